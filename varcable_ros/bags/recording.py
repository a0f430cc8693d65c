"""A recorded flight as plain messages, with the settings it was flown with."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from varcable_ros.bags.matching import TopicMatcher
from varcable_ros.bags.storage import Channel, Storage
from varcable_ros.bags.types import BagTypes, px4_definitions
from varcable_ros.errors import InputError
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import build_settings, check_format, checked_values
from varcable_ros.wire import codecs, px4_layouts
from varcable_ros.wire.topics import codec_for

_PADDING_MAX = 3  # bytes that DDS may append


@dataclass(frozen=True)
class BagChoice:
    """Which recording, and what the user said about reading it. `changes` are checked values."""

    path: Path
    namespace: str | None = None
    topics: Mapping[str, str] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)


class Recording(Storage):
    def __init__(self, choice: BagChoice) -> None:
        super().__init__(choice.path)
        try:
            self._changes = choice.changes
            self._standard = BagTypes({})
            self._decoders: dict[str, Callable[[bytes], Any]] = {}
            self._matcher = TopicMatcher(self.channels, choice.namespace, choice.topics, str(choice.path))
            self.settings = build_settings(choice.changes)
            self.names = self._matcher.match(self.settings, lambda warning: None)
            note = next((message.content for _, message, _ in self.read([Topic.SETTINGS])), None)
            self.engaged_itself = bool(note and note.get("simulated") and "reference.start" not in note["settings"])
            self.recorded_settings = self.settings if note is None else self.settings_of(note, {})
            if note is None:
                self.warnings.append(
                    f"The bag has no {Topic.SETTINGS}, so the defaults and --config stand for its settings."
                )
            else:
                self.settings = self.settings_of(note, choice.changes)
            self.names = self._matcher.match(self.settings, self.warnings.append)
        except BaseException:
            self.close()
            raise

    def settings_of(self, note: Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Settings:
        source = f"{self.path}, {Topic.SETTINGS}"
        check_format(note.get("format"), source)
        return build_settings(
            checked_values(note.get("settings", {}), source) | dict(self._changes if changes is None else changes)
        )

    def require(self, *topics: str) -> None:
        for topic in topics:
            if topic not in self.names:
                raise self._matcher.missing(topic, self.names)

    def read(self, topics: Collection[str]) -> Iterator[tuple[str, Any, int]]:
        """Topic, plain message and time of recording, for those of `topics` that the bag has."""
        wanted = {self.names[topic]: topic for topic in topics if topic in self.names}
        for name, time, data in self.messages(wanted):
            if name not in self._decoders:
                self._decoders[name] = self._decoder(wanted[name], self.channels[name], data)
            try:
                message = self._decoders[name](data)
            except Exception:  # one garbled message must not cost the flight
                if (warning := f"Some messages on {name} cannot be decoded, and are left out.") not in self.warnings:
                    self.warnings.append(warning)
                continue
            yield wanted[name], message, time

    def _decoder(self, topic: str, channel: Channel, sample: bytes) -> Callable[[bytes], Any]:
        options = codecs.WINCH_COMMANDS.values() if topic == Topic.WINCH_COMMAND else [codec_for(topic, self.settings)]
        types = self._px4_types(channel, sample) if channel.ros_type.startswith("px4_msgs/") else self._standard
        return types.serialised(next(codec for codec in options if codec.ros_type == channel.ros_type)).decode

    def _px4_types(self, channel: Channel, sample: bytes) -> BagTypes:
        """The embedded definition if there is one, else that of the release whose size fits."""
        name = channel.ros_type.rpartition("/")[2]
        known = [px4_definitions(release)[name] for release in reversed(px4_layouts.RELEASES)]
        if (suffix := channel.name.rpartition("_v")[2]).isdigit():
            known = [text for text in known if f"MESSAGE_VERSION = {suffix}\n" in text]
        else:
            known = [text for text in known if "MESSAGE_VERSION" not in text]
        embedded = [channel.definition] if channel.definition and "IDL:" not in channel.definition else []
        for text in dict.fromkeys(embedded + known):
            try:
                types = BagTypes({name: text})
                size = len(types.store.serialize_cdr(types(channel.ros_type), channel.ros_type))
            except Exception:  # a definition that rosbags cannot parse
                continue
            if 0 <= len(sample) - size <= _PADDING_MAX:
                return types
        raise InputError(
            f"{self.path}: {channel.name} fits no PX4 release from 1.14 to 1.18, and the bag does not define it. "
            "Record with MCAP storage, which embeds the definitions."
        )
