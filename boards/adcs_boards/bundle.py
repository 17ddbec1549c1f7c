"""The firmware as a runtime loads it: its preprocessed modules, and the generated kernels."""

import ast
import platform
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from adcs_interface.features import FEATURES
from adcs_interface.laws import GAINS

from .cache import cached_folder, package_folder
from .compiler.flatten import flattened
from .compiler.preprocess import for_board
from .compiler.viper import accelerate
from .mpy import THUMB_ARCHITECTURES

if TYPE_CHECKING:
    from .compiler.module import BackEnd

# The unix port has a native emitter only here.
DESKTOP_HAS_VIPER = platform.machine() == "x86_64"


def module_sources(keep_viper: bool, features: Iterable[str] = FEATURES, word_bits: int = 64) -> dict[str, str]:
    """The hand-written modules, by path within the bundle."""
    built, texts = tuple(features), {}
    for name, source in flattened(package_folder("adcs")).items():
        texts[name] = for_board(source, name, keep_viper, built)
    return {name: accelerate(text, word_bits) for name, text in texts.items()} if keep_viper else texts


def sources(
    back_end: "BackEnd", keep_viper: bool, laws: Iterable[str] = GAINS, features: Iterable[str] = FEATURES
) -> dict[str, str]:
    # Imported here because a cached bundle needs no CasADi.
    from adcs_laws import library

    from .compiler import module

    kernels = module.source(library.load(laws, features), back_end)
    if back_end == "thumb":
        return module_sources(keep_viper, features, 32) | {"adcs/kernels.py": accelerate(kernels, 32)}
    return module_sources(keep_viper, features) | {"adcs/kernels.py": kernels}


def sources_for(architecture: str, laws: Iterable[str], features: Iterable[str]) -> dict[str, str]:
    back_end: BackEnd = "thumb" if architecture in THUMB_ARCHITECTURES else "python"
    viper, laws, features = architecture != "bytecode", tuple(laws), tuple(features)
    label = "-".join([back_end, "viper" if viper else "plain", *laws, *features])
    folder = cached_folder(label, lambda: sources(back_end, viper, laws, features))
    return {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in folder.rglob("*.py")}


def import_order(module_texts: dict[str, str], entries: Iterable[str]) -> list[str]:
    """The entry modules, each after all that it needs. What is imported inside a function is optional."""
    ordered: list[str] = []

    def visit(module: str) -> None:
        if module in ordered:
            return
        top = ast.parse(module_texts[f"adcs/{module}.py"]).body
        for node in (node for item in top for node in (item.body if isinstance(item, ast.If) else [item])):
            if isinstance(node, ast.ImportFrom) and node.level:
                for needed in [node.module] if node.module else [alias.name for alias in node.names]:
                    visit(needed)
        ordered.append(module)

    for entry in entries:
        visit(entry)
    return ordered


def desktop_bundle(keep_viper: bool = DESKTOP_HAS_VIPER) -> Path:
    """A folder to put on the unix port's path."""
    return cached_folder("viper" if keep_viper else "plain", lambda: sources("python", keep_viper))
