"""The simulated pilot: the sticks, the mode switch, and what the operator is told as the plant's status."""

import math
from bisect import bisect_right
from collections.abc import Container
from operator import itemgetter
from typing import Any

from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sticks import Hands, stick_rows
from varcable_ros.simulation.gamepad import Gamepad

PREPARING = "preparing"  # the status begins so until the go-ahead
GO_AHEAD = "the pilot is ready for the controller"
FLYING_BY_HAND = f"{PREPARING}: the pilot flies"
OUR_MODE = "ours"
_FLIP_TIME = 0.75  # s
START_UP_NS = 2 * SECOND  # for which a pilot who flies first waits for the nodes


def takes_over(settings: Settings, t: float, faults: Container[str]) -> bool:
    """For as long as this is true, the pilot's hand is on the mode switch."""
    after = settings.plant.autopilot.take_over_after
    return "pilot_takes_over" in faults or (after >= 0 and 0 < t - settings.fault.time - after <= 0.1)


class Pilot:
    """The hands on the transmitter. They follow `plant.sticks` or a gamepad, and the operator's word for the switch."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._fitted = settings, settings.plant.autopilot
        self._rows = stick_rows(settings.plant.sticks)
        self.inputs = (*[Topic.JOY] * self._fitted.gamepad, *[Topic.MODE_SWITCH] * (settings.px4.entry == "mode"))
        self._gamepad = Gamepad(self._fitted)
        self._flown_until: float | None = None  # by the controller
        self._is_told = self._is_flipped_back = False
        self._flipped_at = -math.inf

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.JOY:
            self._gamepad.receive(message, now)
        else:
            self._is_told = True

    def hands(self, t: float, now: int, ours: bool) -> Hands:
        """They are centred until the flight begins. `ours` says that the controller flies."""
        if self._fitted.gamepad:
            return self._gamepad.hands(now)
        self._flown_until = t if ours else self._flown_until
        passed = bisect_right(self._rows, t, key=itemgetter(0)) if t > 0 else 0
        hands = Hands(*self._rows[passed - 1][1:]) if passed else Hands()
        if self._flown_until is not None and 0 <= self._fitted.lets_go_after < t - self._flown_until:
            return Hands(release=hands.release)
        return hands

    def switches_to(self, t: float, ours: bool) -> str | None:
        """The mode that the switch is flipped to just now."""
        told, self._is_told = self._is_told, False
        if self._gamepad.take_flip():
            return "position" if ours else OUR_MODE
        if 0 <= self._fitted.chooses_again <= t and not ours and t - self._flipped_at >= _FLIP_TIME:
            self._flipped_at, self._is_flipped_back = t, not self._is_flipped_back
            return "position" if self._is_flipped_back else OUR_MODE
        return OUR_MODE if told else None

    def channels(self, hands: Hands) -> list[float]:
        """AUX1 to AUX6."""
        sticks = self._settings.sticks
        mapped = {sticks.winch_channel: hands.reel, sticks.gripper_channel: hands.release}
        return [mapped.get(n, 0.0) for n in range(1, 7)]

    def payload_velocity(self, hands: Hands, heading: float, attached: bool) -> tuple[float, float, float]:
        """That the sticks order under `reference.kind: sticks`, as the manual gives it. It is for the judge."""
        settings, sticks, cos, sin = self._settings, self._settings.sticks, math.cos(heading), math.sin(heading)
        speed = settings.reference.speed_max / max(math.hypot(hands.forward, hands.left), 1.0)
        climb = hands.up * (sticks.climb_speed if hands.up > 0 else sticks.descent_speed)
        reeling = hands.reel * sticks.winch_speed * (attached and settings.winch.turns)
        east, north = cos * hands.forward - sin * hands.left, sin * hands.forward + cos * hands.left
        return speed * east, speed * north, climb + reeling
