"""The controller keeps the reference's memo of its orders, and gives it back to a reference that has restarted."""

from varcable_ros.component import Send
from varcable_ros.messages.mission import Text
from varcable_ros.messages.topics import Topic


class MemoKeeper:
    """An empty memo asks for the last one. Nothing here reads a memo, so a bad one cannot harm the controller."""

    def __init__(self, send: Send) -> None:
        self._send, self._kept, self._asked = send, Text(""), False

    def receive(self, memo: Text) -> None:
        self._kept, self._asked = memo if memo.text else self._kept, not memo.text

    def step(self) -> None:
        if self._asked:
            self._asked = False
            self._send(Topic.MEMO_KEPT, self._kept)
