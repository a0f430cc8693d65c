"""What goes wrong in a simulated flight."""

from typing import Literal

from varcable_ros.settings.fields import Section, choice, number


class Fault(Section):
    kind: Literal[
        "none",
        "controller_killed",
        "generator_killed",
        "estimator_killed",
        "reference_killed",
        "guard_killed",
        "mocap_lost",
        "mocap_swapped",
        "encoder_frozen",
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
    ] = choice("none", "What goes wrong")
    time: float = number(0.0, "s", 0, 1e5, "When; 0 means from power-on")
    duration: float = number(0.0, "s", 0, 1e5, "For how long; 0 means for good")
    size: float = number(1.0, "m or s", -100, 100, "The jump of `odometry_reset` or `clock_step`")

    def active(self, t: float) -> bool:
        """`t` counts from the start of the reference, and is 0 until then."""
        return t >= self.time and (self.duration == 0 or t < self.time + self.duration)
