"""The faults that `campaign --faults` draws: how large, for how long, and the words that name each culprit."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from varcable_ros.messages.state import CABLE_SENSORS
from varcable_ros.settings.fault import LIES
from varcable_ros.settings.schema import Settings

AFTERMATH = 8.0  # s that a flight goes on after its fault, at most
OFFBOARD_TIMEOUT = 0.3  # s, the COM_OF_LOSS_T that `varcable px4-parameters` writes
_BRIEF = (0.05, 1.0)  # s
_DELIVERY_SHARE = 0.6  # of `duration`, about as long as the built-in deliveries fly


@dataclass(frozen=True)
class Kind:
    culprit: tuple[str, ...]  # an alarm must contain one of these
    size: tuple[float, float] | None = None  # drawn evenly on a logarithmic scale
    signed: bool = False
    lasts: tuple[float, float] | None = _BRIEF  # in half the runs; in the others, for good
    always_ends: bool = False


_SENSOR_WORDS = {
    "mocap": ("mocap",),
    "mocap_vehicle": ("mocap of the vehicle",),
    "mocap_payload": ("mocap of the payload",),
    "encoder": ("encoder",),
    "cable_imu": ("cable IMU",),
    "cable_joint": ("cable joint",),
    "payload_camera": ("camera",),
    "payload_gnss": ("GNSS of the payload",),
    "odometry": ("odometry",),
    "accelerometer": ("IMU of PX4",),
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
_LINK = ("odometry", "PX4")
FAULTS = {
    f"{sensor}_{how}": replace(_LIE_SHAPES.get(how, Kind(())), culprit=_SENSOR_WORDS[sensor])
    for sensor, lies in LIES.items()
    for how in lies
} | {
    "mocap_swapped": Kind(("mocap",)),
    "odometry_paused": Kind(_LINK),
    "link_stalled": Kind(_LINK, always_ends=True),
    "agent_killed": Kind(_LINK, lasts=None),
    "nan_quaternion": Kind(("odometry",)),
    "unknown_pose_frame": Kind(("odometry",)),
    "odometry_reset": Kind(("odometry",), (0.1, 10.0), signed=True, lasts=None),
    "heading_reset": Kind(("odometry",), (0.05, 0.5), signed=True, lasts=None),
    "status_missing": Kind(("nothing from PX4",), lasts=None),
    "clock_step": Kind(("clock",), (0.05, 100.0), signed=True, lasts=None),
    "wall_clock_step": Kind(("clock",), (0.05, 100.0), signed=True, lasts=None),
    "computer_stalls": Kind(("stall",), lasts=(0.05, 0.5), always_ends=True),
    "pilot_takes_over": Kind(("PX4 left offboard",), lasts=None),
    "winch_jammed": Kind(("jammed",), lasts=None),
    "payload_drops": Kind(("dropped",), lasts=None),
    "payload_snags": Kind(("snagged",), lasts=None),
    "gripper_stuck": Kind(("gripper",), lasts=None),
    **{
        f"{node}_killed": Kind((f"the {node} has stopped",), lasts=None)
        for node in ("controller", "estimator", "reference", "generator")
    },
    **{
        f"{node}_restarts": Kind((f"{node} has stopped",), lasts=(0.5, 1.5), always_ends=True)
        for node in ("controller", "estimator", "guard")
    },
}


# Without mocap nothing witnesses these, so they are flown only if asked for by name. docs/failures.md says why.
UNWITNESSED_ONBOARD = ("encoder_drifts", "encoder_miscounts", "odometry_drifts")


def applies(kind: str, settings: Settings) -> bool:
    source = settings.estimator.source
    needs = {
        "mocap": source == "mocap",
        **{sensor: source == "onboard" and getattr(settings.plant, sensor).fitted for sensor in CABLE_SENSORS},
        **dict.fromkeys(("encoder", "guard", "winch"), settings.winch.turns),
        "generator": settings.cable.from_generator,
        **dict.fromkeys(UNWITNESSED_ONBOARD, not settings.estimator.without_mocap),
        "gripper": settings.reference.kind == "delivery",
    }
    return all(met for start, met in needs.items() if kind.startswith(start))


def _between(span: tuple[float, float], random: np.random.Generator) -> float:
    return round(math.exp(random.uniform(*np.log(span))), 3)


def draw_fault(
    settings: Settings, random: np.random.Generator, name: str | None = None, time: float | None = None
) -> dict[str, Any]:
    """One fault at any moment of the flight that leaves room for the aftermath."""
    name = name or str(random.choice([kind for kind in FAULTS if applies(kind, settings)]))
    kind = FAULTS.get(name, Kind(()))
    delivers = settings.reference.kind == "delivery"
    latest = _DELIVERY_SHARE * settings.duration if delivers else max(settings.duration - AFTERMATH, 1.0)
    time = round(random.uniform(0.01, latest), 2) if time is None else time
    changes: dict[str, Any] = {"fault.kind": name, "fault.time": time}
    if kind.size:
        changes["fault.size"] = _between(kind.size, random) * (int(random.choice([-1, 1])) if kind.signed else 1)
    if kind.lasts and (kind.always_ends or random.random() < 0.5):
        changes["fault.duration"] = _between(kind.lasts, random)
    return changes
