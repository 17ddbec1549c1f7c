"""Reads a recording from front to back, by its own dictionary, and needs no index: a crash leaves none."""

import json
import os
import struct
from binascii import a2b_base64
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from mcap import records
from mcap.exceptions import InvalidMagic, McapError
from mcap.stream_reader import StreamReader, breakup_chunk
from zstandard import ZstdError

from adcs_interface import dictionary
from adcs_interface.errors import InputError

from ..link import codec
from ..narration import Line
from ..values import printable
from . import layout

# Far above the 1 MiB chunks that are written, and low enough that a damaged length cannot exhaust memory.
_MAX_RECORD_BYTES = 64 << 20
_DAMAGE = (McapError, ZstdError, struct.error, ValueError, OverflowError, MemoryError, RuntimeError)


class Entry(NamedTuple):
    """Seconds from the start, and a packet or a line of the log."""

    time_s: float
    topic: str
    content: Any


class Recording:
    def __init__(self, path: Path | str) -> None:
        """`path` is the file, or a run's folder. Raises InputError if it is not a recording that can be read."""
        self.path = Path(path)
        if os.path.exists(self.path / layout.RUN_FILE):
            self.path /= layout.RUN_FILE
        elif os.path.exists(self.path) and not self.path.is_file():
            raise self._not_a_recording(f"it is neither a file nor a folder with {layout.RUN_FILE}")
        # What reading has found wrong with the file so far.
        self.damage: set[str] = set()
        self.metadata, dictionary_json = self._front_matter()
        try:
            for found, newest in (
                (int(self.metadata["format_version"]), layout.FORMAT_VERSION),
                ((stored := json.loads(dictionary_json))["format_version"], dictionary.FORMAT_VERSION),
            ):
                if found > newest:
                    raise InputError(f"{path}: its format is version {found}; upgrade, as this release reads {newest}")
            self.kinds, self.dictionary_hash = dictionary.packets_in(stored), int(stored["hash"])
            self.start_ns = int(self.metadata["start_ns"])
            self.started = datetime.fromtimestamp(self.start_ns / 1e9, UTC)
        except (LookupError, OverflowError, OSError, TypeError, ValueError, RecursionError) as error:
            raise self._not_a_recording(f"its dictionary is damaged: {printable(str(error))}") from None

    @property
    def warnings(self) -> list[str]:
        return [f"{self.path}: {problem}" for problem in sorted(self.damage)]

    def entries(self) -> Iterator[Entry]:
        """The raw packets in both directions, and the log."""
        topics: dict[int, str] = {}
        for record in self.mcap_records():
            if isinstance(record, records.Message):
                if topic := topics.get(record.channel_id):
                    try:
                        content = _content(topic, json.loads(record.data))
                    except (LookupError, TypeError, ValueError, RecursionError):
                        self.damage.add("malformed messages were skipped")
                    else:
                        yield Entry((record.log_time - self.start_ns) / 1e9, topic, content)
            elif isinstance(record, records.Channel) and record.topic in (layout.DOWNLINK, layout.UPLINK, layout.LOG):
                topics[record.id] = record.topic

    def messages(self) -> Iterator[tuple[float, codec.Message]]:
        """Each packet that the dictionary knows, decoded, with its time."""
        for time_s, topic, content in self.entries():
            if topic != layout.LOG and (message := codec.decode(content, self.kinds)):
                yield time_s, message

    def mcap_records(self) -> Iterator[records.McapRecord]:
        """MCAP's own records, out of their chunks, as far as they can be read."""
        try:
            with self.path.open("rb") as file:
                for record in StreamReader(file, emit_chunks=True, record_size_limit=_MAX_RECORD_BYTES).records:
                    if isinstance(record, records.DataEnd):
                        return
                    yield from self._unpacked(record) if isinstance(record, records.Chunk) else [record]
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None
        except InvalidMagic:
            raise self._not_a_recording("it is not an MCAP file") from None
        except _DAMAGE:
            self.damage.add("it ends early (still being written, cut off or damaged); all before that point was read")

    def _unpacked(self, chunk: records.Chunk) -> list[records.McapRecord]:
        try:
            if chunk.uncompressed_size <= _MAX_RECORD_BYTES:
                return breakup_chunk(chunk, validate_crc=True)
        except _DAMAGE:
            pass
        self.damage.add("damaged or half-written parts were skipped")
        return []

    def _front_matter(self) -> tuple[dict[str, str], bytes]:
        metadata, stored = {}, b""
        for record in self.mcap_records():
            if isinstance(record, records.Metadata) and record.name == layout.METADATA:
                metadata = record.metadata
            elif isinstance(record, records.Attachment) and record.name == layout.DICTIONARY_FILE:
                stored = record.data
            elif isinstance(record, records.Message):
                break
            if metadata and stored:
                return metadata, stored
        raise self._not_a_recording("it is empty or cut short" if self.damage else "another program wrote this MCAP")

    def _not_a_recording(self, cause: str) -> InputError:
        return InputError(f"{self.path}: not a recording: {cause}")


def _content(topic: str, message: dict[str, Any]) -> bytes | Line:
    if topic == layout.LOG:
        return Line(printable(str(message["name"])), int(message["level"]), printable(str(message["message"])))
    packet = a2b_base64(message["packet"])
    if not codec.is_whole(packet):
        raise ValueError("not a packet")
    return packet
