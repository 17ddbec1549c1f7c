"""The random values of `[disperse]`.

All draws come from `Random.random`, the one stream that Python promises to keep from release to release.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random
from statistics import NormalDist
from typing import Any

import numpy as np

from adcs_interface import units
from adcs_interface.documents import fold_keys
from adcs_interface.parameter import finite_number

from ..physics.rotation import rotated
from .keys import value_in


class Distribution(ABC):
    @abstractmethod
    def draw(self, random: Random, nominal: Any) -> Any:
        """`nominal` is the value that the key has so far, or None."""


def _numbers(value: Any) -> Any:
    def checked(item: Any) -> Any:
        return [checked(part) for part in item] if isinstance(item, list) else finite_number(item)

    nested = checked(value)
    try:
        return np.array(nested, float)
    except ValueError:
        raise ValueError(f"the rows of {value!r:.60} differ in length") from None


def _pair(value: Any, form: str) -> tuple[Any, Any]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f"expected {form}, got {value!r:.60}")
    first, second = map(_numbers, value)
    if first.shape and second.shape and first.shape != second.shape:
        raise ValueError(f"the two parts of {form} differ in shape")
    return first, second


def _range(value: Any, name: str) -> tuple[Any, Any]:
    low, high = _pair(value, f"{name} = [low, high]")
    if (low > high).any():
        raise ValueError(f"in {name} = [low, high], low is above high")
    return low, high


def _numeric(nominal: Any) -> Any:
    try:
        return _numbers(nominal)
    except ValueError:
        return None


@dataclass(frozen=True)
class _Spread(Distribution):
    """Each entry of a list gets a draw of its own."""

    first: Any
    second: Any
    relative: bool
    limits: tuple[Any, Any] = (-math.inf, math.inf)

    @abstractmethod
    def quantile(self, fractions: Any) -> Any: ...

    def draw(self, random: Random, nominal: Any) -> Any:
        numbers = _numeric(nominal)
        if self.relative and numbers is None:
            raise ValueError("relative = true needs a number to scale; give this key one in [set]")
        shape = max((np.shape(item) for item in (self.first, self.second, *self.limits)), key=len)
        if numbers is not None and (self.relative or not shape):
            if shape not in ((), numbers.shape):
                raise ValueError(f"wrong shape: the key holds {nominal!r:.80}")
            shape = numbers.shape
        fractions = np.reshape([random.random() for _ in range(math.prod(shape))], shape)
        if shape == (3, 3):
            # An inertia must stay symmetric.
            fractions = np.triu(fractions) + np.triu(fractions, 1).T
        values = np.clip(self.quantile(fractions), *self.limits) * (numbers if self.relative else 1)
        return round(float(values)) if type(nominal) is int and not shape else values.tolist()


class Uniform(_Spread):
    def quantile(self, fractions: Any) -> Any:
        return self.first + (self.second - self.first) * fractions


class Normal(_Spread):
    def quantile(self, fractions: Any) -> Any:
        return self.first + self.second * np.vectorize(NormalDist().inv_cdf)(np.maximum(fractions, 1e-17))


@dataclass(frozen=True)
class Choice(Distribution):
    options: list[Any]

    def draw(self, random: Random, nominal: Any) -> Any:
        return drawn(self.options[int(random.random() * len(self.options))], random, nominal)


@dataclass(frozen=True)
class Rotation(Distribution):
    """Turns a quaternion, a vector or each row of a matrix. All rotations up to the angle are equally likely."""

    largest_rad: float
    # Its name tells an attitude in another form from a quaternion or a vector.
    key: str = ""

    def draw(self, random: Random, nominal: Any) -> Any:
        if (quaternion_key := units.as_quaternion(self.key)) != self.key:
            turned = Rotation(self.largest_rad).draw(random, units.converted(nominal, self.key, quaternion_key))
            return units.converted(turned, quaternion_key, self.key)
        numbers = _numeric([1, 0, 0, 0] if nominal is None else nominal)
        if numbers is None or (numbers.shape != (4,) and numbers.shape[-1:] != (3,)):
            raise ValueError(f"a rotation turns a quaternion, a vector or rows of axes, not {nominal!r:.60}")
        if numbers.ndim > 1:
            return [self.draw(random, row) for row in nominal]
        scalar, vector = self._quaternion(random)
        if len(numbers) == 3:
            return rotated([scalar, *vector], numbers).tolist()
        turned = numbers[0] * vector + scalar * numbers[1:] + np.cross(numbers[1:], vector)
        return [float(numbers[0] * scalar - sum(numbers[1:] * vector)), *turned.tolist()]

    def _quaternion(self, random: Random) -> tuple[float, Any]:
        # The angle's density goes as sin²(θ/2): this draws from θ² and rejects the excess.
        while True:
            half_rad = 0.5 * self.largest_rad * random.random() ** (1 / 3)
            if random.random() * half_rad**2 <= math.sin(half_rad) ** 2:
                break
        height, azimuth_rad = 2 * random.random() - 1, 2 * math.pi * random.random()
        radius = math.sqrt(1 - height**2)
        axis = np.array([radius * math.cos(azimuth_rad), radius * math.sin(azimuth_rad), height])
        return math.cos(half_rad), math.sin(half_rad) * axis


_OPTIONS = {"uniform": ("relative",), "normal": ("relative", "limits"), "choice": (), "rotation": ()}


def is_distribution(table: dict[str, Any]) -> bool:
    return any(name.strip().lower() in _OPTIONS for name in table)


def parse(table: Any, key: str = "") -> Distribution:
    kinds = [name.strip().lower() for name in table if is_distribution({name: 0})] if isinstance(table, dict) else []
    if len(kinds) != 1:
        raise ValueError(f"expected a table with one of {', '.join(_OPTIONS)}, such as {{ uniform = [0, 1] }}")
    kind = kinds[0]
    table = fold_keys(table, [kind, *_OPTIONS[kind]])
    given, relative = table[kind], table.get("relative", False)
    if not isinstance(relative, bool):
        raise ValueError(f"relative must be true or false, not {relative!r}")
    if kind == "uniform":
        return Uniform(*_range(given, kind), relative)
    if kind == "normal":
        mean, sigma = _pair(given, "normal = [mean, sigma]")
        if (sigma < 0).any():
            raise ValueError("in normal = [mean, sigma], sigma is negative")
        return Normal(mean, sigma, relative, *([_range(table["limits"], "limits")] if "limits" in table else []))
    if kind == "choice":
        if not isinstance(given, list) or not given:
            raise ValueError("choice needs a list of one or more values")
        return Choice([_template(option, key) for option in given])
    if not 0 <= finite_number(given) <= 180:
        raise ValueError(f"rotation is the largest angle in degrees, from 0 to 180, not {given:g}")
    return Rotation(math.radians(given), key)


def _template(value: Any, key: str) -> Any:
    """An option of a choice may hold further distributions."""
    if isinstance(value, dict):
        if is_distribution(value):
            return parse(value, key)
        return {name: _template(item, name) for name, item in value.items()}
    return [_template(item, "") for item in value] if isinstance(value, list) else value


def drawn(template: Any, random: Random, nominal: Any) -> Any:
    if isinstance(template, Distribution):
        return template.draw(random, nominal)
    if isinstance(template, dict):
        return {name: drawn(item, random, value_in(nominal, name.lower())) for name, item in template.items()}
    if isinstance(template, list):
        items = dict(enumerate(nominal)) if isinstance(nominal, list) else {}
        return [drawn(item, random, items.get(index)) for index, item in enumerate(template)]
    return template
