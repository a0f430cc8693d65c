"""The one schema behind ROS parameters, parameter files, scenarios and `--set`."""

from functools import reduce
from typing import Any

from varcable_ros.settings.control import Controller
from varcable_ros.settings.estimator import Estimator
from varcable_ros.settings.fault import Fault
from varcable_ros.settings.fields import Section, keys_of, number
from varcable_ros.settings.frames import Frames
from varcable_ros.settings.generator import Generator
from varcable_ros.settings.gripper import Gripper
from varcable_ros.settings.initial import Initial
from varcable_ros.settings.links import Mavlink, Px4, Topics
from varcable_ros.settings.mission import Mission
from varcable_ros.settings.mocap import MocapDriver
from varcable_ros.settings.plant import Plant
from varcable_ros.settings.reference import Cable, Reference
from varcable_ros.settings.safety import Safety
from varcable_ros.settings.sticks import Sticks
from varcable_ros.settings.vehicle import Payload, Vehicle
from varcable_ros.settings.winch import Winch

# Of settings files and bags. Raise it when a stored one would change meaning, and migrate the older ones.
FORMAT_VERSION = 1


class Settings(Section):
    duration: float = number(20.0, "s", 0.1, 7200, "Of a simulated flight, at most; and of a formula in real flight")
    seed: int = number(0, "", 0, 2**53, "Of a simulated flight's noise and gusts")
    vehicle: Vehicle = Vehicle()
    payload: Payload = Payload()
    winch: Winch = Winch()
    gripper: Gripper = Gripper()
    px4: Px4 = Px4()
    mavlink: Mavlink = Mavlink()
    topics: Topics = Topics()
    mocap: MocapDriver = MocapDriver()
    frames: Frames = Frames()
    estimator: Estimator = Estimator()
    reference: Reference = Reference()
    cable: Cable = Cable()
    mission: Mission = Mission()
    sticks: Sticks = Sticks()
    controller: Controller = Controller()
    generator: Generator = Generator()
    safety: Safety = Safety()
    initial: Initial = Initial()
    plant: Plant = Plant()
    fault: Fault = Fault()
    second_fault: Fault = Fault()

    @property
    def faults(self) -> tuple[Fault, ...]:
        """Those that are set."""
        return tuple(fault for fault in (self.fault, self.second_fault) if fault.kind != "none")

    def fault_of(self, kind: str) -> Fault:
        """`second_fault` if only that is of this kind, and otherwise `fault`."""
        return self.second_fault if self.second_fault.kind == kind != self.fault.kind else self.fault

    def flat(self) -> dict[str, Any]:
        """Every setting under its dotted key, with lists for tuples."""
        values = {name: reduce(getattr, name.split("."), self) for name in KEYS}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


KEYS = {key.name: key for key in keys_of(Settings)}
