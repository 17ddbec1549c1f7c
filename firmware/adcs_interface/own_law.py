"""A team's control law in a file of its own: finding it, running it, and reading what it declares."""

import copy
import linecache
import os
import re
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from .documents import KeyProblem, parse_table, read_text, together
from .errors import InputError
from .laws import FINGERPRINT, LARGEST_OWN_VALUE, OWN, OWN_PREFIX, is_law_file
from .memory import SHARED
from .parameter import MAX_WORDS, Integer, Parameter, Switch
from .parameters import PARAMETERS
from .signal import Signal

MOST_PARAMETERS = 32
MOST_STATE_WORDS = 512
_LARGEST = {False: LARGEST_OWN_VALUE, True: 2**24}


class LawFile(str):
    """The value of `law`: a file's path, with what the file held when it was read."""

    source: str
    namespace: dict[str, Any]
    # By the names in the file. The parameters' own names have OWN_PREFIX.
    parameters: dict[str, Parameter]
    state: dict[str, Signal]

    def __new__(cls, path: str, source: str | None = None) -> Self:
        """Runs the file. Raises InputError with the file and the line of any mistake."""
        law = super().__new__(cls, os.path.abspath(_native(path)))
        law.source = read_text(Path(law)) if source is None else source
        # The package lets a copy of a built-in law keep its relative imports. A dataclass needs a loaded module's name.
        law.namespace = {"__name__": __name__, "__package__": "adcs_laws.control", "__file__": str(law)}
        linecache.checkcache(law)
        with law.blamed():
            exec(compile(law.source, str(law), "exec"), law.namespace)
        law.parameters, law.state = {}, {}
        law._read_parameters()
        law._read_state()
        return law

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return LawFile, (str(self), self.source)

    def line_of(self, name: str) -> int:
        """Where a parameter, a state, a function or a constant is declared."""
        word = re.escape(name)
        found = re.search(rf"^(def +)?{word}\b|\(\s*[\"']{word}[\"']", self.source, re.MULTILINE)
        return self.source.count("\n", 0, found.end()) + 1 if found else 1

    def mistake(self, name: str, cause: str) -> InputError:
        return InputError(f"{self}:{self.line_of(name)}: {cause}")

    @contextmanager
    def blamed(self, name: str = "", explain: Callable[[BaseException], str] = lambda _: "") -> Iterator[None]:
        """Whatever is raised within is laid on the file's last line that ran, or else on that of `name`."""
        try:
            yield
        except (Exception, SystemExit) as error:
            lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == self]
            cause = explain(error) or f"{type(error).__name__}: {error}"
            if isinstance(error, ModuleNotFoundError) and Path(self).with_name(f"{error.name}.py").exists():
                cause = f"a law is one file, and cannot import {error.name}.py from beside it; copy in what it needs"
            if isinstance(error, SyntaxError) and error.filename == self:
                lines, cause = [error.lineno or 1], f"{type(error).__name__}: {error.msg}"
            raise InputError(f"{self}:{lines[-1] if lines else self.line_of(name)}: {cause}") from None

    def defaults(self) -> dict[str, Any]:
        return {item.name: item.parse(item.default) for item in self.parameters.values()}

    def checked(self, given: dict[str, Any], prefix: str) -> dict[str, Any]:
        """Values by the parameters' own names. `given` has the file's names, after `prefix`."""
        known = {prefix + key: key for key in self.parameters}
        try:
            values = parse_table(given, {name: self.parameters[key] for name, key in known.items()})
        except KeyProblem as found:
            lines = [self.line_of(known.get(problem.key, "PARAMETERS")) for problem in found.each]
            placed = zip(found.each, lines, strict=True)
            raise together(KeyProblem(item.key, f"{item} (see {self}:{line})") for item, line in placed) from None
        return {self.parameters[known[name]].name: value for name, value in values.items()}

    def _declared(self, constant: str, kinds: tuple[type, ...], example: str) -> Iterator[Any]:
        items = self.namespace.get(constant, ())
        items = items if isinstance(items, tuple | list) else [items]
        for item in items:
            if type(item) not in kinds or not isinstance(item.name, str):
                raise self.mistake(constant, f"{constant} must be a tuple of such as {example}")
            if not re.fullmatch(r"[A-Za-z]\w{0,59}", item.name, re.ASCII):
                raise self.mistake(item.name, f"{item.name!r} is not a name of up to 60 letters, digits and _")
            if item.name.lower() in map(str.lower, (*self.parameters, *self.state)):
                raise self.mistake(item.name, f"{item.name} is declared twice, in this or another letter case")
            if item.name in SHARED.signals or OWN_PREFIX + item.name.lower() == FINGERPRINT:
                raise self.mistake(item.name, f"the firmware already has the name {item.name}; choose another")
            if not (isinstance(item.shape, tuple) and all(type(size) is int and size > 0 for size in item.shape)):
                raise self.mistake(item.name, f"the shape of {item.name} must be such as (3,), not {item.shape!r}")
            yield item

    def _read_parameters(self) -> None:
        taken = {item.id: item.name for item in (*PARAMETERS.values(), Parameter(FINGERPRINT, 0, 0, 0, ""))}
        for declared in self._declared("PARAMETERS", (Parameter, Integer, Switch), 'Parameter("k", 1, 0, 10, "Gain")'):
            key, item = declared.name, copy.copy(declared)
            # In lower case, because the id follows from the name, and commands ignore the case.
            vars(item).update(name=OWN_PREFIX + key.lower(), bumpless=True)
            try:
                _check_parameter(item)
            except (ValueError, TypeError) as error:
                raise self.mistake(key, f"{key}: {error}") from None
            if taken.setdefault(item.id, key) != key:
                raise self.mistake(key, f"{key} would have the same id as {taken[item.id]}; choose another name")
            self.parameters[key] = item
        if len(self.parameters) > MOST_PARAMETERS:
            raise self.mistake("PARAMETERS", f"a law may have up to {MOST_PARAMETERS} parameters")

    def _read_state(self) -> None:
        for signal in self._declared("STATE", (Signal,), 'real("integral", 3)'):
            if len(signal.shape) > 2 or len(signal.initial) not in (0, signal.size):
                raise self.mistake(signal.name, f"{signal.name} must be a number, a column or a matrix")
            self.state[signal.name] = signal
        if (words := sum(signal.size for signal in self.state.values())) > MOST_STATE_WORDS:
            raise self.mistake("STATE", f"STATE has {words} numbers, and the limit is {MOST_STATE_WORDS}")


