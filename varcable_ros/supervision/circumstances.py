"""What went wrong just before an alarm. A fault that was bridged may still be why the flight ends."""

from varcable_ros.layout import Array
from varcable_ros.messages.state import HEALTH_ENTRIES, SENSOR_NAMES, STATE, Contact, Health
from varcable_ros.messages.time import SECOND
from varcable_ros.model.dynamics import GRAVITY

_STALL = 0.1  # s between two steps
_REMEMBERED = 3.0  # s
_FALLING, _SMOOTHING = 2.0, 0.1  # m/s², and s
_BORNE_UP = 0.22  # of the weight, which the cable does not explain
_VEHICLE_CLIMB, _PAYLOAD_CLIMB = STATE.vehicle_velocity.stop - 1, STATE.payload_velocity.stop - 1


class Circumstances:
    def __init__(self) -> None:
        self._now = 0
        self._climbs: tuple[float, float] | None = None  # of vehicle and payload, smoothed
        self.awake_since = 0  # the end of the last stall, before which a peer's silence proves nothing
        self._events: dict[str, tuple[int, str]] = {}

    def clear(self) -> None:
        self._now, self._climbs = 0, None
        self._events.clear()

    def watch(self, state: Array, now: int) -> None:
        """In every step since `clear`."""
        pause, self._now = (now - (self._now or now)) / SECOND, now
        self._watch_bodies(state, pause)
        if pause > _STALL:
            self.awake_since = now
            self._events["computer"] = now, f"the computer stalled for {pause:.2f} s"
        if any(health := state[HEALTH_ENTRIES].tolist()):
            for name, verdict in zip(SENSOR_NAMES.values(), health, strict=True):
                if verdict == Health.BRIDGED:
                    self._events[name] = now, f"the {name} had to be bridged"
                elif verdict and state[STATE.by_pull] and not state[STATE.worst_health] > Health.BRIDGED:
                    self._events[name] = now, f"we flew without the {name}"

    def _watch_bodies(self, state: Array, dt: float) -> None:
        """Either makes the cable pull harder a moment later, which is then taken for a grip on the payload."""
        climbs = state.item(_VEHICLE_CLIMB), state.item(_PAYLOAD_CLIMB)
        before = self._climbs or climbs
        vehicle, payload = ((climb - then) / (_SMOOTHING + dt) for climb, then in zip(climbs, before, strict=True))
        self._climbs = before[0] + vehicle * dt, before[1] + payload * dt
        weight, tension, contact = state.item(STATE.weight), state.item(STATE.tension), state.item(STATE.contact)
        if max(vehicle, payload) < -_FALLING:  # a payload that is held does not fall with it
            self._events["vehicle"] = self._now, "the vehicle dropped as in a gust"
        elif contact == Contact.SUPPORTED or tension < weight * min(1 + payload / GRAVITY - _BORNE_UP, 1):
            self._events["payload"] = self._now, "the payload seemed supported"

    def remark(self, of_bodies: bool = False) -> str:
        """A contact is remarked on only `of_bodies`, since it upsets sound sensors."""
        events = [event for name, event in self._events.items() if name in ("vehicle", "payload") or not of_bodies]
        recent = [text for when, text in events if self._now - when < _REMEMBERED * SECOND]
        return f" (just before, {' and '.join(recent)})" if recent else ""
