"""Values between the form that people type and read, and the form on the wire."""

import struct
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from adcs_interface import j2000
from adcs_interface.errors import InputError
from adcs_interface.packet import SENDER, Field, Packet
from adcs_interface.packets import COMMANDS
from adcs_interface.parameter import Parameter, chosen, finite_number, finite_numbers, suggestion
from adcs_interface.parameters import PARAMETERS

PARAMETERS_BY_ID = {parameter.id: parameter for parameter in PARAMETERS.values()}
COMMANDS_BY_NAME = {command.name: command for command in COMMANDS}
_BY_LOWER_NAME = {name.lower(): parameter for name, parameter in PARAMETERS.items()}


def printable(text: str | bytes) -> str:
    """The text with control characters spelt out, so that a terminal shows them and does not obey them."""
    if isinstance(text, bytes):
        text = text.decode(errors="replace")
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def show(value: Any) -> str:
    """The value as it would stand in a TOML file, apart from the quotes round names."""
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(show, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else printable(str(value))


def folded(name: str) -> str:
    """Letter case and the choice of `-` or `_` do not matter in what people type."""
    return name.lower().replace("-", "_")


def command_named(name: str) -> Packet:
    if command := COMMANDS_BY_NAME.get(folded(name)):
        return command
    raise InputError(f"{name!r} is not a command{suggestion(name, COMMANDS_BY_NAME)}")


def parameter_named(name: str) -> Parameter:
    if parameter := _BY_LOWER_NAME.get(folded(name)):
        return parameter
    raise InputError(f"{name!r} is not a parameter{suggestion(name, PARAMETERS)}")


def settable_named(name: str) -> Parameter:
    """A parameter, or a target in J2000 that stands for one."""
    return j2000.TARGETS.get(folded(name)) or parameter_named(name)


def for_the_wire(parameter: Parameter, value: Any, time: datetime | None = None) -> tuple[Parameter, Any]:
    """The parameter that the firmware knows, and its checked value."""
    ((name, value),) = j2000.in_teme({parameter.name: checked(parameter, value)}, time).items()
    return PARAMETERS[name], value


def checked(parameter: Parameter, value: Any) -> Any:
    try:
        return parameter.parse(value.tolist() if hasattr(value, "tolist") else value)
    except ValueError as error:
        raise InputError(f"{parameter.name}: {error}") from None


def _shortest(word: float) -> float:
    """The roundest number that is the same float32, so that 0.1 reads back as 0.1."""
    for digits in range(1, 9):
        rounded = float(f"{word:.{digits}g}")
        if abs(rounded) < 3.4e38 and struct.pack(">f", rounded) == struct.pack(">f", word):
            return rounded
    return word


def parameter_value(parameter: Parameter, words: Sequence[float]) -> Any:
    """Words that this release cannot name, such as a later one's mode, stay numbers."""
    try:
        return parameter.from_words([_shortest(word) for word in words])
    except (LookupError, ValueError, OverflowError):
        return words[0]


def arguments_of(command: Packet) -> list[Field]:
    return [field for field in command.fields if field.name != SENDER.name]


def choice_names(field: Field) -> list[str]:
    return [choice.name.lower() for choice in field.choices or ()]


def command_fields(command: Packet, given: Mapping[str, Any]) -> dict[str, Any]:
    """The command's fields as numbers that fit the wire."""
    arguments = arguments_of(command)
    if sorted(given) != sorted(field.name for field in arguments):
        raise InputError(f"{command.name} takes {', '.join(field.name for field in arguments) or 'no values'}")
    if command.parameter:
        parameter, (field,) = PARAMETERS[command.parameter], arguments
        words = parameter.to_words(checked(parameter, given[field.name]))
        return {field.name: _field_value(field, words if field.count > 1 else words[0])}
    return {field.name: _field_value(field, given[field.name]) for field in arguments}


def _field_value(field: Field, value: Any) -> Any:
    try:
        if field.choices and isinstance(value, str):
            return field.choices[chosen(value, choice_names(field)).upper()].value
        numbers: list[Any] = finite_numbers(value, field.count) if field.count > 1 else [finite_number(value)]
        if field.choices and numbers[0] not in list(field.choices):
            raise ValueError(f"{show(value)} is not one of {', '.join(choice_names(field))}")
        if field.code not in "fd":
            numbers = [int(number) if number.is_integer() else number for number in numbers]
        struct.pack(f">{field.count}{field.code}", *numbers)
    except ValueError as error:
        raise InputError(f"{field.name}: {error}") from None
    except (struct.error, OverflowError):
        raise InputError(f"{field.name}: {show(value)} does not fit the field") from None
    return numbers if field.count > 1 else numbers[0]
