"""Parameters in the file system. Two files take turns, so a save that is cut short leaves the one before it.

A file is a header, records and a CRC. A record is a parameter's id, its count of floats, and the floats.
"""

import os
import struct
from typing import TYPE_CHECKING

from adcs_interface.enums import Result
from adcs_interface.memory import at
from adcs_interface.parameter import MAX_WORDS
from adcs_interface.signals.board import PARAMETER_FILES

from .. import core
from ..state import State

if TYPE_CHECKING:
    from collections.abc import Iterator

_MAGIC = b"ADCP"
_VERSION = 1
# Magic, version, bytes of records, and the number of the save.
_HEADER = "<4sHHI"
_HEADER_BYTES = 12
_MAX_FILE_BYTES = 16384
_ERASABLE_BLOCK_BYTES = 4096
_STAGED_AT = 4 * at.staged_words


def apply(state: State, records: bytes) -> tuple[int, int]:
    """Sets those that this build knows and accepts, as a telecommand would. Counts them, and the rest."""
    accepted = seen = start = 0
    while start + 3 <= len(records):
        parameter_id, count = struct.unpack_from("<HB", records, start)
        start += 3
        seen += 1
        if count <= MAX_WORDS and start + 4 * count <= len(records):
            state.f_bytes[_STAGED_AT : _STAGED_AT + 4 * count] = records[start : start + 4 * count]
            accepted += core.set_parameter(state, parameter_id, count) == Result.ACCEPTED
        start += 4 * count
    return accepted, seen - accepted


def _records(state: State) -> "Iterator[bytes]":
    """Of every parameter of the build, as it is now."""
    number = 0
    while id_and_count := core.stage_parameter(state, number):
        count = id_and_count & 0xFF
        yield struct.pack("<HB", id_and_count >> 8, count) + bytes(state.f_bytes[_STAGED_AT : _STAGED_AT + 4 * count])
        number += 1


def _crc(data: bytes) -> int:
    """CRC-16/CCITT-FALSE, a byte at a time without a table."""
    crc = 0xFFFF
    for byte in data:
        top = crc >> 8 ^ byte
        top ^= top >> 4
        crc = (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF
    return crc


def _read(name: str) -> tuple[int, bytes]:
    """The number of the save and its records, or 0 if the file is missing, damaged or of a later format."""
    try:
        with open(name, "rb") as file:
            data = file.read(_MAX_FILE_BYTES)
    except OSError:
        return 0, b""
    if len(data) >= _HEADER_BYTES and not _crc(data):
        magic, version, record_bytes, number = struct.unpack_from(_HEADER, data)
        if magic == _MAGIC and version == _VERSION and len(data) == _HEADER_BYTES + record_bytes + 2:
            return number, data[_HEADER_BYTES:-2]
    return 0, b""


def newest(names: tuple[str, str]) -> tuple[int, bytes]:
    return max(_read(name) for name in names)


def erases_whole_sectors() -> bool:
    """As the STM32's own flash does, which takes seconds. One that erases block by block has larger blocks."""
    return os.statvfs(os.getcwd())[0] < _ERASABLE_BLOCK_BYTES


def write_file(name: str, data: bytes) -> None:
    with open(name, "wb") as file:
        file.write(data)
    # On stm32, writes wait in a cache.
    if hasattr(os, "sync"):
        os.sync()


def write_next(names: tuple[str, str], records: bytes) -> int:
    """To the older of the two files. Returns a Result."""
    number = newest(names)[0] + 1
    name = names[number % 2]
    data = struct.pack(_HEADER, _MAGIC, _VERSION, len(records), number) + records
    try:
        write_file(name, data + struct.pack(">H", _crc(data)))
    except OSError:
        return Result.STORAGE_FAILED
    return Result.ACCEPTED if _read(name) == (number, records) else Result.STORAGE_FAILED


class Store:
    def __init__(self, state: State) -> None:
        """Loads what was saved, over the build's parameters that `state` holds."""
        self.state = state
        self.built_in = b"".join(_records(state))
        state.n[at.parameters_restored] = apply(state, newest(PARAMETER_FILES)[1])[0]

    def save(self) -> int:
        """Only what differs from the build, so that a later build's other settings take effect."""
        changed, start = b"", 0
        for record in _records(self.state):
            if record != self.built_in[start : start + len(record)]:
                changed += record
            start += len(record)
        return write_next(PARAMETER_FILES, changed)

    def forget(self) -> int:
        return write_next(PARAMETER_FILES, b"")
