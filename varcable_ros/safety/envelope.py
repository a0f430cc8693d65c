"""The vehicle comes first. These limits read its motion and the setpoint, and no verdict can set them aside."""

import math
from collections import deque

from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Contact
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.safety.clutch import heaviest_weight
from varcable_ros.safety.events import Event
from varcable_ros.settings.schema import Settings

_LOOK_AHEAD = 0.2  # s
_HEIGHT, _HEIGHT_PER_LENGTH = 0.25, 0.02  # m by which either body may leave its height, and per m of cable
_OVERSHOOT = 0.15  # rad
_UNLOADED, _TURNING, _RESTLESS = 0.4, 2.0, 1.5  # of the weight, and rad/s twice
_OVERLOADED = 1.4  # of the heaviest weight
_ASTRAY = 2.0  # times `safety.tracking_error_max`
_LEAVING = 0.3  # m/s
_BRAKING_STEPS = 50  # within which it must lose that much speed


class Envelope:
    def __init__(self, settings: Settings) -> None:
        self._tilt_max = settings.controller.tilt_max + _OVERSHOOT
        self._distance_max = _ASTRAY * settings.safety.tracking_error_max
        self._tension_max = _OVERLOADED * heaviest_weight(settings)
        self._speeds: deque[float] = deque(maxlen=_BRAKING_STEPS)

    def reset(self) -> None:
        self._speeds.clear()

    def is_tilted(self, state: list[float]) -> bool:
        """No law asks for this much, so what it goes by is wrong."""
        return frames.tilt(state[STATE.attitude]) > self._tilt_max

    def breach(self, state: list[float], setpoint: Array, lean_allowed: float, mass: float) -> Event | None:
        """While the payload law flies this `mass`. `lean_allowed` is what path, wind and feedback may need."""
        (*_, height, length), (*_, climb, length_rate) = setpoint[:2].tolist()
        height, length = height + _LOOK_AHEAD * climb, length + _LOOK_AHEAD * length_rate
        margin, (x, y, z), (about_x, about_y, _) = _HEIGHT + _HEIGHT_PER_LENGTH * length, *_cable(state)
        vehicle, payload = (
            state[position][2] + _LOOK_AHEAD * state[velocity][2]
            for position, velocity in (
                (STATE.vehicle_position, STATE.vehicle_velocity),
                (STATE.payload_position, STATE.payload_velocity),
            )
        )
        lean = math.atan2(math.hypot(x + _LOOK_AHEAD * about_y * z, y - _LOOK_AHEAD * about_x * z), -z)
        dragged_down = vehicle < height + length * math.cos(lean_allowed) - margin or payload < height - margin
        # With little tension the payload law has no hold on the payload, and throws the vehicle about instead.
        unloaded = state[STATE.tension] < _UNLOADED * (state[STATE.weight] or mass * GRAVITY)
        turning = math.hypot(*state[STATE.body_rate][:2])
        # A payload that snags before it is weighed passes for a heavy one, which the law would pull ever harder.
        overloaded = not state[STATE.weight] and state[STATE.tension] > self._tension_max
        if (unloaded and turning > _TURNING) or overloaded or dragged_down or lean > lean_allowed + _OVERSHOOT:
            return Event.ENVELOPE
        restless = state[STATE.contact] == Contact.SUPPORTED and turning > _RESTLESS
        return Event.SUPPORTED if restless or payload > height + margin else None

    def is_leaving(self, state: Array, setpoint: Array) -> bool:
        """While the vehicle law flies: far from its setpoint, moving away, and not braking."""
        error = state[STATE.vehicle_position] - setpoint[0, :3]
        distance = math.hypot(*error)
        self._speeds.append(speed := float(error @ state[STATE.vehicle_velocity]) / max(distance, 1e-6))
        unbraked = len(self._speeds) == _BRAKING_STEPS and speed > max(_LEAVING, self._speeds[0] - _LEAVING)
        return distance > self._distance_max and unbraked


def _cable(state: list[float]) -> tuple[list[float], list[float]]:
    return state[STATE.direction], state[STATE.swing_rate]