def _check_parameter(item: Parameter) -> None:
    whole = isinstance(item, Integer)
    if len(item.shape) > (not whole) or max(item.shape, default=1) > MAX_WORDS:
        raise ValueError(f"a parameter is one number, or a column of up to {MAX_WORDS} real ones")
    if not -_LARGEST[whole] <= item.low <= item.high <= _LARGEST[whole]:
        raise ValueError(f"its range must run from low to high, within ±{_LARGEST[whole]:g}")
    if item.derivable and (whole or item.low < 0):
        raise ValueError('only a real parameter that cannot be negative may be "auto"')
    try:
        item.parse(item.default)
    except ValueError as error:
        raise ValueError(f"its default: {error}") from None


def _native(path: str) -> str:
    return os.path.expanduser(path.strip().replace("\\", "/"))


def with_law_files(node: Any, convert: Callable[[str], Any], key: str = "") -> Any:
    """A copy of a table, in which each law's file is converted, wherever it is named."""
    if isinstance(node, dict):
        # A campaign writes `"flight.law" = [...]`, and `"flight.law" = { choice = [...] }`.
        return {
            name: with_law_files(item, convert, key if key in ("law", "laws") else _last_part(name))
            for name, item in node.items()
        }
    if isinstance(node, list):
        return [with_law_files(item, convert, key) for item in node]
    return convert(node) if key in ("law", "laws") and is_law_file(node) else node


def _last_part(key: Any) -> str:
    return str(key).rpartition(".")[2].strip().lower()


def laws_beside(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The table of a file in this folder, with the paths of its laws in full."""
    found: dict[str, Any] = with_law_files(table, lambda name: os.path.abspath(folder / _native(name)))
    return found


def loaded(law: str) -> str:
    """A law's name as it is, or its file read. Raises ValueError, for a table's validator."""
    try:
        return LawFile(law) if is_law_file(law) and not isinstance(law, LawFile) else law
    except InputError as error:
        raise ValueError(str(error)) from None


def file_among(laws: Iterable[Any]) -> LawFile | None:
    """The one file among the values that `law` takes in a build or a run."""
    laws = list(laws)
    files = list(dict.fromkeys(law for law in laws if isinstance(law, LawFile)))
    if len(files) > 1:
        raise KeyProblem("law", f"a firmware holds one law of your own, but {files[0]} and {files[1]} are named")
    if OWN in laws and not files:
        raise KeyProblem("law", f'"{OWN}" stands for a law in a file; name that, as in law = "mylaw.py"')
    return files[0] if files else None
