"""Measurements that arrive on the link. They come too often to be answered as commands are."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, Apid
from adcs_interface.routes import route

from .. import kernels
from . import transport

if TYPE_CHECKING:
    from ..state import State


def take(s: State, apid: int) -> bool:
    """Returns False if the packet is no such measurement."""
    if BUILT.formation and apid == Apid.NEIGHBOUR:
        if _unpack(s, route.neighbour):
            kernels.hear_neighbour(s.f, s.n)
        return True
    if BUILT.thrusters and apid == Apid.POSITION_FIX:
        if _unpack(s, route.position_fix):
            s.n[at.fix_fresh] = s.n[at.thrusters]
        return True
    if BUILT.star_tracker and apid == Apid.STAR_FIX:
        if _unpack(s, route.star_fix):
            s.n[at.star_fresh] = s.n[at.star_tracker]
        return True
    return False


def _unpack(s: State, its_route: int) -> int:
    end = transport.unpack(s, its_route, HEADER_BYTES)
    if not end:
        s.n[at.frames_rejected] = s.n[at.frames_rejected] + 1 & COUNTER_MASK
    return end
