"""Packets as tables, with one named column for each number."""

from collections.abc import Sequence
from typing import Any

from adcs_interface.packet import Field, Packet
from adcs_interface.packets import CRC_BYTES, HEADER_BYTES, SEQUENCE_MASK
from adcs_interface.signal import Signal

from .values import printable


def unit_of(name: str) -> str:
    return Signal(name).unit


def column_names(field: Field) -> list[str]:
    """`rate_rad_s` gives `rate_x_rad_s` and so on: the unit stays last. Three are axes, others count from 1."""
    if field.count == 1:
        return [field.name]
    if field.name.endswith("_wxyz") and field.count == 4:
        return [field.name.removesuffix("wxyz") + part for part in "wxyz"]
    unit = unit_of(field.name)
    split = max(at for at in range(len(field.name) + 1) if unit_of(field.name[at:]) == unit)
    labels = "xyz" if field.count == 3 else range(1, field.count + 1)
    return [f"{field.name[:split]}_{label}{field.name[split:]}" for label in labels]


def table(kind: Packet, times_s: Sequence[float], packets: Sequence[bytes]) -> dict[str, Any]:
    """NumPy columns in the types of the wire, after `t_s` and `sequence`. A tail is a list of strings."""
    import numpy as np

    names = [(name, f">{field.code}") for field in kind.fields for name in column_names(field)]
    row_type = np.dtype([(" id", ">u2"), (" sequence", ">u2"), (" length", ">u2"), *names])
    end = HEADER_BYTES + kind.layout.size
    rows = np.frombuffer(b"".join([packet[:end] for packet in packets]), row_type)
    columns: dict[str, Any] = {"t_s": np.array(times_s, float), "sequence": rows[" sequence"] & SEQUENCE_MASK}
    columns |= {name: rows[name].astype(code[1:]) for name, code in names}
    if kind.tail:
        columns[kind.tail] = [printable(packet[end:-CRC_BYTES]) for packet in packets]
    return columns
