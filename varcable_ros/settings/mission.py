"""The shape of a delivery, and the heading in any flight."""

from typing import Literal

from varcable_ros.settings.fields import Section, Vector, choice, number


class Mission(Section):
    tasks: str = choice("", "For `reference.kind: tasks`: a list of go, deliver, fetch, dip, wait and land")
    ground_height: float = number(0.0, "m", -1e4, 1e4, "z of a payload that rests on the ground")
    ground_range: float = number(0.6, "m", 0.05, 10, "How far above or below that the ground is felt for")
    destination: Vector = number((20.0, 0.0, 0.0), "m", -1e5, 1e5, "Where the payload is to rest")
    winching_altitude: float = number(6.0, "m", 1.5, 200, "Of the vehicle above the payload's resting place")
    carry_length: float = number(2.5, "m", 0.5, 100, "Cable length in transit")
    stow_length: float = number(0.25, "m", 0.05, 10, "Shortest cable for landing; a tenth of the longest is added")
    payload_mass_max: float = number(3.5, "kg", 0.05, 200, "A heavier payload is left on the ground")
    lowering_speed: float = number(0.6, "m/s", 0.1, 5, "Descent to the ground; faster, a fault costs more height")
    touchdown_speed: float = number(0.15, "m/s", 0.03, 1, "Descent over the last decimetres")
    touchdown_tolerance: float = number(0.03, "m", 0.005, 5, "Wait for the payload to be this near before it")
    retry_without_mocap: bool = choice(
        False, "Lift a payload that has landed beside its place again, although no mocap sees how the wind takes it"
    )
    wait_max: float = number(60.0, "s", 1, 3600, "Longest hover for a destination, or for `reference/grab` in a fetch")
    landing_offset: tuple[float, float] = number((1.5, 0.0), "m", -100, 100, "From payload to landing place")
    winching_weights: Vector = number((100.0, 0.1, 0.0), "", 0, 1e5, "k_1, k_2, k_9 while lifting and lowering")
    transit_weights: Vector = number((0.1, 100.0, 0.0), "", 0, 1e5, "k_1, k_2, k_9 while carrying")
    heading: Literal["keep", "fixed", "path", "goal"] = choice(
        "keep", "Keep the heading at engaging, or turn to `heading_angle`, along the path, or as a goal is oriented"
    )
    heading_angle: float = number(0.0, "rad", -6.2832, 6.2832, "For `fixed`: anticlockwise from east")
    heading_rate: float = number(0.5, "rad/s", 0.05, 1.5, "Fastest turn")
