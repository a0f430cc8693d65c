"""The two ways in which PX4 comes to hand us the vehicle, by `px4.entry`."""

from collections.abc import Callable, Iterator
from typing import Any

from varcable_ros.autopilot.link import Px4Link
from varcable_ros.autopilot.registration import Registration
from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings

_SIGNAL_PERIOD_NS = SECOND // 25


class Offboard:
    """PX4 hears of us only once a service has asked us to engage."""

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = (Topic.OFFBOARD_MODE,)
    is_offered = False  # to the pilot, who may choose it at any time

    def __init__(self, settings: Settings, send: Send, link: Px4Link) -> None:
        self._send, self._link, self._sends_rates = send, link, settings.px4.setpoint == "rates"
        self._signalled_at = 0

    def receive(self, topic: str, message: Any, now: int) -> None:
        """One of `inputs`."""

    def problems(self) -> Iterator[str]:
        """Reasons not to engage."""
        yield from ()

    def remark(self) -> str:
        """What the pilot should know although we are ready."""
        return ""

    def step(self, now: int, engaged: bool, is_ready: Callable[[], bool]) -> None:
        if engaged and self._is_due(now):
            self._signal(now)

    def _is_due(self, now: int) -> bool:
        return abs(now - self._signalled_at) >= _SIGNAL_PERIOD_NS

    def _signal(self, now: int) -> None:
        """The stamp keeps a signal that has waited in a stalled link from bringing PX4 back to offboard."""
        self._signalled_at = now
        signal = px4.OffboardControlMode(self._sends_rates, not self._sends_rates, self._link.pulse.stamp_us(now))
        self._send(Topic.OFFBOARD_MODE, signal)


class FlightMode(Offboard):
    """A registered mode that replaces Offboard, and so inherits its need of a signal.

    PX4 finds a mode of any other kind dead only after more than a second, and repeats its last torque until then. This
    one ends after COM_OF_LOSS_T, even if the whole computer has died. And PX4 puts plain Offboard in the place of a
    replacement that has fallen silent, so the switch still reaches a node that has restarted and may not register.
    """

    inputs = Registration.inputs
    outputs = (*Offboard.outputs, *Registration.outputs)

    def __init__(self, settings: Settings, send: Send, link: Px4Link) -> None:
        super().__init__(settings, send, link)
        self._registration = Registration(settings, send, link)
        self._ready = False

    def receive(self, topic: str, message: Any, now: int) -> None:
        self._registration.receive(topic, message, now)

    def problems(self) -> Iterator[str]:
        if problem := self._registration.problem:
            yield problem

    def remark(self) -> str:
        unregistered = "PX4 registers no mode while armed, so it will show Offboard"
        return unregistered if self._registration.nav_state is None else ""

    def step(self, now: int, engaged: bool, is_ready: Callable[[], bool]) -> None:
        """PX4 would come back by itself from a failsafe, so we are offered again only once another mode was chosen."""
        link, registration = self._link, self._registration
        if engaged:
            self.is_offered = False
        elif link.status is not None and not (link.offboard and link.armed):
            self.is_offered |= not (link.armed and registration.may_be_ours(link.status.nav_state_user_intention))
        if self._is_due(now):
            self._ready = engaged or (self.is_offered and is_ready())
            self._signalled_at = now
            if self._ready:
                self._signal(now)
        # A mode that cannot run while PX4 is in it makes PX4 return home. The signal's end calls for a milder failsafe.
        registration.step(now, can_run=self._ready or (link.offboard and link.armed))


ENTRIES: dict[str, type[Offboard]] = {"offboard": Offboard, "mode": FlightMode}
