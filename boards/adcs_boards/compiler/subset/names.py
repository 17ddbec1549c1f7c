"""What the module-level names of the subset's source stand for: functions, constants and other modules."""

import ast
import posixpath
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any


class SubsetError(ValueError):
    """The source goes outside what the compiler takes."""

    def __init__(self, path: str, line: int, cause: str) -> None:
        super().__init__(f"{path}:{line}: {cause}")
        self.path, self.line, self.cause = path, line, cause


@dataclass(frozen=True, eq=False)
class Function:
    module: "Module"
    node: ast.FunctionDef

    @property
    def symbol(self) -> str:
        return f"{self.module.path.removesuffix('.py').replace('/', '.')}.{self.node.name}"


class Module(dict[str, Any]):
    """A name is worked out when it is first used, so a module may also hold what the subset has no word for."""

    def __init__(self, path: str, modules: "Modules") -> None:
        self.path, self._modules = path, modules
        self._definitions: dict[str, list[tuple[ast.stmt, int]]] = {}
        try:
            body = ast.parse(modules.sources[path], path).body
        except SyntaxError as error:
            raise SubsetError(path, error.lineno or 1, error.msg) from None
        for statement in self._live(body):
            for place, name in enumerate(_names_bound(statement)):
                self._definitions.setdefault(name, []).append((statement, place))

    __hash__ = object.__hash__  # type: ignore[assignment]

    def __eq__(self, other: object) -> bool:
        return self is other

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"{self.path} has no {name}") from None

    def defines(self, name: str) -> bool:
        return name in self._definitions

    def __missing__(self, name: str) -> Any:
        (statement, place), *again = self._definitions[name]
        if again:
            raise SubsetError(self.path, again[0][0].lineno, f"{name} is defined twice")
        match statement:
            case ast.FunctionDef():
                self[name] = Function(self, statement)
            case ast.ImportFrom(level=level) if level:
                self[name] = self._imported(statement, statement.names[place].name)
            case ast.Assign([ast.Tuple()], value):
                self[name] = self._evaluate(value)[place]
            case ast.Assign(value=value) | ast.AnnAssign(value=ast.expr() as value):
                self[name] = self._evaluate(value)
            case _:
                raise SubsetError(self.path, statement.lineno, f"{name} is no function, constant or firmware module")
        return self[name]

    def _live(self, body: list[ast.stmt]) -> Iterator[ast.stmt]:
        for statement in body:
            if isinstance(statement, ast.If):
                yield from self._live(statement.body if self._evaluate(statement.test) else statement.orelse)
            else:
                yield statement

    def _evaluate(self, node: ast.expr) -> Any:
        try:
            return eval(compile(ast.Expression(node), self.path, "eval"), self, self)
        except SubsetError:
            raise
        except Exception as error:
            raise SubsetError(self.path, node.lineno, f"this is not a constant: {error}") from None

    def _imported(self, statement: ast.ImportFrom, name: str) -> Any:
        steps = [".."] * statement.level + (statement.module or "").split(".")
        origin = posixpath.normpath(posixpath.join(self.path, *steps))
        if submodule := self._modules.find(f"{origin}/{name}"):
            return self._modules[submodule]
        if (path := self._modules.find(origin)) and self._modules[path].defines(name):
            return self._modules[path][name]
        raise SubsetError(self.path, statement.lineno, f"cannot import {name}")


def _names_bound(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.FunctionDef(name) | ast.ClassDef(name):
            return [name]
        case ast.Import(aliases) | ast.ImportFrom(names=aliases):
            return [alias.asname or alias.name for alias in aliases]
        case ast.Assign([ast.Tuple(targets)]) | ast.Assign(targets):
            return [target.id for target in targets if isinstance(target, ast.Name)]
        case ast.AnnAssign(ast.Name(name)) | ast.AugAssign(ast.Name(name)):
            return [name]
    return []


class Modules(dict[str, Module]):
    """By path, as in a bundle."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self.sources = sources

    def __missing__(self, path: str) -> Module:
        self[path] = Module(path, self)
        return self[path]

    def find(self, stem: str) -> str | None:
        paths = map(posixpath.normpath, (f"{stem}.py", f"{stem}/__init__.py"))
        return next((path for path in paths if path in self.sources), None)
