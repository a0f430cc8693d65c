"""The guard's side of a drive."""

import math
from dataclasses import replace
from typing import ClassVar

from varcable_ros.estimation.cable.drum import Drum
from varcable_ros.messages.drivers import Encoder
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Health
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.winch import GuardState, Trip
from varcable_ros.settings.schema import Settings

SENSOR_TIMEOUT = 0.1  # s, for the encoder and for the estimator
_NEARING = 5.0  # 1/s, from the room that is left to the speed
_VEHICLE_HEALTH = slice(STATE.names.index("health_odometry"), STATE.names.index("health_mocap_vehicle") + 1)

Hold = tuple[float | None, GuardState]


class Lookout:
    """What the guard knows in this step."""

    def __init__(self, settings: Settings) -> None:
        self._winch, self.drum = settings.winch, Drum(settings.winch)
        self._zero: float | None = None  # the length at travel 0
        self._sample: Encoder | None = None
        self.last_state = [0.0] * STATE.size
        self.encoder_silence = self.state_silence = math.inf
        self.armed: bool | None = None  # until PX4 has spoken

    @property
    def hears_encoder(self) -> bool:
        return self.encoder_silence < SENSOR_TIMEOUT

    @property
    def state(self) -> list[float] | None:
        return self.last_state if self.state_silence < SENSOR_TIMEOUT else None

    @property
    def load_factor(self) -> float:
        """It comes from the swing, of which nothing is known once a sensor of the vehicle has failed."""
        state = self.state
        return (state and max(state[_VEHICLE_HEALTH]) <= Health.BRIDGED and state[STATE.load_factor]) or 1.0

    @property
    def length(self) -> float | None:
        """None until the estimator has told the encoder's zero."""
        return None if self._zero is None else self._zero + self.drum.travel

    @property
    def spare_cable(self) -> float:
        return math.inf if self.length is None else self._winch.length_max - self.length

    @property
    def room(self) -> float | None:
        """From the hook to `winch.length_min` by the encoder, whether or not that is trusted."""
        if self.length is None or not self.hears_encoder:
            return None
        return self.length + min(self.drum.rate, 0.0) * self._winch.lag - self._winch.length_min

    @property
    def reeling_max(self) -> float:
        """The speed from which the hook can still stop short of `winch.length_min`. With the length in doubt, none."""
        if (room := self.room) is None or self.last_state[ENCODER_HEALTH] > Health.BRIDGED:
            return 0.0
        return math.copysign(min(math.sqrt(2 * self._winch.acceleration_max * abs(room)), _NEARING * abs(room)), room)

    def note_encoder(self, sample: Encoder) -> None:
        self._sample = sample
        if self.drum.read(sample):
            self.encoder_silence = 0.0

    def forget_drum(self) -> None:
        """The new one starts at the last angle, or a hold would take its first sample for a slip."""
        self.drum, self._zero = Drum(self._winch), None
        if self._sample is not None:
            self.note_encoder(replace(self._sample, rates=()))

    def note_state(self, state: list[float]) -> None:
        if state[ENCODER_HEALTH] == Health.GOOD and self.hears_encoder:
            self._zero = state[STATE.drum_length] - self.drum.travel
        self.last_state, self.state_silence = state, 0.0


class Keeper:
    """Makes the driver's command, in the driver's units. None leaves the driver with its last one."""

    report_period_ns: ClassVar[int] = SECOND // 2

    def __init__(self, settings: Settings, lookout: Lookout) -> None:
        self._settings, self._lookout = settings, lookout
        self.trip = Trip.NONE  # a reason not to follow that only this kind of drive has

    def note_state(self, state: list[float]) -> None:
        """Before the lookout has it."""

    def note_demand(self, demand: list[float]) -> None:
        """Whether or not it is followed."""

    def forget_drum(self) -> None:
        """What has been learnt from the encoder is void."""

    def note_correction(self, factor: float) -> None:
        """The encoder's steps now count so many times what the settings say."""

    def follow(self, demand: list[float], dt: float) -> float | None:
        raise NotImplementedError

    def hold(self, dt: float, tripped: bool) -> Hold:
        raise NotImplementedError

    def farewell(self) -> float | None:
        """The command that the driver is left with when the guard is shut down."""
        return None
