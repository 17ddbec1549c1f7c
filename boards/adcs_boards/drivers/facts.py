"""What a driver's file says of its part. The file is read, not run: its facts are constants."""

import ast
import binascii
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import pydantic
from pydantic import BaseModel, ConfigDict, Field

from adcs_interface import TICK_MS
from adcs_interface.documents import read_text
from adcs_interface.errors import InputError
from adcs_interface.parameter import suggestion
from adcs_interface.signals.parts import (
    MOST_DATA_BYTES,
    MOST_WRITTEN_BYTES,
    PLAN_TICKS,
    SCRIPT_ROW_BYTES,
    Action,
    Role,
    Stage,
)

from ..cache import package_folder

BUNDLED = {path.stem: path for path in sorted((package_folder("adcs") / "parts" / "chips").glob("[a-z]*.py"))}
_TURNS_MS = [TICK_MS * ticks for ticks in range(1, PLAN_TICKS + 1) if PLAN_TICKS % ticks == 0]
_ARITHMETIC = (ast.Constant, ast.Tuple, ast.Name, ast.Load, ast.BinOp, ast.UnaryOp, ast.USub)
_OPERATORS = (ast.Add, ast.Sub, ast.Div, ast.Mult, ast.BitOr)
_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Driver(BaseModel):
    """The fields after `source` are the file's constants of the same name in capitals."""

    model_config = ConfigDict(frozen=True)

    name: str
    path: str
    source: str
    measures: Literal["rate", "field", "light", "fix"]
    wired_by: Literal["i2c", "adc", "uart"] = "i2c"
    addresses: tuple[Annotated[int, Field(ge=0x08, le=0x77)], ...] = ()
    inputs: Annotated[int, Field(ge=0, le=255)] = 0
    turn_ms: int
    sample_ms: Annotated[int, Field(ge=0, le=1000)] = 0
    turn_bytes: Annotated[tuple[Annotated[int, Field(ge=1, le=MOST_DATA_BYTES)], ...], Field(min_length=1)]
    delay_ms: Annotated[float, Field(ge=0, le=1000)] = 0
    per_count: _Positive | None = None
    acceleration_per_count: _Positive | None = None
    gives_temperature: bool = False
    full_sun_counts: _Positive | None = None
    most_counts: Annotated[int, Field(gt=0, lt=2**31)] = 2**24
    handedness: Literal["right", "left", "either"] = "right"
    reset: tuple[Any, ...] = ()
    configure: tuple[Any, ...] = ()

    @pydantic.model_validator(mode="after")
    def _whole(self) -> "Driver":
        needed = {"rate": "per_count", "field": "per_count", "light": "full_sun_counts"}.get(self.measures)
        for fact in (needed, "addresses" if self.wired_by == "i2c" else None):
            if fact and not getattr(self, fact):
                raise ValueError(f"this kind of part needs {fact.upper()}")
        if self.turn_ms not in _TURNS_MS:
            raise ValueError(f"TURN_MS must be one of {', '.join(map(str, _TURNS_MS))}")
        if self.sample_ms % self.turn_ms:
            raise ValueError("SAMPLE_MS must be a multiple of TURN_MS")
        if self.wired_by != "i2c" and (self.reset or self.configure):
            raise ValueError("only a part on I2C has RESET and CONFIGURE")
        assert self.script
        return self

    @property
    def role(self) -> Role:
        return Role[self.measures.upper()]

    @property
    def kind(self) -> int:
        """The same in every build, so that a simulator can name it to a board."""
        return binascii.crc_hqx(self.name.encode(), 0)

    @property
    def turn_ticks(self) -> int:
        return self.turn_ms // TICK_MS

    @property
    def sample_ticks(self) -> int:
        return (self.sample_ms or self.turn_ms) // TICK_MS

    @property
    def start_up_ticks(self) -> int:
        """From its first turn to its first sample, to within a turn for each wait."""
        steps = self.reset + self.configure
        waits_ticks = sum(_ticks(step[1]) for step in steps if step[0] == "wait_ms")
        return len(steps) * self.turn_ticks + waits_ticks + self.sample_ticks

    @property
    def script(self) -> bytes:
        return b"".join(bytes(row).ljust(SCRIPT_ROW_BYTES, b"\0") for row in self._rows())

    def _rows(self) -> Iterator[tuple[int, ...]]:
        for stage, steps in ((Stage.RESET, self.reset), (Stage.CONFIGURE, self.configure), (Stage.READ, ())):
            yield Action.BEGIN_STAGE, stage
            yield from (_row(stage, step) for step in steps)


