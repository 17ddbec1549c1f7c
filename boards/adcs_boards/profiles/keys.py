"""The kinds of value that a profile's keys take."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from adcs_interface.documents import checked
from adcs_interface.parameter import Integer, chosen


def _pin(value: Any) -> int | str:
    """As data sheets and silk screens spell it."""
    text = str(value).strip().upper()
    if number := re.fullmatch(r"(?:GP|GPIO)?(\d{1,2})(?:\.0)?", text):
        return int(number[1])
    if name := re.fullmatch(r"P?([A-K])(1[0-5]|0?\d)", text):
        return f"{name[1]}{int(name[2])}"
    raise ValueError(f'{value!r:.40} is not a pin; write a GPIO number such as 2, or a name such as "B4"')


def whole(low: int, high: int) -> Any:
    return checked(Integer("", 0, low, high, ""))


def one_of(*names: str) -> Any:
    return BeforeValidator(lambda value: None if value is None else chosen(value, names))


Pin = Annotated[int | str, BeforeValidator(_pin)]
