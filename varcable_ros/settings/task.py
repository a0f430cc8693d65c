"""What to fly."""

from typing import Literal

from varcable_ros.settings.fields import Section, Vector, choice, number


class Reference(Section):
    kind: Literal["formula", "waypoints", "csv", "goals", "delivery"] = choice(
        "formula", "Where the path comes from; `goals` waits for one sent in flight"
    )
    x: str = choice("", "Payload x as a formula in `t`; with none, the payload waits where it is for a goal")
    y: str = choice("", "Payload y")
    z: str = choice("", "Payload z")
    waypoints: str = choice("", "A list of waypoints, for `waypoints` and for the carry of `delivery`")
    file: str = choice("", "A waypoint or CSV file, relative to the file that names it")
    frame: str = choice("map", "Name of the world frame in goals and displays")
    speed_max: float = number(1.5, "m/s", 0.05, 30, "Of waypoint paths, goals and joins")
    acceleration_max: float = number(1.0, "m/s²", 0.05, 8, "Likewise")


class Cable(Section):
    length: str = choice("generator", "L_d as a formula in `t`, or `generator`")

    @property
    def from_generator(self) -> bool:
        return self.length.strip().lower() == "generator"


class Mission(Section):
    ground_height: float = number(0.0, "m", -1e4, 1e4, "z of a payload that rests on the ground")
    destination: Vector = number((20.0, 0.0, 0.0), "m", -1e5, 1e5, "Where the payload is to rest")
    winching_altitude: float = number(6.0, "m", 1.5, 200, "Of the vehicle above the payload's resting place")
    carry_length: float = number(2.5, "m", 0.5, 100, "Cable length in transit")
    stow_length: float = number(0.25, "m", 0.05, 10, "Cable length for landing")
    payload_mass_max: float = number(3.5, "kg", 0.05, 200, "A heavier payload is left on the ground")
    touchdown_speed: float = number(0.15, "m/s", 0.03, 1, "Descent over the last decimetres")
    touchdown_tolerance: float = number(0.03, "m", 0.005, 5, "Wait for the payload to be this near before it")
    landing_offset: tuple[float, float] = number((1.5, 0.0), "m", -100, 100, "From payload to landing place")
    winching_weights: Vector = number((100.0, 0.1, 0.0), "", 0, 1e5, "k_1, k_2, k_9 while lifting and lowering")
    transit_weights: Vector = number((0.1, 100.0, 0.0), "", 0, 1e5, "k_1, k_2, k_9 while carrying")
