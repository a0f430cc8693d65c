"""Runs components in one process, one after another, where ROS would run them as nodes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from varcable_ros.component import Component
from varcable_ros.messages.services import ANSWER, CALL, Answer, Call, absence
from varcable_ros.messages.status import Note
from varcable_ros.messages.time import PERIOD_NS
from varcable_ros.messages.topics import Topic
from varcable_ros.plugins.registry import provenance
from varcable_ros.settings.schema import FORMAT_VERSION, Settings

Listener = Callable[[str, Any, int], None]

WATCHDOG_NS = 3 * PERIOD_NS // 2  # after its last step, a node steps without its trigger


def settings_note(node: str, settings: Settings, simulated: bool, now: int) -> Note:
    note = {"format": FORMAT_VERSION, "stamp": now, "node": node, "simulated": simulated, "settings": settings.flat()}
    return Note(note | {"plugins": [provenance(*chosen) for chosen in settings.plugins]})


def request_note(node: str, service: str, now: int) -> Note:
    return Note({"stamp": now, "node": node, "service": service})


def is_due(component: Component, now: int) -> bool:
    """On a grid of control steps."""
    return now % component.period_ns < PERIOD_NS


class Watchdog:
    """When a node with a trigger steps in real flight: on each trigger, and by its timer while none comes."""

    def __init__(self) -> None:
        self.triggered = True
        self._last = 0

    def hear(self, topic: str, message: Any, now: int) -> None:
        self.triggered = True

    def step_time(self, now: int) -> int | None:
        """Within the control step that begins `now`, if it steps in that."""
        time = now if self.triggered else max(self._last + WATCHDOG_NS, now)
        if time >= now + PERIOD_NS:
            return None
        self.triggered, self._last = False, time
        return time


class Bus:
    def __init__(self, settings: Settings, kinds: Sequence[type[Component]], simulated: bool = False) -> None:
        """`simulated` is only noted for the bag."""
        self.now = 0
        self._simulated = simulated
        self._calls: list[Call] = []
        self._watchdogs: dict[str, Watchdog] = {}
        self._listeners: dict[str, list[Listener]] = defaultdict(list)
        self.components = {kind.name: kind(settings, self.send) for kind in kinds}
        for component in self.components.values():
            self.listen(component.inputs, component.receive)
        self.listen([CALL], lambda topic, call, now: self._calls.append(call))

    def pace_by_watchdog(self, node: str) -> None:
        """And not on every control step."""
        self._watchdogs[node] = watchdog = Watchdog()
        self.listen([str(self.components[node].trigger)], watchdog.hear)

    def listen(self, topics: Sequence[str], listener: Listener) -> None:
        for topic in topics:
            self._listeners[topic].append(listener)

    def send(self, topic: str, message: Any) -> None:
        for listener in self._listeners[topic]:
            listener(topic, message, self.now)

    def request(self, node: str, service: str) -> tuple[bool, str]:
        self.send(Topic.REQUESTS, request_note(node, service, self.now))
        return self.components[node].request(service, self.now)

    def configure(self, node: str, settings: Settings) -> None:
        self.send(Topic.SETTINGS, settings_note(node, settings, self._simulated, self.now))
        self.components[node].configure(settings)

    def step(self, now: int) -> None:
        for name, component in self.components.items():
            time = self._watchdogs[name].step_time(now) if name in self._watchdogs else now
            if time is not None and is_due(component, now):
                self.now = time
                component.step(time)
                while self._calls:
                    component.receive(ANSWER, self._answer(self._calls.pop(0)), time)
        self.now = now

    def _answer(self, call: Call) -> Answer:
        for name, component in self.components.items():
            for service in component.services:
                if component.service_path(service).replace("~", name) == call.service:
                    return Answer(call, True, "") if call.probe else Answer(call, *self.request(name, service))
        return absence(call)
