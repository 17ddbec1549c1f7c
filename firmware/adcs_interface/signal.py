"""A named value in the firmware's memory."""

from dataclasses import dataclass
from math import prod

# Longest first, because `_rad_s` also ends in `_s`.
_UNITS = {
    "_rad_s_K": "rad/s/K",
    "_rad_s2": "rad/s2",
    "_kg_m2": "kg m2",
    "_rad_s": "rad/s",
    "_per_s": "1/s",
    "_gauss": "G",
    "_Nm_s": "N m s",
    "_A_m2": "A m2",
    "_m_s": "m/s",
    "_rad": "rad",
    "_Nm": "N m",
    "_us": "us",
    "_ms": "ms",
    "_T": "T",
    "_V": "V",
    "_K": "K",
    "_m": "m",
    "_s": "s",
}


@dataclass(frozen=True)
class Signal:
    """Float32 words, or int32 words if `integer`. Matrices are stored by rows."""

    name: str
    shape: tuple[int, ...] = ()
    doc: str = ""
    integer: bool = False
    initial: tuple[float, ...] = ()

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def unit(self) -> str:
        return next((unit for suffix, unit in _UNITS.items() if self.name.endswith(suffix)), "")


def real(name: str, *shape: int, doc: str = "") -> Signal:
    return Signal(name, shape, doc)


def integer(name: str, *shape: int, doc: str = "") -> Signal:
    return Signal(name, shape, doc, integer=True)


def quaternion(name: str, doc: str = "") -> Signal:
    return Signal(name, (4,), doc, initial=(1.0, 0.0, 0.0, 0.0))
