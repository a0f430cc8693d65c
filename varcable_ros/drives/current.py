"""A back-drivable winch that takes a current. Nothing but that current holds the payload up."""

import math
from typing import Any

from varcable_ros.component import Send
from varcable_ros.control.winch_servo import WinchServo
from varcable_ros.drives.doubtful_hold import DoubtfulHold
from varcable_ros.drives.keeper import Hold, Keeper, Lookout
from varcable_ros.drives.link import GuardedLink
from varcable_ros.drives.runaway import Runaway
from varcable_ros.drives.take_over import TakeOver
from varcable_ros.layout import Array
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Cable, Health
from varcable_ros.messages.status import Level
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import WINCH_DEMAND, Trip
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_LISTENING_TIME = 0.6  # s for the estimator to say what is on the cable, while the driver keeps its current
_SLIPPED = 0.02  # m from the held length
_JERKED = 0.15  # m, more than a falling hook pulls out
_RUNNING = 0.3  # m/s
_RUN_ON = 0.15  # m within which a drum that is reeling in comes to rest
_LIFTING_TIME, _HUNTING_TIME = 0.5, 1.0  # s
_RECENT = 0.1  # s


class CurrentLink(GuardedLink):
    inputs = (Topic.GUARD_REPORT, Topic.WINCH_COMMAND)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._pull = 0.0

    def receive(self, topic: str, message: Any, now: int) -> None:
        super().receive(topic, message, now)
        if topic == Topic.WINCH_COMMAND:
            self._pull = self._winch.pull_of(message.value)

    def applied_pull(self, state: Array) -> float:
        return self._pull


