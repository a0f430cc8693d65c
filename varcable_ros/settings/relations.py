"""What must hold between settings."""

from collections.abc import Iterator

from varcable_ros.settings.fault import WORLD_EVENTS
from varcable_ros.settings.field_paths import assignments, is_field_path, is_message_type
from varcable_ros.settings.obstacles import obstacles_of
from varcable_ros.settings.rotor_layouts import NAMED_LAYOUTS
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sticks import stick_rows


def is_ros_name(name: str) -> bool:
    return name.isascii() and all(part.isidentifier() for part in name.removeprefix("/").split("/"))


def _driver_relations(s: Settings) -> Iterator[tuple[bool, str]]:
    winch, mocap = s.winch, s.mocap
    for key in ("encoder_scale", "encoder_rate_scale", "command_scale"):
        yield getattr(winch, key) != 0, f"`winch.{key}` must not be 0."
    yield (
        not winch.sets_length or s.controller.adapts,
        f"`winch.drive: {winch.drive}` needs `controller.law: adaptive`. The other laws pull the cable with a force.",
    )
    yield (
        winch.takes != "position" or winch.command_scale > 0,
        "`winch.command_scale` must be positive for a position, which counts the same way as the encoder does. "
        "Give the direction in `winch.encoder_scale`.",
    )
    yield (
        not winch.effort_scale or (winch.turns and winch.sets_length),
        "`winch.effort_scale` is for `winch.drive: speed` or `position`. Set it to 0.",
    )
    yield (
        is_field_path(winch.encoder_effort_field)
        if winch.encoder_type and winch.effort_scale
        else not winch.encoder_effort_field,
        "`winch.encoder_effort_field` goes with `winch.encoder_type` and `winch.effort_scale`, and names a field such "
        "as `state.current_motor`.",
    )
    for side, standard, needed, optional in (
        ("encoder", ("",), "encoder_angle_field", "encoder_rate_field"),
        ("command", ("array", "float"), "command_field", "command_constants"),
    ):
        if (ros_type := getattr(winch, f"{side}_type")) in standard:
            yield (
                not getattr(winch, needed) and not getattr(winch, optional),
                f"`winch.{needed}` and `.{optional}` need the driver's own message in `winch.{side}_type`.",
            )
            continue
        yield (
            is_message_type(ros_type),
            f"`winch.{side}_type` is `{ros_type[:60]}`, but takes {' or '.join(standard) or 'nothing'}, or a type "
            "written as `package/msg/Name`.",
        )
        yield (
            is_field_path(getattr(winch, needed)),
            f"`winch.{needed}` must name a field of {ros_type}, written as `state.speed` or `data[0]`.",
        )
    yield (
        is_field_path(winch.encoder_rate_field or "none"),
        "`winch.encoder_rate_field` must be empty, or written as `state.speed` or `data[0]`.",
    )
    yield (
        all(is_field_path(path) and value for path, value in assignments(winch.command_constants).items()),
        "`winch.command_constants` must be written as `control_mode=1 input_mode=1`.",
    )
    yield (
        "" != mocap.vehicle_body.lstrip("/") != mocap.payload_body.lstrip("/") != "",
        "`mocap.vehicle_body` and `mocap.payload_body` must be two different names.",
    )
    yield (
        s.topics.mocap_vehicle != s.topics.mocap_payload or mocap.message in ("tf", "named_poses", "rigid_bodies"),
        f"`mocap.message: {mocap.message}` holds one body, so `topics.mocap_vehicle` and `.mocap_payload` must differ.",
    )


def _world_relations(s: Settings) -> Iterator[tuple[bool, str]]:
    plant, needs_slack = s.plant, {"plant.ground": s.plant.ground, "plant.water": s.plant.water}
    for name, fault in (("fault", s.fault), ("second_fault", s.second_fault)):
        if (needs := WORLD_EVENTS.get(fault.kind)) is None:
            continue
        needs_slack[f"{name}.kind: {fault.kind}"], (low, high) = needs.slack, needs.size
        yield (
            low <= fault.size <= high,
            f"`{name}.size` is {fault.size:g}, but `{fault.kind}` takes {low:g} to {high:g} {needs.unit}.",
        )
        yield (
            max(map(abs, fault.direction[: 2 if needs.bearing else 3])) > 1e-6,
            f"`{name}.direction` must point {'sideways' if needs.bearing else 'somewhere'}, as [1, 0, 0] does.",
        )
    for key, needed in needs_slack.items():
        yield (
            not needed or plant.cable_stiffness > 0,
            f"`{key}` needs a cable that can go slack. Set `plant.cable_stiffness`, for example to 20000.",
        )
    yield (
        plant.ground or not (plant.ground_heave or any(plant.ground_slope)),
        "`plant.ground_slope` and `.ground_heave` need `plant.ground: true`.",
    )
    yield (
        not plant.deck_radius or (plant.ground and not (plant.ground_heave or any(plant.ground_slope))),
        "`plant.deck_radius` needs `plant.ground: true`, with no slope and no heave.",
    )
    yield (
        not (stick_rows(plant.sticks) or plant.pilot_time) or plant.autopilot.radio,
        "`plant.sticks` and `.pilot_time` need `plant.autopilot.radio: true`.",
    )


