"""Shorthands for declaring the keys of a scenario."""

from typing import Any

from pydantic import BeforeValidator, Field

from adcs_interface.documents import Check, checked
from adcs_interface.parameter import Integer, Parameter, chosen, finite_numbers


def whole(low: float, high: float) -> Any:
    return checked(Integer("", 0, low, high, ""))


def vector(limit: float, count: int = 3) -> Any:
    """A list with a direction, for which a single number cannot stand."""
    kind = Parameter("", 0, -limit, limit, "", (count,))
    return BeforeValidator(Check(lambda value: kind.parse(finite_numbers(value, count)), f"{count} within ±{limit:g}"))


def one_of(*names: str) -> Any:
    return BeforeValidator(Check(lambda value: chosen(value, names), ""))


def key(default: Any, doc: str) -> Any:
    return Field(default, description=doc)
