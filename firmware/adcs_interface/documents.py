"""Reading the TOML files that users write, and saying what is wrong with them."""

import codecs
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar, get_args

import pydantic
from pydantic import BaseModel, BeforeValidator, ConfigDict

from .errors import InputError
from .parameter import Parameter, finite_number, suggestion

MAX_FILE_BYTES = 4 * 1024 * 1024


class KeyProblem(ValueError):
    """Raised by a check on a whole table, to say which of its keys is at fault."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class _UnknownKey(KeyProblem):
    pass


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    # Without a mark, UTF-16 shows by the zero half of its first character.
    if 0 in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    # What is not UTF-8 is taken for Windows-1252. Only comments and descriptions can hold such bytes.
    text = raw.decode("utf-8-sig", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def read_text(path: Path, most_bytes: int = MAX_FILE_BYTES) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes >> 20} MiB")
    try:
        text = _decode(raw)
    except UnicodeDecodeError:
        raise InputError(f"{path}: not a text file") from None
    # No-break spaces come with text pasted from a web page.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def fold_keys(table: Any, known: list[str]) -> dict[str, Any]:
    """The table with each key spelt as in `known`, whatever its letter case."""
    if not isinstance(table, dict):
        raise ValueError(f"expected a table, got {table!r:.80}")
    spellings = {name.lower(): name for name in known}
    folded: dict[str, Any] = {}
    for key, value in table.items():
        name = spellings.get(key.strip().lower())
        if name is None:
            raise _UnknownKey(key, "unknown key" + suggestion(key, known))
        if name in folded:
            raise KeyProblem(key, f"{name} is given twice, in different letter case")
        folded[name] = value
    return folded


def parse_key(parameter: Parameter, key: str, value: Any) -> Any:
    try:
        return parameter.parse(value)
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None


class Section(BaseModel):
    """A table of a file. Besides its fields it may hold firmware parameters, which gather in `values`."""

    model_config = ConfigDict(frozen=True, strict=True, validate_default=True)
    parameters: ClassVar[dict[str, Parameter]] = {}

    values: dict[str, Any] = {}

    @pydantic.model_validator(mode="before")
    @classmethod
    def _gather(cls, table: Any) -> Any:
        fields = [name for name in cls.model_fields if name != "values"]
        table = fold_keys(table, [*fields, *cls.parameters])
        given = [name for name in table if name in cls.parameters]
        values = {name: parse_key(cls.parameters[name], name, table.pop(name)) for name in given}
        return {**table, "values": values}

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


def validate(model: type[Model], table: dict[str, Any], source: object) -> Model:
    try:
        return model.model_validate(table)
    except pydantic.ValidationError as error:
        raise InputError("\n".join(f"{source}: {_describe(item, model)}" for item in error.errors()[:10])) from None


def sections(model: type[BaseModel], path: str = "") -> Iterator[tuple[str, Any]]:
    """The model and each one within it, with its dotted path."""
    yield path, model
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and not get_args(kind) and issubclass(kind, BaseModel):
                yield from sections(kind, f"{path}.{name}".lstrip("."))


def _home_of(key: str, model: type[BaseModel]) -> str | None:
    """Where a key that is in the wrong table belongs."""
    for path, part in sections(model):
        for name in (*part.model_fields, *getattr(part, "parameters", ())):
            if name.lower() == key.strip().lower() != "values":
                return f"{path}.{name}" if path else f"{name}, above the first table"
    return None


def _describe(problem: Any, model: type[BaseModel]) -> str:
    cause = problem.get("ctx", {}).get("error")
    where = [*problem["loc"], *([cause.key] if isinstance(cause, KeyProblem) else [])]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in where).lstrip(".")
    if isinstance(cause, _UnknownKey) and (home := _home_of(cause.key, model)):
        cause = f"unknown key; did you mean {home}?"
    elif problem["type"] == "list_type" and isinstance(problem["input"], dict):
        cause = f"expected a list of tables; write [[{key}]]"
    elif cause is None:
        cause = "this key is required" if problem["type"] == "missing" else problem["msg"].lower()
    return f"{key}: {cause}"
