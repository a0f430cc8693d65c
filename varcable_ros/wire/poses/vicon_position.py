"""The `Position` of ros2-vicon-receiver up to Humble, with a topic for each body and no stamp."""

import math
from typing import Any

from varcable_ros.messages.drivers import Pose
from varcable_ros.wire.codecs import Codec, Factory
from varcable_ros.wire.poses.source import Body

_TYPE = "vicon_receiver/msg/Position"
_FIELDS = ("x_trans", "y_trans", "z_trans", "w", "x_rot", "y_rot", "z_rot")


def codec(body: Body) -> Codec:
    def encode(seen: Pose, make: Factory) -> Any:
        values = map(float, (*seen.position, *seen.orientation_wxyz))
        return make(_TYPE, subject_name=body.name, **dict(zip(_FIELDS, values, strict=True)))

    def decode(message: Any) -> Pose:
        values = tuple(getattr(message, field) for field in _FIELDS)
        return Pose(0, values[:3] if any(values[:3]) else (math.nan,) * 3, values[3:])  # a hidden body is all zeros

    return Codec(_TYPE, encode, decode)
