"""Keeps a back-drivable drum turning while nothing but its encoder sees the length.

A drum that friction holds looks just like one whose encoder has frozen, and its pull says little about the weight.
One that slides to and fro proves the encoder alive, and shows weight and friction apart. The guard needs both to
hold the payload once the encoder is gone.
"""

from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.settings.schema import Settings

_SPEED = 0.06  # m/s; a path that turns the drum this fast needs no stroke
_REVERSING_TIME = 0.17  # s
_REACH = 3.0  # times the stroke, by which the setpoint may lead a drum that sticks
_RETURN_RATE = 2.0  # 1/s
_HEIGHT, _LENGTH = 2, 3


class Stroke:
    """`setpoint` is the path's, with the payload lowered by the stroke. The vehicle stays where it is."""

    def __init__(self, settings: Settings, state: Array, path: Array) -> None:
        self._stroke = 0.0 if settings.winch.sets_length else settings.winch.stroke
        self._unseen, self._state, self._path = settings.estimator.without_mocap, state, path
        self.setpoint = path.copy()
        self.restart()

    def restart(self) -> None:
        self._way, self._turned_at = -1.0, float(self._state[STATE.drum_length])
        self._offset = self._rate = 0.0

    def update(self, dt: float) -> None:
        state, setpoint = self._state, self.setpoint
        setpoint[:] = self._path
        if not (self._stroke and (self._unseen or state[STATE.by_pull] or self._offset)):
            return
        length, wanted = float(state[STATE.drum_length]), -_RETURN_RATE * self._offset
        if (self._unseen or state[STATE.by_pull]) and state.item(STATE.cable) == Cable.TAUT and self._path_rests:
            self._turned_at = self._way * min(self._way * self._turned_at, self._way * length)
            if self._way * (length - self._turned_at) > self._stroke and self._way * self._offset > self._stroke / 4:
                self._way, self._turned_at = -self._way, length
            wanted = self._way * _SPEED * (self._way * self._offset < _REACH * self._stroke)
        else:
            self._turned_at = length
        acceleration = (wanted - self._rate) / (_REVERSING_TIME + dt)
        self._rate += acceleration * dt
        self._offset += self._rate * dt
        setpoint[:3, _LENGTH] += (motion := (self._offset, self._rate, acceleration))
        setpoint[:3, _HEIGHT] -= motion

    @property
    def _path_rests(self) -> bool:
        return bool(abs(self._path[1, _LENGTH]) < _SPEED / 2)
