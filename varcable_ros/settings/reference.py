"""The path to fly."""

from typing import Literal

from varcable_ros.settings.fields import Section, Vector, choice, number, plugin_name


class Reference(Section):
    kind: Literal["formula", "waypoints", "csv", "goals", "delivery", "tasks", "sticks"] = choice(
        "formula",
        "Where the path comes from; `goals` waits for one sent in flight, `tasks` flies `mission.tasks`, and with "
        "`sticks` the pilot moves the payload",
    )
    x: str = choice("", "Payload x as a formula in `t`; with none, the payload waits where it is for a goal")
    y: str = choice("", "Payload y")
    z: str = choice("", "Payload z")
    waypoints: str = choice("", "A list of waypoints, for `waypoints` and for the carry of `delivery`")
    file: str = choice("", "A waypoint file, a table or a QGroundControl plan, relative to the file that names it")
    destination_fix: str = choice(
        "", "In place of `mission.destination`: `latitude, longitude`, and the altitude above mean sea level if known"
    )
    start: Literal["auto", "join", "step"] = choice(
        "auto",
        "Join the path smoothly, or start with a step in the error as the paper does. `auto` joins, except that a "
        "simulation of a non-adaptive law from `initial.state: waiting` sets `step`",
    )
    format: str = plugin_name("path", "", "Of the table in `file`; empty tries each of ours")
    columns: str = choice("", "Of a table: time, x, y and z by name or number, as `t,y,x,-z`; or one body's name")
    smoothing: float = number(0.0, "m", 0, 5, "How far the path may pass from a table's rows, RMS; 0 takes their noise")
    offset: Vector = number((0.0, 0.0, 0.0), "m", -1e7, 1e7, "Shifts the formulas, the table or the waypoints")
    slowdown: float = number(1.0, "", 0.1, 100, "Makes them take this many times as long")
    frame: str = choice("map", "Name of the world frame in goals and displays")
    speed_max: float = number(1.5, "m/s", 0.05, 30, "Of waypoint paths, goals and joins")
    acceleration_max: float = number(1.0, "m/s²", 0.05, 8, "Likewise")

    @property
    def flies_mission(self) -> bool:
        """It takes off, works the gripper and lands by itself."""
        return self.kind in ("delivery", "tasks")


class Cable(Section):
    length: str = choice("generator", "L_d as a formula in `t`, or `generator`; `fixed` keeps the length as it is")

    @property
    def from_generator(self) -> bool:
        return self.length.strip().lower() == "generator"

    @property
    def is_formula(self) -> bool:
        return self.length.strip().lower() not in ("generator", "fixed")
