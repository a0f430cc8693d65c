"""When a node steps in real time."""

from collections.abc import Callable, Sequence
from typing import Any

from varcable_ros.component import Send
from varcable_ros.flight.bus import WATCHDOG_NS
from varcable_ros.messages.px4 import VehicleOdometry
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.nodes import digest
from varcable_ros.nodes.flight_clock import flight_clock
from varcable_ros.nodes.shell import Shell

AfterStep = Callable[[int, int], None]  # is told the time, and the stamp of the latest trigger

_CLOCK_LAG_NS = 3 * PERIOD_NS


def stamp_of(trigger: Any) -> int:
    return int(trigger.timestamp * 1000 if isinstance(trigger, VehicleOdometry) else trigger.stamp)


class Follow:
    """Steps as soon as the component's trigger arrives, and on a timer if it has none or that stays away."""

    def __init__(self, shell: Shell, after_step: AfterStep | None) -> None:
        self._shell, self._component, self._after_step = shell, shell.component, after_step
        self._newest = self._stepped_at = 0
        self._trigger, self._patience_ns = shell.trigger, WATCHDOG_NS * self._component.period_ns // PERIOD_NS
        self._clock_now = shell.now
        period = self._component.period_ns / SECOND
        self._is_real_time = not shell.node.get_parameter("use_sim_time").value
        if not self._is_real_time:  # /clock comes in whole steps, so look at each
            self._now, self._timer = self._simulated_now, shell.node.create_timer(period, self._step_if_idle)
        else:
            period = self._patience_ns / SECOND if self._trigger else period
            self._now, self._timer = flight_clock(), shell.steady_timer(period, self._step)
        shell.now = self._now

    def _simulated_now(self) -> int:
        """/clock is a topic like any other, and may arrive just after the data that it dates."""
        clock = self._clock_now()
        now = self._newest if clock < self._newest <= clock + _CLOCK_LAG_NS else clock
        # Two steps never share a time. A clock far behind belongs to a simulator that was started again.
        return self._stepped_at + 1 if 0 <= self._stepped_at - now < SECOND and now else now

    def _step_if_idle(self) -> None:
        """The timer knows only /clock, by which the last step may seem older than it is."""
        if not self._trigger or self._now() - self._stepped_at > self._patience_ns:
            self._step()

    def deliver(self, topic: str, message: Any) -> None:
        if topic != self._trigger:
            self._component.receive(topic, message, self._now())
            return
        self._newest = stamp_of(message)
        now = self._now()
        for name, part in digest.parts(message) if topic == digest.DIGEST else ((topic, message),):
            self._component.receive(name, part, now)
        self._step()
        self._timer.reset()

    def collect(self, topic: str, message: Any, waited: int) -> None:
        self._component.receive(topic, message, self._stepped_at - waited * self._is_real_time)

    def _step(self) -> None:
        self._stepped_at = now = self._now()
        self._shell.poll()
        self._shell.step(now)
        self._shell.poll(after_step=True)
        if self._after_step:
            self._after_step(now, self._newest)


def follow(shells: Sequence[Shell], after_step: Callable[[Shell], AfterStep | None] = lambda shell: None) -> None:
    """Paces the nodes of one process. One hands another its trigger directly, before publishing it for the rest."""
    for shell, follower in [(shell, Follow(shell, after_step(shell))) for shell in shells]:
        inputs, trigger = shell.component.inputs, shell.trigger
        if trigger == digest.DIGEST:
            inputs = (*(topic for topic in inputs if topic not in digest.DIGESTED), digest.DIGEST)
        for sender in shells:
            if sender is not shell and trigger in sender.component.outputs:
                _hand_over(sender, trigger, follower.deliver)
                inputs = tuple(topic for topic in inputs if topic != trigger)
        if inputs:
            shell.subscribe(follower.deliver, inputs, follower.collect)


def _hand_over(sender: Shell, trigger: str | None, deliver: Send) -> None:
    earlier = sender.on_send

    def on_send(topic: str, message: Any) -> None:
        if earlier:
            earlier(topic, message)
        if topic == trigger:
            deliver(topic, message)

    sender.on_send = on_send
