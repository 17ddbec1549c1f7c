"""Turns a firmware source file into one that a board can import. Line numbers are kept, for tracebacks.

Whatever the file imports from `adcs_interface` is replaced by its value, and imports that serve only
type checking are dropped.
"""

import ast
from typing import Any

_VIPER = "micropython.viper"


class _Edits(ast.NodeVisitor):
    def __init__(self, file_name: str, keep_viper: bool) -> None:
        self.file_name, self.keep_viper = file_name, keep_viper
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
        else:
            self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> None:
        for decorator in node.decorator_list:
            if ast.unparse(decorator) == _VIPER and not self.keep_viper:
                self.blank(decorator)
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
            value = eval(ast.unparse(node), self.constants)
        except (AttributeError, KeyError) as error:
            raise ValueError(f"{where}: {error}") from error
        if not isinstance(value, int | bytes | str | dict | tuple):
            raise ValueError(f"{where} is not a constant that the firmware can hold")
        literal = repr(int(value) if isinstance(value, int) else value)
        self.replacements.append((node.lineno, node.col_offset, node.end_col_offset or 0, literal.encode()))

    def visit_Name(self, node: ast.Name) -> None:
        self.visit_Attribute(node)


def for_board(source: str, file_name: str, keep_viper: bool) -> str:
    edits = _Edits(file_name, keep_viper)
    edits.visit(ast.parse(source, file_name))
    # Columns count UTF-8 bytes.
    lines = source.encode().split(b"\n")
    for line, start, end, literal in sorted(edits.replacements, reverse=True):
        lines[line - 1] = lines[line - 1][:start] + literal + lines[line - 1][end:]
    for line in edits.blanked_lines:
        lines[line - 1] = b""
    return b"\n".join(lines).decode()
