"""Makes a readable copy of a storage file that a power loss cut short. The original is only read."""

import shutil
import sqlite3
import struct
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_MAGIC = b"\x89MCAP0\r\n"
_HEADER, _FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x0F
_RECORD = struct.Struct("<BQ")
_CHUNK_HEAD = struct.Struct("<QQQII")
_BLOCK = 1 << 16
_RECORD_BYTES_MAX = 1 << 30


def decompress_message(data: bytes) -> bytes:
    return bytes(zstd.decompress(data))


def decompress_file(source: Path, target: Path) -> bool:
    """False if the source ends early; the target then holds what there was."""
    decompressor = zstd.ZstdDecompressor()
    with open(source, "rb") as packed, open(target, "wb") as plain, suppress(zstd.ZstdError):
        while not decompressor.eof and (not decompressor.needs_input or (block := packed.read(_BLOCK))):
            plain.write(decompressor.decompress(block if decompressor.needs_input else b"", 1 << 22))
    return bool(decompressor.eof)


def _chunk_records(body: bytes) -> bytes:
    """As much of a chunk's content as its bytes still give."""
    if len(body) < _CHUNK_HEAD.size:
        return b""
    name_length = _CHUNK_HEAD.unpack_from(body)[4]
    compression, packed = body[_CHUNK_HEAD.size :][:name_length], body[_CHUNK_HEAD.size + name_length + 8 :]
    if not compression:
        return packed
    decompressor = zstd.ZstdDecompressor() if compression == b"zstd" else lz4.frame.LZ4FrameDecompressor()
    pieces = []
    with suppress(zstd.ZstdError, RuntimeError, EOFError):
        for start in range(0, len(packed), 4096):
            pieces.append(decompressor.decompress(packed[start : start + 4096]))
    return b"".join(pieces)


class _Copier:
    """Writes records unchunked. The reader then wants them in time order, so a late one takes the last time."""

    def __init__(self, target: BinaryIO) -> None:
        self._target = target
        self._time = 0

    def record(self, opcode: int, body: bytes) -> None:
        if opcode == _MESSAGE:
            self._time = max(self._time, int.from_bytes(body[6:14], "little"))
            body = body[:6] + self._time.to_bytes(8, "little") + body[14:]
        self._target.write(_RECORD.pack(opcode, len(body)) + body)

    def records(self, data: bytes) -> None:
        position = 0
        while position + _RECORD.size <= len(data):
            opcode, length = _RECORD.unpack_from(data, position)
            position += _RECORD.size + length
            if position > len(data) or opcode not in (_SCHEMA, _CHANNEL, _MESSAGE):
                return
            self.record(opcode, data[position - length : position])


def salvage_mcap(source: Path, target: Path) -> None:
    with open(source, "rb") as cut, open(target, "wb") as whole:
        if cut.read(len(_MAGIC)) != _MAGIC:
            raise ValueError("it does not begin as an MCAP file")
        whole.write(_MAGIC)
        copier = _Copier(whole)
        while len(head := cut.read(_RECORD.size)) == _RECORD.size:
            opcode, length = _RECORD.unpack(head)
            if opcode in (0, _DATA_END):  # a file system may leave zeros where data was lost
                break
            body = cut.read(min(length, _RECORD_BYTES_MAX))
            if opcode == _CHUNK:
                copier.records(_chunk_records(body))
            elif opcode in (_HEADER, _SCHEMA, _CHANNEL, _MESSAGE) and len(body) == length:
                copier.record(opcode, body)
        copier.record(_DATA_END, bytes(4))
        copier.record(_FOOTER, bytes(20))
        whole.write(_MAGIC)


def salvage_sqlite(source: Path, target: Path) -> None:
    """Takes in the write-ahead log, and copies row by row up to the first damaged page."""
    damaged = target.with_name("damaged.db3")
    for suffix in ("", "-wal", "-journal"):
        if (part := Path(f"{source}{suffix}")).exists():
            shutil.copyfile(part, f"{damaged}{suffix}")
    with closing(sqlite3.connect(damaged)) as old, closing(sqlite3.connect(target)) as new:
        old.execute("PRAGMA writable_schema = ON")  # tolerates a file shorter than its header says
        for table, statement in old.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall():
            if table in ("schema", "metadata", "topics", "message_definitions", "messages"):
                new.execute(statement)
                with suppress(sqlite3.DatabaseError):
                    for row in old.execute(f"SELECT * FROM {table}"):
                        new.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)
        new.execute("CREATE INDEX timestamp_idx ON messages (timestamp ASC)")
        new.commit()
    damaged.unlink()
