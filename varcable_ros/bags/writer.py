"""Writes a rosbag2 recording in MCAP."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from varcable_ros.bags.types import BagTypes, px4_definitions
from varcable_ros.errors import InputError
from varcable_ros.settings.schema import FORMAT_VERSION, Settings
from varcable_ros.wire import px4_layouts
from varcable_ros.wire.serialised import Serialised
from varcable_ros.wire.topics import as_recorded, codec_for, wire_name


class BagWriter:
    def __init__(self, path: Path, px4: Mapping[str, str]) -> None:
        if path.exists():
            raise InputError(f"{path} exists already, and a recording is never overwritten. Choose another folder.")
        self.types = BagTypes(px4)
        self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)  # entry names repeat
        self._writer.set_custom_data("varcable_format", str(FORMAT_VERSION))
        self._writer.open()
        self._connections: dict[str, Any] = {}

    def write(self, name: str, ros_type: str, time: int, serialised: bytes) -> None:
        if name not in self._connections:
            self._connections[name] = self._writer.add_connection(name, ros_type, typestore=self.types.store)
        self._writer.write(self._connections[name], time, serialised)

    def close(self) -> None:
        self._writer.close()


class PlainRecorder:
    """Records the plain messages of a flight in one process, as the nodes would have sent them."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self._settings, self._release = as_recorded(settings), px4_layouts.chosen_release()
        self._bag = BagWriter(path, px4_definitions(self._release))
        self._channels: dict[str, tuple[str, str, Serialised]] = {}

    def add(self, topic: str, message: Any, now: int) -> None:
        if topic not in self._channels:
            codec = codec_for(topic, self._settings)
            name = wire_name(topic, self._settings, lambda kind: px4_layouts.message_version(kind, self._release))
            self._channels[topic] = "/" + name.lstrip("/"), codec.ros_type, self._bag.types.serialised(codec)
        name, ros_type, serialised = self._channels[topic]
        self._bag.write(name, ros_type, now, serialised.encode(message))

    def close(self) -> None:
        self._bag.close()
