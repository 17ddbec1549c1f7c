"""Signs commands for a firmware that has a key. The session and the counter come from its `link_status`."""

import secrets
import threading

from adcs_interface.enums import Event, Result
from adcs_interface.keys import Key
from adcs_interface.packets import CRC_BYTES, PACKETS, Apid
from adcs_interface.signals.link import COUNTER_WINDOW, TAG_BYTES

from . import codec

_SIGNED = PACKETS["signed"]
_HEARD = (Apid.LINK_STATUS, Apid.ACKNOWLEDGEMENT, Apid.EVENT)


def wrap(key: Key, boot_number: int, boot_nonce: int, counter: int, packet: bytes) -> bytes:
    body = _SIGNED.layout.pack(boot_number, boot_nonce, counter) + packet
    tag = key.tag(codec.header(_SIGNED, counter, len(body) + TAG_BYTES + CRC_BYTES) + body)
    return codec.seal(_SIGNED, counter, body + tag)


def status_request() -> bytes:
    """The one packet that needs no signature."""
    return codec.encode("get_link_status", secrets.randbits(14), sender=secrets.randbits(16))


class Signer:
    def __init__(self, key: Key) -> None:
        self._key = key
        # Set once the firmware has given its session, or shown that it has no key.
        self.informed = threading.Event()
        self.session: tuple[int, int] | None = None
        self._counter = 0
        self._lock = threading.Lock()

    def hear(self, packet: bytes) -> None:
        """Give it every packet of the downlink."""
        if codec.apid_of(packet) not in _HEARD or not (message := codec.decode(packet)):
            return
        fields = message.fields
        if message.name == "link_status":
            session = (fields["boot_number"], fields["boot_nonce"]) if fields["keyed"] else None
            self._learn(session, fields["command_counter"])
        elif message.name == "event":
            if fields["event"] == Event.BOOTED:
                self.informed.clear()
        elif fields["result"] == Result.UNKNOWN_COMMAND and fields["command_apid"] in (
            Apid.SIGNED,
            Apid.GET_LINK_STATUS,
        ):
            self._learn(None, 0)

    def sign(self, packet: bytes) -> bytes:
        """Each call takes a new counter, so a retry passes, and is then known for one by the packet inside."""
        with self._lock:
            if self.session is None or codec.apid_of(packet) == Apid.SIGNED:
                return packet
            self._counter = self._counter + 1 & 0xFFFFFFFF
            return wrap(self._key, *self.session, self._counter, packet)

    def _learn(self, session: tuple[int, int] | None, counter: int) -> None:
        with self._lock:
            # Ours is ahead while commands are on their way. Telemetry is not signed, so any error in it must pass.
            if session != self.session or not 0 <= self._counter - counter < COUNTER_WINDOW // 2:
                self._counter = counter
            self.session = session
        self.informed.set()
