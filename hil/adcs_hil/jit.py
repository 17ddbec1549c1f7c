"""How the simulator's functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

from adcs_boards.cache import announce_compiling, cache_root, collector_paused

from .fingerprint import fingerprint
from .whole_program import WholeProgramCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    """Numba would compile a function again for each constant that it is passed. LLVM folds those in any case."""
    dispatcher = numba.njit(
        error_model="numpy", _nrt=False, no_cfunc_wrapper=True, pipeline_class=WholeProgramCompiler, **options
    )(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template(tuple(map(numba.types.unliteral, kinds)), named)
    return dispatcher


class _Compiling(event.Listener):
    """Numba sends this only once it has found nothing in its cache."""

    def on_start(self, _: Any) -> None:
        announce_compiling()

    def on_end(self, _: Any) -> None:
        pass


def entry_point(function: Callable[..., Any]) -> Any:
    """For functions that Python calls. They are cached, with all that they call."""
    dispatcher = _dispatcher(function)

    def compile_with_cache(signature: Any) -> Any:
        # Numba notices a change only to a function's own file, so the folder is named for all that it uses.
        numba.config.CACHE_DIR = str(cache_root() / f"numba-{fingerprint(dispatcher)}")
        dispatcher.enable_caching()
        del dispatcher.compile
        with collector_paused(), event.install_listener("numba:compile", _Compiling()):
            return dispatcher.compile(signature)

    dispatcher.compile = compile_with_cache
    return dispatcher


def compiled(function: Function) -> Function:
    """For functions that only other compiled functions call."""
    return _dispatcher(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    return _dispatcher(function, no_cpython_wrapper=True, forceinline=True)


def record_type(reals: dict[str, Any], integers: dict[str, Any], **parts: np.dtype[Any]) -> np.dtype[Any]:
    """A C-like structure of named shapes, which crosses into compiled code as one pointer."""
    fields: list[Any] = [(name, np.float64, shape) for name, shape in reals.items()]
    fields += [(name, np.int64, shape) for name, shape in integers.items()]
    return np.dtype(fields + list(parts.items()), align=True)
