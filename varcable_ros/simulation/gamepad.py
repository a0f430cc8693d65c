"""A gamepad as the simulated pilot's transmitter, for practice."""

import math

from varcable_ros.messages.piloting import Joy
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.autopilot import Autopilot
from varcable_ros.settings.sticks import Hands

_TIMEOUT_NS = SECOND  # ROS's joy node repeats its state 20 times a second


class Gamepad:
    """ROS counts a stick pushed forward or to the left as positive. An axis or a button that is missing rests."""

    def __init__(self, fitted: Autopilot) -> None:
        self._axes, self._buttons = fitted.gamepad_axes, fitted.gamepad_buttons
        self._sticks, self._pressed = [0.0] * len(self._axes), [False] * len(self._buttons)
        self._releases = self._flips = False
        self._heard_at = 0

    def receive(self, joy: Joy, now: int) -> None:
        axes = [joy.axes[n] if n < len(joy.axes) and math.isfinite(joy.axes[n]) else 0.0 for n in self._axes]
        pressed = [n < len(joy.buttons) and bool(joy.buttons[n]) for n in self._buttons]
        gripper, mode = (down and not before for down, before in zip(pressed, self._pressed, strict=True))
        self._sticks, self._pressed, self._heard_at = [min(max(axis, -1.0), 1.0) for axis in axes], pressed, now
        self._releases ^= gripper
        self._flips |= mode

    def hands(self, now: int) -> Hands:
        """The sticks of a gamepad that has fallen silent spring back."""
        live = now - self._heard_at < _TIMEOUT_NS
        forward, left, up, turn, reel = (stick * live for stick in self._sticks)
        return Hands(forward, left, up, turn, reel, float(self._releases))

    def take_flip(self) -> bool:
        """Whether the mode's button has been pressed since the last call."""
        flips, self._flips = self._flips, False
        return flips
