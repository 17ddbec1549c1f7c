"""Turns a firmware source file into one that a board can import. Line numbers are kept, for tracebacks.

Whatever the file imports from `adcs_interface` is replaced by its value, and imports that serve only
type checking are dropped. So is the body of an `if BUILT.feature` for a feature that the build lacks.
"""

import ast
from collections.abc import Collection
from typing import Any

from adcs_interface.features import FEATURES, ByBuild

_VIPER = "micropython.viper"
# Annotations that say more to a type checker than viper can hear.
_OBJECTS = ("Any", "Parts")
_POINTERS = ("ptr8", "ptr16", "ptr32", "uint")


class _Edits(ast.NodeVisitor):
    def __init__(self, file_name: str, keep_viper: bool, features: Collection[str]) -> None:
        self.file_name, self.keep_viper, self.features = file_name, keep_viper, features
        self.dead_branch_lines: list[int] = []
        self.constants: dict[str, Any] = {}
        self.blanked_lines: list[int] = []
        self.replacements: list[tuple[int, int, int, bytes]] = []

    def blank(self, node: ast.stmt | ast.expr) -> None:
        self.blanked_lines += range(node.lineno, (node.end_lineno or node.lineno) + 1)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> None:
        package = (node.module or "").partition(".")[0]
        if package == "adcs_interface":
            exec(ast.unparse(node), self.constants)
        if package in ("adcs_interface", "typing"):
            self.blank(node)

    def visit_If(self, node: ast.If) -> None:
        if ast.unparse(node.test) == "TYPE_CHECKING":
            self.blank(node)
        elif self._never(node.test):
            self.dead_branch_lines.append(node.lineno)
            self.blanked_lines += range(node.lineno + 1, (node.body[-1].end_lineno or 0) + 1)
            for statement in node.orelse:
                self.visit(statement)
        else:
            self.generic_visit(node)

    def _never(self, test: ast.expr) -> bool:
        if isinstance(test, ast.BoolOp):
            return (any if isinstance(test.op, ast.And) else all)(map(self._never, test.values))
        return isinstance(test, ast.Attribute) and ast.unparse(test.value) == "BUILT" and not self._value(test)

    def _value(self, node: ast.expr) -> Any:
        value = eval(ast.unparse(node), self.constants)
        return value.given(self.features) if isinstance(value, ByBuild) else value

    def visit_FunctionDef(self, node: ast.FunctionDef) -> None:
        for decorator in node.decorator_list:
            if ast.unparse(decorator) != _VIPER:
                continue
            if not self.keep_viper:
                self.blank(decorator)
            elif isinstance(none := node.returns, ast.Constant):
                # Viper has no annotation for None.
                self.replacements.append((none.lineno, none.col_offset, none.col_offset + len("None"), b"object"))
            for name in (argument.annotation for argument in node.args.args):
                if isinstance(name, ast.Name) and name.id in _OBJECTS:
                    self.replacements.append((name.lineno, name.col_offset, name.col_offset + len(name.id), b"object"))
        self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> None:
        cast = node.func
        if isinstance(cast, ast.Name) and cast.id in _POINTERS and not self.keep_viper:
            self.replacements.append((cast.lineno, cast.col_offset, cast.col_offset + len(cast.id), b""))
        self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute | ast.Name) -> None:
        root: ast.expr = node
        while isinstance(root, ast.Attribute):
            root = root.value
        if not isinstance(root, ast.Name) or root.id not in self.constants:
            self.generic_visit(node)
            return
        where = f"{self.file_name}:{node.lineno}: {ast.unparse(node)}"
        try:
            value = self._value(node)
        except (AttributeError, KeyError) as error:
            raise ValueError(f"{where}: {error}") from error
        if not isinstance(value, int | bytes | str | dict | tuple):
            raise ValueError(f"{where} is not a constant that the firmware can hold")
        literal = repr(int(value) if isinstance(value, int) else value)
        self.replacements.append((node.lineno, node.col_offset, node.end_col_offset or 0, literal.encode()))

    def visit_Name(self, node: ast.Name) -> None:
        self.visit_Attribute(node)


def for_board(source: str, file_name: str, keep_viper: bool, features: Collection[str] = FEATURES) -> str:
    edits = _Edits(file_name, keep_viper, features)
    edits.visit(ast.parse(source, file_name))
    # Columns count UTF-8 bytes.
    lines = source.encode().split(b"\n")
    for line, start, end, literal in sorted(edits.replacements, reverse=True):
        lines[line - 1] = lines[line - 1][:start] + literal + lines[line - 1][end:]
    for line in edits.dead_branch_lines:
        # MicroPython compiles this to nothing.
        lines[line - 1] = lines[line - 1].partition(b"if ")[0] + b"if 0: pass"
    for line in edits.blanked_lines:
        lines[line - 1] = b""
    return b"\n".join(lines).decode()
