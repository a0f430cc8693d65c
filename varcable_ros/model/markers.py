"""A rigid body in motion capture has its own origin and axes, which are seldom those of what it is fixed to."""

import math

from varcable_ros.layout import Numbers
from varcable_ros.model import frames


class Marker:
    """`offset` leads from the carrier's origin to the marker's, in the carrier's axes.

    `rotation` turns the carrier's axes into the marker's: roll, pitch and yaw about fixed axes, as in a URDF.
    """

    def __init__(self, offset: Numbers, rotation: Numbers) -> None:
        roll, pitch, yaw = rotation
        tilted = frames.multiply(frames.turn((0, pitch, 0)), frames.turn((roll, 0, 0)))
        self._offset, self._turn = offset, frames.multiply(frames.about_vertical(yaw), tilted)
        self._is_offset, self._is_turned = any(offset), any(rotation)

    def seen(self, position: Numbers, attitude: Numbers) -> tuple[Numbers, Numbers]:
        """The marker's pose, from its carrier's."""
        if self._is_offset:
            position = [at + arm for at, arm in zip(position, frames.rotate(attitude, self._offset), strict=True)]
        return position, frames.multiply(attitude, self._turn) if self._is_turned else attitude

    def in_its_axes(self, vector: Numbers) -> Numbers:
        return frames.rotate(frames.inverse(self._turn), vector) if self._is_turned else vector

    def carrier(
        self, position: frames.Vector, orientation: frames.Quaternion | None
    ) -> tuple[frames.Vector, frames.Quaternion | None]:
        """The reverse. Without an orientation an offset cannot be undone, and the position is NaN."""
        if self._is_turned and orientation is not None:
            orientation = frames.multiply(orientation, frames.inverse(self._turn))
        if self._is_offset:
            x, y, z = frames.rotate(orientation or (math.nan,) * 4, self._offset)
            position = position[0] - x, position[1] - y, position[2] - z
        return position, orientation
