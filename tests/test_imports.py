"""Imports run one way. Those inside functions, and those for type checking alone, count too."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Each may import only those before it.
PACKAGES = ("adcs_interface", "adcs_laws", "adcs", "adcs_boards", "adcs_ground", "adcs_hil", "cubesat_adcs", "adcs_cli")
# It imports nothing of the project, and so lies below all.
OLD_NAMES = "cubesat_adcs.old_names"


@cache
def modules():
    found = {}
    for package in (ROOT / "cubesat_adcs", *ROOT.glob("*/adcs*/")):
        for path in package.rglob("*.py*") if (package / "__init__.py").exists() else ():
            if path.suffix in (".py", ".pyi"):
                name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
                found[name.removesuffix(".__init__")] = path
    return found


@cache
def imported_by(module):
    path, names = modules()[module], set()
    package = module.split(".") if path.stem == "__init__" else module.split(".")[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            base = ".".join(filter(None, [*above, node.module]))
            names |= {name if (name := f"{base}.{alias.name}") in modules() else base for alias in node.names}
    return names


def own_imports():
    """Pairs of importer and imported."""
    pairs = [(module, name) for module in modules() for name in imported_by(module) if name != OLD_NAMES]
    return [(module, name) for module, name in pairs if name.partition(".")[0] in PACKAGES]


def test_packages_import_only_those_below_them():
    def level(module):
        return PACKAGES.index(module.partition(".")[0])

    assert {module.partition(".")[0] for module in modules()} == set(PACKAGES)
    assert [(module, name) for module, name in own_imports() if level(name) > level(module)] == []
    assert not imported_by(OLD_NAMES) & modules().keys()


@pytest.mark.parametrize("depth", [None, 2], ids=["modules", "folders"])
def test_imports_form_no_circle(depth):
    sorter = TopologicalSorter()
    for pair in own_imports():
        importer, imported = (".".join(name.split(".")[:depth]) for name in pair)
        if importer != imported:
            sorter.add(importer, imported)
    order = list(sorter.static_order())
    assert order.index("adcs_interface.enums") < order.index("adcs_hil.simulation")


def test_the_project_uses_no_old_name():
    assert [(module, name) for module, name in own_imports() if name not in modules()] == []


def test_only_the_board_touches_the_machine():
    users = [module for module in modules() if imported_by(module) & {"machine", "pyb", "rp2", "stm"}]
    assert users and all(module.startswith("adcs.board.") for module in users)