def _ticks(wait_ms: int) -> int:
    return -(-wait_ms // TICK_MS)


def _row(stage: Stage, step: Any) -> tuple[int, ...]:
    match step:
        case ("wait_ms", int(wait_ms)) if 0 <= wait_ms <= 3000:
            return Action.WAIT, 0, 0, *_ticks(wait_ms).to_bytes(2)
        case ("write" | "expect" as action, int(register), bytes(data), *masks) if (
            0 <= register <= 0xFF and 0 < len(data) <= MOST_WRITTEN_BYTES and len(masks) <= (action == "expect")
        ):
            mask = masks[0] if masks else b"\xff" * len(data)
            if isinstance(mask, bytes) and len(mask) == len(data):
                return Action[action.upper()], register, len(data), *data.ljust(2, b"\0"), *mask
    raise ValueError(
        f'{stage.name} has the step {step!r:.60}; write ("write", register, one or two bytes), '
        '("expect", register, one or two bytes, and perhaps a mask) or ("wait_ms", up to 3000)'
    )


def _constants(body: list[ast.stmt]) -> dict[str, Any]:
    """Those that are plain arithmetic on literals and on each other."""
    found: dict[str, Any] = {}
    for node in body:
        if isinstance(node, ast.Assign):
            parts = [part for part in ast.walk(node) if part is not node and not isinstance(part, ast.Store)]
            if all(isinstance(part, _ARITHMETIC + _OPERATORS) for part in parts):
                try:
                    exec(ast.unparse(node), {"__builtins__": {}}, found)
                except (NameError, ArithmeticError, TypeError, ValueError):
                    continue
    return found


@cache
def _parse(path: Path, source: str) -> Driver:
    try:
        body = ast.parse(source).body
    except (SyntaxError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    for function in ("ask", "take"):
        if not any(isinstance(node, ast.FunctionDef) and node.name == function for node in body):
            raise ValueError(f"{path}: a driver needs the function {function}(s: State, part: int) -> None")
    facts = {name.lower(): value for name, value in _constants(body).items() if name.isupper()}
    try:
        return Driver.model_validate(facts | {"name": path.stem, "path": str(path), "source": source})
    except pydantic.ValidationError as error:
        problem = error.errors()[0]
        missing = "must be given, as literals and plain arithmetic" if problem["type"] == "missing" else None
        cause = problem.get("ctx", {}).get("error") or f"{str(problem['loc'][0]).upper()}: {missing or problem['msg']}"
        raise ValueError(f"{path}: {cause}") from None


@cache
def bundled(name: str) -> Driver:
    return _parse(BUNDLED[name], BUNDLED[name].read_text(encoding="utf-8"))


def is_file(name_or_path: str) -> bool:
    return name_or_path.lower().endswith(".py")


def spelt(name_or_path: str) -> str:
    """A bundled driver's name, however a data sheet spells it, or a file's path as it is."""
    if is_file(name_or_path):
        return name_or_path
    name = re.sub(r"[-_ ]", "", name_or_path.lower())
    name = {"lsm6dsox": "lsm6dso"}.get(name, name)
    if name not in BUNDLED:
        hint = suggestion(name, BUNDLED) or f"; they are {', '.join(BUNDLED)}"
        raise ValueError(f"{name_or_path!r:.40} is no .py file, and no bundled driver has that name{hint}")
    return name


def load(name_or_path: str) -> Driver:
    """Raises ValueError, with the cause."""
    if not is_file(name_or_path):
        return bundled(name_or_path)
    path = Path(name_or_path)
    if not re.fullmatch(r"[A-Za-z]\w*", path.stem, re.ASCII) or path.stem in BUNDLED:
        raise ValueError(f"{path}: name the file as a Python module, and not as a bundled driver")
    try:
        return _parse(path, read_text(path))
    except InputError as error:
        raise ValueError(str(error)) from None
