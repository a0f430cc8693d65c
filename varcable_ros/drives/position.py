"""A winch that takes a position, counted from the zero of its own encoder."""

from varcable_ros.drives.keeper import Lookout
from varcable_ros.drives.servo import ServoKeeper
from varcable_ros.messages.winch import Trip
from varcable_ros.settings.schema import Settings

_CHASING = 0.3  # m


class PositionKeeper(ServoKeeper):
    """If the encoder jumps, the drive's zero may or may not have moved with it. A position in the wrong one would run
    the drum away, so none is sent."""

    def __init__(self, settings: Settings, lookout: Lookout) -> None:
        super().__init__(settings, lookout)
        self._target: float | None = None  # m of cable from the drive's zero
        self._jumps = 0

    def _command(self, dt: float) -> float | None:
        lookout, drum = self._lookout, self._lookout.drum
        if lookout.hears_encoder and (self._target is None or (self.trip == Trip.LOST_ZERO and lookout.armed is False)):
            self._target, self._jumps, self.trip = drum.reported, drum.jumps, Trip.NONE
        if self._target is None:
            return None
        if drum.jumps != self._jumps:
            self.trip = Trip.LOST_ZERO
        self._target += self._speed * dt
        if self._strays and not self._speed and drum.rate * (self._target - drum.reported) > _CHASING * abs(drum.rate):
            self._target = drum.reported  # a drive that could not keep up would run on until it had
        doubtful = (
            self.trip == Trip.LOST_ZERO or not lookout.hears_encoder or (drum.problem and lookout.encoder_silence)
        )
        return None if doubtful else self._target * self._settings.winch.command_per_metre
