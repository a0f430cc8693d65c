"""The scene as RViz markers."""

from typing import Any

from varcable_ros.layout import Numbers
from varcable_ros.messages.status import Scene
from varcable_ros.wire.codecs import Codec, Factory, header, pose, xyz

_CUBE, _SPHERE, _LINE_STRIP = 1, 2, 4


def _encode(scene: Scene, make: Factory) -> Any:
    def marker(name: str, shape: int, size: Numbers, rgba: Numbers, **geometry: Any) -> Any:
        return make(
            "visualization_msgs/msg/Marker",
            header=header(make, scene.stamp, scene.frame),
            ns=name,
            type=shape,
            scale=xyz(make, "Vector3", size),
            color=make("std_msgs/msg/ColorRGBA", **dict(zip("rgba", rgba, strict=True))),
            **geometry,
        )

    ends = [xyz(make, "Point", point) for point in (scene.vehicle_position, scene.payload_position)]
    markers = [
        marker(
            "vehicle",
            _CUBE,
            (0.6, 0.6, 0.08),
            (0.0, 0.45, 0.7, 1.0),
            pose=pose(make, scene.vehicle_position, scene.attitude),
        ),
        marker("cable", _LINE_STRIP, (0.015, 0, 0), (0.8, 0.8, 0.8, 1.0), pose=pose(make, (0, 0, 0)), points=ends),
        marker("payload", _SPHERE, (0.2, 0.2, 0.2), (0.85, 0.37, 0.0, 1.0), pose=pose(make, scene.payload_position)),
        marker("setpoint", _SPHERE, (0.26, 0.26, 0.26), (0.0, 0.62, 0.45, 0.4), pose=pose(make, scene.target)),
    ]
    return make(MARKERS.ros_type, markers=markers)


MARKERS = Codec("visualization_msgs/msg/MarkerArray", _encode)
