"""The `s` that a team's law is given, and the watch that finds the line of what cannot be compiled."""

import math
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import casadi as ca

from adcs_interface.laws import LAW_SIGNALS
from adcs_interface.memory import SHARED
from adcs_interface.own_law import LawFile
from adcs_interface.parameter import suggestion
from adcs_interface.signals.by_feature import FEATURE_OF
from adcs_laws.control.parts.errors import Errors
from adcs_laws.kernel import Signals

from ..compiler.program import operation_name, supported

TORQUE = "law_torque_Nm"
STATE_PREFIX = "state_of_own_"
_OUTPUTS = {TORQUE, "integral_torque_Nm", *(signal.name for signal in LAW_SIGNALS)} - {"adoption_requested"}
# Far more than any law that fits in a tick makes.
_MOST_CALLS = 100_000
_TIME_HINT = "; a tick lasts adcs_interface.TICK_S, and a clock of your own goes in STATE"
_HINTS = dict.fromkeys(("dt", "t", "time", "time_s"), _TIME_HINT)
_HINTS |= dict.fromkeys(("torque", "tau", "u"), f"; the law's output is {TORQUE}")
_HINTS |= dict.fromkeys(("omega", "w"), "; the body's rate is rate_rad_s") | {"q": "; the attitude is attitude_wxyz"}


class Mistake(Exception):
    """Its text is the whole cause."""


class LawSignals:
    """It has the file's names, and lets the law change nothing but its state and its outputs."""

    _signals: Signals
    _law: LawFile
    _names: dict[str, str]
    # What reading gave. Each is a copy, so a change to one of its items would be lost.
    _lent: list[tuple[str, Any]]

    def __init__(self, signals: Signals, law: LawFile) -> None:
        names = {name: name for name in SHARED.signals if name not in FEATURE_OF}
        names |= {key: parameter.name for key, parameter in law.parameters.items()}
        names |= {key: STATE_PREFIX + key for key in law.state}
        vars(self).update(_signals=signals, _law=law, _names=names, _lent=[])

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._signals, self._in_memory(name))
        self._lent.append((name, value))
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        in_memory = self._in_memory(name)
        if name not in self._law.state and name not in _OUTPUTS:
            raise Mistake(f"a law may read {name}, but assigns only {TORQUE} and its own STATE")
        if value is None:
            raise Mistake(f"{name} was given None")
        value = ca.SX(ca.vertcat(*value) if isinstance(value, list | tuple) else value)
        rows, columns = (*(self._law.state.get(name) or SHARED.signals[name]).shape, 1, 1)[:2]
        # One number fills a signal, but the same torque about every axis is a slip.
        fills = value.is_scalar() and (name != TORQUE or value.is_constant())
        if value.shape != (rows, columns) and not fills:
            raise Mistake(f"wrong shape: {name} is {rows}x{columns}, and was given {value.size1()}x{value.size2()}")
        setattr(self._signals, in_memory, value)

    def _in_memory(self, name: str) -> str:
        if name not in self._names:
            hint = _HINTS.get(name) or suggestion(name, self._names) or "; declare it in PARAMETERS or STATE"
            raise Mistake(f"no signal is named {name}{hint}")
        return self._names[name]


@contextmanager
def watched(s: LawSignals) -> Iterator[None]:
    """CasADi makes NaN of `math.sin(signal)`, and takes operations that the firmware lacks, without a word."""
    law, calls = s._law, 0

    def watch(frame: FrameType, event: str, result: Any) -> None:
        nonlocal calls
        if event == "call" and frame.f_code.co_name == "__setitem__":
            for name, value in s._lent:
                if value is frame.f_locals.get("self"):
                    whole = f"s.{name} = casadi.vertcat(x, y, z), or change a copy from casadi.SX(s.{name})"
                    raise Mistake(f"one item of a signal cannot be assigned; assign it whole, as in {whole}")
        if event != "return":
            return
        if frame.f_code.co_name == "__float__" and isinstance(result, float) and math.isnan(result):
            raise Mistake("a signal is no Python number, so `math` and `float` cannot take it; use adcs_laws.maths")
        if isinstance(result, ca.SX) and frame.f_back and frame.f_back.f_code.co_filename == law:
            if (calls := calls + 1) > _MOST_CALLS:
                raise Mistake(f"too costly for the tick: it unrolls to more than {_MOST_CALLS:,} operations")
            for word in result.nonzeros():
                if not word.is_leaf() and not supported(word.op()):
                    name = operation_name(word.op()).removeprefix("OP_").lower().replace("constpow", "pow")
                    remedy = "use sin_cos" if name in ("sin", "cos", "tan") else "build it"
                    raise Mistake(f"the firmware has no `{name}`; {remedy} from adcs_laws.maths")

    before = sys.getprofile()
    # A profiler written in C cannot be put back.
    if before and not callable(before):
        yield
        return
    sys.setprofile(watch)
    try:
        with warnings.catch_warnings():
            # About the type of a result, which the law's assignments check.
            warnings.filterwarnings("ignore", r"\s*casadi: a numpy function", FutureWarning)
            yield
    finally:
        sys.setprofile(before)


def explain(error: BaseException) -> str:
    """CasADi's messages in the law's terms, or nothing for an error that is Python's own."""
    text = str(error).strip()
    if "truth value" in text:
        return (
            "Python cannot decide on a signal with `if`, `while`, `and`, `or`, `not`, `min` or `max`; "
            "use select(condition, a, b), all_of, any_of, minimum or maximum from adcs_laws.maths"
        )
    if "not iterable" in text:
        return "a signal cannot be unpacked or looped over; use items(signal) from adcs_laws.maths"
    if isinstance(error, AttributeError) and isinstance(error.obj, ca.SX):
        return f"a signal has no .{error.name}; index it from 0, or use a function such as casadi.dot(a, b)"
    if isinstance(error, AttributeError) and isinstance(error.obj, Errors):
        names = (name for name in dir(Errors) if not (name.startswith("_") or hasattr(tuple, name)))
        return f"the error has no .{error.name}; it has {', '.join(names)}"
    if "for ^:" in text:
        return "a power is written **"
    if "to_int not defined" in text or "SX.__format__" in text:
        return "a signal is no Python number, and has no value yet when this runs"
    if "overloaded function" in text:
        return f"CasADi cannot take these values: {text.splitlines()[-1].strip()}"
    if re.search(r"\.[ch]pp:\d+: ", text):
        cause = re.sub(r".*\.[ch]pp:\d+: ", "", text.splitlines()[-1])
        return f"wrong shape: {cause}" if re.search("imension|out of bounds", text) else cause
    return text if isinstance(error, Mistake) else ""
