"""A law's file as kernels that are known to compile and to fit in a tick."""

import hashlib
import inspect
import json
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from types import SimpleNamespace
from typing import Any

import casadi as ca

from adcs_interface.laws import FINGERPRINT, OWN
from adcs_interface.memory import Layout, shared_in
from adcs_interface.own_law import LawFile
from adcs_interface.parameter import Integer, Parameter, suggestion
from adcs_interface.signal import Signal
from adcs_interface.tables import parameter_row
from adcs_laws.kernel import Kernel, Signals
from adcs_laws.library import Library

from ..cache import cached_file
from ..compiler import python
from ..compiler.cost import sizes
from ..compiler.program import Program, lower
from .signals import STATE_PREFIX, TORQUE, LawSignals, explain, watched

# Of each function: twice the costliest built-in law.
MOST_INSTRUCTIONS = 5000
_STAGES = ("tune", "start", "step", "identify")
# It passes through a float32.
_LARGEST_FINGERPRINT = 2**24 - 1


@dataclass(frozen=True)
class _TracedKernel(Kernel):
    function: Any = None

    def trace(self, layout: Layout) -> Any:
        return self.function


@dataclass(frozen=True)
class TracedLaw:
    """It is equal to another, and has the same `repr` for the cache, if they compile to the same."""

    signals: tuple[Signal, ...]
    # Of the firmware's table of parameters, but for the index in memory.
    rows: tuple[bytes, ...]
    stages: tuple[str, ...]
    # Of all that is compiled. An outline has none.
    digest: str
    parameters: tuple[Parameter, ...] = field(compare=False, repr=False)
    kernels: dict[str, Kernel] = field(compare=False, repr=False)
    # In its busiest tick of steady flight.
    instructions: int = field(compare=False, repr=False)

    def outline(self) -> "TracedLaw":
        """Without its equations and defaults. A core for this is linked to them, and so outlives edits of them."""
        parameters = {parameter.name for parameter in self.parameters}
        signals = tuple(replace(item, initial=()) if item.name in parameters else item for item in self.signals)
        return replace(self, signals=signals, digest="")

    @property
    def fingerprint(self) -> int:
        return int(self.digest, 16) % _LARGEST_FINGERPRINT + 1 if self.digest else 0

    @property
    def _fingerprint_parameter(self) -> Parameter:
        """It takes no value but the law's own, so a simulator that sets it finds out a board with another."""
        return Integer(FINGERPRINT, self.fingerprint, self.fingerprint, self.fingerprint or _LARGEST_FINGERPRINT, "")

    def added_to(self, library: Library) -> Library:
        for signal in (*self.signals, self._fingerprint_parameter.signal):
            library.layout.add(signal)
        return replace(library, laws=(*library.laws, OWN), kernels=library.kernels | self.kernels)

    def programs(self, layout: Layout) -> list[Program]:
        return [lower(kernel.trace(layout), layout) for kernel in self.kernels.values()]

    def parameter_rows(self, layout: Layout) -> bytes:
        parameters = (*self.parameters, self._fingerprint_parameter)
        return b"".join(parameter_row(parameter, layout.index[parameter.name]) for parameter in parameters)


def trace(law: LawFile) -> TracedLaw:
    """Raises InputError with the file and the line of any mistake."""
    if "traced" not in vars(law):
        vars(law)["traced"] = _trace(law)
    traced: TracedLaw = vars(law)["traced"]
    return traced


def _trace(law: LawFile) -> TracedLaw:
    parameters = tuple(law.parameters.values())
    state = [replace(signal, name=STATE_PREFIX + key) for key, signal in law.state.items()]
    signals = tuple(replace(signal, doc="") for signal in (*(item.signal for item in parameters), *state))
    layout = Layout([*shared_in(()).signals.values(), *signals])
    bodies = _bodies(law)

    def function_of(stage: str, reset: Collection[str] = ()) -> Any:
        def body(s: Signals) -> None:
            for signal in state:
                if signal.name in reset:
                    words = ca.DM(signal.initial or [0] * signal.size)
                    setattr(s, signal.name, ca.reshape(words, signal.shape[::-1]).T if signal.shape[1:] else words)
            if stage in bodies:
                with watched(own := LawSignals(s, law)):
                    bodies[stage](own)
            if stage == "identify":
                s.identification_due = 0

        with _variables_unchanged(law, stage), law.blamed(stage, explain):
            return Kernel(f"{OWN}_{stage}", body).trace(layout)

    functions = {stage: function_of(stage) for stage in bodies if stage != "start"}
    # What flight has changed starts afresh, so that a NaN does not outlast a disarming.
    changed = {name for stage, function in functions.items() if stage != "tune" for name in _written(function)}
    functions["start"] = function_of("start", changed - _written(functions.get("tune")))
    _check_assignments(law, functions)

    programs = {}
    for stage, function in functions.items():
        with law.blamed(stage, str):
            programs[stage] = lower(function, layout)
    rows = tuple(parameter_row(parameter, 0) for parameter in parameters)
    digest = hashlib.sha256(repr((signals, rows, [*map(python.emit, programs.values())])).encode()).hexdigest()
    counts = _instructions(law, programs, digest)
    kernels = {item.name(): _TracedKernel(item.name(), lambda s: None, item) for item in functions.values()}
    busiest = counts["step"] + counts.get("identify", 0)
    return TracedLaw(signals, rows, tuple(functions), digest, parameters, dict(kernels), busiest)


