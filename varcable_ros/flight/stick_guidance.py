"""Guidance for `reference.kind: sticks`. The sticks come straight from PX4, and no other node lies in their way."""

from typing import Any

from varcable_ros.control.step import ControlStep
from varcable_ros.flight.guidance import Guidance
from varcable_ros.messages.piloting import WinchOrder
from varcable_ros.messages.reference import REFERENCE, Mode
from varcable_ros.messages.report import Phase
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.sticks.steering import Steering
from varcable_ros.mission.sticks.transmitter import Transmitter
from varcable_ros.settings.schema import Settings
from varcable_ros.supervision.supervisor import Supervisor

_STEP_MAX = 0.05  # s


class StickGuidance(Guidance):
    """To hold, or to hand back, is to fly as with the sticks centred."""

    inputs = (*Guidance.inputs, Topic.MANUAL_CONTROL)

    def __init__(self, settings: Settings, control: ControlStep, supervisor: Supervisor) -> None:
        super().__init__(settings, control, supervisor)
        self._transmitter, self._steering = Transmitter(settings.sticks), Steering(settings, control.state)

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.MANUAL_CONTROL:
            self._transmitter.receive(message, now)
        else:
            super().receive(topic, message, now)

    def wind(self, order: WinchOrder) -> str:
        """Gives the reason for a refusal."""
        if not self._supervisor.phase == self.phase == Phase.FLYING or self._transmitter.hands(self._stamp) is None:
            return "the pilot is not flying the payload"
        return self._steering.wind(order)

    def steer(self, stamp: int, applied_pull: float) -> None:
        control, steering, phase = self._control, self._steering, self._supervisor.phase
        dt, self._stamp = min(max((stamp - self._stamp) / SECOND, 0.0), _STEP_MAX), stamp
        zero = control.state.item(STATE.encoder_zero)
        if control.mode == Mode.VEHICLE:
            steering.shift_length(zero - self._zero)
        self._zero = zero
        if phase != self.phase and (phase == Phase.FLYING or self.phase == Phase.IDLE):
            self._take_over(stamp, applied_pull)
        self.phase = phase
        if self.giving_way is not None:
            self._fill_giving_way(self.giving_way, dt)
            return
        hands = self._transmitter.hands(stamp) if phase == Phase.FLYING else None
        steering.step(hands, control.setpoint, control.heading, dt)
        if steering.mode != control.mode:
            control.switch(steering.mode, float(control.tension[0]))
        self.pull_limit, self.expects_ground = steering.pull_limit, steering.expects_ground

    def _take_over(self, stamp: int, applied_pull: float) -> None:
        control, offered, switched = self._control, self._offered, False
        mode = control.mode if offered is None else Mode(int(offered.values[0, REFERENCE.mode]))
        self.origin, self.giving_way = stamp - stamp % PERIOD_NS, None
        if self.phase == Phase.IDLE:
            control.start(mode, applied_pull)
        elif switched := mode != control.mode or control.adaptation.touched:
            control.switch(mode, float(control.tension[0]))
        self._steering.start(mode, switched)
