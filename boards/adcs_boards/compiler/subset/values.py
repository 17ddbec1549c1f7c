"""The subset's types, and how each is passed."""

import ast
from dataclasses import dataclass

from .blocks import Integer
from .names import Function, SubsetError

# `Bytes` can only be read, and a `Buffer` also written. Each carries its length; the others' are the build's.
SIZED = ("Bytes", "Buffer")
REFERENCES = ("State", "Floats", "Ints", *SIZED)


@dataclass(frozen=True)
class Reference:
    kind: str
    pointer: str
    length: Integer = 0
    # Of a constant table's items, which are as narrow as they can be.
    item_bits: int = 8


Value = Integer | Reference


def kind_of(value: Value) -> str:
    return value.kind if isinstance(value, Reference) else "int"


def fits(given: str, wanted: str) -> bool:
    return given == wanted or (given, wanted) == ("Buffer", "Bytes")


def machine_types(kind: str) -> list[str]:
    return ["i32"] if kind == "int" else ["ptr", "i32"] if kind in SIZED else ["ptr"]


def machine_values(value: Value) -> list[str]:
    parts = [value.pointer, value.length] if isinstance(value, Reference) else [value]
    return [f"{kind} {part}" for kind, part in zip(machine_types(kind_of(value)), parts, strict=False)]


@dataclass(frozen=True)
class Signature:
    parameters: dict[str, str]
    has_result: bool


def signature_of(function: Function) -> Signature:
    node = function.node

    def refusal(cause: str) -> SubsetError:
        return SubsetError(function.module.path, node.lineno, f"{node.name}: {cause}")

    def kind(annotation: ast.expr | None) -> str:
        name = ast.unparse(annotation).strip("'") if annotation else ""
        return "int" if name == "bool" else name

    given = node.args
    if node.decorator_list:
        raise refusal("a decorator is outside the subset")
    if given.defaults or given.vararg or given.kwarg or given.kwonlyargs or given.posonlyargs:
        raise refusal("only plain parameters without defaults are in the subset")
    parameters = {argument.arg: kind(argument.annotation) for argument in given.args}
    for name, its_kind in parameters.items():
        if its_kind not in ("int", *REFERENCES):
            raise refusal(f"annotate {name} as int, bool, {', '.join(REFERENCES)}")
    if kind(node.returns) not in ("int", "None"):
        raise refusal("annotate the result as int, bool or None")
    return Signature(parameters, kind(node.returns) == "int")
