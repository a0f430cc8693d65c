"""Simulated time at the pace of real time, which waits whenever a node or PX4 has not kept up.

The nodes run as they do in flight, each woken by its own trigger. They only add a receipt after each step.
"""

import json
import time
from collections.abc import Sequence
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from varcable_ros.flight.roster import flight_components
from varcable_ros.messages.time import PERIOD, PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.digest import DIGEST
from varcable_ros.nodes.pacing import stamp_of
from varcable_ros.nodes.shell import Shell
from varcable_ros.nodes.simulated.leading import clock_publisher

_RECEIPTS = "pacing/receipts"
_QUALITY = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
_RECEIPT_PERIOD_NS = 5 * PERIOD_NS  # of a node that has no trigger
_FIRST_RECEIPT_NS = 25 * PERIOD_NS  # longer than any node's period
_SYNC_ERROR_NS = PERIOD_NS // 4  # of PX4's stamps, when it synchronises them with our clock
_PATIENCE = 3.0  # s, after which a silent node counts as dead until it speaks again
_CATCH_UP_STEPS = 5
_TICKS_FOR_ODOMETRY = 20
_TICKS_FOR_A_REMINDER = 10


class Receipts:
    """Tells the plant which trigger this node has dealt with, and which it has sent on."""

    def __init__(self, shell: Shell) -> None:
        self._component, self._trigger = shell.component, shell.trigger
        self._triggers = {DIGEST, *(kind.trigger for kind in flight_components(shell.settings))}
        self._publisher = shell.node.create_publisher(String, _RECEIPTS, _QUALITY)
        self._sent: dict[str, int] = {}
        self._sent_at = 0
        shell.on_send = self._note

    def _note(self, topic: str, message: Any) -> None:
        if topic in self._triggers:
            self._sent[topic] = stamp_of(message)

    def send(self, now: int, took: int) -> None:
        component = self._component
        if self._trigger or now - self._sent_at >= _RECEIPT_PERIOD_NS:
            # A node whose trigger stays away is counting its time-outs, and must not miss a step of those.
            leeway = PERIOD_NS if self._trigger not in (None, DIGEST) else 2 * _RECEIPT_PERIOD_NS
            self._sent_at, next_by = now, now + component.period_ns + leeway
            receipt = component.name, next_by, self._trigger, took, self._sent
            self._publisher.publish(String(data=json.dumps(receipt)))


class Patient:
    """Steps the plant, on its own /clock."""

    def __init__(self, shell: Shell, peers: Sequence[str], speed: float, start: int) -> None:
        self._shell, self._speed, self._start = shell, speed, start
        self._publish_clock = clock_publisher(shell)
        self._now, self._began = start, 0.0
        # Of each peer: when its next receipt is due, its trigger, and the last one that it took.
        self._peers: dict[str, tuple[int, str | None, int]] = dict.fromkeys(peers, (start + _FIRST_RECEIPT_NS, None, 0))
        self._sent: dict[str, int] = {}  # the stamp of the latest message on each trigger topic
        self._hears_px4 = False
        self._credit = self._ticks_waited = 0
        shell.now, shell.on_send = lambda: self._now, self._note
        shell.subscribe(self._deliver)
        shell.node.create_subscription(String, _RECEIPTS, self._take_receipt, _QUALITY)

    def figures(self) -> dict[str, float]:
        """In real seconds."""
        planned = (self._now - self._start) / SECOND / self._speed
        return {"planned": planned, "waited": max(time.monotonic() - self._began - planned, 0.0) * bool(self._began)}

    def begin(self) -> None:
        self._began = time.monotonic()
        self._shell.steady_timer(PERIOD / self._speed, self._tick)

    def _note(self, topic: str, message: Any) -> None:
        if topic in (Topic.ODOMETRY, Topic.NOISY_TRUTH):
            self._sent[topic] = stamp_of(message)

    def _deliver(self, topic: str, message: Any) -> None:
        self._shell.component.receive(topic, message, self._now)
        if topic == Topic.ODOMETRY:  # of real firmware
            self._sent[topic], self._hears_px4 = stamp_of(message), True
            self._try_step()

    def _take_receipt(self, message: String) -> None:
        name, next_by, trigger, took, sent = json.loads(message.data)
        self._peers[name] = next_by, trigger, took
        self._sent.update(sent)
        self._try_step()

    def _late_peers(self) -> list[str]:
        return [
            name
            for name, (next_by, trigger, took) in self._peers.items()
            if self._now > next_by or self._sent.get(trigger or "", took) != took
        ]

    def _px4_is_late(self) -> bool:
        """Now and then its bridge leaves a sample's time more between two messages, so one is not waited for long."""
        due_after = PERIOD_NS if self._ticks_waited < _TICKS_FOR_ODOMETRY else 2 * PERIOD_NS
        return self._hears_px4 and self._now - self._sent[Topic.ODOMETRY] >= due_after - _SYNC_ERROR_NS

    def _tick(self) -> None:
        """Waiting is counted in ticks, so that a pause of the whole computer is held against nobody."""
        self._credit = min(self._credit + 1, _CATCH_UP_STEPS)
        self._ticks_waited += 1
        if self._ticks_waited % _TICKS_FOR_A_REMINDER == 0:  # /clock is best effort, and a node may have lost it
            self._publish_clock(self._now)
        if self._ticks_waited * PERIOD / self._speed > _PATIENCE:
            late = self._late_peers()
            self._shell.node.get_logger().info(f"going on without {', '.join(late) or 'PX4'}")
            self._hears_px4 &= not self._px4_is_late()
            self._peers = {name: peer for name, peer in self._peers.items() if name not in late}
        self._try_step()

    def _try_step(self) -> None:
        if self._credit and not self._px4_is_late() and not self._late_peers():
            self._credit, self._ticks_waited = self._credit - 1, 0
            self._now += PERIOD_NS
            self._publish_clock(self._now)
            self._shell.step(self._now)
