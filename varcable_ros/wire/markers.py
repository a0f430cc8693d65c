"""The scene as RViz markers."""

from typing import Any

import numpy as np

from varcable_ros.layout import Numbers
from varcable_ros.messages.status import Scene
from varcable_ros.wire.codecs import Codec, Factory, header, pose, xyz

_CUBE, _SPHERE, _LINE_STRIP, _LINE_LIST, _TEXT = 1, 2, 4, 5, 9
_OUTLINE_COLOURS = {"obstacles": (0.6, 0.63, 0.68, 1.0), "geofence": (0.0, 0.62, 0.45, 0.7)}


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
    if scene.clearance is not None:
        above, colour = (
            np.add(scene.vehicle_position, (0, 0, 0.6)),
            (0.9, 0.9, 0.9) if scene.clearance > 0 else (1, 0, 0),
        )
        text, rgba = f"{scene.clearance:.2f}m", (*map(float, colour), 1.0)
        markers.append(marker("clearance", _TEXT, (0, 0, 0.25), rgba, pose=pose(make, above), text=text))
    for name, outline in scene.outlines.items():
        points, origin = [xyz(make, "Point", point) for point in outline], pose(make, (0, 0, 0))
        markers.append(marker(name, _LINE_LIST, (0.03, 0, 0), _OUTLINE_COLOURS[name], pose=origin, points=points))
    return make(MARKERS.ros_type, markers=markers)


MARKERS = Codec("visualization_msgs/msg/MarkerArray", _encode)
