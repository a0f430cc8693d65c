"""The ways in which any sensor can lie. Each acts on a reading, so that one fault serves every sensor."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from varcable_ros.layout import Numbers
from varcable_ros.model import frames
from varcable_ros.settings.fault import Fault, sensor_fault

_NONE = (0.0, 0.0, 0.0)
LEVEL = (1.0, 0.0, 0.0, 0.0)


@dataclass(slots=True)
class Reading:
    """What a sensor measures. A drum's angle is the first entry of `value`, and the cable IMU has no `value`."""

    value: Numbers | None
    rate: Numbers = _NONE
    orientation: Numbers = LEVEL
    spin: Numbers = _NONE  # in the body frame
    force: Numbers = _NONE  # likewise, of the cable IMU

    def earlier(self, age: float) -> "Reading":
        value = self.value and [at - rate * age for at, rate in zip(self.value, self.rate, strict=True)]
        orientation = frames.multiply(self.orientation, frames.turn(self.spin, -age))
        return Reading(value, self.rate, orientation, self.spin, self.force)

    def shifted(self, offset: Numbers, rate: Numbers = _NONE) -> "Reading":
        if self.value is None:
            return replace(self, orientation=frames.multiply(frames.turn(offset), self.orientation))
        return replace(self, value=np.add(self.value, offset).tolist(), rate=np.add(self.rate, rate).tolist())


class Liar:
    """One sensor's share in `fault`. `direction` is the way it errs, per unit of `fault.size`."""

    def __init__(self, sensor: str, fault: Fault, direction: Numbers) -> None:
        sensors, how = sensor_fault(fault.kind)
        self.how = how if sensor in sensors else ""
        self.fault, self._sensor, self._size = fault, sensor, fault.size
        self._error = [fault.size * axis for axis in direction]
        self._past: deque[tuple[float, Reading]] = deque(maxlen=1000)
        self._onset: tuple[float, Reading] | None = None

    def readings(self, true: Reading, time: float, active: bool) -> list[Reading]:
        """What the sensor makes of the truth, before its noise. A second publisher makes two of it."""
        if self.how == "lags":
            self._past.append((time, true))
        if not active:
            self._onset = None
            return [true]
        self._onset = since, first = self._onset or (time, true)
        match self.how:
            case "lost":
                return []
            case "frozen_noisy":
                return [first]
            case "jumps":
                return [true.shifted(self._error)]
            case "spikes":
                return [true.shifted(self._error) if time == since else true]
            case "drifts":
                return [true.shifted([axis * (time - since) for axis in self._error], self._error)]
            case "lags":
                return [next((past for t, past in reversed(self._past) if t <= time - self._size), self._past[0][1])]
            case "doubled":
                return [true, replace(first.shifted(self._error), rate=_NONE, spin=_NONE)]
            case "mismounted":
                return [self._mismounted(true)]
            case "zeroed":
                return [Reading(_NONE, orientation=(0.0, 0.0, 0.0, 0.0))]
            case "unoriented":
                return [replace(true, orientation=LEVEL)]
        return [self._miscounted(true, first)]

    def _mismounted(self, true: Reading) -> Reading:
        """Mocap has the body's axes turned, and joints or a camera their own. The cable IMU has its north turned."""
        turn = frames.about_vertical(self._size)
        pair = (turn, true.orientation) if true.value is None else (true.orientation, turn)
        return replace(true, orientation=frames.multiply(*pair))

    def _miscounted(self, true: Reading, first: Reading) -> Reading:
        if self._sensor != "encoder" or true.value is None or first.value is None:
            return true
        angle, start, rate = true.value[0], first.value[0], true.rate[0]
        if self.how == "wraps":
            angle = math.remainder(angle, math.tau)
        elif self.how == "restarts":
            angle -= start
        elif self.how == "miscounts":
            angle, rate = start + (angle - start) * (1 + self._size), rate * (1 + self._size)
        return Reading((angle, 0.0, 0.0), (rate, 0.0, 0.0))
