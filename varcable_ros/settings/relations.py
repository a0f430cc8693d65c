"""What must hold between settings."""

from collections.abc import Iterator

from varcable_ros.settings.rotor_layouts import NAMED_LAYOUTS
from varcable_ros.settings.schema import Settings


def is_ros_name(name: str) -> bool:
    return name.isascii() and all(part.isidentifier() for part in name.removeprefix("/").split("/"))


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
    yield winch.encoder_scale != 0, "`winch.encoder_scale` must not be 0."
    yield winch.command_scale != 0, "`winch.command_scale` must not be 0."
    yield (
        all(low < high for low, high in zip(s.safety.geofence_min, s.safety.geofence_max, strict=True)),
        "`safety.geofence_min` must be below `safety.geofence_max` on every axis.",
    )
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
    yield (
        not s.plant.ground or s.plant.cable_stiffness > 0,
        "`plant.ground` needs a cable that can go slack. Set `plant.cable_stiffness`, for example to 20000.",
    )
    yield s.initial.state != "landed" or s.plant.ground, "`initial.state: landed` needs `plant.ground: true`."
    if s.reference.kind == "formula":
        formulas = s.reference.x, s.reference.y, s.reference.z
        yield all(formulas) or not any(formulas), "`reference.x`, `.y` and `.z` go together. Set all three."
        yield (
            not (s.reference.file or s.reference.waypoints),
            "`reference.file` or `.waypoints` is set, but `reference.kind` is formula. Set it to waypoints or csv.",
        )
    if s.reference.kind == "delivery":
        yield s.controller.law == "adaptive", "A delivery needs `controller.law: adaptive`, which weighs the payload."
        yield s.cable.from_generator, "A delivery needs `cable.length: generator`."
        yield (
            s.estimator.source != "onboard",
            "A delivery needs `estimator.source: mocap`: `onboard` cannot see a payload on a slack cable.",
        )
        yield (
            generator.length_min + 0.1
            < s.mission.carry_length
            <= s.mission.winching_altitude
            < generator.length_max - 0.6,
            "A delivery needs `generator.length_min` + 0.1 m < `mission.carry_length` ≤ `mission.winching_altitude` "
            "< `generator.length_max` − 0.6 m.",
        )
        yield s.mission.stow_length > winch.length_min, "`mission.stow_length` must exceed `winch.length_min`."
