"""The operator's command language, shared by `adcs send` and the monitor's command line."""

import json
import math
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from adcs_interface import units
from adcs_interface.enums import Result
from adcs_interface.errors import InputError
from adcs_interface.packet import Packet
from adcs_interface.parameter import Choice, NumberSet, Parameter, Switch, suggestion
from adcs_interface.parameters import PARAMETERS
from adcs_interface.signals.link import LONGEST_PERIOD_MS, RATES

from . import values
from .client import Client, Fields, Refused
from .config_file import ConfigFile
from .link import codec
from .narration import describe_command
from .orbit_uplink import clock_verb, orbit_verb, utc_time
from .timetable import schedule_fields

# A command that has been checked. It yields the lines to show as it goes.
Action = Callable[[Client], Iterator[str]]
_PERIODS = {parameter.name.removesuffix("_period_ms"): parameter.name for parameter in RATES}
_SWITCH_WORDS = {"true": True, "on": True, "false": False, "off": False}


class Verb(NamedTuple):
    arguments: str
    doc: str
    parse: Callable[[Sequence[str]], Action]
    # The parameter, for a verb that sets one.
    parameter: str = ""


def _word_value(word: str) -> Any:
    try:
        return float(word)
    except ValueError:
        return _SWITCH_WORDS.get(word.lower(), word.strip("\"'"))


def _value(words: Sequence[str]) -> Any:
    """A TOML array, or else numbers and names between spaces or commas."""
    text = " ".join(words).strip()
    if text.startswith("["):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            raise InputError(f"{text!r:.80} is not a list such as [1, 0, 0]") from None
    items = [_word_value(word) for word in text.replace(",", " ").split()]
    return items[0] if len(items) == 1 else items


def _typed_value(name: str, words: Sequence[str]) -> Any:
    """As a file would hold it under that name."""
    _, parameter = values.settable_named(name)
    if not words:
        unit = f" (as {parameter.name})" * (name != parameter.name)
        raise InputError(f"{name} needs a value: {parameter.allowed}{unit}")
    value = _value(words)
    if isinstance(parameter, NumberSet) and str(value).lower() == "none":
        value = []
    elif isinstance(parameter, Switch) and value in (0, 1):
        value = bool(value)
    elif len(parameter.shape) == 2 and isinstance(value, list) and len(value) == math.prod(parameter.shape):
        columns = parameter.shape[1]
        value = [value[start : start + columns] for start in range(0, len(value), columns)]
    values.checked(parameter, value, name)
    return value


def _setting(name: str, words: Sequence[str]) -> Action:
    value = _typed_value(name, words)

    def act(client: Client) -> Iterator[str]:
        client.set(name, value)
        yield f"{values.setting_text(name, value)}: accepted"

    return act


def _setter(name: str, arguments: str, doc: str) -> Verb:
    return Verb(arguments, doc, lambda words: _setting(name, words), name)


def _name_and_words(words: Sequence[str]) -> tuple[str, list[str]]:
    name, *rest = " ".join(words).replace("=", " ", 1).split() or [""]
    if not name:
        raise InputError("set needs a parameter's name and a value")
    return values.settable_named(name)[0].written, rest


def _set(words: Sequence[str]) -> Action:
    return _setting(*_name_and_words(words))


def _get(words: Sequence[str]) -> Action:
    """Its lines are TOML, so that all of them make a file for `load`."""
    names = [values.settable_named(word)[0].written for word in words if values.parameter_named(word)]

    def act(client: Client) -> Iterator[str]:
        if not names:
            yield "[flight]"
        for name in names or PARAMETERS:
            try:
                yield f"{name} = {json.dumps(client.get(name))}"
            except Refused as refusal:
                if names or refusal.result not in (Result.UNKNOWN_PARAMETER, Result.NOT_IN_THIS_BUILD):
                    raise
                yield f"# {name} is not in this firmware"

    return act


