"""The guard's side of a drive."""

import math
from typing import ClassVar

from varcable_ros.estimation.drum import Drum
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.winch import Trip
from varcable_ros.settings.schema import Settings

SENSOR_TIMEOUT = 0.1  # s, for the encoder and for the estimator

Hold = tuple[float | None, Level, str]


class Lookout:
    """What the guard knows in this step."""

    def __init__(self, settings: Settings) -> None:
        self.drum = Drum(settings.winch)
        self.last_state = [0.0] * STATE.size
        self.encoder_silence = self.state_silence = math.inf
        self.armed: bool | None = None  # until PX4 has spoken

    @property
    def hears_encoder(self) -> bool:
        return self.encoder_silence < SENSOR_TIMEOUT

    @property
    def state(self) -> list[float] | None:
        return self.last_state if self.state_silence < SENSOR_TIMEOUT else None


class Keeper:
    """Makes the driver's command, in the driver's units. None leaves the driver with its last one."""

    passing: ClassVar[str]  # the guard's status while it follows
    report_period_ns: ClassVar[int] = SECOND // 2

    def __init__(self, settings: Settings, lookout: Lookout) -> None:
        self._settings, self._lookout = settings, lookout
        self.trip = Trip.NONE  # a reason not to follow that only this kind of drive has

    def note_state(self, state: list[float]) -> None:
        """Before the lookout has it."""

    def note_demand(self, demand: list[float]) -> None:
        """Whether or not it is followed."""

    def follow(self, demand: list[float], dt: float) -> float | None:
        raise NotImplementedError

    def hold(self, dt: float, tripped: bool) -> Hold:
        """With the guard's status."""
        raise NotImplementedError

    def farewell(self) -> float | None:
        """The command that the driver is left with when the guard is shut down."""
        return None
