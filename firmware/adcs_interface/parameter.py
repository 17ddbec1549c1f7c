"""A setting that a telecommand can change, and the conversion between what users write and its floats."""

import binascii
import difflib
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from .enums import Rule
from .errors import InputError
from .signal import Signal

AUTO = "auto"
# On the wire, a negative value of a derivable parameter asks the firmware to derive it.
AUTO_WORD = -1.0
MAX_WORDS = 12
# How far a quaternion or an axis may be from unit length and still be normalised.
UNIT_TOLERANCE = 0.02
_DEEPEST = 50


class AmountError(ValueError):
    """A cause that quotes amounts in its key's unit, each at a `{}`, so that it can be told in another unit."""

    def __init__(self, template: str, *amounts: float) -> None:
        self.template, self.amounts = template, amounts
        super().__init__(self.text(float))

    def text(self, convert: Callable[[float], float]) -> str:
        return self.template.format(*(f"{convert(amount):g}" for amount in self.amounts))


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint that names the closest of `known`, or nothing."""
    names = {name.lower(): name for name in known}
    word = word.lower()
    # A forgotten unit suffix is the commonest slip, and too large a change for difflib.
    close = [name for name in names if name.startswith(word + "_")] or difflib.get_close_matches(word, names)
    return f"; did you mean {names[close[0]]}?" if close else ""


def plain(value: Any, depth: int = 0) -> Any:
    """What a program gave, as a file would hold it: without NumPy's arrays and numbers, tuples or paths."""
    if depth > _DEEPEST:
        raise InputError(f"tables and lists go more than {_DEEPEST} deep, or hold themselves")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if hasattr(value, "tolist"):
        # In nanoseconds, NumPy would give a time as a bare number.
        kind = getattr(getattr(value, "dtype", None), "kind", "")
        is_column = getattr(value, "shape", ())[1:] == (1,)
        value = (value.astype(f"{kind}8[us]") if kind in ("M", "m") else value).tolist()
        value = [item for (item,) in value] if is_column else value
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def finite_number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"expected a number, got {value!r}")
    if isinstance(value, int) and abs(value) > 1e300:
        raise ValueError("the number is too large")
    if not math.isfinite(value):
        raise ValueError(f"must be finite, got {'NaN' if math.isnan(value) else value}")
    return float(value)


def finite_numbers(value: Any, count: int) -> list[float]:
    if not isinstance(value, list | tuple) or len(value) != count:
        raise ValueError(f"wrong shape: expected a list of {count} numbers, got {value!r:.80}")
    return [finite_number(item) for item in value]


def normalised(values: Sequence[float], what: str) -> list[float]:
    length = math.hypot(*values)
    if length == 0:
        raise ValueError(f"a zero {what} has no direction; it must have length 1")
    if abs(length - 1) > UNIT_TOLERANCE:
        raise ValueError(f"the {what} must have length 1, but has {length:.4g}")
    # Leaving a unit vector alone makes a written-out file read back to the same bits.
    return list(values) if abs(length - 1) < 1e-12 else [item / length for item in values]


def chosen(value: Any, names: Sequence[str]) -> str:
    if not isinstance(value, str) or value.strip().lower() not in names:
        hint = suggestion(value, names) if isinstance(value, str) else ""
        raise ValueError(f"{value!r} is not one of {', '.join(names)}{hint}")
    return value.strip().lower()


