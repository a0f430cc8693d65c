"""Reads text and YAML as people save them, within limits on size and nesting."""

import codecs
import re
import sys
from pathlib import Path
from typing import Any

import yaml

from varcable_ros.errors import InputError
from varcable_ros.settings.file_kinds import foreign_kind

YAML_BYTES_MAX = 256 * 1024
YAML_DEPTH_MAX = 16
YAML_VALUES_MAX = 50_000

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors put in place of spaces and minus signs, and the end-of-file mark of DOS tools.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": None, "\x1a": None})


def remark(text: str) -> None:
    """Tells the user how a file was understood."""
    print(text, file=sys.stderr, flush=True)


def read_text(path: Path, bytes_max: int, any_kind: bool = False) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a regular file. Give the path of a text file.")
        with open(path, "rb") as file:
            data = file.read(bytes_max + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    if not any_kind and (kind := foreign_kind(data)):
        raise InputError(f"{path}: {kind}")
    if len(data) > bytes_max:
        raise InputError(f"{path}: the file is over the limit of {bytes_max // 1024} KiB. Shorten it.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # A legacy code page is harmless in comments and titles. In a value, it is refused later.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    return re.sub(r"\r+\n|\r", "\n", text).translate(_TYPOGRAPHY)


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path, YAML_BYTES_MAX), str(path))


def parse_yaml(text: str, source: str) -> Any:
    """Dictionaries, lists and strings. The schema types the values, so `1e-3`, `010` and `no` hold no traps."""
    if len(text) > YAML_BYTES_MAX:
        raise InputError(f"{source}: the text is over the limit of {YAML_BYTES_MAX // 1024} KiB. Shorten it.")
    try:
        depth = 0
        for event in yaml.parse(text, _Parser):  # before composing, which recurses
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            _check_depth(depth, source)
        root = yaml.compose(text, _Parser)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line
        has_tab = "\t" in "".join(text.split("\n")[line : line + 1])
        mend = "Indent with spaces, not tabs." if has_tab else "Check indentation, quotes and brackets."
        problem = " ".join(filter(None, [error.context, error.problem]))
        raise InputError(f"{source}, line {line + 1}: not valid YAML ({problem}). {mend}") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{source}: it holds control characters. Save it as plain UTF-8 text.") from None
    return None if root is None else _Builder(source).build(root, 0)


def _check_depth(depth: int, source: str) -> None:
    if depth > YAML_DEPTH_MAX:
        raise InputError(f"{source}: it nests deeper than the limit of {YAML_DEPTH_MAX} levels. Flatten it.")


class _Builder:
    """Counts as it goes, because aliases can make a small file expand without bound."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._count = 0

    def build(self, node: Any, depth: int) -> Any:
        self._count += 1
        if self._count > YAML_VALUES_MAX:
            raise InputError(f"{self._source}: it holds over {YAML_VALUES_MAX} values, the limit. Shorten it.")
        _check_depth(depth, self._source)
        if isinstance(node, yaml.ScalarNode):
            if "\ufffd" in node.value:
                raise InputError(
                    f"{self._source}, line {node.start_mark.line + 1}: this is not UTF-8. Save the file as UTF-8."
                )
            return node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, value = str(self.build(key_node, depth + 1)), self.build(value_node, depth + 1)
            if key == "<<" and isinstance(value, dict):
                merged |= value
            elif key in own:
                line = key_node.start_mark.line + 1
                raise InputError(f"{self._source}, line {line}: `{key}` appears twice. Keep one of them.")
            else:
                own[key] = value
        return merged | own
