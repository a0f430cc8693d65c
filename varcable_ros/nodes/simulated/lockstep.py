"""Lockstep: a token goes round the nodes once per step of /clock, so a flight repeats exactly.

The token counts the messages sent on each topic. A node steps only when it has received that many.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from std_msgs.msg import String

from varcable_ros.flight.bus import Watchdog, is_due
from varcable_ros.nodes.ros_types import lossless
from varcable_ros.nodes.shell import Shell
from varcable_ros.nodes.simulated.leading import clock_publisher
from varcable_ros.simulation.in_process import OFF_GRID
from varcable_ros.wire.topics import TOPICS


class Lockstep:
    """The first node of `ring` leads: its `next_time` gives each step's time. `skips` silences a node."""

    def __init__(
        self,
        shell: Shell,
        ring: Sequence[str],
        next_time: Callable[[int], int | None] | None,
        skips: Callable[[float], bool],
    ) -> None:
        self._shell, self._next_time, self._skips = shell, next_time, skips
        node, name = shell.node, shell.component.name
        self._inbox: dict[str, list[Any]] = defaultdict(list)
        self._received: Counter[str] = Counter()
        self._inputs = [topic for topic in TOPICS if topic in shell.component.inputs]
        self._sent: Counter[str] = Counter()
        shell.on_send = lambda topic, message: self._sent.update([topic])
        self._now = 0
        self._watchdog = Watchdog() if name in OFF_GRID and "plant" in ring else None
        self._token: dict[str, Any] | None = None
        shell.now = lambda: self._now
        self._pass_on = node.create_publisher(
            String, f"lockstep/{ring[(ring.index(name) + 1) % len(ring)]}", lossless(1)
        )
        node.create_subscription(String, f"lockstep/{name}", self._take_token, lossless(1))
        shell.subscribe(self._deliver)
        self._held: dict[str, Any] = {}
        self._retry = shell.steady_timer(0.002, self._pass_token)
        self._retry.cancel()
        self._publish_clock = clock_publisher(shell) if next_time else None
        if next_time:
            self._token = {"now": 0, "t": 0.0, "sent": {}}
            self._try_step()

    def _take_token(self, message: String) -> None:
        self._token = json.loads(message.data)
        self._try_step()

    def _deliver(self, topic: str, message: Any) -> None:
        self._inbox[topic].append(message)
        self._received[topic] += 1
        self._try_step()

    def _try_step(self) -> None:
        token, component = self._token, self._shell.component
        if token is None or any(self._received[topic] < token["sent"].get(topic, (0,))[0] for topic in self._inputs):
            return
        self._token = None
        if component.over:  # the token stays here, so the flight ends on the same step every time
            return
        if self._next_time and self._publish_clock:
            token["now"], token["t"] = self._next_time(token["now"]), component.flight_time
            if token["now"] is None:
                return
            self._publish_clock(token["now"])
        self._now = token["now"]
        for topic in self._inputs:
            for message in self._inbox.pop(topic, ()):
                sent_at = self._now if component.takes_bytes else token["sent"].get(topic, (0, self._now))[1]
                component.receive(topic, message, sent_at)
                if self._watchdog and topic == component.trigger:
                    self._watchdog.hear(topic, message, sent_at)
        time = self._watchdog.step_time(self._now) if self._watchdog else self._now
        if time is not None and is_due(component, self._now) and not self._skips(token["t"]):
            self._now = time
            self._shell.step(time)
        self._held = token
        self._pass_token()

    def _pass_token(self) -> None:
        """Not before the component's calls are answered, so that they take no simulated time."""
        self._shell.calls.poll()
        if self._shell.calls.pending:
            self._retry.reset()
            return
        self._retry.cancel()
        token = self._held
        for topic, count in self._sent.items():
            token["sent"][topic] = token["sent"].get(topic, (0,))[0] + count, self._now
        self._sent.clear()
        self._pass_on.publish(String(data=json.dumps(token)))
