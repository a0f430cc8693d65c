"""Simulated time that waits for nobody."""

import time
from collections import deque
from typing import Any

from varcable_ros.messages.status import Level, Status
from varcable_ros.messages.time import PERIOD, PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.flight_clock import flight_clock
from varcable_ros.nodes.shell import Shell
from varcable_ros.nodes.simulated.leading import clock_publisher

_STALL = 0.06  # s behind the clock or without a new setpoint, from which the flight suffers
_NEW_ENGAGEMENT = 1.0  # s; a longer pause between setpoints is no stall


class Strict:
    """Steps the plant on a grid of the wall clock, or of its own /clock, whether or not the nodes keep up."""

    def __init__(self, shell: Shell, speed: float) -> None:
        self._shell, self._speed, self._wall = shell, speed, flight_clock()
        self._publish_clock = clock_publisher(shell) if speed != 1 else None
        self._tick = self._epoch = self._commanded_tick = 0
        self._longest_stall = _STALL
        shell.now = self._now
        self._sent_at: dict[int, int] = {}
        self.round_trips: deque[float] = deque(maxlen=100_000)  # s, from odometry to the torque made from it
        shell.on_send = self._note_odometry
        shell.subscribe(self._deliver)

    def _now(self) -> int:
        return self._epoch + round((self._wall() - self._epoch) * self._speed)

    def _note_odometry(self, topic: str, message: Any) -> None:
        if topic == Topic.ODOMETRY:
            self._sent_at[message.timestamp_sample] = time.perf_counter_ns()
            if len(self._sent_at) > 100:
                del self._sent_at[next(iter(self._sent_at))]

    def _deliver(self, topic: str, message: Any) -> None:
        if topic == Topic.TORQUE and message.timestamp_sample in self._sent_at:
            self.round_trips.append((time.perf_counter_ns() - self._sent_at.pop(message.timestamp_sample)) / SECOND)
        if topic in (Topic.THRUST, Topic.RATES):
            pause, self._commanded_tick = (self._tick - self._commanded_tick) / SECOND, self._tick
            # An injected fault pauses the setpoints too, and that is not the computer's doing.
            if pause < _NEW_ENGAGEMENT and not self._shell.settings.faults:
                self._note_stall(pause)
        self._shell.component.receive(topic, message, self._now())

    def _note_stall(self, seconds: float) -> None:
        if seconds > self._longest_stall:
            self._longest_stall = seconds
            text = f"this computer stalled for {seconds:.2f} s; on a busy one, fly without --wall-clock, or in lockstep"
            self._shell.send(Topic.STATUS, Status(self._now(), "plant", Level.WARN, text))

    def begin(self) -> None:
        time.sleep(-self._wall() % PERIOD_NS / SECOND)  # so that the timer fires just after each grid point
        self._tick = self._epoch = self._wall() // PERIOD_NS * PERIOD_NS
        self._shell.steady_timer(PERIOD / self._speed, self._catch_up)

    def _catch_up(self) -> None:
        self._note_stall((self._now() - self._tick) / SECOND)
        while self._tick + PERIOD_NS <= self._now():
            self._tick += PERIOD_NS
            if self._publish_clock:
                self._publish_clock(self._tick)
            self._shell.component.step(self._tick)
