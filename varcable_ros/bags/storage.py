"""A recording's files as one stream of serialised messages, however they were split, compressed or cut."""

import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import Reader

from varcable_ros.bags import salvage
from varcable_ros.errors import InputError
from varcable_ros.settings.file_kinds import HEAD_BYTES, RECORDING_MARKS, foreign_kind

_STORAGE = re.compile(r".*\.(mcap|db3)(\.zstd)?")
_NAMED_MAX = 50  # files of a folder without a recording that are looked at
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


@dataclass(frozen=True)
class Channel:
    name: str
    ros_type: str
    definition: str  # empty where the bag embeds none
    messages: int


def _storage_files(path: Path) -> list[Path]:
    """The files are listed from the folder, because a recorder that died wrote no metadata.yaml."""
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.exists():
        raise InputError(f"{path}: no such file or folder. Give a bag's folder, or its .mcap or .db3 file.")
    if (path / "bag").is_dir():
        path = path / "bag"
    files = [file for file in (path.iterdir() if path.is_dir() else [path]) if _STORAGE.fullmatch(file.name)]
    files = [file for file in files if file.suffix != ".zstd" or file.with_suffix("") not in files]
    for file in files or (sorted(path.iterdir())[:_NAMED_MAX] if path.is_dir() else [path]):
        if file.is_file():
            with open(file, "rb") as opened:
                head = opened.read(HEAD_BYTES)
            if not head.startswith(RECORDING_MARKS) and (kind := foreign_kind(head)):
                raise InputError(f"{file}: {kind}")
    if not files:
        raise InputError(f"{path}: this is no rosbag2 recording. Give a bag's folder, or its .mcap or .db3 file.")
    return sorted(files, key=lambda file: [part.zfill(20) for part in re.split(r"(\d+)", file.name)])


class Storage(ExitStack):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.warnings: list[str] = []
        self.channels: dict[str, Channel] = {}
        self._readers: list[Any] = []
        try:
            for file in _storage_files(path):
                self._add(file)
            if not any(channel.messages for channel in self.channels.values()):
                raise InputError(" ".join([f"{path}: the recording holds no messages.", *self.warnings]))
        except BaseException:
            self.close()
            raise

    def _scratch(self, name: str) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="varcable-"))) / name

    def _add(self, file: Path) -> None:
        source, whole = file, True
        if file.suffix == ".zstd":
            source = self._scratch(file.stem)
            whole = salvage.decompress_file(file, source)
        try:
            if not whole or any(Path(f"{source}{log}").exists() for log in ("-wal", "-journal")):
                raise ValueError("it was not closed")
            reader = self.enter_context(Reader(source))
        except Exception:  # a damaged file can fail anywhere in the parser
            copy = self._scratch(source.name)
            try:
                (salvage.salvage_mcap if source.suffix == ".mcap" else salvage.salvage_sqlite)(source, copy)
                reader = self.enter_context(Reader(copy))
            except Exception as error:
                self.warnings.append(f"{file.name} cannot be read ({error}), and is left out.")
                return
            self.warnings.append(f"{file.name} was cut short, as by a power loss. What it holds is used.")
        self._readers.append(reader)
        for connection in reader.connections:
            name, earlier = connection.topic, self.channels.get(connection.topic)
            count = connection.msgcount + (earlier.messages if earlier else 0)
            self.channels[name] = Channel(name, connection.msgtype, connection.msgdef.data, count)

    def messages(self, names: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """Name, time of recording and CDR bytes. Other topics are never loaded."""
        for reader in self._readers:
            if not (connections := [connection for connection in reader.connections if connection.topic in names]):
                continue
            try:
                for connection, time, data in reader.messages(connections):
                    yield connection.topic, time, salvage.decompress_message(data) if data[:4] == _ZSTD_MAGIC else data
            except Exception as error:
                if (
                    warning := f"A file of {self.path.name} is damaged ({error}). It is used up to there."
                ) not in self.warnings:
                    self.warnings.append(warning)
