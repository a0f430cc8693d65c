"""Finds our topics among a recording's, whatever their namespace, version suffix or remapping."""

import re
from collections.abc import Callable, Mapping

from varcable_ros.bags.storage import Channel
from varcable_ros.errors import InputError
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings
from varcable_ros.wire.topics import RECORDED_TOPICS, codec_for, standard_codecs, wire_name

# Topics that drivers name. Where none has our name, a single unclaimed one of the right type and wording is taken.
_HINTS = {
    Topic.MOCAP_PAYLOAD: "load|cargo|hook",
    Topic.MOCAP_VEHICLE: "vehicle|drone|quad|uav|copter",
    Topic.CABLE_IMU: "cable|load|hook",
    Topic.PAYLOAD_GNSS: "load|cargo|hook",
    Topic.ENCODER: "winch|drum|joint_states|encoder",
    Topic.WINCH_COMMAND: "winch|drum|current",
}


def _plain(name: str) -> str:
    return re.sub(r"_v\d+$", "", name)


class TopicMatcher:
    def __init__(
        self, channels: Mapping[str, Channel], namespace: str | None, chosen: Mapping[str, str], source: str
    ) -> None:
        self._channels, self._chosen, self._source = channels, chosen, source
        self.namespace = self._only_namespace() if namespace is None else ("/" + namespace.strip("/")).rstrip("/")
        self._settings = Settings()  # the last that were matched, which name the drivers' types
        for topic, name in chosen.items():
            if topic not in RECORDED_TOPICS:
                raise InputError(
                    f"--topic {topic}: this is none of our topics. See docs/topics.md, or try {Topic.MOCAP_PAYLOAD}."
                )
            if name not in channels:
                raise self._not_held(topic, name)

    def check_chosen_types(self) -> None:
        for topic, name in self._chosen.items():
            if self._channels[name].ros_type not in self._types(topic):
                raise self._not_held(topic, name)

    def _not_held(self, topic: str, name: str) -> InputError:
        return self.missing(topic, {}, f"--topic names {name}, which the bag does not hold with that type")

    def _types(self, topic: str) -> set[str]:
        return {codec.ros_type for codec in (codec_for(topic, self._settings), *standard_codecs(topic))}

    def _only_namespace(self) -> str:
        for anchor in (Topic.REPORT, Topic.SETTINGS, Topic.ODOMETRY):
            spaces = sorted(
                {
                    _plain(name).removesuffix(f"/{anchor}")
                    for name in self._channels
                    if _plain(name).endswith(f"/{anchor}")
                }
            )
            if len(spaces) > 1:
                listed = ", ".join(space or "/" for space in spaces)
                raise InputError(f"{self._source} holds several vehicles: {listed}. Choose one with --namespace.")
            if spaces:
                return spaces[0]
        return ""

    def _candidates(self, topic: str, taken: Mapping[str, str]) -> list[str]:
        types, own = self._types(topic), codec_for(topic, self._settings)
        shared = own.shares_topic and own.ros_type
        return [
            name
            for name, channel in self._channels.items()
            if channel.ros_type in types and (name not in taken.values() or channel.ros_type == shared)
        ]

    def match(self, settings: Settings, warn: Callable[[str], None]) -> dict[str, str]:
        """Our topic to its name in the bag."""
        found, self._settings = dict(self._chosen), settings
        for topic in (topic for topic in RECORDED_TOPICS if topic not in found):
            name, candidates = wire_name(topic, settings, lambda message: 0), self._candidates(topic, found)
            expected = name if name.startswith("/") else f"{self.namespace}/{name}"
            named = [c for c in candidates if _plain(c) == expected] or [
                c for c in candidates if _plain(c).endswith(f"/{topic}")
            ]
            if len(named) == 1:
                found[topic] = named[0]
        for topic in (
            topic for topic in (*_HINTS, Topic.ODOMETRY, Topic.IMU, Topic.THRUST, Topic.TORQUE) if topic not in found
        ):
            guesses = [
                name for name in self._candidates(topic, found) if re.search(_HINTS.get(topic, ""), name.lower())
            ]
            if len(guesses) == 1 and "/fmu/in/vehicle_visual" not in guesses[0]:
                found[topic] = guesses[0]
                warn(f"{guesses[0]} is taken for {topic}. If that is wrong, say --topic {topic}=NAME.")
        return found

    def missing(self, topic: str, taken: Mapping[str, str], problem: str = "") -> InputError:
        candidates = self._candidates(topic, taken)
        mend = (
            f"Likely candidates: {', '.join(candidates[:8])}. Choose one with --topic {topic}={candidates[0]}."
            if candidates
            else f"No other topic has the type {' or '.join(sorted(self._types(topic)))}; record it next time."
        )
        return InputError(f"{self._source}: {problem or f'the topic {topic} is missing'}. {mend}")
