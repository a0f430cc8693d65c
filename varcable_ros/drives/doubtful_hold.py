"""Holds the drum when the encoder cannot be trusted, in a way that is safe whichever sensor is the one that lies."""

from statistics import median

from varcable_ros.messages.state import STATE, Cable, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_FIRM = 4.0  # rad/s
_GENTLE = 1.4  # rad/s, which is stable on an encoder that is 0.4 s late
_DAMPING = 0.8
_AUTHORITY = 0.25  # of the load
_RECKONING_TIME = 0.6  # s for which a speed that is reckoned from the current is good enough to brake by
_LEAN = 0.005  # of the load; if the drum creeps unseen, it had better creep up
_VEHICLE_HEALTH, _PAYLOAD_HEALTH = (STATE.names.index(f"health_mocap_{body}") for body in ("vehicle", "payload"))


def _mocap_sees_the_length(state: list[float]) -> bool:
    in_view = state[_VEHICLE_HEALTH] == Health.GOOD and state[_PAYLOAD_HEALTH] in (Health.GOOD, Health.DISPUTED)
    return in_view and state[STATE.cable] in (Cable.TAUT, Cable.UNKNOWN)


class DoubtfulHold:
    """Bears the load as it was known when the doubt began, so that friction holds.

    It corrects only what every remaining witness sees, and by the least that any of them sees.
    """

    def __init__(self, settings: Settings, load: float) -> None:
        self._has_mocap, self._drum_mass = settings.estimator.source == "mocap", settings.winch.drum_mass
        self._load, self._blind_for, self._held_for = load, 0.0, 0.0
        self._held: dict[str, float] = {}

    def pull(
        self, state: list[float] | None, encoder: tuple[float, float] | None, verdict: float, dt: float
    ) -> tuple[float, list[str]]:
        """With the witnesses that it went by. `encoder` is travel and rate, and `verdict` its Health."""
        self._held_for += dt
        seen = {} if encoder is None else {"encoder": encoder}
        if state and self._has_mocap and _mocap_sees_the_length(state):
            seen["mocap"] = state[STATE.length], state[STATE.length_rate]
        if state and state[STATE.cable] == Cable.EMPTY:
            return state[STATE.load], []
        if state and state[STATE.cable] == Cable.SLACK and not seen:  # the hook may be lying on the ground, or not
            return state[STATE.load] / 2, []
        self._held = {name: self._held.get(name, length) for name, (length, _) in seen.items()}
        slips = [length - self._held[name] for name, (length, _) in seen.items()]
        rates = [rate for _, rate in seen.values()]
        if not seen:  # a spring on a length that is only reckoned would pull the drum off for good
            self._blind_for += dt
            reckoned = state[STATE.drum_rate] if state and state[STATE.cable] == Cable.TAUT else 0.0
            slips, rates = [0.0], [reckoned * (self._blind_for < _RECKONING_TIME)]
        slip, rate = (median([*values, 0.0]) if len(values) > 1 else values[0] for values in (slips, rates))
        if len(seen) > 1 and self._held_for < _RECKONING_TIME:  # a liar that hides a fall would otherwise win
            rate = max(rate, *rates)
        frequency = _GENTLE if verdict == Health.LATE else _FIRM
        correction = (self._load / GRAVITY + self._drum_mass) * frequency * (frequency * slip + 2 * _DAMPING * rate)
        most = _AUTHORITY * self._load
        return (1 + _LEAN) * self._load + max(-most, min(most, correction)), list(seen)
