"""Another package's gripper: a sequence of values on a spare output of the flight controller."""

import math

from varcable_ros.component import Send
from varcable_ros.errors import InputError
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.grippers.spare_output import SpareOutput
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.plugins import blaming
from varcable_ros.settings.schema import Settings

_SECONDS_MAX, _STEPS_MAX = 4.0, 10  # beyond `gripper.travel_time`, after which a move counts as failed


class Sequenced(SpareOutput):
    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        name, longest = settings.gripper.kind, settings.gripper.travel_time + _SECONDS_MAX
        gripper = settings.make("gripper", name)
        with blaming("gripper", name):
            self._moves = [[(float(v), float(s)) for v, s in gripper.outputs(close)] for close in (False, True)]
        for steps in self._moves:
            valid = all(abs(value) <= 1 and seconds >= 0 for value, seconds in steps)
            if not (valid and 0 < len(steps) <= _STEPS_MAX and math.fsum(s for _, s in steps) <= longest):
                raise InputError(
                    f"the gripper `{name}` must give 1 to {_STEPS_MAX} outputs from -1 to 1, which together last at "
                    f"most {longest:g} s. For a longer move, raise `gripper.travel_time`."
                )
        self._done = 0

    def _begin(self) -> None:
        super()._begin()
        self._done = 0

    def _go_on(self, close: bool, now: int) -> Jaws:
        value, seconds = self._moves[close][self._done]
        if self._set(value, now) != px4.ACCEPTED:
            return Jaws.MOVING
        self._accepted_at = self._accepted_at or now
        if now - self._accepted_at < seconds * SECOND:
            return Jaws.MOVING
        super()._begin()
        self._done += 1
        return Jaws.DONE if self._done == len(self._moves[close]) else Jaws.MOVING
