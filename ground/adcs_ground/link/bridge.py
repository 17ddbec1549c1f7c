"""CCSDS packets between the link and UDP, one to a datagram, as mission control systems expect them."""

import random
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from adcs_interface.errors import InputError, LinkError
from adcs_interface.packets import CRC_BYTES, HEADER_BYTES

from . import codec
from .loss import LossCounter
from .port import Link, Listener

POLL_S = 0.2
_SENDER_END = HEADER_BYTES + 2


def resolve(address: str, protocol: str = "UDP") -> tuple[socket.AddressFamily, Any]:
    """`address` is HOST:PORT, or a port on loopback."""
    try:
        parts = urlsplit(f"//{address}" if ":" in address else f"//:{address}")
        if parts.port is None or parts.path:
            raise ValueError
        found = socket.getaddrinfo(parts.hostname or "127.0.0.1", parts.port, type=socket.SOCK_DGRAM)
    except ValueError:
        raise InputError(f"{address!r} is not a {protocol} address; give PORT or HOST:PORT") from None
    except OSError as error:
        raise InputError(f"{address}: {error.strerror}") from None
    family, *_, where = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, where


class Relay(Listener):
    """What a bridge does on any transport."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self.loss = LossCounter()
        self.commands_sent = 0
        self._report = report
        self._sender = random.SystemRandom().getrandbits(16)

    def note(self, text: str) -> None:
        self._report(text)

    def forward(self, data: bytes, link: Link, noun: str) -> None:
        try:
            link.send(self._as_command(data))
            self.commands_sent += 1
        except (InputError, LinkError) as error:
            self._report(f"dropped a {noun} of {len(data)} bytes: {error}")

    def _as_command(self, datagram: bytes) -> bytes:
        if len(datagram) < _SENDER_END or not codec.is_command(datagram):
            raise InputError("it is not a telecommand")
        kind, data_bytes = codec.BY_APID.get(codec.apid_of(datagram)), len(datagram) - HEADER_BYTES
        if kind and data_bytes == kind.layout.size:
            if int.from_bytes(datagram[4:HEADER_BYTES]) + 1 not in (data_bytes, data_bytes + CRC_BYTES):
                raise InputError("its length field is wrong")
            sender = datagram[HEADER_BYTES:_SENDER_END]
            if not any(sender):
                # Under one sender, the firmware would take a second `disarm` with the same count for a retry.
                self._sender = self._sender + 1 & 0xFFFF
                sender = self._sender.to_bytes(2)
            return codec.seal(kind, codec.sequence_of(datagram), sender + datagram[_SENDER_END:])
        if not codec.is_whole(datagram):
            raise InputError("its length or CRC is wrong")
        return datagram


class Bridge(Relay):
    def __init__(self, telemetry_to: str, commands_on: str, report: Callable[[str], None]) -> None:
        """`report` is told of every datagram that is dropped, and of the link's state."""
        super().__init__(report)
        family, self.telemetry_address = resolve(telemetry_to)
        if not self.telemetry_address[1]:
            raise InputError("telemetry cannot go to port 0")
        command_family, address = resolve(commands_on)
        self._in = socket.socket(command_family, socket.SOCK_DGRAM)
        try:
            self._in.bind(address)
        except OSError as error:
            self._in.close()
            raise LinkError(f"cannot listen for commands on {commands_on}: {error.strerror}") from None
        self._in.settimeout(POLL_S)
        self._out = socket.socket(family, socket.SOCK_DGRAM)
        self.command_address = self._in.getsockname()

    def close(self) -> None:
        self._in.close()
        self._out.close()

    def downlink(self, packet: bytes) -> None:
        if self.loss.admit(packet):
            # Mission control may well start later.
            with suppress(OSError):
                self._out.sendto(packet, self.telemetry_address)

    def pass_command(self, link: Link) -> None:
        """Waits a moment for a datagram, and passes it on."""
        try:
            datagram = self._in.recv(65536)
        except TimeoutError:
            return
        self.forward(datagram, link, "datagram")
