"""An MCAP file being written, in memory that does not grow with its length."""

import json
import os
import pickle
import tempfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from mcap.records import ChunkIndex
from mcap.writer import Writer

_INDEX_IN_MEMORY_BYTES = 1 << 20


class _SpooledIndex:
    """Stands in for the writer's list of chunks, which at two chunks a second would grow by 5 MB an hour."""

    def __init__(self) -> None:
        self.file = tempfile.SpooledTemporaryFile(_INDEX_IN_MEMORY_BYTES)  # noqa: SIM115
        self._count = 0

    def append(self, index: ChunkIndex) -> None:
        pickle.dump(index, self.file)
        self._count += 1

    def __iter__(self) -> Iterator[ChunkIndex]:
        self.file.seek(0)
        return (pickle.load(self.file) for _ in range(self._count))


class Container:
    """Every method can raise OSError."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._index = _SpooledIndex()
        self._channels: dict[str, int] = {}
        self.writer = Writer(file)
        self.writer._Writer__chunk_indices = self._index  # type: ignore[attr-defined]
        self.writer.start()

    def add(self, topic: str, schema: dict[str, Any], time_ns: int, message: bytes) -> None:
        if topic not in self._channels:
            schema_id = self.writer.register_schema(schema["title"], "jsonschema", json.dumps(schema).encode())
            self._channels[topic] = self.writer.register_channel(topic, "json", schema_id)
        self.writer.add_message(self._channels[topic], time_ns, message, time_ns)

    def save(self) -> None:
        """Puts all that was added on the disk."""
        self.writer.flush()
        os.fsync(self._file.fileno())

    def finish(self) -> None:
        """Adds the index, by which other programs find their way in the file."""
        with self._index.file:
            self.writer.finish()
        self.save()
