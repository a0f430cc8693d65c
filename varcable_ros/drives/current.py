"""A back-drivable winch that takes a current. Nothing but that current holds the payload up."""

import math
from typing import Any

from varcable_ros.component import Send
from varcable_ros.control.winch_servo import WinchServo
from varcable_ros.drives.drum_witnesses import DrumWitnesses
from varcable_ros.drives.keeper import Hold, Keeper, Lookout
from varcable_ros.drives.link import GuardedLink
from varcable_ros.drives.runaway import Runaway
from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Cable, Contact
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import WINCH_DEMAND, GuardState, Trip
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.safety.clutch import load_height, pull_ceiling, set_pull
from varcable_ros.settings.schema import Settings

_LISTENING_TIME = 2.5  # s for the estimator to say what is on the cable, while the driver keeps its current
_RUNNING, _TAKING_UP, _WINDING_BACK = 0.3, 0.4, 0.7  # m/s
_RECKONING_TIME = 0.8  # s for which a speed that is reckoned from the current is good enough to brake by
_SLIPPED = 0.05  # m
_GOVERNED = 0.9  # of `winch.speed_max`, at which a brisk drum is held
_LAST_TURNS = 1.0  # m before the cable's end, within which it gives way no more
_AUTHORITY = 0.25  # by which it may depart from the demand, or on mocap's word exceed the load
_PULL_MEMORY = 1.5  # s
_TRUSTING = (GuardState.LISTENING, GuardState.FOLLOWING, GuardState.BY_ENCODER)


def _hangs(state: list[float]) -> bool:
    unloaded = state[STATE.contact] in (Contact.SLACK, Contact.EMPTY)
    return state[STATE.cable] in (Cable.TAUT, Cable.UNKNOWN) and not unloaded


class CurrentLink(GuardedLink):
    inputs = (Topic.GUARD_REPORT, Topic.WINCH_COMMAND)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._pull: float | None = None

    def receive(self, topic: str, message: Any, now: int) -> None:
        super().receive(topic, message, now)
        if topic == Topic.WINCH_COMMAND:
            self._pull = self._winch.pull_of(message.value)

    def applied_pull(self, state: Array) -> float:
        return float(state[STATE.load]) if self._pull is None else self._pull


