"""Turns the estimator's contact, and a payload that does not follow its path, into events."""

import math
from collections import deque

from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Cable, Contact, Health
from varcable_ros.messages.time import PERIOD
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.safety.events import Event
from varcable_ros.settings.schema import Settings

_UNLOADED = 0.3  # of the weight
_LIGHTENED, _LIGHTENING_TIME = 0.6, 0.8  # of the load, within s
_BORNE_UP, _LEAK_MEMORY, _LAGGING = 0.7, 30.0, 0.6  # of the weight within so many s, and of `safety.tracking_error_max`
_SNAG_TRAVEL = 0.03  # m; by position, because the estimator's pendulum keeps expecting a held payload to move
_SNAG_TIME = 0.6  # s, longer than a pushed payload lingers at its turning point
_TUG_SLOPE, _TUG_MAX = 0.25, 1.2  # rad and m that the vehicle moves aside, which a free payload would follow
_TUGGED, _ADRIFT = 0.3, 4.0  # times `safety.tracking_error_max`
_SHORT_CABLE = 2.0  # m, beyond which it lingers longer
_STOPS = (30, 0.15), (120, 0.6)  # steps, and the m that the path has gone on meanwhile
_STANDING = 0.22  # of that way
_GRIP_STEPS, _GRIP_MEMORY = 100, 3.0  # that a touch may take to show, and s for which it may go on unseen
_WIDEST_SWING = 0.5  # of the length
_MOCAP_HEALTH = STATE.names.index("health_mocap_vehicle")


def contact_event(state: list[float]) -> Event | None:
    if state[STATE.cable] == Cable.EMPTY:
        return Event.HOOK_EMPTY
    if state[STATE.encoder_delay]:
        return Event.LATE_DRUM
    if state[STATE.cable] == Cable.SLACK or state[STATE.tension] < _UNLOADED * min(
        state[STATE.weight], state[STATE.load]
    ):
        return Event.SLACK
    return Event.PULLED if state[STATE.contact] == Contact.HELD else None


class PathWatch:
    """What takes some time to show, such as a force that builds up too slowly to be told from wind."""

    def __init__(self, settings: Settings) -> None:
        self._error_max = settings.safety.tracking_error_max
        self.reset()

    def reset(self) -> None:
        self._recent_load = self._heaviest = self._stood_for = self._adrift_for = self._by_pull = 0.0
        self._resting_at = self._pulled_from = [math.inf] * 3
        self._past: deque[tuple[list[float], list[float]]] = deque(maxlen=2 * _STOPS[-1][0])  # with the setpoint
        self._heights: deque[float] = deque(maxlen=_GRIP_STEPS)
        self._free_for = math.inf

    @property
    def gripped_at(self) -> float:
        """The payload's lowest height just before it was last touched."""
        return min(self._heights, default=math.inf)

    def event(self, state: list[float], setpoint: Array) -> Event | None:
        self._note_grip(state)
        return self._lightening(state, setpoint) or self._stopping(state, setpoint) or self._straying(state, setpoint)

    def _stopping(self, state: list[float], setpoint: Array) -> Event | None:
        """No gust stops a payload dead that was on its path. To wait for more would let the vehicle gather speed."""
        payload, wanted = state[STATE.payload_position], setpoint[0, :3].tolist()
        self._past.append((payload, wanted))
        if state[_MOCAP_HEALTH] == Health.BRIDGED:  # mocap itself may be all that stands
            self._past.clear()
        behind = math.dist(payload[:2], wanted[:2])
        vagueness = state[STATE.direction_noise] * state[STATE.length]  # the law then follows less closely
        for steps, way in _STOPS:
            if behind < (1 - _STANDING) * way or state[STATE.by_pull] or len(self._past) < 2 * steps:
                return None
            stood_at, then = self._past[-steps]
            before, gone = math.dist(stood_at[:2], then[:2]), math.dist(wanted[:2], then[:2])
            stands = math.dist(payload[:2], stood_at[:2]) < _STANDING * gone
            was_on_path = max(before, math.dist(*(place[:2] for place in self._past[-2 * steps]))) < way + vagueness
            if stands and was_on_path and behind - before > (1 - _STANDING) * way + vagueness:
                return Event.SUPPORTED if state[STATE.tension] < _BORNE_UP * state[STATE.weight] else Event.PULLED
        return None

    def _note_grip(self, state: list[float]) -> None:
        """A hand bears a part of the weight at first, and may then hold the payload up without any sign."""
        self._free_for = 0.0 if state[STATE.contact] == Contact.SUPPORTED else self._free_for + PERIOD
        if self._free_for > _GRIP_MEMORY or not self._heights:
            self._heights.append(state[STATE.payload_position][2])

    def _lightening(self, state: list[float], setpoint: Array) -> Event | None:
        """The payload law follows a load that leaks, but not one that is taken from it."""
        load = state[STATE.tension] / max(state[STATE.load_factor], 0.5)
        self._recent_load += (load - self._recent_load) * PERIOD / _LIGHTENING_TIME
        self._heaviest = max(self._heaviest * (1 - PERIOD / _LEAK_MEMORY), min(state[STATE.weight], self._recent_load))
        sudden = load < _LIGHTENED * self._recent_load and state[STATE.contact] == Contact.SUPPORTED
        # What is borne up keeps its mass, and so swings more slowly than the law expects.
        error = math.dist(state[STATE.payload_position], setpoint[0, :3].tolist())
        borne_up = self._recent_load < _BORNE_UP * self._heaviest and error > _LAGGING * self._error_max
        return Event.SUPPORTED if sudden or borne_up else None

    def _straying(self, state: list[float], setpoint: Array) -> Event | None:
        payload, vehicle, length = state[STATE.payload_position], state[STATE.vehicle_position], state[STATE.length]
        error = math.dist(payload, setpoint[0, :3].tolist()) / self._error_max
        # A sensor that has just been dismissed may have been all that stood still.
        self._stood_for = (self._stood_for + PERIOD) * (state[STATE.by_pull] == self._by_pull)
        self._by_pull = state[STATE.by_pull]
        if error < 0.1 or math.dist(payload, self._resting_at) > _SNAG_TRAVEL:
            self._stood_for, self._resting_at, self._pulled_from = 0.0, payload, vehicle
        aside = math.dist(vehicle[:2], self._pulled_from[:2])
        tugs = aside > min(_TUG_SLOPE * length, _TUG_MAX) or state[STATE.cable] == Cable.SLACK
        lingering = 1.0 if tugs else math.sqrt(max(length / _SHORT_CABLE, 1.0))
        if error > (_TUGGED if tugs else 1) and self._stood_for > _SNAG_TIME * lingering:
            return Event.SNAGGED
        # On a long cable a mere swing goes that far, but it comes back.
        self._adrift_for = self._adrift_for + PERIOD if error > _ADRIFT else 0.0
        may_swing = error * self._error_max < _WIDEST_SWING * length
        swings = may_swing and self._adrift_for < math.pi * math.sqrt(length / GRAVITY)
        return Event.ADRIFT if self._adrift_for and not swings else None
