"""The faults that campaigns know: how large, for how long, what each rules out, and the words that name it."""

import math
from dataclasses import dataclass, replace

from varcable_ros.settings.driver_faults import DRIVER_SENSORS
from varcable_ros.settings.fault import LIES

Span = tuple[float, float]
_BRIEF = (0.05, 1.0)  # s


@dataclass(frozen=True)
class Kind:
    """Two faults are not drawn together if one takes away what the answer to the other needs."""

    culprit: tuple[str, ...]  # a message names it if it contains one of these
    size: Span | None = None  # drawn evenly on a logarithmic scale
    signed: bool = False
    lasts: Span | None = _BRIEF  # in half the runs; in the others, for good
    always_ends: bool = False
    takes: str = ""
    needs: str = ""


# A sensor that lies must have witnesses left.
_SENSORS = {
    "mocap": Kind(("mocap",), takes="position length control", needs="position"),
    "mocap_vehicle": Kind(("mocap of the vehicle",), takes="position length control", needs="position"),
    "mocap_payload": Kind(("mocap of the payload",), takes="swing length control", needs="position length"),
    "encoder": Kind(("encoder",), takes="length control", needs="position length swing"),
    "cable_imu": Kind(("cable IMU",), takes="swing", needs="position"),
    "cable_joint": Kind(("cable joint",), takes="swing", needs="position"),
    "payload_camera": Kind(("camera",), takes="swing", needs="position"),
    "payload_gnss": Kind(("GNSS of the payload",), takes="swing", needs="position"),
    "odometry": Kind(("odometry",), takes="position control", needs="position"),
    "accelerometer": Kind(("IMU of PX4",), takes="position control", needs="position"),
}
_LIE_SHAPES = {
    "jumps": Kind((), (0.02, 3.0), signed=True),
    "spikes": Kind((), (0.02, 10.0), signed=True, lasts=None),
    "drifts": Kind((), (0.02, 0.5), signed=True, lasts=None),
    "lags": Kind((), (0.03, 0.4), lasts=None),
    "doubled": Kind((), (0.02, 3.0), signed=True),
    "mismounted": Kind((), (0.5, math.pi), signed=True, lasts=None),
    "miscounts": Kind((), (0.03, 0.5), signed=True, lasts=None),
    "wraps": Kind((), lasts=None),
    "restarts": Kind((), lasts=None),
}
SENSOR_FAULTS = {
    f"{sensor}_{how}": replace(_LIE_SHAPES.get(how, Kind(())), culprit=of.culprit, takes=of.takes, needs=of.needs)
    for sensor, of in _SENSORS.items()
    for how in LIES[sensor]
} | {"mocap_swapped": _SENSORS["mocap"]}

_ODOMETRY = _SENSORS["odometry"]
_LINK = replace(_ODOMETRY, culprit=("odometry", "PX4"))
_CLOCK = Kind(("clock",), (0.05, 100.0), signed=True, lasts=None, needs="position length")
_BLIND = "control winch length position"
SYSTEM_FAULTS = {
    "odometry_paused": _LINK,
    "link_stalled": replace(_LINK, always_ends=True),
    "agent_killed": replace(_LINK, lasts=None),
    "nan_quaternion": _ODOMETRY,
    "unknown_pose_frame": _ODOMETRY,
    "odometry_reset": replace(_ODOMETRY, size=(0.1, 10.0), signed=True, lasts=None),
    "heading_reset": replace(_ODOMETRY, size=(0.05, 0.5), signed=True, lasts=None),
    "frame_turns": replace(_ODOMETRY, size=(0.05, 0.5), signed=True, lasts=None),
    "origin_reset": replace(_ODOMETRY, size=(1.0, 30.0), signed=True, lasts=None),
    "position_lost": replace(_LINK, culprit=("position", "PX4"), lasts=None),
    "battery_fails": Kind(("battery",), (20.0, 100.0), lasts=None, takes="control payload", needs="payload"),
    "status_missing": Kind(("nothing from PX4",), lasts=None, takes="control"),
    "clock_step": _CLOCK,
    "wall_clock_step": _CLOCK,
    "computer_stalls": Kind(("stall",), lasts=(0.05, 0.5), always_ends=True, takes=_BLIND),
    "pilot_takes_over": Kind(("PX4 left",), lasts=None, takes="control"),
    "radio_lost": Kind(("transmitter",), lasts=None, takes="control"),
    "winch_jammed": Kind(("jammed",), lasts=None, takes="control winch length", needs="length"),
    "gripper_stuck": Kind(("gripper",), lasts=None),
    **{
        f"{node}_killed": Kind((f"the {node} has stopped",), lasts=None, takes=takes)
        for node, takes in {"controller": "control", "estimator": _BLIND, "reference": "", "generator": ""}.items()
    },
    **{
        f"{node}_restarts": Kind((f"{node} has stopped",), lasts=(0.5, 1.5), always_ends=True, takes=takes)
        for node, takes in {"controller": "control", "estimator": _BLIND, "guard": _BLIND}.items()
    },
}

