"""Values between the form that people type and read, and the form on the wire."""

import struct
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from adcs_interface import j2000, units
from adcs_interface.errors import InputError
from adcs_interface.laws import OwnParameter
from adcs_interface.packet import SENDER, Field, Packet
from adcs_interface.packets import COMMANDS
from adcs_interface.parameter import AmountError, Parameter, chosen, finite_number, finite_numbers, plain, suggestion
from adcs_interface.parameters import PARAMETERS

PARAMETERS_BY_ID = {parameter.id: parameter for parameter in PARAMETERS.values()}
COMMANDS_BY_NAME = {command.name: command for command in COMMANDS}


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


def _form_among(name: str, known: Mapping[str, Parameter]) -> tuple[units.Form, Parameter]:
    if form := units.form_of(folded(name), known):
        return form, known[form.key]
    if OwnParameter.is_named(own := folded(name).strip()):
        return units.Form(own, own), OwnParameter(own)
    raise InputError(f"{name!r} is not a parameter{units.hint(folded(name), known)}")


def parameter_named(name: str) -> Parameter:
    """In any of its units."""
    return _form_among(name, PARAMETERS)[1]


def settable_named(name: str) -> tuple[units.Form, Parameter]:
    """A parameter, or a target in J2000 that stands for one, with the unit that it was named in."""
    return _form_among(name, PARAMETERS | j2000.TARGETS)


def for_the_wire(name: str, value: Any, time: datetime | None = None) -> tuple[Parameter, Any]:
    """The parameter that the firmware knows, and its checked value."""
    form, parameter = settable_named(name)
    ((name, value),) = j2000.in_teme({parameter.name: checked(parameter, value, form.written)}, time).items()
    return PARAMETERS.get(name, parameter), value


def setting_text(name: str, value: Any) -> str:
    """NAME = VALUE as it is understood, in the unit that it was given in. Raises InputError if it cannot be."""
    form, parameter = settable_named(name)
    return f"{form.written} = {show(in_form(form, checked(parameter, value, form.written)))}"


def checked(parameter: Parameter, value: Any, written: str = "") -> Any:
    """In the parameter's own unit. `value` is in that of the name `written`, if one is given."""
    form = units.Form(parameter.name, written or parameter.name)
    try:
        return form.parsed(parameter.parse, plain(value))
    except ValueError as error:
        raise InputError(f"{form.written}: {error}") from None


def in_form(form: units.Form, value: Any) -> Any:
    """A parameter's value in another unit, to the seven digits that the wire carries."""

    def rounded(item: Any) -> Any:
        if isinstance(item, list):
            return [rounded(part) for part in item]
        return float(f"{item:.7g}") if isinstance(item, float) else item

    try:
        return value if form.written == form.key else rounded(form.from_declared(value))
    except ValueError as error:
        raise InputError(f"{form.written}: {error}") from None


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
    names = [field.name for field in arguments]
    forms = {form.key: (form, value) for name, value in given.items() if (form := units.form_of(name, names))}
    if not len(forms) == len(given) == len(names):
        raise InputError(f"{command.name} takes {', '.join(names) or 'no values'}")
    fields = {}
    for field in arguments:
        form, value = forms[field.name]
        try:
            fields[field.name] = form.parsed(partial(_field_value, command, field), plain(value))
        except ValueError as error:
            raise InputError(f"{form.written}: {error}") from None
    return fields


def _field_value(command: Packet, field: Field, value: Any) -> Any:
    if command.parameter:
        parameter = PARAMETERS[command.parameter]
        words = parameter.to_words(parameter.parse(value))
        value = words if field.count > 1 else words[0]
    if field.choices and isinstance(value, str):
        return field.choices[chosen(value, choice_names(field)).upper()].value
    numbers: list[Any] = finite_numbers(value, field.count) if field.count > 1 else [finite_number(value)]
    if field.choices and numbers[0] not in list(field.choices):
        raise ValueError(f"{show(value)} is not one of {', '.join(choice_names(field))}")
    if field.code not in "fd":
        numbers = [int(number) if number.is_integer() else number for number in numbers]
    try:
        struct.pack(f">{field.count}{field.code}", *numbers)
    except (struct.error, OverflowError):
        shown = ", ".join(["{}"] * len(numbers))
        raise AmountError(f"{f'[{shown}]' if field.count > 1 else shown} does not fit the field", *numbers) from None
    return numbers if field.count > 1 else numbers[0]
