"""Hamilton quaternions, scalar first, that take body vectors to the reference frame."""

import casadi as ca

from .maths import Expr, atan2_first_quadrant, items, norm, select, sin_cos

IDENTITY = ca.DM([1, 0, 0, 0])


def product(left: Expr, right: Expr) -> Expr:
    scalar = left[0] * right[0] - ca.dot(left[1:], right[1:])
    return ca.vertcat(scalar, left[0] * right[1:] + right[0] * left[1:] + ca.cross(left[1:], right[1:]))


def relative(origin: Expr, attitude: Expr) -> Expr:
    """origin⁻¹ ⊗ attitude: the attitude as seen from the origin's axes."""
    vector = origin[0] * attitude[1:] - attitude[0] * origin[1:] - ca.cross(origin[1:], attitude[1:])
    return ca.vertcat(ca.dot(origin, attitude), vector)


def conjugate(attitude: Expr) -> Expr:
    return ca.vertcat(attitude[0], -attitude[1:])


def to_reference(attitude: Expr, vector_body: Expr) -> Expr:
    twice = 2 * ca.cross(attitude[1:], vector_body)
    return vector_body + attitude[0] * twice + ca.cross(attitude[1:], twice)


def to_body(attitude: Expr, vector_reference: Expr) -> Expr:
    twice = 2 * ca.cross(vector_reference, attitude[1:])
    return vector_reference + attitude[0] * twice + ca.cross(twice, attitude[1:])


def to_matrix(attitude: Expr) -> Expr:
    cross = ca.skew(attitude[1:])
    return ca.SX.eye(3) + 2 * (attitude[0] * cross + cross @ cross)


def unit(quaternion: Expr) -> Expr:
    return quaternion * (1 / norm(quaternion))


def turned(attitude: Expr, rotation_body_rad: Expr) -> Expr:
    """The attitude after a small rotation in its own axes, exact to fifth order in the angle."""
    tangent_scale = 0.5 + ca.sumsqr(rotation_body_rad) * (1 / 24)
    return unit(product(attitude, ca.vertcat(1, rotation_body_rad * tangent_scale)))


def angle_rad(rotation: Expr) -> Expr:
    """The angle of the short way round."""
    return 2 * atan2_first_quadrant(norm(rotation[1:]), ca.fabs(rotation[0]))


def from_euler(roll_pitch_yaw_rad: Expr) -> Expr:
    """3-2-1 angles: yaw, then pitch, then roll."""
    return from_half_euler(*sin_cos(0.5 * roll_pitch_yaw_rad))


def from_half_euler(sines: Expr, cosines: Expr) -> Expr:
    (sr, sp, sy), (cr, cp, cy) = items(sines), items(cosines)
    return product(product(ca.vertcat(cy, 0, 0, sy), ca.vertcat(cp, 0, sp, 0)), ca.vertcat(cr, sr, 0, 0))


def from_matrix(body_to_reference: Expr) -> Expr:
    """Shepperd (1978). The result has unit length only if the matrix is a rotation."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = (items(body_to_reference[row, :].T) for row in range(3))
    candidates = (
        ca.vertcat(1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        ca.vertcat(zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
        ca.vertcat(xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
        ca.vertcat(yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz),
    )
    best, pivot = candidates[0], candidates[0][0]
    for index in (1, 2, 3):
        better = pivot < candidates[index][index]
        best, pivot = select(better, candidates[index], best), select(better, candidates[index][index], pivot)
    return best * (0.5 / ca.sqrt(pivot))
