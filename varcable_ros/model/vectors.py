"""Three plain floats as a vector, which in a control step is several times faster than NumPy."""

from varcable_ros.layout import Numbers
from varcable_ros.model.frames import Vector


def level(vector: Numbers) -> complex:
    """Its horizontal part, as x + iy."""
    return complex(vector[0], vector[1])


def scaled(vector: Numbers, factor: float) -> Vector:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


def minus(first: Numbers, second: Numbers) -> Vector:
    return first[0] - second[0], first[1] - second[1], first[2] - second[2]


def dot(first: Numbers, second: Numbers) -> float:
    return float(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


def cross(first: Numbers, second: Numbers) -> Vector:
    (a, b, c), (x, y, z) = first, second
    return b * z - c * y, c * x - a * z, a * y - b * x