@dataclass(frozen=True)
class Parameter:
    """Real numbers within `low` to `high`. Subclasses give the other kinds."""

    name: str
    default: Any
    low: float
    high: float
    doc: str
    shape: tuple[int, ...] = ()
    disarmed_only: bool = False
    # A change fades in through the handover, so that the torque does not jump.
    bumpless: bool = False

    @property
    def rule(self) -> Rule:
        return Rule.NONE

    @property
    def id(self) -> int:
        """Derived from the name, so that it is the same in every build and release."""
        return binascii.crc_hqx(self.name.encode(), 0xFFFF)

    @property
    def derivable(self) -> bool:
        return bool(self.default == AUTO)

    @property
    def signal(self) -> Signal:
        words = tuple(self.to_words(self.parse(self.default)))
        return Signal(self.name, self.shape, self.doc, self.rule == Rule.INTEGER, words)

    @property
    def allowed(self) -> str:
        return f"{self.low:g} to {self.high:g}" + (', or "auto"' if self.derivable else "")

    def parse(self, value: Any) -> Any:
        """The canonical form of what a user wrote. Raises ValueError with the cause."""
        if self.derivable and isinstance(value, str) and value.lower() == AUTO:
            return AUTO
        if not self.shape:
            return self._in_range(finite_number(value))
        if not isinstance(value, list | tuple):
            value = [value] * self.shape[0]
        return [self._in_range(item) for item in finite_numbers(value, self.shape[0])]

    def to_words(self, value: Any) -> list[float]:
        if value == AUTO:
            return [AUTO_WORD] * math.prod(self.shape)
        if len(self.shape) == 2:
            return [item for row in value for item in row]
        return list(value) if self.shape else [float(value)]

    def from_words(self, words: Sequence[float]) -> Any:
        if self.derivable and words[0] < 0:
            return AUTO
        if len(self.shape) == 2:
            rows, columns = self.shape
            return [list(words[row * columns : (row + 1) * columns]) for row in range(rows)]
        return list(words[: self.shape[0]]) if self.shape else words[0]

    def _in_range(self, number: float) -> float:
        if not self.low <= number <= self.high:
            allowed = self.allowed.replace(f"{self.low:g} to {self.high:g}", "{} to {}")
            raise AmountError("{} is outside " + allowed, number, self.low, self.high)
        return number


class Integer(Parameter):
    @property
    def rule(self) -> Rule:
        return Rule.INTEGER

    def parse(self, value: Any) -> Any:
        number = self._in_range(finite_number(value))
        if number != int(number):
            raise AmountError("expected a whole number, got {}", number)
        return int(number)

    def from_words(self, words: Sequence[float]) -> Any:
        return int(words[0])


class Switch(Integer):
    def __init__(self, name: str, default: bool, doc: str, **options: Any) -> None:
        super().__init__(name, default, 0, 1, doc, **options)

    @property
    def allowed(self) -> str:
        return "true, false"

    def parse(self, value: Any) -> Any:
        if not isinstance(value, bool):
            raise ValueError(f"expected true or false, got {value!r}")
        return value

    def from_words(self, words: Sequence[float]) -> Any:
        return bool(words[0])


class Choice(Integer):
    """One of an enumeration that counts from zero, written as its name."""

    def __init__(self, name: str, default: IntEnum, doc: str, **options: Any) -> None:
        super().__init__(name, default.name.lower(), 0, len(type(default)) - 1, doc, **options)
        self.choices = type(default)
        self.names = [choice.name.lower() for choice in sorted(self.choices)]

    @property
    def allowed(self) -> str:
        return ", ".join(self.names)

    def parse(self, value: Any) -> Any:
        return chosen(value, self.names)

    def to_words(self, value: Any) -> list[float]:
        return [float(self.names.index(value))]

    def from_words(self, words: Sequence[float]) -> Any:
        return self.names[int(words[0])]


class NumberSet(Integer):
    """Devices listed by number from 1, and sent as a bit mask."""

    def __init__(self, name: str, count: int, doc: str) -> None:
        super().__init__(name, (), 0, 2**count - 1, doc)
        self.numbers = range(1, count + 1)

    @property
    def allowed(self) -> str:
        return f"a list of numbers from 1 to {len(self.numbers)}"

    def parse(self, value: Any) -> Any:
        numbers = [finite_number(item) for item in (value if isinstance(value, list | tuple) else [value])]
        if any(number not in self.numbers for number in numbers):
            raise ValueError(f"expected {self.allowed}, got {value!r}")
        return sorted({int(number) for number in numbers})

    def to_words(self, value: Any) -> list[float]:
        return [float(sum(1 << number - 1 for number in value))]

    def from_words(self, words: Sequence[float]) -> Any:
        return [number for number in self.numbers if int(words[0]) >> number - 1 & 1]


class Signs(Parameter):
    def __init__(self, name: str, count: int, doc: str) -> None:
        super().__init__(name, 1, -1, 1, doc, (count,), disarmed_only=True)

    @property
    def rule(self) -> Rule:
        return Rule.SIGNS

    @property
    def allowed(self) -> str:
        return "1 or -1 each"

    def parse(self, value: Any) -> Any:
        signs = super().parse(value)
        if any(abs(sign) != 1 for sign in signs):
            raise ValueError(f"expected {self.allowed}, got {value!r}")
        return signs


