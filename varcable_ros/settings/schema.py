"""The one schema behind ROS parameters, parameter files, scenarios and `--set`."""

from functools import reduce
from typing import Any

from varcable_ros.settings.control import Controller, Generator, Safety
from varcable_ros.settings.fields import Section, keys_of, number
from varcable_ros.settings.hardware import Estimator, Payload, Px4, Topics, Vehicle, Winch
from varcable_ros.settings.task import Cable, Mission, Reference
from varcable_ros.settings.world import Fault, Initial, Plant

# Of settings files and bags. Raise it when a stored one would change meaning, and migrate the older ones.
FORMAT_VERSION = 1


class Settings(Section):
    duration: float = number(20.0, "s", 0.1, 7200, "Of a simulated flight, at most; and of a formula in real flight")
    seed: int = number(0, "", 0, 2**53, "Of a simulated flight's noise and gusts")
    vehicle: Vehicle = Vehicle()
    payload: Payload = Payload()
    winch: Winch = Winch()
    px4: Px4 = Px4()
    topics: Topics = Topics()
    estimator: Estimator = Estimator()
    reference: Reference = Reference()
    cable: Cable = Cable()
    mission: Mission = Mission()
    controller: Controller = Controller()
    generator: Generator = Generator()
    safety: Safety = Safety()
    initial: Initial = Initial()
    plant: Plant = Plant()
    fault: Fault = Fault()

    def flat(self) -> dict[str, Any]:
        """Every setting under its dotted key, with lists for tuples."""
        values = {name: reduce(getattr, name.split("."), self) for name in KEYS}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


KEYS = {key.name: key for key in keys_of(Settings)}
