"""Finds the indices in a `for` loop that can be checked once, at its two ends, and not in every turn."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

# No sum of a few terms below this overflows.
SMALL = 1 << 20
_MOST_TERMS = 8


class Index(NamedTuple):
    """The counter, plus a number, plus locals that each have a sign."""

    array: str
    locals: tuple[tuple[int, str], ...]
    number: int


def _terms(node: ast.expr, sign: int = 1) -> Iterator[tuple[int, str | int | None]]:
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub() as operation, right):
            yield from _terms(left, sign)
            yield from _terms(right, sign if isinstance(operation, ast.Add) else -sign)
        case ast.Name(name):
            yield sign, name
        case ast.Constant(int(number)) if number < SMALL:
            yield sign, int(number)
        case _:
            yield sign, None


def steady_indices(loop: ast.For, counter: str, integers: set[str], arrays: set[str]) -> dict[ast.Subscript, Index]:
    """Those of the form `array[counter + ...]`, where the loop changes nothing else of it. Only in innermost loops."""
    nodes = [node for statement in loop.body for node in ast.walk(statement)]
    changed = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    if counter in changed or any(isinstance(node, ast.For | ast.While) for node in nodes):
        return {}
    found: dict[ast.Subscript, Index] = {}
    for node in nodes:
        if isinstance(node, ast.Subscript) and isinstance(node.value, ast.Name) and node.value.id in arrays - changed:
            terms = list(_terms(node.slice))
            numbers = [sign * term for sign, term in terms if isinstance(term, int)]
            names = [(sign, term) for sign, term in terms if isinstance(term, str) and term != counter]
            if (
                (1, counter) in terms
                and len(numbers) + len(names) == len(terms) - 1 <= _MOST_TERMS
                and all(name in integers - changed for _, name in names)
            ):
                found[node] = Index(node.value.id, tuple(names), sum(numbers))
    return found
