"""The units that a key may be written in. Its suffix alone decides, so a new key needs nothing here."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from . import attitude_forms
from .parameter import AmountError, finite_number, suggestion

_MILLI, _MICRO, _NANO = (Fraction(1, 10**power) for power in (3, 6, 9))
_TURN = 2 * Fraction(math.pi)
_DEG = _TURN / 360
_TORQUE = {"Nm": 1, "mNm": _MILLI, "uNm": _MICRO}
_FIELD = {"T": 1, "mT": _MILLI, "uT": _MICRO, "nT": _NANO, "G": _MILLI / 10, "mG": _MICRO / 10, "gauss": _MILLI / 10}
_RATE = {"rad_s": 1, "mrad_s": _MILLI, "deg_s": _DEG, "mdeg_s": _DEG / 1000, "deg_h": _DEG / 3600}


def _with(units: Mapping[str, Any], *endings: str) -> dict[str, Any]:
    return {unit + ending: size for ending in endings for unit, size in units.items()}


# Each quantity's suffixes, with their sizes in the first. One of no size has a rule of its own.
UNITS: dict[str, dict[str, Any]] = {
    "time": {"s": 1, "ms": _MILLI, "us": _MICRO, "min": 60, "h": 3600, "days": 86400, "orbits": None},
    "angle": {"rad": 1, "mrad": _MILLI, "deg": _DEG, "arcmin": _DEG / 60, "arcsec": _DEG / 3600},
    "angular rate": _RATE | {"arcsec_s": _DEG / 3600, "rpm": _TURN / 60, "Hz": _TURN},
    "angular acceleration": {"rad_s2": 1, "deg_s2": _DEG, "rpm_s": _TURN / 60},
    "angle random walk": {"deg_rt_h": 1, "deg_rt_s": 60, "deg_s_rt_Hz": 60, "mdeg_s_rt_Hz": 60 * _MILLI},
    "rate for each kelvin": _with(_RATE, "_K"),
    "attitude": dict.fromkeys(attitude_forms.FORMS),
    "length": {"m": 1, "km": 1000, "cm": 10 * _MILLI, "mm": _MILLI},
    "area": {"m2": 1, "cm2": 100 * _MICRO, "mm2": _MICRO},
    "speed": {"m_s": 1, "km_s": 1000, "cm_s": 10 * _MILLI, "mm_s": _MILLI},
    "acceleration": {"m_s2": 1, "mm_s2": _MILLI, "um_s2": _MICRO},
    "mass": {"kg": 1, "g": _MILLI},
    "density": {"kg_m3": 1, "g_cm3": 1000},
    "inertia": {"kg_m2": 1, "kg_cm2": 100 * _MICRO, "kg_mm2": _MICRO}
    | {"g_m2": _MILLI, "g_cm2": 100 * _NANO, "g_mm2": _NANO},
    "force": {"N": 1, "mN": _MILLI, "uN": _MICRO},
    "torque": _TORQUE,
    "momentum, or torque for each rad/s": _with(_TORQUE, "_s", "s"),
    "torque for each (rad/s)²": _with(_TORQUE, "_s2"),
    "magnetic field": _FIELD,
    "field for each kelvin": _with(_FIELD, "_K"),
    "dipole": {"A_m2": 1, "Am2": 1, "mA_m2": _MILLI, "mAm2": _MILLI},
    "voltage": {"V": 1, "mV": _MILLI},
    "decay rate": {"per_s": 1, "per_min": Fraction(1, 60), "per_h": Fraction(1, 3600)},
    "frequency": {"hz": 1, "kHz": 1000},
}
# In a declared name these are symbols or words, as in `formation_k_g`.
_NEVER_DECLARED = ("g", "G", "h", "min")
# After one of these, a suffix is only the end of a unit that the table lacks.
_UNIT_WORDS = ("per", "rt", "s", "m", "m2", "kg", "rad", "deg", "nm")
_BY_SUFFIX: dict[str, list[tuple[str, str]]] = {}
for _quantity, _units in UNITS.items():
    for _unit in _units:
        _BY_SUFFIX.setdefault(_unit.lower(), []).append((_quantity, _unit))

_ORBIT_PERIOD_S: ContextVar[Callable[[], float] | None] = ContextVar("orbit_period_s", default=None)
NEEDS_AN_ORBIT = 'only a scenario with environment.kind = "orbit" can count in orbits; give this in s, min or h'


@contextmanager
def in_orbit(period_s: Callable[[], float]) -> Iterator[None]:
    """Within this, a time may be given in orbits. `period_s` is called only if one is."""
    token = _ORBIT_PERIOD_S.set(period_s)
    try:
        yield
    finally:
        _ORBIT_PERIOD_S.reset(token)


class _Parts(NamedTuple):
    stem: str
    quantity: str
    unit: str


@lru_cache(maxsize=4096)
def _readings(key: str) -> tuple[_Parts, ...]:
    """Letter case does not count, so `g` is both gram and gauss until the stem tells."""
    words = key.strip().lower().replace("µ", "u").replace("μ", "u").replace("²", "2").split("_")
    for start in range(max(len(words) - 4, 1), len(words)):
        if (found := _BY_SUFFIX.get("_".join(words[start:]))) and words[start - 1] not in _UNIT_WORDS:
            return tuple(_Parts("_".join(words[:start]), *item) for item in found)
    return ()


def _declared(key: str) -> _Parts | None:
    readings = (parts for parts in _readings(key) if parts.unit not in _NEVER_DECLARED)
    return next((parts for parts in readings if key.endswith(parts.unit)), None)


def _size(quantity: str, unit: str) -> Fraction:
    if unit != "orbits":
        return Fraction(UNITS[quantity][unit])
    if not (period_s := _ORBIT_PERIOD_S.get()):
        raise ValueError(NEEDS_AN_ORBIT)
    return Fraction(period_s())


def _scaled(value: Any, ratio: Fraction, depth: int = 0) -> Any:
    """What is not a number stays, for the key's own check to take or refuse."""
    if isinstance(value, list | tuple) and depth < 2:
        return [_scaled(item, ratio, depth + 1) for item in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if abs(number := finite_number(value)) > 1e200:
        raise ValueError("the number is too large")
    # In decimal, 8.2 mNm is the very float that 8.2e-3 is. With π in it, the product is that of `math.radians`.
    decimal = max(ratio.numerator, ratio.denominator) <= 10**12
    return float(Fraction(repr(number)) * ratio) if decimal else number * float(ratio)


def _converted(value: Any, quantity: str, old: str, new: str) -> Any:
    if old == new or value is None:
        return value
    if quantity == "attitude":
        return attitude_forms.converted(value, old, new)
    return _scaled(value, _size(quantity, old) / _size(quantity, new))


def _common(first: str, second: str) -> tuple[str, str, str] | None:
    pairs = ((one, other) for one in _readings(first) for other in _readings(second))
    return next(((one.quantity, one.unit, other.unit) for one, other in pairs if one[:2] == other[:2]), None)


def same_key(first: str, second: str) -> bool:
    """Whether they differ in nothing but letter case and unit."""
    return first.strip().lower() == second.strip().lower() or _common(first, second) is not None


def converted(value: Any, old_key: str, new_key: str) -> Any:
    """The value of one form of a key, for another."""
    return _converted(value, *common) if (common := _common(old_key, new_key)) else value


def as_quaternion(key: str) -> str:
    """An attitude's key in the form `_wxyz`. Any other stays."""
    other = (parts for parts in _readings(key) if parts.quantity == "attitude" and parts.unit != "wxyz")
    return next((f"{parts.stem}_wxyz" for parts in other), key)


@dataclass(frozen=True)
class Form:
    """A declared key, in the unit that a user chose."""

    key: str
    written: str

    def to_declared(self, value: Any) -> Any:
        if self.written == self.key:
            return value
        value = converted(value, self.written, self.key)
        # Milliseconds are counted whole. Rounding to zero could switch something off, so that is left to be refused.
        return round(value) or value if self.key.endswith("_ms") and isinstance(value, float) else value

    def from_declared(self, value: Any) -> Any:
        return value if self.written == self.key else converted(value, self.key, self.written)

    def explained(self, error: Exception | str, given: Any) -> str:
        """What a check said of the converted value, in the user's unit."""
        if self.written == self.key:
            return str(error)
        try:
            if isinstance(error, AmountError):
                return error.text(self.from_declared)
            return str(error).replace(f"{self.to_declared(given)!r:.80}", f"{given!r:.80}")
        except ValueError:
            return str(error)

    def parsed(self, parse: Callable[[Any], Any], given: Any) -> Any:
        try:
            return parse(self.to_declared(given))
        except ValueError as error:
            raise ValueError(self.explained(error, given)) from None


@lru_cache(maxsize=256)
def _index(known: tuple[str, ...]) -> dict[str | tuple[str, str], str]:
    by_stem = {parts[:2]: name for name in known if (parts := _declared(name))}
    return {**by_stem, **{name.lower(): name for name in known}}  # type: ignore[dict-item]


def _in_unit(name: str, unit: str) -> str:
    parts = _declared(name)
    assert parts
    return f"{name[: len(parts.stem)]}_{unit}"


def form_of(written: str, known: Iterable[str]) -> Form | None:
    """Which of the declared keys this is, if any."""
    index = _index(tuple(known))
    if name := index.get(written.strip().lower()):
        return Form(name, name)
    for stem, quantity, unit in _readings(written):
        if name := index.get((stem, quantity)):
            return Form(name, _in_unit(name, unit))
    return None


def forms_of(name: str) -> list[str]:
    """Every way to write a declared key."""
    parts = _declared(name)
    return [_in_unit(name, unit) for unit in UNITS[parts.quantity]] if parts else [name]


def in_units_of(written: str, known: Iterable[str]) -> list[str]:
    """The declared keys, in the unit that `written` ends in where they take it."""
    units = {parts.quantity: parts.unit for parts in _readings(written)}
    return [
        _in_unit(name, units[parts.quantity]) if (parts := _declared(name)) and parts.quantity in units else name
        for name in known
    ]


def hint(written: str, known: Iterable[str]) -> str:
    """Names the key that is nearest to an unknown one, or nothing."""
    known, word = list(known), written.strip().lower()
    stems = {parts.stem: name for name in known if (parts := _declared(name))}
    # The longest stem that it starts with, if what follows could be a unit.
    stem = max((stem for stem in stems if word.startswith(f"{stem}_")), key=len, default="")
    nearest = suggestion(word, in_units_of(written, known))
    if stem and not any(f" {other}_" in nearest.lower() for other in stems if len(other) > len(stem)):
        # Not the nearest in spelling, which would invite keeping the numbers under another unit.
        endings = ", ".join(form[len(stem) :] for form in forms_of(stems[stem]))
        return f"; did you mean {stems[stem]}? It may end in any of {endings}"
    return nearest
