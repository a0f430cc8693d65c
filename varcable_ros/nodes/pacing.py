"""When a node steps in real time."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from rosgraph_msgs.msg import Clock as ClockMessage

from varcable_ros.messages.px4 import VehicleOdometry
from varcable_ros.messages.status import Level, Status
from varcable_ros.messages.time import PERIOD, PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.flight_clock import flight_clock
from varcable_ros.nodes.shell import Shell

_WATCHDOG = 1.5 * PERIOD
_CLOCK_LAG_NS = 3 * PERIOD_NS
_STALL = 0.06  # s behind the clock or without a new setpoint, from which the flight suffers
_NEW_ENGAGEMENT = 1.0  # s; a longer pause between setpoints is no stall


def clock_publisher(shell: Shell) -> Callable[[int], None]:
    publisher, message = shell.node.create_publisher(ClockMessage, "/clock", 10), ClockMessage()

    def publish(now: int) -> None:
        message.clock.sec, message.clock.nanosec = divmod(now, SECOND)
        publisher.publish(message)

    return publish


def stamp_of(trigger: Any) -> int:
    return int(trigger.timestamp * 1000 if isinstance(trigger, VehicleOdometry) else trigger.stamp)


def when_present(shell: Shell, peers: Sequence[str], begin: Callable[[], None]) -> None:
    """Calls `begin` once every peer has subscribed to something."""
    node, namespace = shell.node, shell.node.get_namespace()

    def look() -> None:
        present = {name for name, space in node.get_node_names_and_namespaces() if space == namespace}
        if all(peer in present and node.get_subscriber_names_and_types_by_node(peer, namespace) for peer in peers):
            timer.cancel()
            begin()

    timer = shell.steady_timer(0.2, look)


class Follow:
    """Steps as soon as the component's trigger arrives, and on a timer if it has none or that stays away."""

    def __init__(self, shell: Shell, after_step: Callable[[int, int], None] | None = None) -> None:
        """`after_step` is told the time, and the stamp of the latest trigger."""
        self._shell, self._component, self._after_step = shell, shell.component, after_step
        self._newest = self._stepped_at = 0
        self._clock_now = shell.now
        period = _WATCHDOG if self._component.trigger else self._component.period_ns / SECOND
        if shell.node.get_parameter("use_sim_time").value:
            self._now, self._timer = self._simulated_now, shell.node.create_timer(period, self._step_if_idle)
        else:
            self._now, self._timer = flight_clock(), shell.steady_timer(period, self._step)
        shell.now = self._now
        shell.subscribe(self._deliver)

    def _simulated_now(self) -> int:
        """/clock is a topic like any other, and may arrive just after the data that it dates."""
        clock = self._clock_now()
        now = self._newest if clock < self._newest <= clock + _CLOCK_LAG_NS else clock
        # Two steps never share a time. A clock far behind belongs to a simulator that was started again.
        return self._stepped_at + 1 if 0 <= self._stepped_at - now < SECOND and now else now

    def _step_if_idle(self) -> None:
        """The timer knows only /clock, by which the last step may seem older than it is."""
        if not self._component.trigger or self._now() - self._stepped_at > _WATCHDOG * SECOND:
            self._step()

    def _deliver(self, topic: str, message: Any) -> None:
        triggers = topic == self._component.trigger
        if triggers:
            self._newest = stamp_of(message)
        self._component.receive(topic, message, self._now())
        if triggers:
            self._timer.reset()
            self._step()

    def _step(self) -> None:
        self._stepped_at = now = self._now()
        self._shell.step(now)
        if self._after_step:
            self._after_step(now, self._newest)


class Strict:
    """Steps the plant on a grid of the wall clock, or of its own /clock, whether or not the nodes keep up."""

    def __init__(self, shell: Shell, peers: Sequence[str], speed: float) -> None:
        self._shell, self._speed, self._wall = shell, speed, flight_clock()
        self._publish_clock = clock_publisher(shell) if speed != 1 else None
        self._tick = self._epoch = self._commanded_tick = 0
        self._longest_stall = _STALL
        shell.now = self._now
        self._sent_at: dict[int, int] = {}
        self.round_trips: deque[float] = deque(maxlen=100_000)  # s, from odometry to the torque made from it
        shell.on_send = self._note_odometry
        shell.subscribe(self._deliver)
        when_present(shell, peers, self._begin)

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
            if pause < _NEW_ENGAGEMENT and self._shell.settings.fault.kind == "none":
                self._note_stall(pause)
        self._shell.component.receive(topic, message, self._now())

    def _note_stall(self, seconds: float) -> None:
        if seconds > self._longest_stall:
            self._longest_stall = seconds
            text = f"this computer stalled for {seconds:.2f} s; on a busy one, fly without --wall-clock, or in lockstep"
            self._shell.send(Topic.STATUS, Status(self._now(), "plant", Level.WARN, text))

    def _begin(self) -> None:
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
