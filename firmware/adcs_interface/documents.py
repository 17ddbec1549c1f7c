"""Checking the tables that users write, and saying all that is wrong with them."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, TypeVar, get_args

import pydantic
from pydantic import BaseModel, BeforeValidator, ConfigDict

from . import units
from .errors import InputError
from .parameter import Parameter, finite_number, suggestion
from .text_files import MAX_FILE_BYTES as MAX_FILE_BYTES
from .text_files import read_text as read_text
from .text_files import read_toml as read_toml

MOST_PROBLEMS = 100
_DOTTED = "; a dot in quotes is part of the name, so put the key inside its table"
_REQUIRED = "this key is required"


class KeyProblem(ValueError):
    """Raised by a check on a whole table, to say which of its keys is at fault."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key

    @property
    def each(self) -> list["KeyProblem"]:
        return [self]

    def within(self, table: str) -> "KeyProblem":
        """The same, seen from the table above."""
        return together([type(item)(f"{table}.{item.key}".strip("."), str(item)) for item in self.each])


class _UnknownKey(KeyProblem):
    pass


class _Several(KeyProblem):
    def __init__(self, problems: list[KeyProblem]) -> None:
        super().__init__(problems[0].key, str(problems[0]))
        self._problems = problems

    @property
    def each(self) -> list[KeyProblem]:
        return self._problems


def together(problems: Iterable[KeyProblem]) -> KeyProblem:
    """One to raise for them all."""
    return _Several([item for problem in problems for item in problem.each])


class _Reading:
    """A table under its declared keys and units, and the problems met so far, under the keys that were written."""

    def __init__(self, table: Any, known: Iterable[str], parameters: Mapping[str, Parameter]) -> None:
        if not isinstance(table, dict):
            raise ValueError(f"expected a table, got {table!r:.80}")
        self.values: dict[str, Any] = {}
        self._given: dict[str, tuple[units.Form, Any]] = {}
        # By the table's keys, so that they are told in the order of the file.
        self._problems: dict[str, list[KeyProblem]] = {}
        known = tuple(known)
        for place, (key, value) in enumerate(table.items()):
            if not (form := units.form_of(key, known)):
                hint = units.hint(key, known) if place - len(self._given) < MOST_PROBLEMS else ""
                self._problems[f"?{key}"] = [_UnknownKey(key, "unknown key" + (_DOTTED if "." in key else hint))]
            elif form.key in self._given:
                first = self._given[form.key][0].written
                how = ", in different letter case" if first == form.written else f", also as {first}"
                self._problems[form.key].append(KeyProblem(key, f"this key is given twice{how}; keep one"))
            else:
                self._given[form.key], self._problems[form.key] = (form, value), []
                try:
                    parse = parameters[form.key].parse if form.key in parameters else lambda value: value
                    self.values[form.key] = form.parsed(parse, value)
                except ValueError as error:
                    self._problems[form.key].append(KeyProblem(form.written, str(error)))

    def add(self, error: Any) -> None:
        """What pydantic found wrong with a field."""
        name, *below = error["loc"] or [""]
        if name in self._given and name not in self.values:
            return
        form, given = self._given.get(name, (units.Form(name, name), None))
        cause = error.get("ctx", {}).get("error")
        if cause and not isinstance(cause, KeyProblem):
            error = error | {"ctx": {"error": form.explained(cause, given)}}
        self._problems.setdefault(name, []).append(_problem(error | {"loc": (form.written, *below)}))

    def finish(self) -> None:
        if problems := [problem for problems in self._problems.values() for problem in problems]:
            raise together(problems)


def fold_keys(table: Any, known: list[str]) -> dict[str, Any]:
    """The table with each key spelt as in `known`, whatever its letter case, and its value in that key's unit."""
    reading = _Reading(table, known, {})
    reading.finish()
    return reading.values


