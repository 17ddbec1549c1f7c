"""Range checks on commanded values. They are kernels because the firmware cannot touch a float itself."""

import casadi as ca

from adcs_interface import WHEEL_COUNT
from adcs_interface.enums import Result, Rule
from adcs_interface.parameter import AUTO_WORD, UNIT_TOLERANCE, Inertia

from .kernel import Signals, kernel
from .maths import Expr, all_of, any_of, items, norm, select


def _near_unit(vector: Expr) -> Expr:
    return ca.fabs(norm(vector) - 1) <= UNIT_TOLERANCE


def _is_inertia(words: Expr) -> Expr:
    xx, xy, xz, yx, yy, yz, zx, zy, zz = items(words[:9])
    asymmetry = ca.fabs(xy - yx) + ca.fabs(xz - zx) + ca.fabs(yz - zy)
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    large_enough = (moment >= Inertia.SMALLEST_KG_M2 for moment in (xx, yy, zz))
    return all_of(asymmetry <= 1e-5 * (xx + yy + zz), xy * xy < xx * yy, determinant > 0, *large_enough)


@kernel
def check_staged(s: Signals) -> None:
    words, rule = s.staged_words, s.staged_rule
    asks_derivation = all_of(s.staged_derivable, words[0] == AUTO_WORD)
    low = select(asks_derivation, AUTO_WORD, s.staged_low)
    high = select(asks_derivation, AUTO_WORD, s.staged_high)
    in_range, only_signs = ca.SX(1), ca.SX(1)
    for index, word in enumerate(items(words)):
        unused = s.staged_count <= index
        in_range = select(unused, in_range, all_of(low <= word, word <= high, in_range))
        if index < WHEEL_COUNT:
            only_signs = select(unused, only_signs, all_of(ca.fabs(word) == 1, only_signs))
    axes = (words[3 * wheel : 3 * wheel + 3] for wheel in range(WHEEL_COUNT))
    rules = (
        (Rule.INTEGER, ca.floor(words[0]) == words[0], Result.OUT_OF_RANGE),
        (Rule.SIGNS, only_signs, Result.OUT_OF_RANGE),
        (Rule.UNIT_QUATERNION, _near_unit(words[:4]), Result.NOT_UNIT_LENGTH),
        (Rule.AXES, all_of(*(any_of(_near_unit(a), norm(a) == 0) for a in axes)), Result.NOT_UNIT_LENGTH),
        (Rule.INERTIA, _is_inertia(words), Result.NOT_POSITIVE_DEFINITE),
    )
    result = ca.SX(int(Result.ACCEPTED))
    for applies_to, holds, refusal in rules:
        result = select(rule == int(applies_to), select(holds, result, int(refusal)), result)
    s.staged_result = select(in_range, result, int(Result.OUT_OF_RANGE))
    s.staged_integer = select(all_of(rule == int(Rule.INTEGER), in_range), words[0], 0)


@kernel
def stage_integer(s: Signals) -> None:
    s.staged_words = ca.vertcat(s.staged_integer, ca.SX.zeros(s.staged_words.numel() - 1))
