"""The one schema behind ROS parameters, parameter files, scenarios and `--set`."""

import re
from functools import reduce
from typing import Any

from pydantic import Field

from varcable_ros.plugins import registry
from varcable_ros.settings.control import Controller
from varcable_ros.settings.estimator import Estimator
from varcable_ros.settings.fault import Fault
from varcable_ros.settings.fields import Key, Section, keys_of, number
from varcable_ros.settings.frames import Frames
from varcable_ros.settings.generator import Generator
from varcable_ros.settings.gripper import Gripper
from varcable_ros.settings.initial import Initial
from varcable_ros.settings.links import Mavlink, Px4, Topics
from varcable_ros.settings.mission import Mission
from varcable_ros.settings.mocap import MocapDriver
from varcable_ros.settings.plant import Plant
from varcable_ros.settings.plugins import blaming, keys_of_plugin, owner_of, section_of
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
    of_plugins: tuple[tuple[str, Any], ...] = Field(default=(), exclude=True)  # by dotted key

    @property
    def faults(self) -> tuple[Fault, ...]:
        """Those that are set."""
        return tuple(fault for fault in (self.fault, self.second_fault) if fault.kind != "none")

    def fault_of(self, kind: str) -> Fault:
        """`second_fault` if only that is of this kind, and otherwise `fault`."""
        return self.second_fault if self.second_fault.kind == kind != self.fault.kind else self.fault

    @property
    def plugins(self) -> list[tuple[str, str]]:
        """Kind and name of each chosen part that is not ours."""
        chosen = [(key.chooses, name) for key in _CHOICES for name in self._value(key.name).split()]
        if self.mission.tasks and self.reference.kind == "tasks":
            words = re.findall(r"([\w-]+)\W?\s*:", self.mission.tasks)
            chosen += [("task", word) for word in dict.fromkeys(words) if registry.exists("task", word)]
        return [(kind, name) for kind, name in dict.fromkeys(chosen) if name not in registry.built_in(kind)]

    def section_of(self, kind: str, name: str) -> Any:
        """A plugin's own settings."""
        if name in registry.built_in(kind):
            return getattr(getattr(self, registry.KINDS[kind].section), name, Section())
        return section_of(kind, name, dict(self.of_plugins))

    def make(self, kind: str, name: str) -> Any:
        """A plugin, with its own settings."""
        with blaming(kind, name):
            return registry.plugin(kind, name)(self.section_of(kind, name))

    def _value(self, key: str) -> Any:
        return reduce(getattr, key.split("."), self)

    def flat(self) -> dict[str, Any]:
        """Every setting under its dotted key, with lists for tuples."""
        values = {name: self._value(name) for name in KEYS} | dict(self.of_plugins)
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


class _Keys(dict[str, Key]):
    """It lists ours. Indexing also finds those of any installed plugin."""

    def __missing__(self, name: str) -> Key:
        owner = owner_of(name)
        return (keys_of_plugin(*owner) if owner else {})[name]


KEYS = _Keys({key.name: key for key in keys_of(Settings)})
_CHOICES = [key for key in KEYS.values() if key.chooses]