class CurrentKeeper(Keeper):
    passing = "passing the controller's current"

    def __init__(self, settings: Settings, lookout: Lookout) -> None:
        super().__init__(settings, lookout)
        self._servo, self._runaway = WinchServo(settings), Runaway(settings)
        self._held: float | None = None  # the travel
        self._doubt: DoubtfulHold | None = None
        self._take_over = TakeOver(settings)
        self._run_on = self._recent_rate = self._listened = 0.0
        self._load_known = self._lifting = self._hunting = False
        self._extremes = 0.0, 0.0  # of the rate, of late

    def note_state(self, state: list[float]) -> None:
        emptied = state[STATE.cable] == Cable.EMPTY != self._lookout.last_state[STATE.cable]
        if emptied or not self._load_known:
            self._servo.load, self._load_known = state[STATE.load], True

    def note_demand(self, demand: list[float]) -> None:
        if demand[WINCH_DEMAND.active] and self._held is None and self._doubt is None:
            self._servo.load, self._load_known = demand[WINCH_DEMAND.load], True

    def follow(self, demand: list[float], dt: float) -> float | None:
        self._held = self._doubt = None
        self._lifting, self._hunting, self._extremes = False, False, (0.0, 0.0)
        pull = demand[WINCH_DEMAND.current] * self._settings.winch.pull_per_ampere
        self._take_over.note_control(pull, demand[WINCH_DEMAND.load], self._lookout.last_state)
        self._runaway.note_control(dt)
        return self._command(demand[WINCH_DEMAND.current])

    def hold(self, dt: float, tripped: bool) -> Hold:
        drum, per_ampere = self._lookout.drum, self._settings.winch.pull_per_ampere
        if self._runaway.found:
            braking = self._runaway.brake(drum.rate, self._servo.damping, dt)
            return self._command(braking / per_ampere), Level.ERROR, "letting the drum go"
        if self._is_listening(dt):
            return None, Level.OK, "leaving the current as it is, until it is known what the cable bears"
        pull, level, text = self._holding_pull(dt, tripped)
        pull = self._take_over.eased(pull, self._lookout.state, dt)
        self._servo.load = min(self._servo.load, self._take_over.most)  # or it would wind up, and strike afterwards
        self._runaway.watch(drum.rate, pull, self._lookout.armed)
        self.trip = Trip.WRONG_SIGN if self._runaway.found else Trip.NONE
        return self._command(pull / per_ampere), level, text

    def _command(self, current: float) -> float:
        winch = self._settings.winch
        return max(-winch.current_max, min(winch.current_max, current)) * winch.command_scale

    def _is_listening(self, dt: float) -> bool:
        """A guard that starts knows nothing of the load. Any guess would drop a payload or race an empty hook."""
        if self._lookout.hears_encoder:
            self._listened += dt if abs(self._lookout.drum.rate) < _RUNNING else _LISTENING_TIME
        return not self._load_known and self._listened < _LISTENING_TIME

    def _holding_pull(self, dt: float, tripped: bool) -> tuple[float, Level, str]:
        state, drum = self._lookout.state, self._lookout.drum
        verdict = state[ENCODER_HEALTH] if state else Health.GOOD
        verdict = Health.LATE if self._hunts(drum.rate, dt) and verdict < Health.SILENT else verdict
        heard = self._lookout.hears_encoder and verdict != Health.FROZEN
        if heard and verdict not in (Health.LATE, Health.DISPUTED):
            self._doubt = None
            if self._held is None:
                self._held, self._recent_rate = drum.travel, drum.rate
                self._run_on = drum.travel - _RUN_ON * (not tripped)
            if drum.rate < -_RUNNING / 3:  # pulling back to where the hold began would lower the payload
                self._held = min(self._held, max(drum.travel, self._run_on))
            else:
                self._run_on = self._held
            self._recent_rate += (drum.rate - self._recent_rate) * dt / (_RECENT + dt)
            if self._take_over.runs_on:  # winding back would use up the slack
                self._held = self._run_on = max(self._held, drum.travel)
            self._catch(drum.travel - self._held, drum.rate, state, dt)
            return self._servo.pull(drum.travel - self._held, drum.rate, dt), Level.OK, "holding the length by encoder"
        if self._doubt is None:
            self._held = self._held if verdict == Health.FROZEN else None  # if it revives, it was right all along
            if state:  # in a dispute either estimate may have been learnt from the liar, and to sink is worse
                self._servo.load = max(state[STATE.load], self._servo.load * (verdict == Health.DISPUTED))
            self._doubt = DoubtfulHold(self._settings, self._servo.load)
        pull, witnesses = self._doubt.pull(state, (drum.travel, drum.rate) if heard else None, verdict, dt)
        if witnesses:
            return pull, Level.WARN, f"holding the length with care, by {' and '.join(witnesses)}"
        return pull, Level.WARN, f"nothing usable on {Topic.ENCODER}: bearing the load, so that friction holds"

    def _hunts(self, rate: float, dt: float) -> bool:
        """The hold has driven the drum too fast one way and then the other, as it does on a late encoder."""
        limit, fading = self._settings.winch.speed_max, math.exp(-dt / _HUNTING_TIME)
        self._extremes = min(rate, fading * self._extremes[0]), max(rate, fading * self._extremes[1])
        self._hunting |= min(-self._extremes[0], self._extremes[1]) > limit
        return self._hunting

    def _catch(self, slip: float, rate: float, state: list[float] | None, dt: float) -> None:
        """The servo is soft enough for a bare hook, so a load that comes or goes whole is met here."""
        cable, climb = (state[STATE.cable], state[STATE.vehicle_velocity][2]) if state else (None, 0.0)
        servo, payload, empty = self._servo, self._settings.payload, cable == Cable.EMPTY
        may_fly = self._lookout.armed is not False  # on the bench it may be a hand that pulls
        jerked = slip > (_JERKED if empty else _SLIPPED) and rate > _RUNNING
        lifted = slip > _JERKED and rate > _RUNNING / 6 and not empty  # off the ground, by a pilot who climbs gently
        weight, stands = payload.mass * GRAVITY, state is not None and rate - climb < _RUNNING / 2
        if (jerked or lifted) and may_fly and stands and servo.load < weight * (0.5 + 0.5 * self._lifting):
            servo.load, self._lifting = servo.load + weight * dt / _LIFTING_TIME, True  # it may be lighter than told
        elif (jerked or lifted) and may_fly and servo.load < weight / 2:
            servo.load, self._load_known = weight, True
        elif rate < min(self._recent_rate, 0.0) - 2 * _RUNNING and cable != Cable.TAUT:
            servo.load = min(servo.load, payload.hook_mass * GRAVITY)  # no loaded drum gathers speed so fast
