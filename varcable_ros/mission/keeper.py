"""The controller keeps the reference's memo of its orders, and gives it back to a reference that has restarted."""

from varcable_ros.component import Send
from varcable_ros.messages.mission import Text
from varcable_ros.messages.topics import Topic


class MemoKeeper:
    """An empty memo asks for the last one. Nothing here reads a memo, so a bad one cannot harm the controller."""

    def __init__(self, send: Send) -> None:
        self._send, self._kept = send, Text("")

    def receive(self, memo: Text) -> None:
        if memo.text:
            self._kept = memo
        else:
            self._send(Topic.MEMO_KEPT, self._kept)
