"""MIP packets, as the AHRS emulator writes and reads them."""

from collections.abc import Iterator
from itertools import accumulate

SYNC = b"\x75\x65"


def checksum(data: bytes) -> bytes:
    return bytes((sum(data) & 0xFF, sum(accumulate(data)) & 0xFF))


def field(descriptor: int, data: bytes = b"") -> bytes:
    return bytes((len(data) + 2, descriptor)) + data


def packet(descriptor_set: int, fields: bytes) -> bytes:
    body = SYNC + bytes((descriptor_set, len(fields))) + fields
    return body + checksum(body)


def split_fields(fields: bytes) -> Iterator[tuple[int, bytes]]:
    while len(fields) >= 2 and 2 <= fields[0] <= len(fields):
        yield fields[1], fields[2 : fields[0]]
        fields = fields[fields[0] :]


class Reader:
    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        """Yields the descriptor set and the fields of each packet that passes its checksum."""
        self._pending += data
        while (start := self._pending.find(SYNC)) >= 0:
            candidate = self._pending = self._pending[start:]
            if len(candidate) < 4 or len(candidate) < (end := candidate[3] + 6):
                return
            valid = checksum(candidate[: end - 2]) == candidate[end - 2 : end]
            self._pending = candidate[end if valid else 1 :]
            if valid:
                yield candidate[2], candidate[4 : end - 2]
        self._pending = self._pending[-1:]
