"""The `formation` mode: its law, and which neighbours are heard."""

from typing import TYPE_CHECKING

from adcs_interface.enums import Event
from adcs_interface.memory import at
from adcs_interface.signals.formation import MAX_NEIGHBOURS

from .. import kernels
from .events import raise_event

if TYPE_CHECKING:
    from ..typings import Floats, Ints


def step(f: Floats, n: Ints) -> int:
    """Sets `law_torque_Nm`, in place of the chosen law."""
    if not n[at.in_formation]:
        n[at.in_formation] = 1
        n[at.reported_neighbour_bits] = n[at.law_started] = n[at.estimating] = 0
        kernels.reset_control(f, n)
        kernels.join_formation(f, n)
    failed = kernels.synchronise(f, n)
    if n[at.slow_phase] == 0 and n[at.neighbour_bits] != n[at.reported_neighbour_bits]:
        _report_neighbours(n)
    return failed


def _report_neighbours(n: Ints) -> None:
    for place in range(MAX_NEIGHBOURS):
        heard = n[at.neighbour_bits] >> place & 1
        if heard != n[at.reported_neighbour_bits] >> place & 1:
            raise_event(n, Event.NEIGHBOUR_HEARD if heard else Event.NEIGHBOUR_LOST, n[at.neighbour_numbers + place])
    n[at.reported_neighbour_bits] = n[at.neighbour_bits]
