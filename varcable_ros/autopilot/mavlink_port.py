"""Where MAVLink's bytes come and go, by `mavlink.url`. Nothing here waits, and only `open` raises."""

import os
import socket
import termios
import tty
from collections import deque
from contextlib import suppress
from ipaddress import ip_address

from varcable_ros.settings.links import Mavlink

_READS_MAX = 50  # in one step
_PEERS_MAX = 4


def is_local(url: str) -> bool:
    return url.startswith("udp") and ip_address(url.split(":")[1]).is_loopback


class UdpPort:
    """`udpin` binds the address given, and answers whoever has spoken. `udpout` hears only whom it sends to."""

    def __init__(self, url: str) -> None:
        way, host, port = url.split(":")
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._peers: deque[tuple[str, int]] = deque([(host, int(port))] * (way == "udpout"), _PEERS_MAX)
        try:
            (self._socket.bind if way == "udpin" else self._socket.connect)((host, int(port)))
        except OSError:
            self._socket.close()
            raise

    def read(self) -> list[bytes]:
        packets = []
        with suppress(OSError):
            for _ in range(_READS_MAX):
                data, peer = self._socket.recvfrom(4096)
                packets.append(data)
                if peer not in self._peers:
                    self._peers.append(peer)
        return packets

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            with suppress(OSError):
                self._socket.sendto(data, peer)

    def close(self) -> None:
        self._socket.close()


class SerialPort:
    def __init__(self, device: str, baud: int) -> None:
        self._file = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            tty.setraw(self._file, termios.TCSANOW)
            modes = termios.tcgetattr(self._file)
            modes[tty.CFLAG] |= termios.CLOCAL | termios.CREAD
            modes[tty.ISPEED] = modes[tty.OSPEED] = getattr(termios, f"B{baud}")
            termios.tcsetattr(self._file, termios.TCSANOW, modes)
        except (termios.error, AttributeError):
            self.close()
            raise OSError(f"it is no serial device that takes {baud} baud") from None

    def read(self) -> list[bytes]:
        with suppress(OSError):
            return [os.read(self._file, 16384)]
        return []

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            os.write(self._file, data)

    def close(self) -> None:
        os.close(self._file)


def open_port(settings: Mavlink) -> UdpPort | SerialPort:
    return UdpPort(settings.url) if settings.url.startswith("udp") else SerialPort(settings.url, settings.baud)
