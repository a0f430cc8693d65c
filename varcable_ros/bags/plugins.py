"""The plugins that a bag says it was flown with. Nothing here imports what the bag names: only what is installed."""

from collections.abc import Iterator, Mapping
from typing import Any

from varcable_ros.plugins import registry
from varcable_ros.settings.plugins import keys_of_plugin, prefix_of
from varcable_ros.settings.schema import KEYS
from varcable_ros.settings.validation import checked_values

_PARTS = ("kind", "name", "package", "version", "digest", "takes")


class FlownPlugins:
    """A bag opens without them. Whatever would have to run one then says that it is not installed."""

    def __init__(self, note: Mapping[str, Any]) -> None:
        listed = note.get("plugins")
        self.noted = [
            {part: str(found[part])[:80] for part in _PARTS if part in found}
            for found in (listed if isinstance(listed, list) else ())
            if isinstance(found, dict) and str(found.get("kind")) in registry.KINDS and "name" in found
        ]
        self._absent = [found for found in self.noted if not registry.exists(found["kind"], found["name"])]
        self._values = note.get("settings", {})

    def lacks(self, kind: str) -> bool:
        return any(found["kind"] == kind for found in self._absent)

    def _is_void(self, key: str) -> bool:
        """It belongs to no plugin that flew and that is here, or to another version of one."""
        if key in KEYS or key.count(".") < 2 or not key.startswith(tuple(k.section for k in registry.KINDS.values())):
            return False
        if key.rsplit(".", 1)[0] in {name.rsplit(".", 1)[0] for name in KEYS}:
            return False
        flew = [(f["kind"], f["name"]) for f in self.noted if key.startswith(prefix_of(f["kind"], f["name"]))]
        return not any(key in keys_of_plugin(*found) for found in flew)

    def checked_values(self, source: str) -> dict[str, Any]:
        values = {key: value for key, value in self._values.items() if not self._is_void(key)}
        unchecked = {}
        for found in self._absent:
            for key in (key.name for key in KEYS.values() if key.chooses == found["kind"]):
                if found["kind"] == "drive":
                    values[key] = found.get("takes", "current")
                elif key in values:
                    unchecked[key] = str(values.pop(key))
        return checked_values(values, source) | unchecked

    def warnings(self) -> Iterator[str]:
        for found in self.noted:
            flown = f"the {found['kind']} `{found['name']}` of {found.get('package')} {found.get('version')}"
            if found in self._absent:
                yield f"It was flown with {flown}, which is not installed here. Its own settings are left out."
            elif registry.provenance(found["kind"], found["name"]) != found:
                yield f"It was flown with {flown}, and the one that is installed here differs from that."
