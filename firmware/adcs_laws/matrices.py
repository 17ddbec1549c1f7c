"""Small symmetric matrices: keeping them in a signal, and solving with them."""

import math

import casadi as ca

from .maths import Expr, column


def _upper(size: int) -> list[tuple[int, int]]:
    return [(row, other) for row in range(size) for other in range(row, size)]


def packed(matrix: Expr) -> Expr:
    """The upper triangle, by rows."""
    return column(matrix[entry] for entry in _upper(matrix.size1()))


def unpacked(words: Expr) -> Expr:
    size = math.isqrt(2 * words.numel())
    matrix = ca.SX(size, size)
    for index, (row, other) in enumerate(_upper(size)):
        matrix[row, other] = matrix[other, row] = words[index]
    return matrix


def whitened(spread: Expr, columns: Expr) -> Expr:
    """L⁻¹ `columns`, where L Lᵀ = `spread`: forward substitution with its Cholesky factor."""
    size, rows = spread.size1(), ca.horzcat(spread, columns)
    for pivot in range(size):
        rows[pivot, :] *= 1 / ca.sqrt(rows[pivot, pivot])
        for below in range(pivot + 1, size):
            rows[below, :] -= rows[pivot, below] * rows[pivot, :]
    return rows[:, size:]


def inverse(matrix: Expr) -> Expr:
    """Of one that is positive definite."""
    half = whitened(matrix, ca.SX.eye(matrix.size1()))
    return half.T @ half
