"""CCSDS packets between the link and one TCP client, back to back, each as long as its header says."""

import select
import socket
from collections.abc import Callable
from contextlib import suppress

from adcs_interface.errors import LinkError
from adcs_interface.packets import HEADER_BYTES, MAX_PACKET_BYTES

from .bridge import POLL_S, Relay, resolve
from .port import Link


class StreamBridge(Relay):
    def __init__(self, address: str, report: Callable[[str], None]) -> None:
        super().__init__(report)
        family, where = resolve(address, "TCP")
        try:
            self._listener = socket.create_server(where, family=family)
        except OSError as error:
            raise LinkError(f"cannot listen on {address}: {error.strerror}") from None
        self.command_address = self._listener.getsockname()
        self._client: socket.socket | None = None
        self._received = b""

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def downlink(self, packet: bytes) -> None:
        if self.loss.admit(packet) and (client := self._client):
            try:
                client.sendall(packet)
            except OSError:
                # After part of a packet, the client could not find the start of the next.
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)

    def pass_command(self, link: Link) -> None:
        """Waits a moment for a client or its commands, and passes them on. A new client replaces the last."""
        ready, _, _ = select.select([self._listener, *filter(None, [self._client])], [], [], POLL_S)
        try:
            if self._client and self._client in ready:
                self._receive(self._client, link)
            elif ready:
                client, _ = self._listener.accept()
                client.settimeout(POLL_S)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._hang_up()
                self._client = client
        except OSError:
            self._hang_up()

    def _receive(self, client: socket.socket, link: Link) -> None:
        if not (data := client.recv(4096)):
            return self._hang_up()
        self._received += data
        while len(self._received) >= HEADER_BYTES:
            size = HEADER_BYTES + 1 + int.from_bytes(self._received[4:HEADER_BYTES])
            if size > MAX_PACKET_BYTES:
                self._report("dropped a client that does not send CCSDS packets")
                return self._hang_up()
            if len(self._received) < size:
                return
            self.forward(self._received[:size], link, "packet")
            self._received = self._received[size:]

    def _hang_up(self) -> None:
        client, self._client, self._received = self._client, None, b""
        if client:
            client.close()
