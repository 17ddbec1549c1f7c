"""The pseudo-inverse and null space of the wheels that are in use."""

import casadi as ca

from adcs_interface import WHEEL_COUNT

from ..kernel import Signals, kernel
from ..maths import Expr, select

# An axis closer than 0.6° to the span of the others adds no usable direction.
_DEPENDENT = 1e-4


def _pseudo_inverse(layout: Expr) -> Expr:
    """Greville (1960), a column at a time. It holds for any rank, so for one wheel as for four."""
    inverse = ca.SX(0, 3)
    for wheel in range(layout.size2()):
        axis = layout[:, wheel]
        coordinates = inverse @ axis
        outside = axis - layout[:, :wheel] @ coordinates
        row = select(
            ca.sumsqr(outside) > _DEPENDENT,
            outside / ca.sumsqr(outside),
            inverse.T @ coordinates / (1 + ca.sumsqr(coordinates)),
        )
        inverse = ca.vertcat(inverse - coordinates @ row.T, row.T)
    return inverse


@kernel
def configure_wheels(s: Signals) -> None:
    layout = s.wheel_axes.T @ ca.diag(s.wheel_active)
    s.pseudo_inverse = _pseudo_inverse(layout)
    in_use = ca.sum1(layout * layout).T > 0
    projector = ca.diag(in_use) - s.pseudo_inverse @ layout
    # Every column of the projector is a null vector. The longest is the most accurate.
    longest, length_squared = projector[:, 0], projector[0, 0]
    for wheel in range(1, WHEEL_COUNT):
        longer = length_squared < projector[wheel, wheel]
        longest = select(longer, projector[:, wheel], longest)
        length_squared = select(longer, projector[wheel, wheel], length_squared)
    null = select(length_squared > 0.1, longest / ca.sqrt(length_squared), 0)
    s.null_vector = select(ca.fabs(null) > 1e-4, null, 0)
