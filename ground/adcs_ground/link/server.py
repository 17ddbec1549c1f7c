"""Offers a link to other programs on this computer, as `socket://127.0.0.1:PORT`."""

import selectors
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from adcs_interface.errors import LinkError

from . import codec
from .port import Listener

MAX_CLIENTS = 32
_POLL_S = 0.1


class LinkServer(Listener):
    """Every client gets the whole downlink, and may send commands."""

    def __init__(self, port: int) -> None:
        """Port 0 is any free one."""
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            cause = error.strerror or str(error)
            raise LinkError(f"cannot serve on port {port}: {cause.partition(' (')[0]}; choose another") from None
        self.url = f"socket://127.0.0.1:{self._socket.getsockname()[1]}"
        # Called on the server's thread. Until it is set, commands are dropped and not kept for later.
        self.on_command: Callable[[bytes], None] = lambda packet: None
        self._clients: dict[socket.socket, codec.Deframer] = {}
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._socket, selectors.EVENT_READ)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="server", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        for connection in (self._socket, *self._clients):
            connection.close()
        self._selector.close()

    def downlink(self, packet: bytes) -> None:
        frame = codec.frame(packet)
        for client in tuple(self._clients):
            # A client that does not keep up loses frames, as on a serial line, and holds nobody up.
            with suppress(OSError):
                client.send(frame)

    def _serve(self) -> None:
        while not self._closing.is_set():
            for key, _ in self._selector.select(_POLL_S):
                if key.fileobj is self._socket:
                    with suppress(OSError):
                        self._admit(self._socket.accept()[0])
                else:
                    self._read(key.data)

    def _admit(self, client: socket.socket) -> None:
        if len(self._clients) == MAX_CLIENTS:
            client.close()
            return
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._selector.register(client, selectors.EVENT_READ, client)
        self._clients[client] = codec.Deframer()

    def _read(self, client: socket.socket) -> None:
        try:
            data = client.recv(4096)
        except OSError:
            data = b""
        for packet in filter(codec.is_command, self._clients[client].feed(data)):
            # The sender learns of a link that is down by getting no answer.
            with suppress(LinkError):
                self.on_command(packet)
        if not data:
            self._selector.unregister(client)
            del self._clients[client]
            client.close()
