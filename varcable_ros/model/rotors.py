"""Rotor geometry, PX4's mixer, and the one conversion from newtons to PX4's units."""

from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Expression, Layout
from varcable_ros.model.symbolic import clip
from varcable_ros.settings.schema import Settings

# A wrench is (thrust, torque x, y, z) in N and N m, body FLU. A PX4 setpoint is (t, roll, pitch, yaw), without
# units, body FRD, with t = −z of the thrust message. The matrices are stored by columns.
ROTORS = Layout(effect=16, share=16, mix=16, unmix=16, force_max=1, curve=1, px4_curve=1)

BODY_RATE_MAX = 4.0  # rad/s that we ask of PX4, whose own controllers stop near there

_SPIN = np.array([1.0, 1.0, -1.0, -1.0])  # positive is anticlockwise seen from above
_SIGNS_FRD = {"x": ([1, -1, 1, -1], [1, -1, -1, 1]), "plus": ([0, 0, 1, -1], [1, -1, 0, 0])}
_RESERVE = 0.02  # of each rotor's range at either end, so that PX4's own desaturation has nothing to do


def _places_frd(layout: str, offset: tuple[float, float], drag_ratio: float) -> Array:
    """A row for each rotor in PX4's motor order: forward, right, and yaw torque per newton."""
    return np.column_stack([np.array(_SIGNS_FRD[layout]).T * offset, drag_ratio * _SPIN])


def _effect_frd(places: Array) -> Array:
    """Thrust and FRD torque per newton of each rotor."""
    x, y, drag = places.T
    return np.array([np.ones(len(places)), -y, x, drag])


def px4_rotors(settings: Settings) -> Array:
    """Their places as PX4 is told them."""
    vehicle = settings.vehicle
    offset = (max(vehicle.rotor_offset),) * 2 if settings.px4.square_mixer else vehicle.rotor_offset
    return _places_frd(vehicle.layout, offset, vehicle.rotor_drag_ratio)


def px4_mix(settings: Settings) -> Array:
    """Motor commands per unit of setpoint, normalised as PX4's control allocator does."""
    mix = np.linalg.pinv(_effect_frd(px4_rotors(settings)))
    tilting = max(np.sqrt(2 * np.sum(column**2) / np.sum(np.abs(column) > 1e-3)) for column in mix.T[1:3])
    return mix / [np.abs(mix[:, 0]).mean(), tilting, tilting, mix[:, 3].max()]


def rotor_parameters(settings: Settings) -> Array:
    vehicle = settings.vehicle
    places = _places_frd(vehicle.layout, vehicle.rotor_offset, vehicle.rotor_drag_ratio)
    effect = np.diag([1, 1, -1, -1]) @ _effect_frd(places)
    mix = px4_mix(settings)
    return ROTORS.pack(
        effect=effect.ravel("F"),
        share=np.linalg.inv(effect).ravel("F"),
        mix=mix.ravel("F"),
        unmix=np.linalg.inv(mix).ravel("F"),
        force_max=vehicle.rotor_thrust_max,
        curve=vehicle.thrust_curve,
        px4_curve=settings.px4.thrust_model_factor,
    )


def matrix(entries: Expression) -> Expression:
    return ca.reshape(entries, 4, 4)


def _recurved(value: Expression, from_curve: Expression, to_curve: Expression) -> Expression:
    """Finds the motor signal that gives `value` on one thrust curve, and reads it off the other."""
    signal = 2 * value / (1 - from_curve + ca.sqrt(ca.fmax((1 - from_curve) ** 2 + 4 * from_curve * value, 1e-12)))
    return ca.if_else(from_curve == to_curve, value, to_curve * signal**2 + (1 - to_curve) * signal)


def forces_from_motor_commands(commands: Expression, rotors: SimpleNamespace) -> Expression:
    return rotors.force_max * _recurved(commands, rotors.px4_curve, rotors.curve)


def setpoint_from_wrench(wrench: Expression, rotors: SimpleNamespace) -> Expression:
    forces = matrix(rotors.share) @ wrench
    return matrix(rotors.unmix) @ _recurved(forces / rotors.force_max, rotors.curve, rotors.px4_curve)


def wrench_from_setpoint(setpoint: Expression, rotors: SimpleNamespace) -> Expression:
    """Before any saturation."""
    return matrix(rotors.effect) @ forces_from_motor_commands(matrix(rotors.mix) @ setpoint, rotors)


def feasible_wrench(wrench: Expression, rotors: SimpleNamespace) -> Expression:
    """Fits a wrench to the rotors: roll and pitch first, thrust next, yaw with what is left."""
    share = matrix(rotors.share)
    low, high = _RESERVE * rotors.force_max, (1 - _RESERVE) * rotors.force_max
    tilting = share[:, 1:3] @ wrench[1:3]
    # Half the range at most, so that a wild torque cannot pin the thrust.
    kept = ca.fmin(1, 0.5 * (high - low) / ca.fmax(ca.mmax(tilting) - ca.mmin(tilting), 1e-9))
    thrust = clip(wrench[0], 4 * (low - kept * ca.mmin(tilting)), 4 * (high - kept * ca.mmax(tilting)))
    forces = thrust / 4 + kept * tilting
    yawing = share[:, 3] * wrench[3]
    room = ca.if_else(yawing > 0, high - forces, forces - low)
    yaw_kept = clip(ca.mmin(room / ca.fmax(ca.fabs(yawing), 1e-9)), 0, 1)
    return ca.vertcat(thrust, kept * wrench[1:3], yaw_kept * wrench[3])


def torque_limits(settings: Settings) -> Array:
    """The most that `feasible_wrench` lets through about each axis alone, at half thrust."""
    share = rotor_parameters(settings)[ROTORS.share].reshape(4, 4)
    span = (1 - 2 * _RESERVE) * settings.vehicle.rotor_thrust_max
    return np.asarray(span * np.array([0.5, 0.5, 1.0]) / np.ptp(share[1:], axis=1))
