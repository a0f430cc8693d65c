"""Conversions between our frames (world ENU, body FLU) and PX4's (NED, FRD) or a y-up mocap system's.

Quaternions are Hamilton, ordered w, x, y, z, and take body vectors into the world. These run in every
control step, on plain floats, which for three or four numbers is several times faster than NumPy.
"""

import math

from varcable_ros.layout import Numbers

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

_HALF = math.sqrt(0.5)


def swap_enu_ned(vector: Numbers) -> Vector:
    """Converts in either direction, as the next two do."""
    return vector[1], vector[0], -vector[2]


def swap_flu_frd(vector: Numbers) -> Vector:
    return vector[0], -vector[1], -vector[2]


def swap_attitude_enu_flu_ned_frd(quaternion: Numbers) -> Quaternion:
    w, x, y, z = quaternion
    return _HALF * (w + z), _HALF * (x + y), _HALF * (x - y), _HALF * (w - z)


def z_up_from_y_up(vector: Numbers) -> Vector:
    return vector[0], -vector[2], vector[1]


def y_up_from_z_up(vector: Numbers) -> Vector:
    return vector[0], vector[2], -vector[1]


def multiply(first: Numbers, second: Numbers) -> Quaternion:
    a, b, c, d = first
    w, x, y, z = second
    return (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )


def inverse(quaternion: Numbers) -> Quaternion:
    return quaternion[0], -quaternion[1], -quaternion[2], -quaternion[3]


def rotate(quaternion: Numbers, vector: Numbers) -> Vector:
    w, x, y, z = quaternion
    a, b, c = vector
    tx, ty, tz = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx


def turn(rotation_vector: Numbers, scale: float = 1.0) -> Quaternion:
    """The rotation by `scale` times this vector."""
    norm = math.hypot(*rotation_vector)
    half = norm * scale / 2
    sine = math.sin(half) / norm if norm > 0 else 0.0
    return math.cos(half), sine * rotation_vector[0], sine * rotation_vector[1], sine * rotation_vector[2]


def about_vertical(angle: float) -> Quaternion:
    return math.cos(angle / 2), 0.0, 0.0, math.sin(angle / 2)


def normalised(quaternion: Numbers) -> Quaternion | None:
    """None for what is no attitude: NaN, or a norm far from one."""
    norm = math.hypot(*quaternion)
    w, x, y, z = quaternion
    return (w / norm, x / norm, y / norm, z / norm) if 0.9 < norm < 1.1 else None


def heading(quaternion: Numbers) -> float:
    """Of the body's x axis, anticlockwise from the world's."""
    w, x, y, z = quaternion
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def tilt(quaternion: Numbers) -> float:
    return 2 * math.asin(min(1.0, math.hypot(quaternion[1], quaternion[2])))
