"""The simulated vehicle's PX4, whether imitated or real, and its pilot."""

from typing import Literal

from varcable_ros.settings.fields import Section, Vector, choice, number


class Autopilot(Section):
    gnss: bool = choice(True, "PX4 has a global position, without which it refuses Hold")
    origin: Vector = number(
        (47.397742, 8.545594, 488.0), "°, °, m", -500, 9000, "Latitude, longitude and altitude of the world's zero"
    )
    battery: bool = choice(True, "PX4 reports its battery, which 1.14 does not")
    battery_charge: float = number(1.0, "", 0, 1, "At the start")
    battery_endurance: float = number(0.0, "s", 0, 1e5, "Of a full battery in a loaded hover; 0 never drains")
    battery_low: float = number(0.0, "", 0, 0.5, "BAT_LOW_THR, at which PX4 warns; 0 for that of `px4-parameters`")
    battery_critical: float = number(0.0, "", 0, 0.5, "BAT_CRIT_THR, at which PX4 lands and refuses to arm; likewise")
    time_sync: bool = choice(True, "UXRCE_DDS_SYNCT of real PX4, which then stamps with the companion's clock")
    radio: bool = choice(True, "A pilot's radio is on, without which PX4 refuses Position and Altitude")
    gripper: Literal["as_told", "stock", "none"] = choice(
        "as_told", "`stock`: its output has only its function set. `none`: nothing answers to `gripper.kind`"
    )
    loading: bool = choice(False, "A delivery begins with the crew opening the gripper, and closing it on the payload")
    pilot_mode: Literal["position", "altitude", "hold", "land", "kill"] = choice(
        "position", "The mode that the pilot takes over in, or the kill switch"
    )
    take_over_after: float = number(
        -1.0, "s", -1, 1e5, "The pilot takes over this long after `fault.time`, whatever the fault; negative for never"
    )
    chooses_again: float = number(
        -1.0, "s", -1, 1e5, "From then on the pilot flips the switch until PX4 is in our mode; negative for never"
    )
    lets_go_after: float = number(
        -1.0, "s", -1, 1e5, "The pilot centres the sticks this long after PX4 has taken them back; negative for never"
    )
    gamepad: bool = choice(False, "The sticks come from `sensor_msgs/Joy` on `joy`, in place of `plant.sticks`")
    gamepad_axes: tuple[int, int, int, int, int] = number(
        (4, 3, 1, 0, 7), "", 0, 31, "Its axes for forward, left, up, turn and reel"
    )
    gamepad_buttons: tuple[int, int] = number((0, 1), "", 0, 31, "Its buttons that flip the gripper, and the mode")
