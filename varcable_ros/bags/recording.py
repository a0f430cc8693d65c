"""A recorded flight as plain messages, with the settings it was flown with."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from varcable_ros.bags.matching import TopicMatcher
from varcable_ros.bags.plugins import FlownPlugins
from varcable_ros.bags.storage import Channel, Storage
from varcable_ros.bags.types import BagTypes
from varcable_ros.errors import InputError
from varcable_ros.messages.drivers import stamped
from varcable_ros.messages.state import ALL_SENSORS, CABLE_SENSORS
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.files import layered_values
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import build_settings, check_format
from varcable_ros.wire import codecs, px4_layouts
from varcable_ros.wire.curved_command import curved
from varcable_ros.wire.topics import codec_for, standard_codecs

_PADDING_MAX = 3  # bytes that DDS may append


@dataclass(frozen=True)
class BagChoice:
    """Which recording, and what the user said about reading it. `changes` are checked values."""

    path: Path
    namespace: str | None = None
    topics: Mapping[str, str] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)
    configs: Sequence[str] = ()  # parameter files, which apply before `changes`, for the bag's own vehicle


class Recording(Storage):
    def __init__(self, choice: BagChoice) -> None:
        super().__init__(choice.path)
        try:
            self._bad: dict[str, set[int]] = defaultdict(set)
            self._why_unread: dict[str, str] = {}
            self._standard = BagTypes({})
            self._decoders: dict[str, Callable[[bytes], Any]] = {}
            self._matcher = TopicMatcher(self.channels, choice.namespace, choice.topics, str(choice.path))
            self._changes = layered_values(choice.configs, {}, True, self._matcher.namespace) | dict(choice.changes)
            self.settings = build_settings(self._changes)
            self.names = self._matcher.match(self.settings, lambda warning: None)
            note = next((message.content for _, message, _ in self.read([Topic.SETTINGS])), None)
            self.recorded_settings = self.settings if note is None else self.settings_of(note, {})
            if note is None:
                self.warnings.append(
                    f"The bag has no {Topic.SETTINGS}, so the defaults and --config stand for its settings."
                )
            else:
                self.settings = self.settings_of(note)
            self.armed_itself = _from_first_simulator(note or {}) and self.settings.initial.state == "waiting"
            if note is None:
                self.settings = self.recorded_settings = build_settings(self._evident() | self._changes)
            self.plugins = FlownPlugins(note or {})
            self.warnings += self.plugins.warnings()
            matched = self._matcher.match(self.settings, self.warnings.append)
            if self.plugins.lacks("drive"):  # only its curve could tell what the numbers mean
                matched.pop(Topic.WINCH_COMMAND, None)
            self._matcher.check_chosen_types()
            self.names = {topic: name for topic, name in matched.items() if self.channels[name].messages}
            self.empty = {topic: name for topic, name in matched.items() if topic not in self.names}
        except BaseException:
            self.close()
            raise

    def _evident(self) -> dict[str, Any]:
        """What the topics show of settings that were not recorded."""
        held = {topic for topic, name in self.names.items() if self.channels[name].messages}
        on_cable = any(ALL_SENSORS[sensor] in held for sensor in CABLE_SENSORS)
        source = "onboard" if on_cable and Topic.MOCAP_PAYLOAD not in held else "mocap"
        return {"px4.setpoint": "rates" if Topic.RATES in held else "torque", "estimator.source": source}

    def settings_of(self, note: Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Settings:
        source = f"{self.path}, {Topic.SETTINGS}"
        check_format(note.get("format"), source)
        values = FlownPlugins(note).checked_values(source)
        values.setdefault("generator.every_step", True)  # as every release did that lacked the setting
        if _from_first_simulator(note) and values.get("controller.law", "adaptive") != "adaptive":
            values["reference.start"] = "step" if values.get("initial.state") == "waiting" else "join"
        return build_settings(values | dict(self._changes if changes is None else changes))

    def require(self, *topics: str) -> None:
        for topic in topics:
            if topic in self.empty:
                raise InputError(
                    f"{self.path}: the topic {self.empty[topic]} is empty. Its sender was silent, or the recorder's "
                    f"QoS did not match it. If another topic holds these messages, say --topic {topic}=NAME."
                )
            if topic not in self.names:
                raise self._matcher.missing(topic, self.names)
            if next(self.read([topic]), None) is None:
                hint = self._why_unread.get(topic) or _hint(topic)
                raise InputError(f"{self.path}: none of the messages on {self.names[topic]} can be decoded.{hint}")

    def read(self, topics: Collection[str]) -> Iterator[tuple[str, Any, int]]:
        """Topic, plain message and time of recording, for those of `topics` that the bag has."""
        wanted: dict[str, list[str]] = defaultdict(list)  # both bodies' poses may be in one message
        for topic in filter(self.names.__contains__, dict.fromkeys(topics)):
            wanted[self.names[topic]].append(topic)
        for name, time, data in self.messages(wanted):
            for topic in wanted[name]:
                try:
                    if topic not in self._decoders:
                        self._decoders[topic] = self._decoder(topic, self.channels[name], len(data))
                    message = self._decoders[topic](data)
                except codecs.NotOurs as absence:
                    self._why_unread[topic] = f" In the last, {absence}."
                except Exception:  # one garbled message must not cost the flight
                    self._count_bad(name, time)
                else:
                    yield topic, stamped(message, time), time

    def _count_bad(self, name: str, time: int) -> None:
        """By their times, as a topic may be read more than once."""
        ending = f" of the {self.channels[name].messages} messages on {name} cannot be decoded, and are left out."
        self._bad[name].add(time)
        self.warnings[:] = [warning for warning in self.warnings if not warning.endswith(ending)]
        self.warnings.append(f"{len(self._bad[name])}{ending}")

    def _decoder(self, topic: str, channel: Channel, size: int) -> Callable[[bytes], Any]:
        options = [codec_for(topic, self.settings), *standard_codecs(topic)]
        if topic == Topic.WINCH_COMMAND:
            options[1:] = [curved(codec, self.settings) for codec in options[1:]]
        codec, types = next(codec for codec in options if codec.ros_type == channel.ros_type), self._standard
        if channel.ros_type.startswith("px4_msgs/"):
            types = self._px4_types(channel, size)
        elif channel.ros_type not in types.store.types:
            if not channel.definition or "IDL:" in channel.definition:
                self._why_unread[topic] = f" The bag does not define {channel.ros_type}. Record with MCAP storage."
                raise ValueError("no definition")
            types.define(channel.ros_type, channel.definition)
        return types.serialised(codec).decode

    def _px4_types(self, channel: Channel, size: int) -> BagTypes:
        """The embedded definition if there is one, else that of the release whose size fits."""
        for text in _px4_candidates(channel):
            if (sized := _sized_types(channel.ros_type, text)) and 0 <= size - sized[1] <= _PADDING_MAX:
                return sized[0]
        raise ValueError("no definition fits")


def _from_first_simulator(note: Mapping[str, Any]) -> bool:
    return bool(note.get("simulated")) and "reference.start" not in note.get("settings", {})


def _px4_candidates(channel: Channel) -> list[str]:
    name = channel.ros_type.rpartition("/")[2]
    known = [px4_layouts.definition(name, release) for release in reversed(px4_layouts.RELEASES)]
    if (suffix := channel.name.rpartition("_v")[2]).isdigit():
        known = [text for text in known if f"MESSAGE_VERSION = {suffix}\n" in text]
    else:
        known = [text for text in known if "MESSAGE_VERSION" not in text]
    return [channel.definition, *known] if channel.definition and "IDL:" not in channel.definition else known


@lru_cache(maxsize=64)
def _sized_types(ros_type: str, definition: str) -> tuple[BagTypes, int] | None:
    try:
        types = BagTypes({ros_type.rpartition("/")[2]: definition})
        return types, len(types.store.serialize_cdr(types(ros_type), ros_type))
    except Exception:  # a definition that rosbags cannot parse
        return None


def _hint(topic: str) -> str:
    return (
        " They fit no PX4 release from 1.14 to 1.18. Record with MCAP storage, which embeds the definitions."
        if topic.startswith("fmu/")
        else " Check the type that its sender publishes."
    )