class CurrentKeeper(Keeper):
    def __init__(self, settings: Settings, lookout: Lookout) -> None:
        super().__init__(settings, lookout)
        self._servo, self._runaway = WinchServo(settings), Runaway(settings)
        self._witnesses = DrumWitnesses(settings, lookout)
        self._ceiling = pull_ceiling(settings)
        self._pull: float | None = None  # the last one, once the load is known
        self._found_at: float | None = None  # the travel
        self._state = GuardState.LISTENING
        self._demanded_load = self._listened = self._trusted_load = self._blind_for = self._weight = self._depth = 0.0
        self._touched_from: list[float] = []  # the vehicle's position
        self._usual_pull, self._lets_be = 0.0, False

    def note_state(self, state: list[float]) -> None:
        self._learn_load(state[STATE.load])

    def note_demand(self, demand: list[float]) -> None:
        if demand[WINCH_DEMAND.active]:
            self._demanded_load = demand[WINCH_DEMAND.load]
            self._learn_load(self._demanded_load)

    def forget_drum(self) -> None:
        self._witnesses.let_go()
        self._servo = WinchServo(self._settings)
        self._servo.restart(self._demanded_load or self._pull or 0.0, 0.0)

    def note_correction(self, factor: float) -> None:
        """A correction may be wrong, and would then race the drum. Only a load that hangs is worth that risk."""
        slack = self._lookout.last_state[STATE.cable] == Cable.SLACK
        self._lets_be = factor != 1 and (self._lets_be or (slack and self._usual_pull < self._servo.bare_load))

    def follow(self, demand: list[float], dt: float) -> float | None:
        self._enter(GuardState.FOLLOWING)
        self._observe(self._lookout.drum.rate, dt)
        self._witnesses.let_go()
        self._note_touch()
        self._runaway.prove(dt)
        winch, lookout, rate = self._settings.winch, self._lookout, self._lookout.drum.rate
        pull = demand[WINCH_DEMAND.current] * winch.pull_per_ampere
        if lookout.hears_encoder and not demand[WINCH_DEMAND.gives_way] and abs(rate) > winch.speed_max / 2:
            way = math.copysign(1.0, rate)
            braking = way * (self._servo.pull_to_reach(rate - way * _GOVERNED * winch.speed_max) - pull)
            pull += way * max(min(braking, _AUTHORITY * pull), 0.0)  # a demand that is wrong by more trips the guard
        return self._command(pull)

    def hold(self, dt: float, tripped: bool) -> Hold:
        lookout, drum = self._lookout, self._lookout.drum
        if self._runaway.found:
            return self._as_current(self._runaway.brake(drum.rate, self._servo.damping, dt)), GuardState.LETTING_GO
        if self._pull is None and self._is_listening(dt):
            return None, GuardState.LISTENING
        self._lets_be &= self._usual_pull < self._servo.bare_load  # a load has been lifted since
        if self._lets_be:
            self._enter(GuardState.BLIND)
            return self._command(self._settings.payload.hook_mass * GRAVITY), GuardState.BLIND
        state, slip, rate = self._witnesses.read(self._servo.is_bare and not tripped, dt)
        self._enter(state)
        if state == GuardState.BLIND:
            return self._command(self._blind_pull(dt)), state
        self._observe(rate, dt)
        by_mocap = state in (GuardState.BY_MOCAP, GuardState.BY_BOTH)
        borne = max(self._trusted_load, self._weight) * max(lookout.load_factor, 1.0)
        limit = (1 + _AUTHORITY) * borne if by_mocap else self._set_pull(slip)
        reeling_max = _TAKING_UP if self._servo.is_bare else _WINDING_BACK
        command = self._command(pull := self._servo.pull(slip, rate, dt, limit, reeling_max))
        self._runaway.watch(drum.rate, pull, lookout.armed, dt)
        self.trip = Trip.WRONG_SIGN if self._runaway.found else Trip.NONE
        return command, GuardState.GIVING_WAY if self._servo.slips and slip > _SLIPPED else state

    def _is_listening(self, dt: float) -> bool:
        """Any guess at the load would drop a payload or race an empty hook, so in the air only a slip ends this."""
        lookout, drum = self._lookout, self._lookout.drum
        if not lookout.hears_encoder:
            return True
        self._listened, self._found_at = self._listened + dt, drum.travel if self._found_at is None else self._found_at
        slips = abs(drum.travel - self._found_at) > _SLIPPED / 2 or abs(drum.rate) > _RUNNING
        if slips or (self._listened > _LISTENING_TIME and not lookout.armed):
            falls = slips and drum.rate > 0 and lookout.armed is not False  # on the bench it may be a hand that pulls
            self._learn_load(self._settings.payload.mass * GRAVITY * falls)
        return self._pull is None

    def _learn_load(self, load: float) -> None:
        if self._pull is None:
            self._pull = self._usual_pull = load
            self._servo.restart(load, self._lookout.drum.rate)

    def _enter(self, state: GuardState) -> None:
        """A witness that is found out may have spoilt what the servo has observed. The estimator's load is older."""
        if state == self._state:
            return
        servo, known = self._servo, self._lookout.state
        if state not in _TRUSTING:
            believed = known is not None and (servo.is_bare or _hangs(known))
            self._trusted_load, self._blind_for = known[STATE.load] if known and believed else servo.observer.load, 0.0
            if state == GuardState.BY_BOTH:  # either may have been learnt from the liar, and to sink is worse
                self._trusted_load = max(self._trusted_load, self._demanded_load)
            servo.restart(self._trusted_load, self._witnesses.rate)
        elif self._state not in _TRUSTING:
            falls = self._state == GuardState.BLIND and self._lookout.drum.rate > 0  # so it bore too little
            servo.restart(max(self._pull or 0.0, servo.observer.load * falls), self._lookout.drum.rate)
        self._state, servo.in_doubt = state, state not in _TRUSTING
        servo.delay = self._lookout.last_state[STATE.encoder_delay] * (state == GuardState.BY_LATE_ENCODER)

    def _observe(self, rate: float, dt: float) -> None:
        self._usual_pull += (abs(self._pull or 0.0) - self._usual_pull) * dt / _PULL_MEMORY
        self._servo.observe(self._pull or 0.0, rate, self._lookout.load_factor, dt)

    def _blind_pull(self, dt: float) -> float:
        """Bears the load, so that friction holds. A spring on a reckoned length would pull the drum off."""
        state, self._blind_for = self._lookout.state, self._blind_for + dt
        if state and state[STATE.cable] == Cable.EMPTY:
            self._trusted_load = state[STATE.load]
        elif state and state[STATE.cable] == Cable.SLACK and self._servo.is_bare:  # the hook may be lying, or not
            self._trusted_load = state[STATE.load] / 2
        reckoned = state[STATE.drum_rate] if state and self._blind_for < _RECKONING_TIME else 0.0
        return self._servo.braking_pull(self._trusted_load, self._lookout.load_factor, reckoned, dt)

    def _note_touch(self) -> None:
        """What the clutch is set by, from before the drum began to slip."""
        if state := self._lookout.state:
            weight = (state[STATE.weight] or self._weight) * (state[STATE.cable] == Cable.TAUT)
            self._weight = weight or self._settings.mission.payload_mass_max * GRAVITY
            self._depth, self._touched_from = load_height(state), state[STATE.vehicle_position]

    def _set_pull(self, slip: float) -> float:
        state, lookout = self._lookout.state, self._lookout
        if slip < _SLIPPED:
            self._note_touch()
        if state is None or not self._weight or lookout.spare_cable < _LAST_TURNS:
            return math.inf
        # Whatever a sensor says of the payload, it has sunk by the cable that the vehicle cannot have drawn out.
        least = slip - math.dist(state[STATE.vehicle_position], self._touched_from)
        return set_pull(self._weight, state, max(min(self._depth - load_height(state), slip), least))

    def _command(self, pull: float) -> float:
        """The invariants on the winch: no more pull than the vehicle can bear, and no winding in without room."""
        winch, lookout = self._settings.winch, self._lookout
        if self._state != GuardState.BLIND and (lookout.hears_encoder or self._state != GuardState.FOLLOWING):
            rate = lookout.drum.rate if self._state == GuardState.FOLLOWING else self._witnesses.rate
            pull = min(pull, self._servo.pull_to_reach(rate + lookout.reeling_max))
        if self._state == GuardState.BY_MOCAP:  # mocap does not see slack, and would have the whole cable pushed out
            pull = max(pull, self._settings.payload.hook_mass * GRAVITY)
        self._pull = max(-winch.pull_max, min(winch.pull_max, self._ceiling, pull))
        return self._as_current(self._pull)

    def _as_current(self, pull: float) -> float:
        winch = self._settings.winch
        return max(-winch.current_max, min(winch.current_max, pull / winch.pull_per_ampere)) * winch.command_scale
