"""Who flies: a state machine between PX4's modes and our controller. docs/failures.md draws it."""

from collections.abc import Callable

from varcable_ros.autopilot import modes
from varcable_ros.autopilot.commands import ARM
from varcable_ros.autopilot.link import Px4Link
from varcable_ros.autopilot.modes import Px4Mode
from varcable_ros.messages import px4
from varcable_ros.messages.report import IN_CONTROL, Phase
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.schema import Settings

_WARM_UP = 1.0  # s of offboard signal before asking for the mode, as PX4's guide asks
_LINK_DOWN = 0.6  # s without a word from PX4, which is more than lies between two of its status messages


class Supervisor:
    def __init__(self, settings: Settings, link: Px4Link) -> None:
        self._link = link
        self._mode_name = settings.px4.mode_name if settings.px4.entry == "mode" else "offboard"
        self._timeout = settings.safety.engage_timeout
        self.phase = Phase.IDLE
        self.level = Level.OK
        self.reason = ""
        self.from_ground = False  # PX4 was disarmed when we were asked to engage; only then may we arm it
        self.circumstances: Callable[[], str] = str  # what went before, which may be the cause of a fault
        self._since = 0
        self._leaving = self._bridging = False
        self._leaving_for: Px4Mode | None = None
        self._saw_offboard = False
        self._pilots_mode: int | None = None

    @property
    def signals_offboard(self) -> bool:
        return self.phase == Phase.ENGAGING or self.phase in IN_CONTROL

    @property
    def sends_setpoints(self) -> bool:
        """Also while PX4 has yet to take over: it would otherwise repeat our last motor commands blindly."""
        return self.phase in IN_CONTROL or self._bridging

    def engage(self, refusals: list[str], now: int) -> tuple[bool, str]:
        if self.phase in (Phase.ENGAGING, Phase.FLYING) or self._leaving:
            return False, f"already {'handing back' if self._leaving else self.phase.name.lower()}"
        if refusals:
            return False, "; ".join(refusals)
        if self.phase == Phase.HOLDING:
            self._enter(Phase.FLYING, Level.OK, "")
            return True, "going on along the path"
        self._enter(Phase.ENGAGING, Level.OK, "")
        self._since, self._saw_offboard, self.from_ground = now, False, not self._link.armed
        self._pilots_mode = self._link.status.nav_state if self._link.status else None
        self._link.results.clear()
        return True, f"asking PX4 for {self._mode_name}"

    def take_over(self, refusals: list[str], now: int) -> None:
        """The pilot has chosen our mode, and PX4 has already let go."""
        if self._leaving or self.engage(refusals, now)[0]:
            return
        self._leave(Phase.FAILED, Level.ERROR, f"chosen while not ready: {'; '.join(refusals)}", None)
        self._leaving = True

    def hold(self, reason: str, level: Level) -> tuple[bool, str]:
        if self.phase not in IN_CONTROL:
            return False, "the controller is not flying"
        reason += self.circumstances() if level == Level.ERROR else ""
        self._enter(Phase.HOLDING, max(level, self.level), reason if level >= self.level else self.reason)
        return True, "coming to rest"

    def release(self, reason: str, mode: Px4Mode | None = None) -> tuple[bool, str]:
        """To `mode`, or to the best fallback."""
        if not self.signals_offboard:
            return False, "the controller is not flying"
        self._leave(Phase.RELEASED, Level.OK, reason, mode)
        return True, "handing the vehicle to PX4"

    def fail(self, reason: str) -> None:
        self._leave(Phase.FAILED, Level.ERROR, reason + self.circumstances(), None)

    def step(self, now: int) -> None:
        link = self._link
        if self.phase == Phase.ENGAGING:
            self._step_engaging(now)
        elif self.phase in IN_CONTROL and not (link.offboard and link.armed):
            cause = f"PX4 left {self._mode_name} (pilot or failsafe)" if link.armed else "PX4 disarmed"
            cause += self.circumstances()
            self._enter(Phase.RELEASED, Level.WARN, f"{cause}; the controller stays out until engaged again")
        if self._leaving:
            self._step_leaving(now)

    def _step_engaging(self, now: int) -> None:
        link, elapsed = self._link, (now - self._since) / SECOND
        ours = (px4.NAV_OFFBOARD, *px4.NAV_EXTERNAL) if self._mode_name != "offboard" else (px4.NAV_OFFBOARD,)
        switched = link.status is not None and link.status.nav_state not in (self._pilots_mode, *ours)
        if link.offboard and link.armed:
            self._enter(Phase.FLYING, Level.OK, "")
        elif not (link.armed or self.from_ground):
            self._enter(Phase.RELEASED, Level.WARN, "PX4 disarmed while the controller was engaging")
        elif switched or (self._saw_offboard and not link.offboard):
            self._enter(Phase.RELEASED, Level.WARN, "the pilot changed mode while the controller was engaging")
        elif elapsed > self._timeout:
            wish, command = "arm", px4.COMMAND_ARM
            if not link.offboard:
                wish, command = f"enter {self._mode_name}", px4.COMMAND_SET_MODE
            self.fail(
                f"PX4 refused to {wish} (result {link.results[command]}): see its pre-flight checks in the "
                "ground station"
                if command in link.results
                else f"PX4 did not answer the request to {wish}: check `px4.system_id` and the px4_msgs release"
            )
        elif elapsed >= _WARM_UP:
            link.insist(ARM if link.offboard else modes.OFFBOARD.command, now)
        self._saw_offboard |= link.offboard

    def _step_leaving(self, now: int) -> None:
        link = self._link
        if link.offboard and link.armed:
            link.hand_back(now, self._leaving_for)
            # Setpoints would queue in a stalled link, and later fight whatever mode PX4 is in by then.
            self._bridging &= link.pulse.silence(now) < _LINK_DOWN
            return
        self._leaving = self._bridging = False
        got, wanted = link.asked_for, self._leaving_for or link.fallback
        if link.refused and got in link.refused:
            self._amend(Level.ERROR, "PX4 refused every mode that we asked for, and its own failsafe took over")
        elif got is not None and (link.refused or got != wanted):
            level = Level.ERROR if got in (modes.ALTITUDE, modes.LAND) or self._leaving_for else Level.OK
            self._amend(level, f"PX4 could run no better mode than {got.name}")

    def _amend(self, level: Level, remark: str) -> None:
        self._enter(self.phase, max(level, self.level), f"{self.reason}; {remark}")

    def _leave(self, phase: Phase, level: Level, reason: str, mode: Px4Mode | None) -> None:
        self._leaving = self._bridging = self.phase in IN_CONTROL
        self._leaving_for, self._link.asked_for, self._link.refused = mode, None, []
        self._enter(phase, level, reason)

    def _enter(self, phase: Phase, level: Level, reason: str) -> None:
        self.phase, self.level, self.reason = phase, level, reason
