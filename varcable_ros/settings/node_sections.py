"""A ROS parameter file: which of its sections reach our nodes, and what they then agree on."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from varcable_ros.errors import InputError
from varcable_ros.settings.schema import FORMAT_VERSION, KEYS
from varcable_ros.settings.text import remark
from varcable_ros.settings.validation import check_format, checked_values, dotted

WRAPPER = "ros__parameters"
ROS_OWN_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")
NODES = (
    *("estimator", "reference", "controller", "guard", "generator", "gripper", "mavlink"),
    *("display", "recorder", "plant", "operator", "referee", "player"),
)
# The node that has the last word on a group of settings. On all other groups the nodes must agree.
_OWNERS = {node: node for node in NODES} | {"mission": "reference"}
_OWNERS |= dict.fromkeys(("initial", "fault", "second_fault"), "plant")


@dataclass(frozen=True)
class NodeSection:
    pattern: str  # a node's full name, in which `*` stands for one part and `**` for any number
    entries: dict[str, Any]  # under dotted keys
    format: Any

    def reaches(self, namespace: str) -> list[str]:
        parts = {"*": r"/\w+", "**": r"(/\w+)*"}
        expression = "".join(parts.get(part, re.escape(f"/{part}")) for part in self.pattern.split("/")[1:])
        return [node for node in NODES if re.fullmatch(expression, f"{namespace}/{node}")]

    @property
    def holds_settings(self) -> bool:
        return not self.entries.keys().isdisjoint(KEYS)

    @property
    def vehicle(self) -> str | None:
        """The namespace that it names, if it is meant for nodes of ours."""
        namespace = re.sub(r"(/\*\*)?/[^/]*$", "", self.pattern)
        named = "*" not in namespace and not self.pattern.startswith("/**")
        return namespace if named and self.holds_settings and self.reaches(namespace) else None


def is_wrapped(tree: Any) -> bool:
    return isinstance(tree, dict) and (WRAPPER in tree or any(map(is_wrapped, tree.values())))


def node_sections(tree: Mapping[str, Any], source: str, above: str = "") -> Iterator[NodeSection]:
    for key, branch in tree.items():
        if key == WRAPPER and (isinstance(branch, dict) or not branch):
            entries = dotted(branch or {}, source)
            version = entries.pop("format", FORMAT_VERSION)
            own = {name: value for name, value in entries.items() if name.split(".")[0] not in ROS_OWN_PARAMETERS}
            yield NodeSection(re.sub(r"(/\*\*)+", "/**", above or "/**"), own, version)
        elif not is_wrapped(branch):
            raise InputError(
                f"{source}: `{next(iter(dotted({key: branch}, source)))}` stands outside `{WRAPPER}`, where no node "
                "reads it. Indent it under that line."
            )
        elif all(re.fullmatch(r"\w*|\*\*?", part) for part in key.split("/")):
            yield from node_sections(branch, source, f"{above}/{key.strip('/')}".rstrip("/"))
        else:
            raise InputError(f"{source}: `{key}` is no node name. Use letters, digits and `_`, or a whole `*` or `**`.")


def vehicle_values(sections: list[NodeSection], namespace: str, source: str, rehearsal: bool) -> dict[str, Any]:
    """Checked settings for the nodes in `namespace`; with none given, for the only vehicle that the file names.

    A file that is all for other vehicles would leave ours on the defaults. Only a `rehearsal` may go on so.
    """
    vehicles = sorted({section.vehicle for section in sections if section.vehicle is not None})
    chosen = f"/{namespace.strip('/')}".rstrip("/")
    if not namespace and len(vehicles) == 1:
        chosen = vehicles[0]
    ours = [section for section in sections if section.reaches(chosen)]
    if vehicles and chosen not in vehicles:
        listed = ", ".join(vehicle or "/" for vehicle in vehicles)
        text = (
            f"{source}: its sections for {listed} do not apply in the namespace {chosen or '/'}. "
            "Choose the vehicle with --namespace, or namespace:= in a launch."
        )
        if not any(section.holds_settings for section in ours) and (namespace or not rehearsal):
            raise InputError(text)
        remark(f"warning: {text}")
    strangers = [
        section for section in sections if section not in ours and section.vehicle is None and section.holds_settings
    ]
    if strangers and not ours and not vehicles:
        return _under_other_names(strangers, source)
    for section in strangers:
        remark(f"warning: {source}: `{section.pattern}` is none of our nodes, so the settings under it are ignored.")
    return _agreed(ours, chosen, source)


def _under_other_names(sections: list[NodeSection], source: str) -> dict[str, Any]:
    """A file that speaks of our settings alone is meant for us, whatever it calls the node."""
    first, *others = sections
    if first.entries.keys() - KEYS or "*" in first.pattern:
        raise InputError(f"{source}: `{first.pattern}` reaches none of our nodes. Put the settings under `/**`.")
    if any(section.entries != first.entries for section in others):
        raise InputError(f"{source}: its nodes disagree, and none is ours. Put the settings under `/**`.")
    check_format(first.format, source)
    remark(f"warning: {source}: `{first.pattern}` is none of our nodes, and is read as `/**`.")
    return checked_values(first.entries, source)


def _agreed(sections: list[NodeSection], namespace: str, source: str) -> dict[str, Any]:
    """As in ROS, a node takes the last value that reaches it. All our nodes then fly on one set."""
    given: dict[str, dict[str, tuple[Any, list[str]]]] = {}
    for section in sections:
        check_format(section.format, source)
        reached = section.reaches(namespace)
        for name, value in checked_values(section.entries, source).items():
            given.setdefault(name, {}).update(dict.fromkeys(reached, (value, reached)))
    values = {}
    for name, by_node in given.items():
        owner = _OWNERS.get(name.split(".")[0])
        # A wildcard that the owner's own section overrides has no say.
        votes = {node: value for node, (value, reached) in by_node.items() if node == owner or owner not in reached}
        (first, values[name]), *others = votes.items()
        for node, value in others:
            if value != values[name]:
                raise InputError(
                    f"{source}: nodes disagree on `{name}`: {values[name]} for the {first}, {value} for the {node}. "
                    "Set it once, for all of them."
                )
    return values
