"""How long PX4's battery will last."""

import math
from collections import deque

import numpy as np

from varcable_ros.autopilot.battery_parameters import WARNING_LEAD
from varcable_ros.messages import px4
from varcable_ros.settings.safety import Safety

_MEMORY, _MEMORY_MIN = 60.0, 15.0  # s of flight that the drain is learnt from
_SAMPLE_PERIOD = 0.5  # s at least
_SWAPPED = 0.2  # rise of the charge on the ground
_SILENT = 5.0  # s


class Battery:
    """Times are in seconds, and the charge is a share of a full one."""

    def __init__(self, safety: Safety) -> None:
        self._safety = safety
        self._flight: deque[tuple[float, float]] = deque()
        self._heard_at = -math.inf
        self.charge: float | None = None
        self._forget()

    def _forget(self) -> None:
        self.drain = 1 / self._safety.battery_endurance
        self.reserve, self.warning = self._safety.battery_reserve, px4.BATTERY_FINE

    def hear(self, message: px4.BatteryStatus, time: float, flying: bool) -> None:
        if not (message.connected and 0 <= message.remaining <= 1):
            return
        if not flying and self.charge is not None and message.remaining > self.charge + _SWAPPED:
            self._forget()
        # PX4's thresholds cannot be read, but an early warning shows that they are higher than we were told.
        if message.warning == px4.BATTERY_LOW != self.warning:
            self.reserve = max(self.reserve, message.remaining - WARNING_LEAD)
        self.charge, self.warning, self._heard_at = message.remaining, message.warning, time
        if not flying:
            self._flight.clear()
        elif not self._flight or time - self._flight[-1][0] >= _SAMPLE_PERIOD:
            self._flight.append((time, message.remaining))
            self._learn(time)

    def _learn(self, time: float) -> None:
        """The middle one of three slopes, so that a step of PX4's estimate, as under a new load, counts for nothing."""
        while time - self._flight[0][0] > _MEMORY:
            self._flight.popleft()
        if time - self._flight[0][0] >= _MEMORY_MIN and len(self._flight) >= 9:
            thirds = np.array_split(np.array(self._flight) - (time, 0), 3)
            slope = float(np.median([np.polyfit(third[:, 0], third[:, 1], 1)[0] for third in thirds]))
            self.drain = -slope if slope < -1e-5 else 1 / self._safety.battery_endurance

    def is_heard(self, time: float) -> bool:
        return time - self._heard_at < _SILENT

    def time_left(self, time: float, flying: bool) -> float:
        """Until PX4's failsafe. A battery that has fallen silent in flight is taken to drain on."""
        if self.charge is None or not (flying or self.is_heard(time)):
            return math.inf
        if self.warning >= px4.BATTERY_CRITICAL:
            return 0.0
        return max((self.charge - self.reserve) / self.drain - flying * (time - self._heard_at), 0.0)
