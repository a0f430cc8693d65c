"""MAVLink over a connected socket."""

import select
import socket
from contextlib import suppress
from typing import Any

from pymavlink.dialects.v20 import common

_GROUND_STATION = 255, 190  # system and component


class Channel:
    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self.mav = common.MAVLink(self, *_GROUND_STATION)
        self.mav.robust_parsing = True

    def write(self, data: bytes) -> None:
        with suppress(ConnectionError):  # PX4's death is noticed by its process, and before its start nobody listens
            self._connection.sendall(data)

    def read(self, timeout: float = 0.0) -> list[Any]:
        """What has arrived, after waiting this long for the first bytes."""
        messages: list[Any] = []
        with suppress(ConnectionError):
            while select.select([self._connection], [], [], timeout)[0] and (data := self._connection.recv(65536)):
                messages += self.mav.parse_buffer(data) or ()
                timeout = 0.0
        return messages
