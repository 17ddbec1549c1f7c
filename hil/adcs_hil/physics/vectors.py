"""Vector and quaternion arithmetic on tuples, which Numba keeps in registers.

The simulator shares no mathematics with the laws, so that one sign error cannot cancel itself.
"""

import math
from typing import Any, TypeAlias

from ..jit import inlined

Vector: TypeAlias = Any
Quaternion: TypeAlias = Any


@inlined
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scale(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inlined
def any_of(a: Vector) -> bool:
    return a[0] != 0 or a[1] != 0 or a[2] != 0


@inlined
def three(values: Any, start: int) -> Vector:
    return values[start], values[start + 1], values[start + 2]


@inlined
def four(values: Any, start: int) -> Quaternion:
    return values[start], values[start + 1], values[start + 2], values[start + 3]


@inlined
def row(matrix: Any, index: int) -> Vector:
    return matrix[index, 0], matrix[index, 1], matrix[index, 2]


@inlined
def transform(matrix: Any, a: Vector) -> Vector:
    return dot(row(matrix, 0), a), dot(row(matrix, 1), a), dot(row(matrix, 2), a)


@inlined
def put(target: Any, start: int, values: Any) -> None:
    for index in range(len(values)):
        target[start + index] = values[index]


@inlined
def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@inlined
def inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@inlined
def rotate(q: Quaternion, a: Vector) -> Vector:
    """From the frame that `q` describes to its reference."""
    axis = (q[1], q[2], q[3])
    return add(a, scale(cross(axis, add(cross(axis, a), scale(a, q[0]))), 2.0))


@inlined
def rotate_back(q: Quaternion, a: Vector) -> Vector:
    return rotate(inverse(q), a)


@inlined
def from_rotation_vector(angle_rad: Vector) -> Quaternion:
    angle = length(angle_rad)
    factor = math.sin(0.5 * angle) / angle if angle > 0 else 0.5
    return math.cos(0.5 * angle), angle_rad[0] * factor, angle_rad[1] * factor, angle_rad[2] * factor


@inlined
def angle_between(p: Quaternion, q: Quaternion) -> float:
    difference = multiply(inverse(p), q)
    return 2 * math.atan2(length(three(difference, 1)), abs(difference[0]))
