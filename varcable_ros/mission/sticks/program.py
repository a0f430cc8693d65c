"""The reference node's part in a piloted flight: it says whether we can take over, and works the gripper."""

from typing import Any

from varcable_ros.component import Send
from varcable_ros.errors import InputError
from varcable_ros.grippers.choice import make_gripper
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode, Positions
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.state import STATE, Cable, Contact
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.chart import Chart
from varcable_ros.mission.navigator import Navigator
from varcable_ros.mission.program import Leg, NotReadyError, Program
from varcable_ros.mission.setpoints import measured_motion
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.mission.sticks.transmitter import Transmitter
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.spline import still
from varcable_ros.settings.schema import Settings

_SWITCHED_UP = 0.3
_LINK_LIVE = 0.1  # s; a command sent into a stalled link would open the gripper later, somewhere else
_PATIENCE_NS = 3 * SECOND  # for a payload that has just been set down to lie still
_SHOWN_NS = 5 * SECOND
_NOT_DOWN = "the gripper stays shut: put the payload down first, and let it lie still"


class Piloted(Program):
    """The controller makes the setpoint itself. The leg only says under which law it begins."""

    def __init__(self, settings: Settings, send: Send) -> None:
        self._settings, self._gripper = settings, make_gripper(settings, send)
        self.inputs = (Topic.MANUAL_CONTROL, *self._gripper.inputs)
        self.outputs, self.clients = self._gripper.outputs, self._gripper.clients
        self._transmitter, self._now = Transmitter(settings.sticks), Situation(settings)
        self.navigator = Navigator(settings)
        self._armed: bool | None = None
        self._switch: bool | None = None  # up, as last heard
        self._closes: bool | None = None  # what is asked of the gripper, until it is done
        self._opened = Jaws.MOVING
        self._time = self._asked_at = 0
        self._notice = 0, Level.OK, ""
        self._flying = self._carries = self._moving = False

    def check(self, state: Array) -> None:
        """Nothing is known of the flight beforehand."""

    def relocate(self, chart: Chart) -> None:
        """It has no places."""

    def pause(self, t: float) -> None:
        """It has nothing to go on with."""

    def receive(self, topic: str, message: Any, now: int) -> bool:
        if topic == Topic.MANUAL_CONTROL:
            self._transmitter.receive(message, now)
        return topic == Topic.MANUAL_CONTROL or self._gripper.receive(topic, message, now)

    def observe(self, now: int, state: Array, report: Array, armed: bool | None) -> None:
        self._time, self._armed = now, armed
        self._flying = report[REPORT.phase] == Phase.FLYING
        self._carries = report[REPORT.mode] == Mode.PAYLOAD
        self._now.measure(now / SECOND, state, report, armed is not False)
        if self._flying and self._carries:
            self._now.ground.spot = None
        hands = self._transmitter.hands(now)
        # Only a flip counts, so that neither a switch left up nor a transmitter that comes back lets anything go.
        was, self._switch = self._switch, None if hands is None else hands.release > _SWITCHED_UP
        if was is not None and self._switch is not None and was != self._switch:
            self._ask(close=was)
        if self._closes is not None:
            self._work_gripper(self._closes)
        self._describe(hands is not None)

    def preview(self, state: Array) -> Leg:
        cable, contact = state[STATE.cable], state[STATE.contact]
        hangs = cable == Cable.TAUT and contact != Contact.SUPPORTED
        if self._switch is None:
            raise NotReadyError(f"no sticks on {Topic.MANUAL_CONTROL}: switch the transmitter on")
        if not hangs and self._now.standing:
            raise NotReadyError("take off in Position mode first")
        if cable == Cable.UNKNOWN:
            raise NotReadyError("it is not clear what the cable bears")
        mode = Mode.PAYLOAD if hangs else Mode.VEHICLE
        present = measured_motion(state, mode)[0]
        return Leg(Motion(still(present[:3]), still(present[3:])), mode)

    def update(self, t: float, leg: Leg) -> Leg:
        return leg

    def progress(self) -> dict[str, Any]:
        return {"gripper": self._opened}

    def go_to(self, goal: Positions, t: float, leg: Leg, report: Array) -> Leg:
        raise InputError("the pilot has the payload; fly `reference.kind: goals` for that.")

    def open(self) -> tuple[bool, str]:
        if not self._may_open:
            return False, _NOT_DOWN
        self._ask(close=False)
        return True, "opening the gripper"

    def grab(self) -> tuple[bool, str]:
        self._ask(close=True)
        return True, "closing the gripper"

    def _ask(self, close: bool) -> None:
        self._gripper.forget()
        self._closes, self._asked_at, self._moving = close, self._time, False

    @property
    def _may_open(self) -> bool:
        now = self._now
        unloaded = self._flying and not self._carries and (now.may_let_go or now.load == Load.NONE)
        return bool(now.s.odometry_age < _LINK_LIVE) and (self._armed is False or unloaded)

    def _work_gripper(self, close: bool) -> None:
        if not (close or self._may_open):
            if self._moving or self._time - self._asked_at > _PATIENCE_NS or (self._flying and self._carries):
                self._closes = None
                self._notice = self._time, Level.WARN, _NOT_DOWN
                if self._moving:  # it may be on its way, and the cable may be about to lift
                    self._ask(close=True)
            return
        self._moving, jaws = True, self._gripper.move(close, self._time)
        self._opened = Jaws.MOVING if close else jaws
        if jaws != Jaws.MOVING:
            self._closes, done = None, "closed" if close else "opened"
            failure = Level.WARN, f"the gripper does not confirm that it {done}: check `gripper.kind`"
            self._notice = self._time, *((Level.OK, f"the gripper has {done}") if jaws == Jaws.DONE else failure)

    def _describe(self, heard: bool) -> None:
        at, level, notice = self._notice
        if self._flying and not heard:
            self.level, self.text = Level.WARN, "the transmitter is lost: stopping"
        elif notice and self._time - at < _SHOWN_NS:
            self.level, self.text = level, notice
        elif not self._flying:
            self.level, self.text = Level.OK, "ready"
        elif self._carries:
            self.level, self.text = Level.OK, "the pilot flies the payload"
        else:
            load = "the hook is empty" if self._now.s.cable == Cable.EMPTY else "the payload is down"
            self.level, self.text = Level.OK, f"the pilot flies the vehicle: {load}"