def _load(words: Sequence[str]) -> Action:
    if len(words) != 1:
        raise InputError("load needs one file")
    config = ConfigFile(Path(words[0]).expanduser())

    def act(client: Client) -> Iterator[str]:
        settings = config.settings(lambda: client.get("law"))
        client.configure(settings)
        ignored = f" (not sent, being outside [flight]: {', '.join(config.ignored)})" if config.ignored else ""
        yield f"{config.path}: {len(settings)} parameters accepted{ignored}"

    return act


def _command_fields(command: Packet, words: Sequence[str]) -> Fields:
    """Values follow in the order of the fields, or as NAME=VALUE."""
    arguments = values.arguments_of(command)
    before, *named = re.split(r"(\w+)\s*=", " ".join(words))
    if named and not before.strip():
        given = {name: [text] for name, text in zip(named[::2], named[1::2], strict=True)}
    elif len(arguments) == 1 and words:
        given = {arguments[0].name: list(words)}
    else:
        items = re.sub(r"[\[\],]", " ", " ".join(words)).split()
        if len(items) != sum(field.count for field in arguments):
            raise InputError(f"{command.name} takes {usage_of(command) or 'no values'}")
        given = {field.name: [items.pop(0) for _ in range(field.count)] for field in arguments}
    if command.parameter:
        forms = {name: units.form_of(name, [command.parameter]) for name in given}
        return {name: _typed_value(form.written, given[name]) if form else None for name, form in forms.items()}
    return {name: _value(text) for name, text in given.items()}


def _reply_lines(reply: Fields) -> Iterator[str]:
    for name, value in reply.items():
        if isinstance(value, bytes):
            lines = value.decode(errors="replace").splitlines() or ["(none)"]
            yield from [f"{name} = {lines[0]}"] if len(lines) == 1 else [f"{name}:", *lines]
        elif name != "tick":
            yield f"{name} = {value:08x}" if name == "dictionary_hash" else f"{name} = {values.show(value)}"


def _command(command: Packet, words: Sequence[str]) -> Action:
    fields = _command_fields(command, words)
    values.command_fields(command, fields)

    def act(client: Client) -> Iterator[str]:
        reply = client.command(command.name, **fields)
        yield from _reply_lines(reply) if reply else [f"{command.name}: accepted"]

    return act


def _rate(words: Sequence[str]) -> Action:
    if len(words) != 2:
        raise InputError("rate needs a packet's name or `all`, and a rate in Hz or `off`")
    name, rate_hz = values.folded(words[0]), _word_value(words[1])
    if name != "all" and name not in _PERIODS:
        raise InputError(f"{words[0]!r} is not one of all, {', '.join(_PERIODS)}")
    if rate_hz not in (False, 0) and (type(rate_hz) is not float or not 1000 / LONGEST_PERIOD_MS <= rate_hz <= 1000):
        raise InputError(f"{words[1]!r} is not `off`, or a rate in Hz from once an hour to 1000")
    period_ms = math.floor(1000 / rate_hz + 1e-6) if rate_hz else 0
    actions = [_setting(_PERIODS[packet], [str(period_ms)]) for packet in _PERIODS if name in (packet, "all")]
    return lambda client: (line for action in actions for line in action(client))


def _later(when: datetime | float, words: Sequence[str]) -> Action:
    if not words:
        raise InputError("give a time, and then the command")
    name, rest = values.folded(words[0]), words[1:]
    if name == "set" or (name in VERBS and VERBS[name].parameter):
        written, rest = _name_and_words(rest if name == "set" else [VERBS[name].parameter, *rest])
        time = when if isinstance(when, datetime) else None
        parameter, value = values.for_the_wire(written, _typed_value(written, rest), time)
        name, fields = "set_parameter", codec.parameter_fields(parameter.name, value)
    elif name in VERBS or name == "schedule":
        raise InputError(f"{name} cannot wait for a time; give one command that sets something")
    else:
        command = values.command_named(name)
        fields = values.command_fields(command, _command_fields(command, rest))
    purpose = describe_command("schedule", schedule_fields(when, name, fields))

    def act(client: Client) -> Iterator[str]:
        client.schedule(when, name, **fields)
        yield f"{purpose}: scheduled"

    return act


def _at(words: Sequence[str]) -> Action:
    try:
        return _later(utc_time(words[0] if words else ""), words[1:])
    except ValueError as error:
        raise InputError(str(error)) from None


