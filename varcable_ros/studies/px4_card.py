"""The flights that real PX4 must pass with the parameters of `varcable px4-parameters`, and what counts as a pass."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from varcable_ros.bags.recording import Recording
from varcable_ros.messages import px4
from varcable_ros.messages.topics import Topic
from varcable_ros.simulation.jaws import OPENING_TIME
from varcable_ros.studies.flights import Flight

_PATH_ERROR_MAX, _MISS_MAX = 0.03, 0.1  # m
_FALLING = 1.0  # N of thrust
_KILLED_FOR = OPENING_TIME + 0.25  # s, for open jaws to show; the flight ends when the vehicle turns over


class Verdict(NamedTuple):
    passed: bool
    found: str


class Row(NamedTuple):
    scenario: str
    changes: dict[str, Any]
    must: str
    judge: Callable[[Flight, Recording], Verdict]


def _follows(flight: Flight, recording: Recording) -> Verdict:
    metrics = flight.metrics
    if metrics["outcome"] != "completed":
        return Verdict(False, metrics["reason"])
    error = metrics["rmse_last_10s"]["payload_position"]
    return Verdict(error < _PATH_ERROR_MAX, f"{100 * error:.1f} cm")


def _delivers(miss_max: float) -> Callable[[Flight, Recording], Verdict]:
    def judge(flight: Flight, recording: Recording) -> Verdict:
        metrics = flight.metrics
        if metrics["outcome"] != "completed" or not (delivery := metrics["delivery"]):
            return Verdict(False, metrics["reason"])
        found = f"{100 * delivery['miss']:.1f} cm off, at {delivery['touchdown_speed']:.2f} m/s"
        return Verdict(delivery["miss"] < miss_max, f"{found}, in {metrics['duration']:.0f} s")

    return judge


def _lands_by_failsafe(flight: Flight, recording: Recording) -> Verdict:
    """The charge is PX4's own figure when it first left offboard."""
    charge, left_at, lands = np.nan, None, False
    was_offboard = False
    for topic, message, _ in recording.read([Topic.BATTERY, Topic.VEHICLE_STATUS]):
        if topic == Topic.BATTERY:
            charge = message.remaining
        elif message.nav_state == px4.NAV_OFFBOARD:
            was_offboard = True
        elif was_offboard:
            left_at = charge if left_at is None else left_at
            lands |= message.failsafe and message.nav_state == px4.NAV_LAND
    track, reason = flight.track, flight.metrics["reason"]
    if track is None or not lands or "lost" in reason or track.body.armed[-1]:
        return Verdict(False, f"PX4 did not land by its failsafe and disarm: {reason}")
    return Verdict(True, f"PX4 took over at {left_at:.0%}, landed and disarmed")


def _stays_shut(flight: Flight, recording: Recording) -> Verdict:
    if (track := flight.track) is None:
        return Verdict(False, flight.metrics["reason"])
    falling = track.t[(track.body.thrust < _FALLING) & (track.body.vehicle_velocity[:, 2] < 0)]
    seconds = float(np.ptp(falling)) if falling.size else 0.0
    if not track.body.attached.all():
        return Verdict(False, "the gripper opened")
    return Verdict(seconds >= _KILLED_FOR, f"shut through {seconds:.1f} s of fall")


_PATH = "RMSE of the last 10 s under 3 cm"
_DELIVERY = "delivered, landed and disarmed"
_GRIPPER = {"gripper.pin": 1}
_KILL = {"fault.kind": "pilot_takes_over", "fault.time": 3, "plant.autopilot.pilot_mode": "kill", "duration": 8}

CARD = {
    "torque": Row("field", {"px4.setpoint": "torque"}, _PATH, _follows),
    "rates": Row("field", {"px4.setpoint": "rates"}, _PATH, _follows),
    "delivery": Row(
        "delivery",
        _GRIPPER | {"plant.autopilot.loading": True},
        f"loaded while disarmed, {_DELIVERY}, within 10 cm",
        _delivers(_MISS_MAX),
    ),
    **{
        f"outdoor-{source}": Row(
            "outdoor-delivery", _GRIPPER | {"estimator.source": source}, _DELIVERY, _delivers(np.inf)
        )
        for source in ("onboard", "vehicle")
    },
    "battery": Row(
        "field",
        {"plant.autopilot.battery_endurance": 25, "duration": 30},
        "PX4's battery failsafe lands the vehicle",
        _lands_by_failsafe,
    ),
    "kill": Row(
        "field",
        _GRIPPER | _KILL | {"initial.payload_position": [0, 0, 8], "reference.z": 8},
        "the gripper stays shut after a kill at 10 m",
        _stays_shut,
    ),
}
