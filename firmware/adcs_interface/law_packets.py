"""Packets of the control laws. Their APIDs are 0x20 to 0x2F and 0x120 to 0x12F."""

from .packet import Packet

LAW_TELEMETRY: tuple[Packet, ...] = ()
LAW_COMMANDS: tuple[Packet, ...] = ()