class Rotation(Parameter):
    def __init__(self, name: str, doc: str, **options: Any) -> None:
        limit = 1 + UNIT_TOLERANCE
        super().__init__(name, (1, 0, 0, 0), -limit, limit, doc, (4,), **options)

    @property
    def rule(self) -> Rule:
        return Rule.UNIT_QUATERNION

    @property
    def allowed(self) -> str:
        return "a unit quaternion"

    def parse(self, value: Any) -> Any:
        return normalised(finite_numbers(value, 4), "quaternion")


class Direction(Parameter):
    def __init__(self, name: str, default: Any, doc: str) -> None:
        limit = 1 + UNIT_TOLERANCE
        super().__init__(name, default, -limit, limit, doc, (3,))

    @property
    def rule(self) -> Rule:
        # The unused fourth word is zero, so the same check serves.
        return Rule.UNIT_QUATERNION

    @property
    def allowed(self) -> str:
        return "a unit vector"

    def parse(self, value: Any) -> Any:
        return normalised(finite_numbers(value, 3), "direction")


class Axes(Parameter):
    """One unit vector for each device. Missing and zero rows are absent devices."""

    def __init__(self, name: str, default: Any, count: int, doc: str) -> None:
        limit = 1 + UNIT_TOLERANCE
        super().__init__(name, default, -limit, limit, doc, (count, 3), disarmed_only=True)

    @property
    def rule(self) -> Rule:
        return Rule.AXES

    @property
    def allowed(self) -> str:
        return f"up to {self.shape[0]} rows, each a unit vector or zero"

    def parse(self, value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) > self.shape[0]:
            raise ValueError(f"wrong shape: expected {self.allowed}")
        rows = [finite_numbers(row, 3) for row in value]
        rows += [[0.0] * 3 for _ in range(self.shape[0] - len(rows))]
        return [normalised(row, "axis") if any(row) else row for row in rows]


class Gains(Parameter):
    """A 3×3 matrix near the identity, or its three diagonal entries."""

    def __init__(self, name: str, doc: str) -> None:
        super().__init__(name, [1, 1, 1], -3, 3, doc, (3, 3))

    def parse(self, value: Any) -> Any:
        rows = [[self._in_range(item) for item in row] for row in _square_matrix(value)]
        if min(rows[axis][axis] for axis in range(3)) <= 0:
            raise ValueError("its diagonal must be positive; a turn belongs in the mounting")
        return rows


def _square_matrix(value: Any) -> list[list[float]]:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError("wrong shape: expected a 3×3 matrix, or its three diagonal entries")
    if not any(isinstance(row, list | tuple) for row in value):
        value = [[value[row] if row == column else 0 for column in range(3)] for row in range(3)]
    return [finite_numbers(row, 3) for row in value]


class Inertia(Parameter):
    """A symmetric positive definite matrix, or its three diagonal entries."""

    SMALLEST_KG_M2 = 1e-6

    def __init__(self, name: str, default: Any, doc: str) -> None:
        super().__init__(name, default, -1e6, 1e6, doc, (3, 3), bumpless=True)

    @property
    def rule(self) -> Rule:
        return Rule.INERTIA

    @property
    def allowed(self) -> str:
        return f"symmetric positive definite, {self.SMALLEST_KG_M2:g} to {self.high:g}"

    def parse(self, value: Any) -> Any:
        rows = _square_matrix(value)
        (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rows
        largest = max(abs(item) for row in rows for item in row)
        if largest > self.high:
            raise AmountError("{} is above the limit of {}", largest, self.high)
        if max(abs(xy - yx), abs(xz - zx), abs(yz - zy)) > 1e-6 * largest:
            raise ValueError("impossible inertia: the matrix is not symmetric")
        determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
        if min(xx, xx * yy - xy * xy, determinant) <= 0:
            raise ValueError("impossible inertia: the matrix is not positive definite")
        if min(xx, yy, zz) < self.SMALLEST_KG_M2:
            raise AmountError("{} is below the limit of {}", min(xx, yy, zz), self.SMALLEST_KG_M2)
        return rows
