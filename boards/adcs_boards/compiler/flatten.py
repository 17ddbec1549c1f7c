"""Lays the firmware's folders out as one package, which is how a board stores it and how its boot file finds it."""

import ast
import re
from functools import cache
from pathlib import Path

# In the bundle, these modules take the name of their folder.
_BUNDLED_AS = {"tick": "flight", "transport": "link", "lifecycle": "board"}


def origins(package: Path) -> dict[str, str]:
    """Each module's file within the package, by path within the bundle."""
    files: dict[str, str] = {}
    for path in sorted(package.rglob("*.py")):
        if path.stem == "__init__" and path.parent != package:
            continue
        name = f"adcs/{_BUNDLED_AS.get(path.stem, path.stem)}.py"
        if name in files:
            raise ValueError(f"{path}: another module of the firmware is bundled as {name}; rename one")
        files[name] = path.relative_to(package).as_posix()
    return files


def flattened(package: Path) -> dict[str, str]:
    """Each module's source, by path within the bundle. Line numbers are kept, for tracebacks."""
    texts = {name: (package / file).read_text(encoding="utf-8") for name, file in origins(package).items()}
    return {name: _with_flat_imports(text, _folders(package)) for name, text in texts.items()}


def flattened_outsider(source: str, package: Path) -> str:
    """A file from elsewhere, which imports the package by its full name, as one more module of it."""
    flat = _with_flat_imports(source, _folders(package))
    return re.sub(r"^(\s*from )adcs(?:\.|(?= ))", r"\1.", flat, flags=re.MULTILINE)


@cache
def _folders(package: Path) -> set[str]:
    return {path.parent.name for path in package.rglob("__init__.py")}


def _with_flat_imports(source: str, folders: set[str]) -> str:
    lines = source.split("\n")
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.ImportFrom):
            continue
        parts = (node.module or "adcs").split(".")
        if not node.level and parts[0] != "adcs":
            continue
        if parts[-1] in folders:
            node.module = None if node.level else "adcs"
            for alias in node.names:
                if alias.name in _BUNDLED_AS:
                    alias.name, alias.asname = _BUNDLED_AS[alias.name], alias.asname or alias.name
        else:
            node.module = ("" if node.level else "adcs.") + _BUNDLED_AS.get(parts[-1], parts[-1])
        node.level = min(node.level, 1)
        first, last = node.lineno, node.end_lineno or node.lineno
        lines[first - 1 : last] = [" " * node.col_offset + ast.unparse(node), *[""] * (last - first)]
    return "\n".join(lines)
