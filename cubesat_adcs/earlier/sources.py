"""The firmware as Python text alone, with its core interpreted."""

from collections.abc import Iterable
from typing import Literal

from adcs_boards import mpy
from adcs_boards.compiled import Compiled, module_sources
from adcs_boards.compiler import module
from adcs_boards.compiler.program import Program
from adcs_interface.features import FEATURES
from adcs_interface.laws import GAINS
from adcs_laws.library import Library

BackEnd = Literal["thumb", "python"]
law_dispatch = module._law_dispatch


def _refuse_thumb(back_end: BackEnd) -> None:
    if back_end == "thumb":
        raise ValueError("Thumb code no longer has a form as Python text; use adcs_boards.bundle.modules")


def programs(library: Library) -> list[Program]:
    return [module.program(library, name) for name in library.kernels]


def source(library: Library, back_end: BackEnd) -> str:
    _refuse_thumb(back_end)
    arrays = {"floats": ("f", library.layout.initial_floats), "ints": ("i", library.layout.initial_ints)}
    makers = [f"def new_{name}():\n    return array{arguments!r}\n" for name, arguments in arrays.items()]
    return "\n".join(["from array import array", module.python_source(library), *makers])


def sources(
    back_end: BackEnd, keep_viper: bool, laws: Iterable[str] = GAINS, features: Iterable[str] = FEATURES
) -> dict[str, str]:
    _refuse_thumb(back_end)
    core = Compiled(tuple(laws), tuple(features))
    generated = {"adcs/layout.py": core.layout_source(), "adcs/kernels.py": core.python_kernels()}
    return module_sources(keep_viper, core.features) | generated


def sources_for(architecture: str, laws: Iterable[str], features: Iterable[str]) -> dict[str, str]:
    back_end: BackEnd = "thumb" if architecture in mpy.THUMB_ARCHITECTURES else "python"
    return sources(back_end, architecture != "bytecode", laws, features)