_HELD = Kind(("pulled", "held", "snagged"), takes="payload", needs="payload winch thrust")
_BORNE = replace(_HELD, culprit=("supported", "slack"), lasts=(2.0, 6.0))
_LIFTED = replace(_BORNE, culprit=(*_BORNE.culprit, "lifted"))
_GONE = Kind(("hook is empty", "dropped"), lasts=None, takes="payload load", needs="payload winch")
_LIGHTER = Kind(("lighter",), lasts=None, takes="load", needs="load winch")
_IN_THE_AIR = "thrust control position winch"
# Forces are in weights of the payload.
WORLD_FAULTS = {
    "payload_brushes": replace(_HELD, size=(0.2, 1.6), lasts=(0.5, 4.0), always_ends=True),
    "payload_snags": replace(_HELD, lasts=(1.0, 4.0)),
    "payload_pulled": replace(_HELD, size=(0.2, 1.5), lasts=(0.3, 3.0), always_ends=True, needs=f"{_HELD.needs} load"),
    "wall": replace(_HELD, size=(0.05, 0.5), lasts=(2.0, 6.0)),
    "payload_lifted": replace(_LIFTED, size=(0.05, 0.6), lasts=(2.0, 5.0), always_ends=True),
    "table": replace(_BORNE, size=(0.05, 0.5)),
    "slope": replace(_BORNE, size=(0.1, 0.6)),
    "deck": replace(_BORNE, size=(0.2, 1.0), lasts=(6.0, 9.0)),
    "load_floats": replace(_BORNE, size=(0.1, 0.5)),
    "payload_taken": replace(_GONE, size=(0.05, 0.4), lasts=(0.5, 3.0)),
    "payload_drops": _GONE,
    "load_leaks": replace(_LIGHTER, size=(0.2, 0.8), lasts=(2.0, 8.0), always_ends=True),
    "load_sheds": replace(_LIGHTER, size=(0.1, 0.7)),
    "load_sloshes": replace(_LIGHTER, culprit=("pulled",), size=(0.1, 0.5)),
    "downdraught": Kind((*_BORNE.culprit, "gust"), (8.0, 22.0), False, (0.2, 0.4), True, "thrust", _IN_THE_AIR),
    "rotor_weakens": Kind(("rotor",), (0.1, 0.4), lasts=None, takes="thrust", needs=_IN_THE_AIR),
}

# The setting to mend, by the start of the kind's name.
_MENDS = {
    "encoder_listed": ("winch.joint",),
    "encoder_velocity": ("velocity", "encoder_rate"),
    "encoder": ("encoder_scale",),
    "mocap_in": ("mocap_unit",),
    "mocap": ("mocap_up",),
    "cable_imu": ("cable IMU", "cable/imu", "cable_imu"),
    "cable_joint": ("cable joint", "cable/joint", "joint_scale"),
    "payload_camera_in_link": ("camera_rotation",),
    "payload_camera": ("camera",),
}
DRIVER_FAULTS = {
    kind: Kind(next(words for start, words in _MENDS.items() if kind.startswith(start)), lasts=None)
    for kind in DRIVER_SENSORS
}

FAULTS = SENSOR_FAULTS | SYSTEM_FAULTS | WORLD_FAULTS | DRIVER_FAULTS
