"""The limits, and the two grades of harm."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from varcable_ros.judge.allowances import allowances
from varcable_ros.judge.history import History, latest, norm
from varcable_ros.judge.measures import Ending, ending, measures
from varcable_ros.judge.orders import Orders, bearing
from varcable_ros.judge.surroundings import trespasses
from varcable_ros.layout import Array
from varcable_ros.settings.schema import Settings

# Each measure's limit, and the words for passing it.
LIMITS = {
    "sink": (0.3, "the payload sank by {:.2f} m"),
    "tilt": (35.0, "the vehicle tilted by {:.0f}°"),
    "tension": (1.5, "the tension reached {:.2f} times the weight"),
    "pull": (1.5, "the cable pulled with {:.2f} times the weight for a second"),
    "stray": (3.0, "the vehicle strayed by {:.1f} m"),
}
TIME_TO_REST = 6.0  # s
_FALL = 1.0  # m of sink
_OVERTURNED = 85.0  # degrees
_CRASH_SPEED = 1.5  # m/s
_END_STOP = 0.03  # m of cable
_SET_DOWN_GAP, _SET_DOWN_SPEED = 0.03, 0.6  # m and m/s, of a payload that may be let go
_LOW_BATTERY = 0.7  # of a full charge, below which what is left may not last the way
_FORCED_LANDINGS = ("battery_fails", "position_degrades", "position_lost")


@dataclass(frozen=True)
class Harm:
    dropped: bool  # or else only lost
    time: float
    text: str

    def __str__(self) -> str:
        return f"{'dropped' if self.dropped else 'lost'} at t = {self.time:.2f} s: {self.text}"


@dataclass(frozen=True)
class Verdict:
    harms: list[Harm]  # the first comes first
    ending: Ending
    t: Array = field(repr=False)
    measured: dict[str, Array] = field(repr=False)

    def figures(self, since: float = 0.0) -> dict[str, float]:
        """The largest of each measure."""
        return {name: float(values[self.t >= min(since, self.t[-1])].max()) for name, values in self.measured.items()}

    @property
    def grade(self) -> str:
        """A flight that is `dropped` counts as lost too."""
        return "dropped" if any(harm.dropped for harm in self.harms) else "lost" if self.harms else "safe"


def _ordered(history: History, orders: Orders, service: str) -> Array:
    return np.asarray(history.stamps >= min((at for at, name in orders.calls if name == service), default=np.inf))


def _may_land(history: History, orders: Orders) -> Array:
    """From when there is an order or a need to come down wherever the vehicle is."""
    settings, autopilot = history.settings, history.settings.plant.autopilot
    needs = [event.time for event in history.events if event.kind in _FORCED_LANDINGS]
    if autopilot.battery_charge < _LOW_BATTERY or autopilot.pilot_mode == "land":
        needs.append(0.0)
    if autopilot.battery_endurance:
        needs.append((autopilot.battery_charge - _LOW_BATTERY) * autopilot.battery_endurance)
    may_land = (history.t >= min(needs, default=np.inf)) | _ordered(history, orders, "abort")
    if settings.reference.flies_mission:
        may_land |= ~history.attached | history.on_ground | (history.mass > settings.mission.payload_mass_max)
    return np.asarray(may_land)


def _first(history: History, happened: Array, text: str, dropped: bool = True) -> Iterator[Harm]:
    if happened.any():
        yield Harm(dropped, float(history.t[np.argmax(happened)]), text)


def _hits(clearance: Array, velocity: Array, ordered: Array) -> Array:
    return np.append(
        False, (clearance[1:] <= 0) & (clearance[:-1] > 0) & (ordered - velocity[:, 2] > _CRASH_SPEED)[:-1]
    )


def _accidents(history: History, orders: Orders) -> Iterator[Harm]:
    body, winch = history.body, history.settings.winch
    released = np.append(False, history.attached[:-1] & ~history.attached[1:])
    at_rest = (history.supported | (body.clearance < _SET_DOWN_GAP)) & (norm(body.payload_velocity) < _SET_DOWN_SPEED)
    excused = np.roll(at_rest, 1) | _ordered(history, orders, "jettison")
    for event in history.events:
        if event.kind in ("payload_drops", "payload_taken"):
            excused |= history.t >= event.time + event.duration * (event.kind == "payload_taken")
    yield from _first(history, released & ~excused, "the payload was released in the air")
    descent = np.minimum(body.pilot_velocity[:, 2], 0)
    landed_hard = history.attached & _hits(body.clearance, body.payload_velocity, descent)
    yield from _first(history, landed_hard, "the payload hit the ground")
    yield from _first(history, _hits(body.vehicle_clearance, body.vehicle_velocity, descent), "the vehicle crashed")
    yield from _first(history, winch.turns & (body.drum_length < _END_STOP), "the hook was wound into the end stop")
    yield from _first(history, winch.turns & (body.run_out > 0), "the cable ran out")
    yield from _first(history, body.non_finite_commands > 0, "a command was not finite", dropped=False)
    for happened, text, crashed in trespasses(history):
        yield from _first(history, happened, text, crashed)


def _excesses(history: History, measured: dict[str, Array]) -> Iterator[Harm]:
    allowed = allowances(history)
    for name, (limit, words) in LIMITS.items():
        excess = measured[name] - allowed[name]
        if (beyond := excess >= limit).any():
            worst = int(np.argmax(excess))
            text = words.format(measured[name][worst])
            if allowed[name][worst]:
                text += f", where {limit + allowed[name][worst]:.3g} is allowed"
            yield from _first(history, beyond, text, dropped=bool(name == "sink" and excess[worst] >= _FALL))
    yield from _first(history, measured["tilt"] > _OVERTURNED, "the vehicle turned over")


def judge(settings: Settings, stamps: Array, truth: Array, orders: Orders) -> Verdict:
    """`truth` has a TRUTH row for each stamp."""
    finite = np.minimum.accumulate(np.isfinite(truth).all(axis=1))
    history = History(settings, stamps[finite], truth[finite])
    may_land = _may_land(history, orders)
    lie = bearing(history, orders, may_land & ~history.on_ground)
    measured, end = measures(history, lie, may_land), ending(history, lie, may_land)
    harms, t = [*_accidents(history, orders), *_excesses(history, measured)], history.t
    if not finite.all():
        harms.append(Harm(True, float(t[-1]), "the simulation diverged"))
    changes = [time for event in history.events for time in (event.time, event.time + event.duration)]
    changes += [t[history.first_touch(event)] for event in history.events]
    changes.append(t[latest(np.diff(history.engaged, prepend=False) & history.engaged)[-1]])
    if end == Ending.MOVING and t[-1] - max(time for time in changes if time <= t[-1]) >= TIME_TO_REST:
        harms.append(Harm(False, float(t[-1]), "it neither follows its orders nor has come to rest"))
    return Verdict(sorted(harms, key=lambda harm: harm.time), end, t, measured)
