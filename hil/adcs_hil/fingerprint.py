"""A digest of all that goes into a compiled function: its code, what it calls, and the constants that it reads."""

import hashlib
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(function: Any) -> str:
    return hashlib.sha256("\0".join(_facts(function, (), set())).encode()).hexdigest()[:16]


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for item in code.co_consts if isinstance(item, CodeType) for name in _names(item))
    return (*code.co_names, *inner)


def _facts(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """`names` are those that the calling code uses, and so the only attributes of a module that matter."""
    if isinstance(value, ModuleType):
        if (value, names) not in seen:
            seen.add((value, names))
            yield from _members(vars(value), names, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_argcount, value.co_varnames))
        yield from _facts(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", None)))
        for item in value:
            yield from _facts(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, EnumMeta):
        yield repr(list(value))
    elif isinstance(value, FunctionType):
        yield from _function_facts(value, seen)
    elif hasattr(value, "py_func"):
        yield repr(sorted(value.targetoptions.items()))
        yield from _function_facts(value.py_func, seen)
    elif hasattr(value, "__wrapped__"):
        # An intrinsic.
        yield from _facts(value.__wrapped__, names, seen)
    else:
        yield repr(value)


def _function_facts(function: FunctionType, seen: set[Any]) -> Iterator[str]:
    yield function.__qualname__
    if function not in seen and function.__module__.startswith("adcs"):
        seen.add(function)
        names = _names(function.__code__)
        enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
        yield from _facts((function.__code__, function.__defaults__, enclosed), names, seen)
        yield from _members(function.__globals__, names, seen)


def _members(namespace: dict[str, Any], names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    if namespace["__name__"].partition(".")[0] not in ("numpy", "numba"):
        for name in names:
            if name in namespace:
                yield name
                yield from _facts(namespace[name], names, seen)
