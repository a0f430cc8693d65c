"""What goes wrong in a simulated flight."""

import math
from typing import Literal, NamedTuple

from varcable_ros.settings.driver_faults import DRIVER_KINDS
from varcable_ros.settings.fields import Section, Vector, choice, number

_ANY = ("lost", "frozen", "frozen_noisy", "jumps", "spikes", "drifts", "lags", "doubled")

# How each sensor can lie. `mocap` is both bodies at once. docs/failures.md says what each word means.
LIES = {
    "mocap": _ANY,
    "mocap_vehicle": (*_ANY, "zeroed", "mismounted"),
    "mocap_payload": (*_ANY, "zeroed"),
    "encoder": (*_ANY, "wraps", "restarts", "miscounts"),
    "cable_imu": (*_ANY, "unoriented", "mismounted"),
    "cable_joint": (*_ANY, "mismounted"),
    "payload_camera": (*_ANY, "mismounted"),
    "payload_gnss": _ANY,
    "odometry": _ANY,
    "accelerometer": _ANY,
}
_LIE_KINDS = {f"{sensor}_{how}": (sensor, how) for sensor, lies in LIES.items() for how in lies}


class Needs(NamedTuple):
    """What an event of the world asks of the other settings."""

    size: tuple[float, float]
    unit: str
    slack: bool = False  # a cable that can go slack
    bearing: bool = False  # a `direction` that is not vertical


# What can befall the payload and the vehicle. docs/simulator.md says what each does.
WORLD_EVENTS = {
    "payload_brushes": Needs((0.1, 500), "N"),
    "payload_snags": Needs((-math.inf, math.inf), ""),
    "payload_pulled": Needs((0, 500), "N"),
    "payload_lifted": Needs((0, 5), "m", slack=True),
    "payload_taken": Needs((0, 5), "m", slack=True),
    "wall": Needs((0, 5), "m", bearing=True),
    "table": Needs((0, 5), "m", slack=True),
    "slope": Needs((0, 1), "rad", slack=True, bearing=True),
    "deck": Needs((0, 5), "m", slack=True),
    "load_leaks": Needs((0, 1), "of the mass"),
    "load_sheds": Needs((0, 1), "of the mass"),
    "load_sloshes": Needs((0, 0.6), "of the mass"),
    "load_floats": Needs((0, 5), "m", slack=True),
    "downdraught": Needs((0, 30), "m/s", slack=True),
    "rotor_weakens": Needs((0, 0.4), "of its force", bearing=True),
}
KINDS = (
    "none",
    "controller_killed",
    "generator_killed",
    "estimator_killed",
    "reference_killed",
    "guard_killed",
    "mocap_swapped",
    "winch_jammed",
    "odometry_paused",
    "link_stalled",
    "agent_killed",
    "nan_quaternion",
    "unknown_pose_frame",
    "odometry_reset",
    "clock_step",
    "pilot_takes_over",
    "arming_refused",
    "status_missing",
    "payload_drops",
    "gripper_stuck",
    "guard_restarts",
    "estimator_restarts",
    "controller_restarts",
    "computer_stalls",
    "wall_clock_step",
    "heading_reset",
    "frame_turns",
    "origin_reset",
    "position_degrades",
    "position_lost",
    "battery_fails",
    "radio_lost",
    *WORLD_EVENTS,
    *_LIE_KINDS,
    *DRIVER_KINDS,
)

# These act on the nodes themselves, which only `sim` can do.
IN_PROCESS_KINDS = ("guard_restarts", "estimator_restarts", "controller_restarts", "computer_stalls")


def sensor_fault(kind: str) -> tuple[tuple[str, ...], str]:
    """The sensors that lie, if any, and how."""
    sensor, how = _LIE_KINDS.get(kind, ("", ""))
    return ("mocap_vehicle", "mocap_payload") if sensor == "mocap" else (sensor,), how


class Fault(Section):
    kind: Literal[KINDS] = choice("none", "What goes wrong")  # type: ignore[valid-type]
    time: float = number(0.0, "s", 0, 1e5, "When; 0 means from power-on")
    duration: float = number(0.0, "s", 0, 1e5, "For how long; 0 means for good")
    size: float = number(1.0, "SI", -500, 500, "Of a jump, drift, lag, turn, clock step or [event](simulator.md)")
    direction: Vector = number((1.0, 0.0, 0.0), "", -1e3, 1e3, "Of an event, in the world; its length does not count")

    def active(self, t: float) -> bool:
        """`t` counts from the start of the flight, the pilot's or else the reference's, and is 0 until then."""
        return t >= self.time and (self.duration == 0 or t < self.time + self.duration)
