"""A held payload never drags the vehicle: above a set pull the winch gives way, as a fishing reel does.

But a load that hangs must never run. So the set pull rises as the payload sinks, which a held one does not.
"""

import math

from varcable_ros.messages.state import STATE, Cable
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_SET_PULL = 1.25  # of the weight
_STIFFENING, _LOOK_AHEAD = 6.0, 0.25  # weights per m of sink, and s
_SINK_DOUBT, _STILL = 0.05, 0.3  # m, m/s
_UNSEEN_LEAN, _UNSEEN_MAX = 0.15, 0.4  # of the length, and m
_FLYING = 1.5  # m/s for each further weight
_THRUST_SHARE = 0.85  # the rest is left for the attitude
_LEAST = 1.75  # of the nominal weight


def heaviest_weight(settings: Settings) -> float:
    """In N, of a payload that has not been weighed yet."""
    return max(settings.mission.payload_mass_max, _LEAST * settings.payload.mass) * GRAVITY


def pull_ceiling(settings: Settings) -> float:
    """In N. The winch gives way at this whatever follows, since the rotors could not bear more."""
    vehicle = settings.vehicle
    spare = _THRUST_SHARE * vehicle.rotor_thrust_max * len(vehicle.rotors) - vehicle.mass * GRAVITY
    return settings.safety.pull_max or max(spare, _LEAST * settings.payload.mass * GRAVITY) + settings.winch.friction


def load_height(state: list[float]) -> float:
    """What draws out a cable that is not taken for taut may be anywhere, so it is put as low as it can be."""
    if state[STATE.cable] == Cable.TAUT:
        return float(state[STATE.payload_position][2])
    return float(state[STATE.vehicle_position][2] - state[STATE.drum_length])


def sink_doubt(state: list[float]) -> float:
    """With no sensor on the cable, a held one leans more than it seems to, and what it draws out looks like a sink."""
    return _SINK_DOUBT + state[STATE.by_pull] * min(_UNSEEN_LEAN * state[STATE.length], _UNSEEN_MAX)


def set_pull(weight: float, state: list[float], sink: float, swing_known: bool = True, drawing: float = 0.0) -> float:
    """`sink` counts from where the payload was when it was touched. One that flies by itself is not held either.

    The vehicle leaves that place at `drawing` m/s, and so much of the drum's speed is no sinking.
    """
    velocity = state[STATE.payload_velocity]
    flying = min(math.hypot(*velocity[:2]), math.dist(velocity[:2], state[STATE.vehicle_velocity][:2])) - _STILL
    climb = (
        velocity[2] if state[STATE.cable] == Cable.TAUT else state[STATE.vehicle_velocity][2] - state[STATE.drum_rate]
    )
    sink += _LOOK_AHEAD * min(-climb, state[STATE.drum_rate] - drawing) - sink_doubt(state)
    # The load factor is that of a free pendulum, which a payload that stands under a passing vehicle is not.
    moves = min(math.hypot(*velocity) / _FLYING, 1.0)
    swing = _SET_PULL * max(state[STATE.load_factor] - 1, 0) * moves + max(flying, 0) / _FLYING
    return weight * (_SET_PULL + _STIFFENING * max(sink, 0) + swing * swing_known)
