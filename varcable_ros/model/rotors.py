"""Rotor geometry, PX4's mixer, and the one conversion from newtons to PX4's units."""

from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Expression, Layout, Numbers
from varcable_ros.model.symbolic import clip
from varcable_ros.settings.rotor_layouts import ROTORS_MAX, Rotor, effect_flu, rotors_of
from varcable_ros.settings.schema import Settings

# A wrench is (thrust, torque x, y, z) in N and N m, body FLU. A PX4 setpoint is (t, roll, pitch, yaw), without
# units, body FRD, with t = −z of the thrust message. A rotor's force is counted before its `strength`.
# Each matrix has a row for each rotor and is stored by columns. So that one compiled function serves every layout,
# spare rows repeat the first rotor, which changes no minimum or maximum, and have no effect.
_MATRIX = 4 * ROTORS_MAX
ROTORS = Layout(effect=_MATRIX, share=_MATRIX, mix=_MATRIX, unmix=_MATRIX, force_max=1, curve=1, px4_curve=1)

BODY_RATE_MAX = 4.0  # rad/s that we ask of PX4, whose own controllers stop near there

PX4_THRUST_COEFFICIENT = 6.5  # its default CA_ROTORn_CT
_PX4_NEGLIGIBLE = 1e-3
_RESERVE = 0.02  # of each rotor's range at either end, so that PX4's own desaturation has nothing to do
_CURVE_CORRECTIONS = 4


def px4_rotors(settings: Settings) -> list[Rotor]:
    """As PX4 is told them."""
    vehicle, widest = settings.vehicle, max(settings.vehicle.rotor_offset)
    return rotors_of(vehicle.layout, (widest, widest)) if settings.px4.square_mixer else vehicle.rotors


def px4_mix(settings: Settings) -> Array:
    """Motor commands per unit of setpoint, normalised as PX4's control allocator does."""
    effect_frd = np.diag([1, 1, -1, -1]) @ effect_flu(px4_rotors(settings), settings.vehicle.rotor_drag_ratio)
    mix = np.linalg.pinv(PX4_THRUST_COEFFICIENT * effect_frd)
    tilting = max(np.sqrt(2 * np.sum(axis**2) / np.sum(np.abs(axis) > _PX4_NEGLIGIBLE)) for axis in mix.T[1:3])
    mix /= [np.abs(mix[:, 0]).mean(), tilting, tilting, mix[:, 3].max()]
    return np.where(np.abs(mix) < _PX4_NEGLIGIBLE, 0.0, mix)


def _share(settings: Settings) -> Array:
    """Rotor forces per unit of wrench. More than four could share it in many ways, but PX4's mixer allows one."""
    mix = px4_mix(settings)
    return np.asarray(mix @ np.linalg.inv(effect_flu(settings.vehicle.rotors, settings.vehicle.rotor_drag_ratio) @ mix))


def per_rotor(values: Numbers, spare: float) -> Array:
    """Filled up to the length of the compiled functions' vectors."""
    return np.concatenate([values, np.full(ROTORS_MAX - len(values), spare)])


def rotor_parameters(settings: Settings) -> Array:
    vehicle, mix = settings.vehicle, px4_mix(settings)
    return ROTORS.pack(
        effect=np.ravel([per_rotor(axis, 0) for axis in effect_flu(vehicle.rotors, vehicle.rotor_drag_ratio)]),
        share=np.ravel([per_rotor(axis, axis[0]) for axis in _share(settings).T]),
        mix=np.ravel([per_rotor(axis, axis[0]) for axis in mix.T]),
        unmix=np.ravel([per_rotor(axis, 0) for axis in np.linalg.pinv(mix)]),
        force_max=vehicle.rotor_thrust_max,
        curve=vehicle.thrust_curve,
        px4_curve=settings.px4.thrust_model_factor,
    )


def matrix(entries: Expression) -> Expression:
    return ca.reshape(entries, ROTORS_MAX, 4)


def wrench_from_forces(forces: Expression, rotors: SimpleNamespace) -> Expression:
    return matrix(rotors.effect).T @ forces


def forces_from_wrench(wrench: Expression, rotors: SimpleNamespace) -> Expression:
    return matrix(rotors.share) @ wrench


def _recurved(value: Expression, from_curve: Expression, to_curve: Expression) -> Expression:
    """Finds the motor signal that gives `value` on one thrust curve, and reads it off the other."""
    signal = 2 * value / (1 - from_curve + ca.sqrt(ca.fmax((1 - from_curve) ** 2 + 4 * from_curve * value, 1e-12)))
    return ca.if_else(from_curve == to_curve, value, to_curve * signal**2 + (1 - to_curve) * signal)


def forces_from_motor_commands(commands: Expression, rotors: SimpleNamespace) -> Expression:
    return rotors.force_max * _recurved(commands, rotors.px4_curve, rotors.curve)


def wrench_from_setpoint(setpoint: Expression, rotors: SimpleNamespace) -> Expression:
    """Before any saturation."""
    return wrench_from_forces(forces_from_motor_commands(matrix(rotors.mix) @ setpoint, rotors), rotors)


def setpoint_from_wrench(wrench: Expression, rotors: SimpleNamespace) -> Expression:
    """Four numbers cannot undo a thrust curve on more than four motors at once, so what they miss is asked again."""

    def nearest(asked: Expression) -> Expression:
        shares = forces_from_wrench(asked, rotors) / rotors.force_max
        return matrix(rotors.unmix).T @ _recurved(shares, rotors.curve, rotors.px4_curve)

    asked = wrench
    for _ in range(_CURVE_CORRECTIONS):
        asked = asked + wrench - wrench_from_setpoint(nearest(asked), rotors)
    return nearest(asked)


def feasible_wrench(wrench: Expression, rotors: SimpleNamespace) -> Expression:
    """Fits a wrench to the rotors: roll and pitch first, thrust next, yaw with what is left."""
    share = matrix(rotors.share)
    # Each rotor's force is counted as the thrust of which it would be that rotor's share.
    low, high = _RESERVE * rotors.force_max / share[:, 0], (1 - _RESERVE) * rotors.force_max / share[:, 0]
    tilting, yawing = share[:, 1:3] @ wrench[1:3] / share[:, 0], share[:, 3] * wrench[3] / share[:, 0]
    # Half the range at most, so that a wild torque cannot pin the thrust.
    kept = ca.fmin(1, 0.5 * (ca.mmin(high) - ca.mmax(low)) / ca.fmax(ca.mmax(tilting) - ca.mmin(tilting), 1e-9))
    thrust = clip(wrench[0], ca.mmax(low - kept * tilting), ca.mmin(high - kept * tilting))
    forces = thrust + kept * tilting
    room = ca.if_else(yawing > 0, high - forces, forces - low)
    yaw_kept = clip(ca.mmin(ca.if_else(ca.fabs(yawing) > 1e-9, room / ca.fabs(yawing), 1)), 0, 1)
    return ca.vertcat(thrust, kept * wrench[1:3], yaw_kept * wrench[3])


def level_thrust_max(settings: Settings) -> float:
    """Without torque, when the busiest rotor is at full signal."""
    return float(settings.vehicle.rotor_thrust_max / _share(settings)[:, 0].max())


def torque_limits(settings: Settings) -> Array:
    """The most that `feasible_wrench` lets through about each axis alone, at half thrust."""
    rotors, half = ROTORS.split(rotor_parameters(settings)), level_thrust_max(settings) / 2
    return np.array([float(feasible_wrench(ca.DM([half, *1e6 * np.eye(3)[n]]), rotors)[1 + n]) for n in range(3)])
