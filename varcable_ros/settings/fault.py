"""What goes wrong in a simulated flight."""

from typing import Literal

from varcable_ros.settings.fields import Section, choice, number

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
    "payload_snags",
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
    *_LIE_KINDS,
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
    size: float = number(1.0, "SI", -100, 100, "Of a jump, drift, lag, turn, miscount or clock step")

    def active(self, t: float) -> bool:
        """`t` counts from the start of the reference, and is 0 until then."""
        return t >= self.time and (self.duration == 0 or t < self.time + self.duration)