def parse_table(table: Any, parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    """Likewise, with each value checked by its key's parameter."""
    reading = _Reading(table, parameters, parameters)
    reading.finish()
    return reading.values


def parse_key(parameter: Parameter, key: str, value: Any) -> Any:
    try:
        return parameter.parse(value)
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None


def entry(table: Any, name: str) -> Any:
    """The value of a key in a table that has not been checked, or None."""
    items = table.items() if isinstance(table, dict) else ()
    return next((value for key, value in items if key.strip().lower() == name), None)


class Section(BaseModel):
    """A table of a file. Besides its fields it may hold firmware parameters, which gather in `values`."""

    model_config = ConfigDict(frozen=True, strict=True, validate_default=True)
    parameters: ClassVar[dict[str, Parameter]] = {}

    values: dict[str, Any] = {}

    @classmethod
    def key_names(cls) -> list[str]:
        return [*(name for name in cls.model_fields if name != "values"), *cls.parameters]

    @classmethod
    def further_problems(cls, table: dict[str, Any]) -> Iterator[KeyProblem]:
        """Of a table that has been refused: those in keys that are otherwise looked at only once the rest is sound."""
        return iter(())

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _gather(cls, table: Any, build: Any) -> Any:
        reading, built = _Reading(table, cls.key_names(), cls.parameters), None
        values = {name: value for name, value in reading.values.items() if name in cls.parameters}
        fields = {name: value for name, value in reading.values.items() if name not in values}
        try:
            built = build(fields | {"values": values})
        except pydantic.ValidationError as error:
            for item in error.errors():
                reading.add(item)
        reading.finish()
        return built

    def to_table(self) -> dict[str, Any]:
        """What to write so that reading it gives this section again."""

        def plain(value: Any) -> Any:
            if isinstance(value, list):
                return [plain(item) for item in value]
            return value.to_table() if isinstance(value, Section) else value

        fields = {name: plain(value) for name, value in self if name != "values" and value is not None}
        return self.values | {name: value for name, value in fields.items() if value not in ({}, [])}


def section() -> Any:
    """The default of a nested section: as if its table were empty."""
    return pydantic.Field(default_factory=dict)


@dataclass(frozen=True)
class Check:
    """A field's parser, with what it allows in words, for the docs."""

    parse: Callable[[Any], Any]
    allowed: str

    def __call__(self, value: Any) -> Any:
        return None if value is None else self.parse(value)


def checked(kind: Parameter) -> Any:
    """A field validator that applies a parameter's shape and range."""
    return BeforeValidator(Check(kind.parse, kind.allowed))


def within(low: float, high: float, count: int = 0) -> Any:
    """A number, or with `count` a list of them, for which one number also stands."""
    return checked(Parameter("", 0, low, high, "", (count,) if count else ()))


def version_up_to(newest: int) -> Any:
    def check(value: Any) -> int:
        if finite_number(value) not in range(1, newest + 1):
            raise ValueError(f"this release reads format versions up to {newest}, not {value}; upgrade it")
        return int(value)

    return BeforeValidator(check)


Text = Annotated[str, pydantic.Field(max_length=2000)]
Model = TypeVar("Model", bound=BaseModel)


def checked_table(model: type[Model], table: Any) -> Model:
    """Raises a KeyProblem that holds all that are found."""
    try:
        return model.model_validate(table)
    except pydantic.ValidationError as error:
        problems = [_problem(item) for item in error.errors()]
    if issubclass(model, Section):
        problems += model.further_problems(table)
    raise together(problems)


def validate(model: type[Model], table: dict[str, Any], source: object) -> Model:
    try:
        return checked_table(model, table)
    except KeyProblem as found:
        by_key: dict[tuple[str, ...], KeyProblem] = {}
        for problem in found.each:
            by_key.setdefault((problem.key, str(problem).partition(" (")[0]), problem)
    problems = list(by_key.values())
    shown = _without_echoes(problems[:MOST_PROBLEMS])
    lines = [as_written(f"{problem.key}: {_cause(problem, model)}", table) for problem in shown]
    lines += [f"and {len(problems) - MOST_PROBLEMS:,} more"] * (len(problems) > MOST_PROBLEMS)
    raise InputError("\n".join(f"{source}: {line}" for line in lines))


def sections(model: type[BaseModel], path: str = "") -> Iterator[tuple[str, Any]]:
    """The model and each one within it, with its dotted path."""
    yield path, model
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and not get_args(kind) and issubclass(kind, BaseModel):
                yield from sections(kind, f"{path}.{name}".lstrip("."))


def as_written(message: str, table: dict[str, Any]) -> str:
    """A message that names declared keys, with those in the forms that the table gives them."""
    if ": unknown key" in message or "given twice" in message:
        return message
    path, colon, cause = message.partition(": ")
    written = _written_path(path, table)
    # A check between keys works in the declared units, so a bare number of its own keeps that key's name beside it.
    if written != path and re.search(r"^[-\d]|\d[.e][-+\d]+(?![\d.e]| ?(km|s|m|°)\b)", cause):
        return f"{written} (as {path.rpartition('.')[2]}){colon}{cause}"
    return written + colon + re.sub(r"[a-z][\w.]*_\w+", lambda key: _written_name(key[0], table), cause)


def _written_path(path: str, table: Any) -> str:
    for part in re.findall(r"\[\d+\]|[^.\[]+", path):
        if part.startswith("["):
            number = int(part[1:-1])
            table = table[number - 1] if isinstance(table, list) and 0 < number <= len(table) else None
        elif (found := entry(table, part.lower())) is not None or not isinstance(table, dict):
            table = found
        else:
            form = next(filter(None, (units.form_of(key, [part]) for key in table)), None)
            return path.replace(part, form.written) if form else path
    return path


def _written_name(name: str, table: dict[str, Any]) -> str:
    """A key that is named in passing may lack its table."""
    forms = (_written_path(name, part) for part in (table, *table.values()))
    return next((form for form in forms if form != name), name)


def _problem(error: Any) -> KeyProblem:
    cause = error.get("ctx", {}).get("error")
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    if isinstance(cause, KeyProblem):
        return cause.within(key)
    if error["type"] == "list_type" and isinstance(error["input"], dict):
        cause = f"expected a list of tables; write [[{key}]]"
    elif cause is None:
        cause = _REQUIRED if error["type"] == "missing" else error["msg"].lower()
    return KeyProblem(key, str(cause))


def _without_echoes(problems: list[KeyProblem]) -> list[KeyProblem]:
    """A required key that is only misspelt is one mistake."""
    meant = [
        (problem.key.rpartition(".")[0], found[1])
        for problem in problems
        if isinstance(problem, _UnknownKey) and (found := re.search(r"did you mean (\w+)", str(problem)))
    ]

    def is_echo(problem: KeyProblem) -> bool:
        table, _, name = problem.key.rpartition(".")
        return str(problem) == _REQUIRED and any(table == place and units.same_key(name, key) for place, key in meant)

    return [problem for problem in problems if not is_echo(problem)]


def unknown_key(key: str, known: list[str], model: type[BaseModel]) -> str:
    """What to say of a key that is not among those known in one of the model's tables."""
    return _cause(_UnknownKey(key, "unknown key" + units.hint(key, known)), model)


def _cause(problem: KeyProblem, model: type[BaseModel]) -> str:
    """A key may be right, or nearly so, and stand in the wrong table."""
    if not isinstance(problem, _UnknownKey) or ".gains." in f".{problem.key}" or _DOTTED in str(problem):
        return str(problem)
    key = problem.key.rpartition(".")[2]
    tables = [(path, part.key_names()) for path, part in sections(model) if issubclass(part, Section)]
    # A profile's own keys are seldom meant.
    tables.sort(key=lambda item: item[0].startswith("board"))
    if "did you mean" not in str(problem):
        everywhere = units.in_units_of(key, (name for _, names in tables for name in names))
        if not any(units.form_of(key, names) for _, names in tables):
            key = suggestion(key, everywhere).removeprefix("; did you mean ").removesuffix("?")
    for path, names in tables:
        if form := units.form_of(key, names):
            home = f"{path}.{form.written}" if path else f"{form.written}, above the first table"
            return f"unknown key; did you mean {home}?"
    return str(problem)
