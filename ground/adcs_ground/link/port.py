"""The ground's end of the wire: a port that is read on its own thread, and opened again when it fails."""

import threading
import time
from contextlib import suppress
from typing import Self

import serial

from adcs_boards.ports import open_port
from adcs_interface.errors import AdcsError, LinkError
from adcs_interface.keys import Key

from . import codec
from .signing import Signer, status_request

DEFAULT_BAUD = 115200
# A read returns what came in this long. It is the one way to read that suits every pyserial URL.
_READ_S = 0.005
_REOPEN_S = 0.5
# A full queue takes this long to leave at 9600 baud.
_STATUS_S, _STATUS_ATTEMPTS = 1.1, 4
# A WiFi bridge that loses power closes nothing, so its silence is the only sign.
NETWORK_SILENCE_S = 10.0


class Listener:
    """Hears what crosses a link. Its methods are called from several threads, and must return quickly."""

    def downlink(self, packet: bytes) -> None:
        """A packet from the firmware that passed its CRC."""

    def uplink(self, packet: bytes) -> None:
        """A command on its way to it."""

    def note(self, text: str) -> None:
        """Something that happened on the ground, such as the loss of the port."""


class Link:
    def __init__(self, url: str, baud: int = DEFAULT_BAUD, wait: bool = False, key: Key | None = None) -> None:
        """Nothing is read before `start`. With `wait`, a port that is not there yet is no error.

        With a key, all that is sent is signed on its way out. Listeners see it as it was before.
        """
        self.signer = Signer(key) if key else None
        self.url, self.baud = url, baud
        self.listeners: list[Listener] = []
        # Why the port is not open; empty while it is.
        self.problem = ""
        self.connections = 0
        self._deframer = codec.Deframer()
        self._heard_at: float | None = None
        self._port: serial.Serial | None = None
        self._writing = threading.Lock()
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._read, name="link", daemon=True)
        try:
            self._open()
        except LinkError as error:
            if not wait:
                raise
            self.problem = str(error)

    @property
    def rejected_frames(self) -> int:
        return self._deframer.rejected_frames

    def start(self, *listeners: Listener) -> Self:
        self.listeners = [*self.listeners, *listeners]
        if self._reader.ident is None:
            self._reader.start()
        return self

    def send(self, packet: bytes) -> None:
        """Raises LinkError if the port is down. Nothing is kept to be sent later."""
        if self.signer:
            self._await_session(self.signer)
        self._write(packet)

    def _await_session(self, signer: Signer) -> None:
        if signer.informed.is_set():
            return
        for _ in range(_STATUS_ATTEMPTS):
            self._write(None)
            if signer.informed.wait(_STATUS_S):
                if not signer.session:
                    self.note("this firmware has no key, so it obeys anyone")
                return
        raise LinkError(f"{self.url}: the firmware has not given its session, so no command was sent; check --baud")

    def _write(self, packet: bytes | None) -> None:
        """None is the request for the session."""
        with self._writing:
            if self._port is None:
                raise LinkError(self.problem or f"{self.url}: the link is closed")
            if packet is None:
                packet = status_request()
            else:
                for listener in self.listeners:
                    listener.uplink(packet)
                # Within the lock, so that the counters leave in order.
                packet = self.signer.sign(packet) if self.signer else packet
            try:
                # The leading delimiter ends any noise that the firmware holds as half a frame.
                self._port.write(b"\0" + codec.frame(packet))
            except OSError as error:
                raise LinkError(f"{self.url}: cannot write: {error}") from None

    def note(self, text: str) -> None:
        for listener in self.listeners:
            listener.note(text)

    def close(self) -> None:
        self._closing.set()
        if self._reader.is_alive():
            self._reader.join()
        self._drop_port()

    def _open(self) -> None:
        self._port = open_port(self.url, self.baud, _READ_S)
        self._deframer.restart()
        if self.signer:
            self.signer.informed.clear()
        self.problem, self._heard_at = "", None
        self.connections += 1

    def _drop_port(self) -> None:
        with self._writing:
            port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()

    def _read(self) -> None:
        while not self._closing.is_set():
            if self._port is None:
                self._reopen()
                continue
            try:
                data = self._port.read(65536)
                self._check_silence(bool(data))
            except OSError as error:
                self.problem = f"{self.url}: {error}"
                self.note(f"link lost: {self.problem}")
                self._drop_port()
                continue
            for packet in self._deframer.feed(data):
                if self.signer:
                    self.signer.hear(packet)
                for listener in self.listeners:
                    listener.downlink(packet)

    def _check_silence(self, heard: bool) -> None:
        if heard:
            self._heard_at = time.monotonic()
        elif self._heard_at and "://" in self.url and time.monotonic() - self._heard_at > NETWORK_SILENCE_S:
            raise TimeoutError(f"silent for {NETWORK_SILENCE_S:g} s")

    def _reopen(self) -> None:
        if self._closing.wait(_REOPEN_S):
            return
        try:
            self._open()
        except AdcsError as error:
            self.problem = str(error)
        else:
            self.note(f"link open: {self.url}")