def relations(s: Settings) -> Iterator[tuple[bool, str]]:
    """Each condition, with the complaint if it fails."""
    winch, generator = s.winch, s.generator
    rotor_count = len(s.vehicle.rotors)
    yield (
        len(s.plant.rotor_scale) <= rotor_count,
        f"`plant.rotor_scale` has {len(s.plant.rotor_scale)} entries, but `vehicle.layout` has {rotor_count} rotors.",
    )
    yield (
        s.vehicle.layout in NAMED_LAYOUTS or not s.px4.square_mixer,
        "`px4.square_mixer` needs a named `vehicle.layout`. Give PX4 the listed rotors: `varcable px4-parameters`.",
    )
    yield winch.length_min < winch.length_max, "`winch.length_min` must be below `winch.length_max`."
    yield (
        generator.length_min + 0.1 <= generator.length_max,
        "`generator.length_min` must be at least 0.1 m below `generator.length_max`.",
    )
    yield (
        not s.cable.from_generator
        or (winch.length_min <= generator.length_min and generator.length_max <= winch.length_max),
        f"`generator.length_min` and `.length_max` must lie within the drum's range, {winch.length_min:g} to "
        f"{winch.length_max:g} m (`winch.length_min`, `.length_max`).",
    )
    yield generator.altitude_min <= generator.altitude_max, "`generator.altitude_min` must not exceed `.altitude_max`."
    yield (
        0.005 <= generator.horizon / generator.steps <= 0.2,
        "`generator.horizon` over `generator.steps` must give intervals of 0.005 to 0.2 s.",
    )
    yield from _driver_relations(s)
    yield (
        all(low < high for low, high in zip(s.safety.geofence_min, s.safety.geofence_max, strict=True)),
        "`safety.geofence_min` must be below `safety.geofence_max` on every axis.",
    )
    obstacles_of(s.safety.obstacles)
    yield (
        is_ros_name(s.px4.namespace.rstrip("/") or "root"),
        "`px4.namespace` must be a ROS namespace, such as `/px4_1`.",
    )
    for name, topic in s.topics:
        yield is_ros_name(topic), f"`topics.{name}` must be a ROS topic name: letters, digits, `_` and `/`."
    yield (
        s.plant.cable_stiffness == 0 or winch.drum_mass * s.plant.winch_inertia_scale >= 0.02,
        "`plant.cable_stiffness` needs a drum with inertia. Raise `winch.inertia` to at least "
        f"{0.02 * winch.drum_radius**2 / s.plant.winch_inertia_scale:.2g} kg m², or set the stiffness to 0.",
    )
    yield from _world_relations(s)
    yield s.initial.state != "landed" or s.plant.ground, "`initial.state: landed` needs `plant.ground: true`."
    if s.reference.kind == "formula":
        formulas = s.reference.x, s.reference.y, s.reference.z
        yield all(formulas) or not any(formulas), "`reference.x`, `.y` and `.z` go together. Set all three."
        yield (
            not (s.reference.file or s.reference.waypoints),
            "`reference.file` or `.waypoints` is set, but `reference.kind` is formula. Set it to waypoints or csv.",
        )
    yield (
        not s.mission.tasks.strip() or s.reference.kind == "tasks",
        f"`mission.tasks` is set, but `reference.kind` is {s.reference.kind}. Set it to tasks, or the list to ''.",
    )
    if s.reference.kind == "tasks":
        yield (
            not (s.reference.file and s.mission.tasks.strip()),
            "both `reference.file` and `mission.tasks` are set. Empty one of them with ''.",
        )
        yield not s.reference.waypoints, "`reference.kind: tasks` takes no `reference.waypoints`. Write `go` tasks."
    if s.reference.flies_mission:
        yield s.controller.adapts, "A delivery needs `controller.law: adaptive`, which weighs the payload."
        yield s.cable.from_generator or not winch.turns, "A delivery needs `cable.length: generator`."
        yield (
            generator.length_min + 0.1
            < s.mission.carry_length
            <= s.mission.winching_altitude
            < generator.length_max - 0.6,
            "A delivery needs `generator.length_min` + 0.1 m < `mission.carry_length` ≤ `mission.winching_altitude` "
            "< `generator.length_max` − 0.6 m.",
        )
        yield s.mission.stow_length > winch.length_min, "`mission.stow_length` must exceed `winch.length_min`."
