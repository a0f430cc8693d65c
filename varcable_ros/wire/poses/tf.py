"""Transforms on tf, straight from the fixed frame to each body. A chain would mix measurements of several times."""

from typing import Any

from varcable_ros.messages.drivers import Pose
from varcable_ros.wire.codecs import Codec, Factory, NotOurs, plain_transform, transform
from varcable_ros.wire.poses.source import Body, entry_of

_TYPE = "tf2_msgs/msg/TFMessage"


def codec(body: Body) -> Codec:
    body = body._replace(name=body.name.lstrip("/"), frame=body.frame.lstrip("/"))

    def encode(seen: Pose, make: Factory) -> Any:
        return make(_TYPE, transforms=[transform(make, seen, body.frame, body.name)])

    def decode(message: Any) -> Pose:
        entry = entry_of(body, message.transforms, lambda entry: entry.child_frame_id.lstrip("/"))
        if (parent := entry.header.frame_id.lstrip("/")) != body.frame:
            raise NotOurs(f"the parent of `{body.name}` is `{parent}`, but `mocap.frame` is `{body.frame}`")
        return plain_transform(entry)

    return Codec(_TYPE, encode, decode, shares_topic=True)
