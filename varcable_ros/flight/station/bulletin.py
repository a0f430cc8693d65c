"""Which of the nodes' statuses the ground station is told, cut into pieces of STATUSTEXT."""

import re
import unicodedata
from collections import deque
from typing import NamedTuple

from varcable_ros.messages.status import Level, Status
from varcable_ros.messages.time import SECOND

_SEVERITIES = {Level.OK: 6, Level.WARN: 4, Level.ERROR: 3}  # MAV_SEVERITY
_NODES = ("estimator", "reference", "controller", "guard", "generator")
_NARRATORS = ("reference", "controller")  # whose good news is told too
_PIECE, _LONGEST = 50, 199  # bytes
_AGAIN_NS, _SILENCE_NS = 5 * SECOND, 3 * SECOND
_WAITING_MAX = 20


class Piece(NamedTuple):
    severity: int
    text: bytes
    id: int  # 0 for a text in one piece
    chunk_seq: int


class Bulletin:
    """A status is news once more than its figures has changed. One that flickers is told every five seconds."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[int, Status]] = {}
        self._gists: dict[str, str] = {}
        self._told_at: dict[str, int] = {}
        self._waiting: deque[list[Piece]] = deque(maxlen=_WAITING_MAX)
        self._id = 0

    def hear(self, status: Status, now: int) -> None:
        if status.node in _NODES:
            self._latest[status.node] = now, status
            self._consider(status.node, status.level, status.text, now)

    def retell(self, now: int) -> None:
        """For a ground station that has only now been heard."""
        self._gists, self._told_at = {}, {}
        for _, status in self._latest.values():
            self._consider(status.node, status.level, status.text, now)

    def next_piece(self, now: int) -> Piece | None:
        """One in each step, which a telemetry radio can carry."""
        for node in [node for node, (heard, _) in self._latest.items() if now - heard > _SILENCE_NS]:
            del self._latest[node]
            self._consider(node, Level.ERROR, "it has stopped", now)
        if self._waiting and not self._waiting[0]:
            self._waiting.popleft()
        return self._waiting[0].pop(0) if self._waiting else None

    def tell(self, level: Level, text: str) -> None:
        plain = unicodedata.normalize("NFKD", text.replace("`", "").replace("°", " deg"))
        data = plain.encode("ascii", "replace")[:_LONGEST]
        self._id = self._id % 65535 + 1
        starts = range(0, len(data) + 1, _PIECE)  # a piece that is not full ends the text
        pieces = enumerate(data[start : start + _PIECE] for start in starts)
        self._waiting.append([Piece(_SEVERITIES[level], part, self._id * (len(starts) > 1), n) for n, part in pieces])

    def _consider(self, node: str, level: Level, text: str, now: int) -> None:
        gist = f"{node} {level} " + re.sub(r"-?\d[\d.]*(?!\d| of \d)", "", text)
        self._told_at = {told: at for told, at in self._told_at.items() if now - at < _AGAIN_NS}
        if gist != self._gists.get(node) and gist not in self._told_at:
            self._gists[node], self._told_at[gist] = gist, now
            if level != Level.OK or node in _NARRATORS:
                self.tell(level, f"{node}: {text}")
