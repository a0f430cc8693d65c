"""The plant's truth over a whole flight, with what every measure needs of it."""

from types import SimpleNamespace

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.fault import WORLD_EVENTS, Fault
from varcable_ros.settings.schema import Settings

AIR_DENSITY = 1.225  # kg/m³
SURFACES = ("wall", "table", "slope", "deck", "load_floats")
_FAR_LIGHTER = 0.5  # of the nominal mass
_TOUCH = 0.2  # N
_ON_GROUND = 0.02  # m


def norm(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.sum(vectors * vectors, axis=-1)))


def latest(condition: Array, otherwise: int = 0) -> Array:
    """For each sample, the index of the last one so far that met the condition."""
    return np.maximum.accumulate(np.where(condition, np.arange(len(condition)), otherwise))


def is_physical(event: Fault) -> bool:
    """It moves the payload or the vehicle, whatever the flight code does."""
    return event.kind in WORLD_EVENTS or event.kind == "payload_drops"


def events_of(settings: Settings) -> list[Fault]:
    """The faults, `plant.impulse_force` as a pull, and a payload far lighter than told as a load shed at the start."""
    plant, events = settings.plant, list(settings.faults)
    if force := float(norm(np.array(plant.impulse_force))):
        push = {"time": plant.impulse_time, "duration": plant.impulse_duration, "direction": plant.impulse_force}
        events.append(Fault().model_copy(update={"kind": "payload_pulled", "size": force} | push))
    if plant.payload_mass_scale < _FAR_LIGHTER:
        events.append(Fault().model_copy(update={"kind": "load_sheds", "size": 1 - plant.payload_mass_scale}))
    return events


class History:
    """`body` has TRUTH's entries, with time as the first index."""

    def __init__(self, settings: Settings, stamps: Array, rows: Array) -> None:
        self.settings, self.stamps = settings, stamps
        self.body = body = SimpleNamespace(**{name: rows[:, index] for name, index in TRUTH.index.items()})
        self.t, self.clock = body.t, (stamps - stamps[0]) / SECOND  # only the second runs before the flight
        self.running, self.attached, self.supported = body.running > 0, body.attached > 0, body.supported > 0
        self.engaged = (body.offboard > 0) & (body.reference_time > 0)
        self.start = max(int(np.argmax(self.engaged)) - 1, 0) if self.engaged.any() else len(stamps) - 1
        self.mass = float(body.payload_mass[0])
        self.weight = self.mass * GRAVITY
        self.vehicle_mass = settings.vehicle.mass * settings.plant.vehicle_mass_scale
        self.events = [event for event in events_of(settings) if event.time <= self.t[-1]]
        self.was_touched = self.t >= min((event.time for event in self.events if is_physical(event)), default=np.inf)
        self.in_contact = self.attached & (self.supported | (norm(body.outside_force) > _TOUCH))
        self.on_ground = settings.plant.ground & self.supported & (body.clearance < _ON_GROUND)

        # The pilot's, from the first touch of the sticks until the controller next flies.
        self.steered = latest(norm(body.pilot_velocity) > 0) >= latest(self.engaged, -1)
        self.steered = (self.steered | (np.arange(len(stamps)) <= self.start)) & ~self.engaged

        # A payload that has left the hook is thought of as still hanging there, so the vehicle is judged in its place.
        hung = latest(self.attached)
        self.position = body.vehicle_position + (body.payload_position - body.vehicle_position)[hung]
        self.velocity = np.where(self.attached[:, None], body.payload_velocity, body.vehicle_velocity)

    def index(self, t: float) -> int:
        """Of the last sample before this time of the flight."""
        return max(int(np.searchsorted(self.t, t)) - 1, 0)

    def first_touch(self, event: Fault) -> int:
        """The last sample before the event reaches the payload, which a wall or a surface may do much later."""
        onset = self.index(event.time)
        if event.kind not in SURFACES:
            return onset
        return onset + max(int(np.argmax(self.in_contact[onset:])) - 1, 0)

    def within(self, seconds: float, condition: Array) -> Array:
        """The condition held at most this long ago."""
        last = latest(condition, -1)
        return np.asarray((last >= 0) & (self.clock - self.clock[last] <= seconds))

    def mean_over(self, seconds: float, values: Array) -> Array:
        total = np.cumsum(values * np.diff(self.clock, prepend=0))
        return np.asarray((total - np.interp(self.clock - seconds, self.clock, total)) / seconds)
