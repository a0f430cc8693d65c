"""What a node is without ROS: messages in, a step, messages out."""

from collections.abc import Callable
from typing import Any, ClassVar

from varcable_ros.messages.status import Level, Status
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings

Send = Callable[[str, Any], None]


def watched_time(last_step: int | None, now: int) -> float:
    """Seconds since a node's last step, cut short so that a stall of the whole computer is not blamed on its peers."""
    return 0.0 if last_step is None else min(max((now - last_step) / SECOND, 0.0), 0.02)


class Component:
    """`receive` only stores, so the order of arrival within one step cannot change a result."""

    name: ClassVar[str]
    live_sections: ClassVar[tuple[str, ...]] = ()  # of the settings, where it takes changes in flight
    takes_bytes: ClassVar[bool] = False  # as a node, receive messages still serialised

    period_ns = PERIOD_NS
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    services: tuple[str, ...] = ()
    clients: tuple[str, ...] = ()  # the services of others that it calls
    flight_time = 0.0  # since the start of the reference, where the component keeps it
    over = False  # it has called an end to the flight
    trigger: str | None = None  # in real time, step as soon as this arrives

    def __init__(self, settings: Settings, send: Send) -> None:
        self.settings = settings
        self.send = send
        self.latest: dict[str, Any] = {}
        self.arrived: dict[str, int] = {}
        self._status: Status | None = None

    def receive(self, topic: str, message: Any, now: int) -> None:
        self.latest[topic] = message
        self.arrived[topic] = now

    def step(self, now: int) -> None:
        raise NotImplementedError

    def request(self, service: str, now: int) -> tuple[bool, str]:
        raise NotImplementedError

    def service_path(self, service: str) -> str:
        """Its ROS name, in which `~` stands for the node's own."""
        return f"~/{service}"

    def configure(self, settings: Settings) -> None:
        self.settings = settings

    def close(self) -> None:
        """Its node is shutting down, and can still send."""

    def silence(self, topic: str, now: int) -> float:
        """Seconds since the topic last spoke."""
        return (now - self.arrived[topic]) / SECOND if topic in self.arrived else float("inf")

    def announce(self, now: int, level: Level, text: str, values: Callable[[], dict[str, str]] = dict) -> None:
        """Sends the status when it changes, and once a second."""
        last = self._status
        if last is None or last.text != text or last.level != level or abs(now - last.stamp) >= SECOND:
            self._status = Status(now, self.name, level, text, values())
            self.send(Topic.STATUS, self._status)
