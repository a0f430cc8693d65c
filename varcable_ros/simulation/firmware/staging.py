"""What a scenario becomes on real PX4, which cannot be started in mid-air."""

import math
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.settings.autopilot import Autopilot
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed

_CABLE_STIFFNESS = 20000.0  # N, for a scenario whose cable could not go slack
_SAME_FIELD = 2.0  # degrees
_IMITATED_FAULTS = (  # by the beginning of their names
    "nan_quaternion",
    "unknown_pose_frame",
    "odometry_",
    "accelerometer_",
    "heading_reset",
    "frame_turns",
    "clock_step",
    "wall_clock_step",
    "arming_refused",
    "status_missing",
    "battery_fails",
    "position_degrades",
)


def staged(settings: Settings) -> Settings:
    """For every node: there is a ground, from which the pilot lifts a payload that would start in the air."""
    fitted, initial, plant = settings.plant.autopilot, settings.initial, settings.plant
    imitated = {
        "estimator.source: truth": settings.estimator.source == "truth",
        f"fault.kind: {settings.fault.kind}": settings.fault.kind.startswith(_IMITATED_FAULTS),
        f"second_fault.kind: {settings.second_fault.kind}": settings.second_fault.kind.startswith(_IMITATED_FAULTS),
        "plant.pilot_time": plant.pilot_time > 0,
        "plant.sticks": bool(plant.sticks) and settings.reference.kind != "sticks",
    }
    if key := next(filter(imitated.get, imitated), None):
        raise InputError(f"`{key}` needs the imitated PX4. Fly it without real PX4.")
    if not fitted.gnss and not (settings.px4.forward_mocap and settings.estimator.source == "mocap"):
        raise InputError("without GNSS, PX4 needs mocap for its position. Set `px4.forward_mocap: true`.")
    if math.dist(fitted.origin[:2], Autopilot().origin[:2]) > _SAME_FIELD:
        raise InputError(
            "real PX4 is given the magnetic field of its usual origin. Keep `plant.autopilot.origin` within "
            f"{_SAME_FIELD:g}° of the default."
        )
    if fitted.battery_charge != 1:
        raise InputError("real PX4 starts with a full battery. Shorten `plant.autopilot.battery_endurance` instead.")
    if fitted.pilot_mode == "kill" and not fitted.radio:
        raise InputError("the pilot needs the radio to kill. Set `plant.autopilot.radio: true`.")
    if initial.state == "landed":
        return settings if settings.estimator.source == "mocap" else _about_the_vehicle(settings)
    if not fitted.radio:
        raise InputError("the pilot needs the radio to take off. Set `plant.autopilot.radio: true`.")
    changes: dict[str, Any] = {
        "initial.state": "hovering",
        "plant.ground": True,
        "plant.cable_stiffness": plant.cable_stiffness or _CABLE_STIFFNESS,
    }
    if settings.estimator.source != "mocap":  # PX4's frame has its origin where the vehicle stands
        changes["initial.payload_position"] = [0, 0, initial.payload_position[2]]
        changes["mission.ground_height"] = -settings.vehicle.leg_height
    return changed(settings, changes)


def _about_the_vehicle(settings: Settings) -> Settings:
    """PX4's frame has its origin where the vehicle stands, so the ground and the destination move with that."""
    initial, mission = settings.initial, settings.mission
    standing = mission.ground_height + settings.plant.ground_height_error + settings.vehicle.leg_height
    vehicle = np.append(np.add(initial.payload_position[:2], initial.landed_offset), standing)
    changes = {
        "initial.payload_position": (initial.payload_position - vehicle).tolist(),
        "mission.destination": (mission.destination - vehicle).tolist(),
        "mission.ground_height": mission.ground_height - standing,
    }
    return changed(settings, changes)


def on_the_ground(settings: Settings) -> Settings:
    """For the plant: the vehicle stands over its payload."""
    if settings.initial.state == "landed":
        return settings
    return changed(settings, {"initial.state": "landed", "initial.landed_offset": [0, 0]})


def lift_height(settings: Settings) -> float | None:
    """To which the pilot lifts the payload, if at all."""
    if settings.initial.state == "landed":
        return None
    return max(settings.initial.payload_position[2], settings.mission.ground_height + 0.5)


def px4_namespace(settings: Settings) -> str:
    """A stock PX4 has none, whatever the nodes' is."""
    return settings.px4.namespace.strip("/")