@contextmanager
def _variables_unchanged(law: LawFile, stage: str) -> Iterator[None]:
    """A Python variable would seem to remember the tick before, and never do so."""

    def contents() -> dict[str, str]:
        items = ((name, item) for name, item in law.namespace.items() if not name.startswith("__"))
        return {name: repr((item, getattr(item, "__dict__", 0))) for name, item in items if _is_data(item, law)}

    before = contents()
    yield
    for name, text in contents().items():
        if before.get(name) != text:
            cause = f"{stage} changes {name}, but runs only once, on symbols; what lasts between ticks goes in STATE"
            raise law.mistake(name if name in before else stage, cause)


def _is_data(item: Any, law: LawFile) -> bool:
    own_class = law.namespace.get(type(item).__name__) is type(item) and not callable(item)
    return own_class or item is None or isinstance(item, int | float | Collection | ca.SX | ca.DM | SimpleNamespace)


def _bodies(law: LawFile) -> dict[str, Callable[[Any], None]]:
    found = {}
    for name, item in law.namespace.items():
        if name in _STAGES:
            found[name] = body = item.body if isinstance(item, Kernel) else item
            if not inspect.isfunction(body) or inspect.isgeneratorfunction(body) or inspect.iscoroutinefunction(body):
                raise law.mistake(name, f"{name} must be a plain function of the signals: def {name}(s)")
        elif isinstance(item, Kernel) and item.body.__code__.co_filename == law:
            hint = suggestion(name, _STAGES) or "; a law has step, and may have tune and start"
            raise law.mistake(name, f"nothing calls a kernel named {name}{hint}")
    if "step" not in found:
        raise law.mistake("step", f"a law needs the function step(s), which assigns s.{TORQUE}")
    return found


def _written(function: Any) -> set[str]:
    return {name.removeprefix("next_") for name in function.name_out()} if function is not None else set()


def _check_assignments(law: LawFile, functions: dict[str, Any]) -> None:
    if TORQUE not in _written(functions["step"]):
        raise law.mistake("step", f"step never assigns s.{TORQUE}")
    written = set().union(*map(_written, functions.values()))
    if "identification_due" in written and "identify" not in functions:
        raise law.mistake("step", "a law that assigns s.identification_due needs the function identify(s)")
    read = {name for function in functions.values() for name in function.name_in()}
    for key, signal in law.state.items():
        if STATE_PREFIX + key in read - written and not signal.initial:
            raise law.mistake(key, f"{key} is read, but none of tune, start and step assigns it")


def _instructions(law: LawFile, programs: dict[str, Program], digest: str) -> dict[str, int]:
    def refuse_above(counts: dict[str, int], limit: int) -> None:
        for stage, count in counts.items():
            if count > limit:
                cause = f"{stage} has about {count:,} instructions, and the limit is {MOST_INSTRUCTIONS:,}"
                raise law.mistake(stage, f"too costly for the tick: {cause}")

    # First by its operations, since a huge kernel is slow to compile.
    refuse_above({stage: len(program.steps) for stage, program in programs.items()}, 2 * MOST_INSTRUCTIONS)
    key = (digest, version("llvmlite"))
    found = json.loads(cached_file("law-sizes", key, lambda: json.dumps(sizes(list(programs.values()))).encode()))
    counts = {stage: found[program.name]["instructions"] for stage, program in programs.items()}
    refuse_above(counts, MOST_INSTRUCTIONS)
    return counts
