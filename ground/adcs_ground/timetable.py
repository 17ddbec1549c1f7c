"""Time-tagged commands, to and from the fields that carry them."""

from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple, Self

from adcs_interface import DAY_MS
from adcs_interface.errors import InputError
from adcs_interface.packet import SENDER
from adcs_interface.packets import CRC_BYTES, HEADER_BYTES, PACKETS
from adcs_interface.signals.link import LONGEST_DELAY_MS, MOST_ARGUMENT_BYTES

from .link import codec

_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_LAST_YEAR = 2099


def schedule_fields(when: datetime | float, name: str, fields: dict[str, Any]) -> dict[str, Any]:
    """`when` is a time, which is UTC unless it has a zone, or a delay in seconds."""
    if isinstance(when, datetime):
        when = when if when.tzinfo else when.replace(tzinfo=UTC)
        day, time_ms = divmod(round((when - _EPOCH) / timedelta(milliseconds=1)), DAY_MS)
        if day < 1 or when.year > _LAST_YEAR:
            raise InputError(f"{when:%Y-%m-%d} is outside the clock's years, {_EPOCH.year} to {_LAST_YEAR}")
    elif 0 <= 1000 * when <= LONGEST_DELAY_MS:
        day, time_ms = 0, round(1000 * when)
    else:
        raise InputError(f"a delay is from 0 to {LONGEST_DELAY_MS // 1000} s, not {when:g}")
    arguments = codec.encode(name, 0, sender=0, **fields)[HEADER_BYTES + SENDER.size_bytes : -CRC_BYTES]
    padded = list(arguments.ljust(MOST_ARGUMENT_BYTES, b"\0"))
    return {"day": day, "time_ms": time_ms, "command_apid": PACKETS[name].apid, "arguments": padded}


class Entry(NamedTuple):
    number: int
    # A time, or the seconds that are left.
    when: datetime | float
    name: str
    fields: dict[str, Any]

    @classmethod
    def of(cls, got: dict[str, Any]) -> Self:
        """From a `scheduled` packet, or from a `schedule` command, which has no number yet."""
        day, time_ms, apid = got["day"], got["time_ms"], got["command_apid"]
        when = _EPOCH + timedelta(days=day, milliseconds=time_ms) if day else time_ms / 1000
        kind = codec.BY_APID.get(apid)
        message = kind and codec.decode(codec.seal(kind, 0, bytes(SENDER.size_bytes) + bytes(got["arguments"])))
        if not message:
            return cls(got.get("number", 0), when, f"APID {apid:#x}", {})
        message.fields.pop(SENDER.name, None)
        return cls(got.get("number", 0), when, message.name, message.fields)

    @property
    def time_text(self) -> str:
        if isinstance(self.when, datetime):
            return f"at {self.when.isoformat(timespec='milliseconds').replace('+00:00', 'Z')}"
        return f"after {self.when:.10g} s"
