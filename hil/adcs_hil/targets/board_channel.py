"""The channel to a real board, which flies by its own sensors until it is asked for HIL."""

import random
import time
from contextlib import suppress
from typing import Any

from adcs_boards.ports import open_port
from adcs_ground.client import Identity
from adcs_ground.events import describe_result
from adcs_ground.link import codec
from adcs_ground.link.signing import Signer, status_request
from adcs_interface.enums import Result
from adcs_interface.errors import LinkError
from adcs_interface.keys import Key

from .channels import ANSWER_TIMEOUT_S

_ATTEMPTS = 8
_ATTEMPT_S = 0.5
_ADVICE: dict[int, str] = {
    Result.DISARM_FIRST: "the firmware is armed, with its real actuators; run `adcs send disarm` first",
    Result.NOT_IN_THIS_BUILD: "this is a flight build, which has no HIL; flash one without --flight",
}


class Board:
    def __init__(self, url: str, baud: int, realtime: bool, drive_pins: bool, key: Key | None = None) -> None:
        self._signer = Signer(key) if key else None
        self._unsigned = codec.Deframer()
        self.url = url
        self.port = open_port(url, baud, _ATTEMPT_S)
        self._sender = random.SystemRandom().getrandbits(16)
        self._sequence = 0
        try:
            if mismatch := Identity.of(self._command("identify")["identity"]).mismatch():
                raise LinkError(f"{url}: {mismatch}")
            self._command("start_hil", realtime=realtime, drive_pins=drive_pins)
            if self._signer:
                self._signer.informed.clear()
            # The firmware that answers this is the new one.
            self._command("identify")
            self.port.timeout = ANSWER_TIMEOUT_S
        except BaseException:
            self.port.close()
            raise

    def write(self, data: bytes) -> None:
        """With a key, it signs all but the simulator's readings."""
        if self._signer:
            packets = (
                self._signer.sign(item) if codec.is_command(item) else item for item in self._unsigned.feed(data)
            )
            data = b"\0" + b"".join(map(codec.frame, packets))
        self._write(data)

    def _write(self, data: bytes) -> None:
        try:
            self.port.write(data)
        except OSError as error:
            raise self._lost(error) from None

    def read(self, at_least: int) -> bytes:
        data = self._read(at_least)
        if len(data) < at_least:
            raise self._lost(f"no answer for {ANSWER_TIMEOUT_S:g} s")
        return data

    def close(self) -> None:
        """A board that does not hear this goes back to its own sensors by itself."""
        with suppress(LinkError, OSError), self.port:
            self.port.timeout = _ATTEMPT_S
            self._command("stop_hil", attempts=2)

    def _read(self, at_least: int) -> bytes:
        try:
            return self.port.read(max(at_least, self.port.in_waiting))
        except OSError as error:
            raise self._lost(error) from None

    def _lost(self, cause: object) -> LinkError:
        return LinkError(f"{self.url}: lost the board ({cause}); check the cable, then `adcs send get_failure`")

    def _command(self, name: str, attempts: int = _ATTEMPTS, **fields: Any) -> dict[str, dict[str, Any]]:
        """Returns the latest packet of each name that came before the answer."""
        self._sequence += 1
        frame = b"\0" + codec.frame(codec.encode(name, self._sequence, sender=self._sender, **fields))
        deframer, heard = codec.Deframer(), {}
        for _ in range(attempts):
            asking = self._signer and not self._signer.informed.is_set()
            if asking:
                self._write(b"\0" + codec.frame(status_request()))
            else:
                self.write(frame)
            deadline = time.monotonic() + _ATTEMPT_S
            while time.monotonic() < deadline:
                packets = list(deframer.feed(self._read(1)))
                if self._signer:
                    for packet in packets:
                        self._signer.hear(packet)
                    if asking and self._signer.informed.is_set():
                        asking = False
                        self.write(frame)
                for message in filter(None, map(codec.decode, packets)):
                    heard[message.name] = got = message.fields
                    if (got.get("sender"), got.get("command_sequence")) != (self._sender, self._sequence):
                        continue
                    if result := got.get("result"):
                        raise LinkError(f"{self.url}: {_ADVICE.get(result) or describe_result(result)}")
                    if message.name == "acknowledgement" and (name != "identify" or "identity" in heard):
                        return heard
        if heard.get("link_status", {}).get("commands_forged"):
            raise LinkError(f"{self.url}: the firmware drops what its key has not signed; give that as --key")
        raise LinkError(f"{self.url}: no firmware answers; run `adcs flash`, or reset the board, or check --baud")
