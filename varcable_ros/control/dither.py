"""Keeps a back-drivable drum turning while nothing but its encoder sees the length.

A drum that friction holds looks just like one whose encoder has frozen, and its pull says little about the weight.
One that slides to and fro proves the encoder alive, and shows weight and friction apart. The guard needs both to
hold the payload once the encoder is gone.
"""

from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.settings.schema import Settings

_SPEED = 0.06  # m/s
_WEIGHING = 2  # reversals, after which a path that turns the drum needs no stroke
_REVERSING_TIME = 0.17  # s
_REACH = 4.0  # times the stroke, by which the setpoint may lead a drum that sticks
_RETURN_RATE = 2.0  # 1/s
_HEIGHT, _LENGTH = 2, 3


class Dither:
    """`setpoint` is the path's, with the payload lowered by the stroke. The vehicle stays where it is."""

    def __init__(self, settings: Settings, state: Array, path: Array) -> None:
        self._stroke = 0.0 if settings.winch.sets_length else settings.winch.stroke
        self._unseen, self._state, self._path = settings.estimator.without_mocap, state, path
        self.setpoint = path.copy()
        self.restart()

    def restart(self) -> None:
        self._way, self._turned_at = -1.0, float(self._state[STATE.drum_length])
        self._offset = self._rate = 0.0
        self._reversals = 0

    def update(self, dt: float) -> None:
        state, setpoint = self._state, self.setpoint
        setpoint[:] = self._path
        if not (self._stroke and (self._unseen or state[STATE.by_pull] or self._offset)):
            return
        length, wanted = float(state[STATE.drum_length]), -_RETURN_RATE * self._offset
        unseen, asked = self._unseen or state[STATE.by_pull], float(self._path[1, _LENGTH])
        due = abs(asked) < (_SPEED / 2 if self._reversals >= _WEIGHING else 2 * _SPEED)
        if unseen and due and state.item(STATE.cable) == Cable.TAUT:
            self._turned_at = self._way * min(self._way * self._turned_at, self._way * length)
            centred = self._way * self._offset > self._stroke / 4 or self._way * asked > _SPEED / 2
            if self._way * (length - self._turned_at) > self._stroke and centred:
                self._way, self._turned_at, self._reversals = -self._way, length, self._reversals + 1
            wanted = (self._way * _SPEED - asked) * (self._way * self._offset < _REACH * self._stroke)
        else:
            self._turned_at = length
        acceleration = (wanted - self._rate) / (_REVERSING_TIME + dt)
        self._rate += acceleration * dt
        self._offset += self._rate * dt
        setpoint[:3, _LENGTH] += (motion := (self._offset, self._rate, acceleration))
        setpoint[:3, _HEIGHT] -= motion
