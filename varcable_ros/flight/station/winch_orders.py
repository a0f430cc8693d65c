"""MAV_CMD_DO_WINCH as an order for the controller, and the result that goes back."""

import math
from typing import Any

from varcable_ros.messages import px4
from varcable_ros.messages.piloting import WinchOrder

DO_WINCH = 42600
_RELAX, _BY_LENGTH, _BY_RATE, _LOCK, _DELIVER, _HOLD, _RETRACT, _LOAD_LINE, _ABANDON = range(9)  # WINCH_ACTIONS
_AS_FAST_AS_ALLOWED = 100.0  # m/s


class Refused(Exception):
    def __init__(self, result: int, why: str) -> None:
        super().__init__(why)
        self.result = result


def winch_order(command: Any, number: int) -> WinchOrder:
    """Of a COMMAND_LONG or a COMMAND_INT. Its parameters are the winch's number, the action, a length and a rate."""
    action, length, rate = command.param2, command.param3, command.param4
    if command.param1 not in (0, 1) and not math.isnan(command.param1):
        raise Refused(px4.DENIED, "there is only one winch")
    if action in (_RELAX, _ABANDON):
        raise Refused(px4.DENIED, "a free drum would drop the payload")
    if action in (_LOCK, _HOLD):
        return WinchOrder(number, None, 0.0)
    if action == _RETRACT:
        return WinchOrder(number, None, -_AS_FAST_AS_ALLOWED)
    if action not in (_BY_LENGTH, _BY_RATE):
        raise Refused(px4.UNSUPPORTED, "it takes a length, a rate, hold or retract")
    if not math.isfinite(length if action == _BY_LENGTH else rate):
        raise Refused(px4.DENIED, "its length or rate is no number")
    return WinchOrder(number, length if action == _BY_LENGTH else None, rate if math.isfinite(rate) else 0.0)
