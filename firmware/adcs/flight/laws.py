"""Runs the chosen control law."""

from typing import TYPE_CHECKING

from adcs_interface.enums import Event, Mode, Result
from adcs_interface.features import BUILT
from adcs_interface.memory import at

from .. import kernels
from .events import raise_event

if BUILT.formation:
    from . import formation
if BUILT.pose:
    from . import pose

if TYPE_CHECKING:
    from ..typings import Floats, Ints


def configure(f: Floats, n: Ints) -> int:
    """After any change of parameters."""
    if n[at.law] != n[at.active_law]:
        n[at.active_law] = n[at.law]
        n[at.law_started] = 0
        raise_event(n, Event.LAW_CHANGED, n[at.law])
    return kernels.configure_loop(f, n) | kernels.law_tune(f, n, n[at.law])


def step(f: Floats, n: Ints, starting: bool) -> int:
    """Sets `law_torque_Nm`. `starting` means that no law ran in the tick before."""
    if BUILT.formation and n[at.active_mode] == Mode.FORMATION:
        return formation.step(f, n)
    if BUILT.pose and n[at.active_mode] == Mode.POSE:
        return pose.step(f, n)
    failed = 0
    if starting:
        n[at.handover_due] = n[at.law_started] = 0
        kernels.reset_control(f, n)
    if not n[at.law_started]:
        n[at.law_started] = 1
        n[at.switch_sense] = n[at.switch_mode] = n[at.switch_count] = n[at.estimating] = 0
        failed = kernels.law_start(f, n, n[at.law])
    failed |= kernels.law_step(f, n, n[at.law])
    if n[at.identification_due]:
        failed |= kernels.indirect_identify(f, n)
    if n[at.handover_due]:
        n[at.handover_due] = 0
        failed |= kernels.hand_over(f, n)
    return failed


def take_command(f: Floats, n: Ints) -> int:
    """Answers `adopt_inertia` with a Result."""
    n[at.adoption_requested] = 0
    if not n[at.estimating]:
        return Result.NO_ESTIMATE
    kernels.stage_estimate(f, n)
    kernels.check_staged(f, n)
    if n[at.staged_result] == Result.ACCEPTED:
        kernels.adopt_estimate(f, n)
        n[at.parameters_changed] = n[at.handover_due] = 1
    return n[at.staged_result]