def _after(words: Sequence[str]) -> Action:
    delay_s = _word_value(words[0]) if words else ""
    if type(delay_s) is not float:
        raise InputError("after needs a number of seconds, and then the command")
    return _later(delay_s, words[1:])


def _scheduled(words: Sequence[str]) -> Action:
    if words:
        raise InputError("scheduled takes no values")

    def act(client: Client) -> Iterator[str]:
        lines = [
            f"{item.number}: {describe_command(item.name, item.fields)} {item.time_text}" for item in client.scheduled()
        ]
        yield from lines or ["no command is waiting"]

    return act


VERBS = {
    "mode": _setter("mode", "NAME", "Choose the mode"),
    "law": _setter("law", "NAME", "Choose the control law"),
    "target": _setter("target_wxyz", "W X Y Z", "Choose the attitude that `point` holds"),
    "mask": _setter("masked_wheels", "WHEEL...|none", "Switch these wheels off, and all others on"),
    "get": Verb("[NAME...]", "Print parameters; with no name, all of them as a config file", _get),
    "set": Verb("NAME VALUE", "Change a parameter", _set),
    "load": Verb("FILE", "Set every parameter in a config file's [flight] table", _load),
    "clock": Verb("[UTC]", "Set the clock, by default to this computer's", clock_verb),
    "orbit": Verb("FILE [SATELLITE] [UTC]", "Set the clock, and give the orbit: a TLE, OMM or OPM", orbit_verb),
    "rate": Verb("PACKET|all HZ|off", "Choose how often a packet is sent", _rate),
    "at": Verb("UTC COMMAND", "Execute the command at that time", _at),
    "after": Verb("SECONDS COMMAND", "Execute the command after that delay", _after),
    "scheduled": Verb("", "List the commands that wait for their time", _scheduled),
}


def usage_of(command: Packet) -> str:
    return " ".join(
        field.name.upper() + (f"×{field.count}" if field.count > 1 else "") for field in values.arguments_of(command)
    )


def summary() -> list[tuple[str, str]]:
    """How to write each verb and each declared command, and what it does."""
    rows = [(f"{name} {verb.arguments}".strip(), verb.doc) for name, verb in VERBS.items()]
    rows += [(f"{name} {usage_of(command)}".strip(), command.doc) for name, command in values.COMMANDS_BY_NAME.items()]
    return sorted(rows, key=lambda row: row[0] not in ("arm", "disarm"))


def parse(words: Sequence[str]) -> Action:
    """Raises InputError for all that can be found wrong without the firmware."""
    name, rest = values.folded(words[0]), words[1:]
    if name in VERBS:
        return VERBS[name].parse(rest)
    if name in values.COMMANDS_BY_NAME:
        return _command(values.COMMANDS_BY_NAME[name], rest)
    raise InputError(f"{words[0]!r} is not a command{suggestion(name, [*VERBS, *values.COMMANDS_BY_NAME])}")


def _words_for(parameter: Parameter | None) -> list[str]:
    if isinstance(parameter, Choice):
        return parameter.names
    if isinstance(parameter, Switch):
        return ["true", "false"]
    if isinstance(parameter, NumberSet):
        return ["none"]
    return ["auto"] if parameter and parameter.derivable else []


def next_words(before: Sequence[str]) -> list[str]:
    """What may follow these words, for completion."""
    if not before:
        return [*dict.fromkeys(["arm", "disarm", *VERBS, *values.COMMANDS_BY_NAME])]
    name, *rest = before
    if name in ("at", "after"):
        return next_words(rest[1:]) if rest else []
    if name == "rate":
        return [] if rest else ["all", *_PERIODS]
    if name == "get" or (name == "set" and not rest):
        return list(PARAMETERS)
    if name == "set":
        return _words_for(PARAMETERS.get(rest[0])) if len(rest) == 1 else []
    setter = VERBS.get(name) or values.COMMANDS_BY_NAME.get(name)
    return _words_for(PARAMETERS.get(setter.parameter)) if setter and not rest else []
