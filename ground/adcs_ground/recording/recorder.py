"""Writes what crosses a link to a new file, on a thread of its own so that a slow disk holds nothing up."""

import errno
import json
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO, Self

from adcs_interface.dictionary import DICTIONARY

from .. import narration
from ..files import writing
from ..link import codec
from ..link.loss import LossCounter
from ..link.port import Listener
from ..narration import Line
from . import layout
from .container import Container

# Half of the second that a crash may cost; the other half is for a busy machine.
SAVE_PERIOD_S = 0.5
_DECODED = {apid: layout.DecodedTopic(kind) for apid, kind in codec.BY_APID.items()}
_WITH_ATTITUDE = ("attitude", "beacon")


class Recorder(Listener):
    def __init__(self, path: Path | str, source: str = "", on_failure: Callable[[str], None] | None = None) -> None:
        """Raises InputError if the file exists or cannot be made. A full disk only ends the recording."""
        self.path = Path(path)
        # Why the recording ended early; empty while all is well.
        self.problem = ""
        self._source, self._on_failure = source, on_failure
        self._start_ns, self._started = time.time_ns(), time.monotonic()
        self._waiting: deque[tuple[str, bytes | Line, float]] = deque()
        self._loss = LossCounter()
        self._saving = threading.Lock()
        self._closing = threading.Event()
        self._saver = threading.Thread(target=self._save_periodically, name="recorder", daemon=True)
        with writing(self.path):
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._file: BinaryIO = self.path.open("xb")
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                    raise
                self._fail(error)
                return
        self._attempt(self._begin)
        self._saver.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def downlink(self, packet: bytes, time_s: float | None = None) -> None:
        """`time_s` counts from the start of the recording, and is by default the present."""
        self._queue(layout.DOWNLINK, packet, time_s)

    def uplink(self, packet: bytes, time_s: float | None = None) -> None:
        self._queue(layout.UPLINK, packet, time_s)

    def note(self, text: str, time_s: float | None = None) -> None:
        self._queue(layout.LOG, Line("ground", narration.WARNING, text), time_s)

    def save(self) -> None:
        """Puts all that was heard on the disk now."""
        self._attempt(self._write_waiting)

    def close(self) -> None:
        if self._saver.is_alive():
            self._closing.set()
            self._saver.join()
            self.save()
            self._attempt(lambda: self._container.finish())
            # After a failure, closing tries the same write again.
            with suppress(OSError):
                self._file.close()

    def _queue(self, topic: str, content: bytes | Line, time_s: float | None) -> None:
        if not self.problem and not self._closing.is_set():
            self._waiting.append((topic, content, time.monotonic() - self._started if time_s is None else time_s))

    def _save_periodically(self) -> None:
        while not self._closing.wait(SAVE_PERIOD_S):
            self.save()

    def _attempt(self, write: Callable[[], None]) -> None:
        with self._saving:
            try:
                if not self.problem:
                    write()
            except OSError as error:
                self._fail(error)

    def _fail(self, error: OSError) -> None:
        self.problem = f"recording stopped: {error.strerror or error}; {self.path} keeps what was saved before"
        self._waiting.clear()
        if self._on_failure:
            self._on_failure(self.problem)

    def _begin(self) -> None:
        self._container = Container(self._file)
        facts = {"format_version": layout.FORMAT_VERSION, "release": version("cubesat-adcs")}
        # A name from the command line may hold bytes that are not UTF-8.
        facts |= {"start_ns": self._start_ns, "source": self._source.encode(errors="replace").decode()}
        self._container.writer.add_metadata(layout.METADATA, {key: str(value) for key, value in facts.items()})
        self._container.writer.add_attachment(
            self._start_ns, self._start_ns, layout.DICTIONARY_FILE, "application/json", json.dumps(DICTIONARY).encode()
        )
        self._container.save()

    def _write_waiting(self) -> None:
        if not self._waiting:
            return
        for _ in range(len(self._waiting)):
            topic, content, time_s = self._waiting.popleft()
            time_ns = self._start_ns + round(time_s * 1e9)
            line = content if isinstance(content, Line) else self._write_packet(topic, content, time_ns)
            if line:
                self._container.add(layout.LOG, layout.LOG_SCHEMA, time_ns, layout.log_message(line, time_ns))
        self._container.save()

    def _write_packet(self, topic: str, packet: bytes, time_ns: int) -> Line | None:
        """Every packet is kept raw. A repeat on the downlink is not decoded a second time."""
        self._container.add(topic, layout.RAW_SCHEMA, time_ns, layout.raw_message(packet))
        if topic == layout.DOWNLINK and not self._loss.admit(packet):
            return None
        decoded = _DECODED.get(codec.apid_of(packet))
        if decoded and codec.holds(packet, decoded.kind):
            self._container.add(decoded.name, decoded.schema, time_ns, decoded.message(packet))
            if decoded.kind.name in _WITH_ATTITUDE and (message := codec.decode(packet)):
                self._write_transform(message.fields, time_ns)
        return narration.of_downlink(packet) if topic == layout.DOWNLINK else narration.of_uplink(packet)

    def _write_transform(self, fields: dict[str, Any], time_ns: int) -> None:
        if transform := layout.transform_message(fields, time_ns):
            self._container.add(layout.TRANSFORM, layout.TRANSFORM_SCHEMA, time_ns, transform)
