"""Message classes for bags, from rosbags, so that no ROS is needed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from varcable_ros.layout import Array
from varcable_ros.wire import px4_layouts
from varcable_ros.wire.codecs import Codec
from varcable_ros.wire.serialised import Serialised


def px4_definitions(release: int) -> dict[str, str]:
    return {name: px4_layouts.definition(name, release) for name in px4_layouts.MESSAGES}


class BagTypes:
    """A Factory of rosbags' messages. `px4` maps a PX4 message's name to its .msg text."""

    def __init__(self, px4: Mapping[str, str]) -> None:
        self.store = get_typestore(Stores.ROS2_JAZZY)
        for name, text in px4.items():
            self.define(f"px4_msgs/msg/{name}", text)

    def define(self, ros_type: str, text: str) -> None:
        """From .msg text, followed by that of the messages within. A standard one stays as it is."""
        found = get_types_from_msg(text, ros_type)
        self.store.register({name: fields for name, fields in found.items() if name not in self.store.types})

    def __call__(self, ros_type: str, /, **values: Any) -> Any:
        members = {}
        for name, (kind, detail) in self.store.fielddefs[ros_type][1]:
            if name not in values:
                members[name] = self._default(kind, detail)
            elif kind == Nodetype.ARRAY:
                members[name] = np.asarray(values[name], detail[0][1][0])
            else:
                members[name] = values[name]
        return self.store.types[ros_type](**members)

    def _default(self, kind: Any, detail: Any) -> Any:
        if kind == Nodetype.BASE:
            return "" if detail[0] == "string" else 0
        if kind == Nodetype.NAME:
            return self(detail)
        (item_kind, item), size = detail
        if item_kind == Nodetype.BASE and item[0] != "string":
            return np.zeros(size if kind == Nodetype.ARRAY else 0, item[0])
        return []

    def serialised(self, codec: Codec) -> Serialised:
        store, kind = self.store, codec.ros_type
        return Serialised(
            codec,
            self,
            lambda message: store.serialize_cdr(message, kind),
            lambda data: store.deserialize_cdr(data, kind),
        )

    def numbers(self, values: Array) -> Array:
        return values.ravel()

    def octet(self, value: int) -> int:
        return int(value)
