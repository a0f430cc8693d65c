"""What the things of the world are made of, as the numbers of the contact law."""

import math

import numpy as np

from varcable_ros.layout import Array, Numbers
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.plant import Plant
from varcable_ros.simulation.contact import THING

UP = (0.0, 0.0, 1.0)

_WATER_DENSITY = 1000.0  # kg/m³
_WATER_DRAG = 1.05  # coefficient of a cube
_BOBBING_DAMPING = 0.15  # ratio, by the waves that it makes


def grip(strength: float, holds_payload: bool, rate: float = 30.0, damping_ratio: float = 1.0) -> Array:
    """On the payload, or else on the bare hook. `rate` is the frequency in rad/s at which that would ring in it."""
    touches = holds_payload, not holds_payload, 0
    return THING.pack(stiffness=rate**2, damping=2 * damping_ratio * rate, strength=strength, touches=touches)


def surface(point: Numbers, normal: Numbers, plant: Plant) -> Array:
    """An endless plane, into which a body sinks a millimetre under its weight. A wall is too low for the vehicle."""
    bears = normal[2] > 0
    return THING.pack(
        point=point,
        normal=np.divide(normal, math.hypot(*normal)),
        stiffness=1e4,
        damping=150.0,
        lift_max=1e9,
        friction=plant.surface_friction,
        touches=(1, 1, bears),
        bears=bears,
    )


def water(point: Numbers, payload_mass: float, plant: Plant) -> Array:
    """Still water, for a payload that is a cube of `plant.payload_density`. Hook and vehicle go through it."""
    edge = (payload_mass / plant.payload_density) ** (1 / 3)
    lift_max = GRAVITY * _WATER_DENSITY / plant.payload_density
    return THING.pack(
        point=point,
        normal=UP,
        stiffness=lift_max / edge,
        damping=2 * _BOBBING_DAMPING * math.sqrt(lift_max / edge),
        lift_max=lift_max,
        drag=_WATER_DENSITY / 2 * _WATER_DRAG * edge**2 / payload_mass,
        touches=(1, 0, 0),
        bears=lift_max > GRAVITY,
    )


def heave(height: float, period: float, t: float) -> float:
    """A deck's height above its trough, where it is at t = 0."""
    return height * math.sin(math.pi * t / period) ** 2
