"""The order outlives this node: the controller keeps a copy, and gives it back after a restart."""

from dataclasses import replace

from pydantic import TypeAdapter, ValidationError

from varcable_ros.component import Send
from varcable_ros.messages.mission import Text
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.order import Order

_PATIENCE_NS = 3 * SECOND
_PERIOD_NS = SECOND // 2  # at least, while only a place or the time waited changes
_REPEAT_NS = 5 * SECOND  # for a controller that has restarted
_FORM = TypeAdapter(Order)


class Memo:
    def __init__(self, send: Send) -> None:
        self._send = send
        self._sent: Order | None = None
        self._sent_at = 0
        self._asked_at: int | None = None
        self.answer: Text | None = None

    def write(self, order: Order, now: int) -> None:
        order, last = replace(order, waited=float(int(order.waited))), self._sent
        urgent = last is None or len(last.tasks) != len(order.tasks) or last.leaves != order.leaves
        if urgent or abs(now - self._sent_at) >= (_REPEAT_NS if order == last else _PERIOD_NS):
            self._sent, self._sent_at = order, now
            self._send(Topic.MEMO, Text(_FORM.dump_json(order, exclude_defaults=True).decode()))

    def recall(self, now: int) -> Order | None:
        """None while it is still asking. Without a copy, the order is blank."""
        self._asked_at = self._asked_at or now
        if self.answer is None and now - self._asked_at < _PATIENCE_NS:
            self._send(Topic.MEMO, Text(""))
            return None
        try:
            order = _FORM.validate_json(self.answer.text if self.answer else "")
        except ValidationError:
            return Order()
        return order if order.tasks and order.tasks[-1].kind == "land" else Order()
