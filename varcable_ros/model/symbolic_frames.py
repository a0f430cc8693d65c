"""`frames` for CasADi's vectors."""

from collections.abc import Callable
from typing import Any

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.model import frames


def _lifted(on_entries: Callable[..., Any]) -> Callable[..., Expression]:
    return lambda *vectors: ca.vertcat(*on_entries(*(ca.vertsplit(ca.SX(vector)) for vector in vectors)))


multiply, inverse, rotate = _lifted(frames.multiply), _lifted(frames.inverse), _lifted(frames.rotate)
swap_enu_ned, swap_flu_frd = map(_lifted, (frames.swap_enu_ned, frames.swap_flu_frd))
swap_attitude_enu_flu_ned_frd = _lifted(frames.swap_attitude_enu_flu_ned_frd)
z_up_from_y_up, y_up_from_z_up = map(_lifted, (frames.z_up_from_y_up, frames.y_up_from_z_up))


def turn(rotation_vector: Expression, scale: Expression = 1.0) -> Expression:
    norm = ca.norm_2(rotation_vector)
    half = norm * scale / 2
    return ca.vertcat(ca.cos(half), ca.if_else(norm > 0, ca.sin(half) / norm, 0) * rotation_vector)


def about_vertical(angle: Expression) -> Expression:
    return ca.vertcat(ca.cos(angle / 2), 0, 0, ca.sin(angle / 2))


def heading_from(start: Expression, end: Expression) -> Expression:
    """From −π to π."""
    (a, b), (x, y) = (ca.vertsplit(rotate(attitude, [1, 0, 0])[:2]) for attitude in (start, end))
    return ca.atan2(a * y - b * x, a * x + b * y)


def down_in_body(attitude: Expression) -> Expression:
    return rotate(inverse(attitude), [0, 0, -1])
