"""How a packet is declared."""

import struct
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

from .memory import SHARED


@dataclass(frozen=True)
class Field:
    """`code` is a `struct` format character; all fields are big-endian."""

    name: str
    code: str
    doc: str
    count: int = 1
    choices: type[IntEnum] | None = None
    # The signal that it carries, if that has another name.
    source: str = ""

    @property
    def signal_name(self) -> str:
        return self.source or self.name

    @property
    def size_bytes(self) -> int:
        return struct.calcsize(f">{self.count}{self.code}")


@dataclass(frozen=True)
class Packet:
    name: str
    apid: int
    doc: str
    fields: tuple[Field, ...] = ()
    # The name of the bytes that follow the fields, if any do.
    tail: str = ""
    # A command that is a shorthand for setting this parameter.
    parameter: str = ""
    # Periodic telemetry goes out in these of every 25 ticks.
    phases: tuple[int, ...] = ()
    # An integer signal: the firmware sends the packet only while it is set, or sets it on receipt.
    flag: str = ""

    @property
    def uplink(self) -> bool:
        return bool(self.apid & 0x100)

    @cached_property
    def layout(self) -> struct.Struct:
        return struct.Struct(">" + "".join(f"{field.count}{field.code}" for field in self.fields))


def shared(name: str, code: str = "f", choices: type[IntEnum] | None = None) -> Field:
    """A field that carries the signal of the same name."""
    signal = SHARED.signals[name]
    return Field(name, code, signal.doc, signal.size, choices)


def renamed(name: str, source: str, code: str) -> Field:
    return replace(shared(source, code), name=name, source=source)


TICK = shared("tick", "I")
SENDER = Field("sender", "H", "Chosen at random by each client")


def command(name: str, apid: int, doc: str, *fields: Field, parameter: str = "") -> Packet:
    return Packet(name, apid, doc, (SENDER, *fields), parameter=parameter)
