"""Measurements that arrive on the link. They come too often to be answered as commands are."""

from adcs_interface import COUNTER_MASK
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, Apid
from adcs_interface.tables import byte_map

from .. import kernels
from ..memory import Memory, scatter
from .transport import Uplink


def take(apid: int, uplink: Uplink, memory: Memory) -> bool:
    """Returns False if the packet is no such measurement."""
    if BUILT.formation and apid == Apid.NEIGHBOUR:
        if _unpack(uplink, memory, byte_map.neighbour):
            kernels.hear_neighbour(memory.f, memory.n)
        return True
    if BUILT.thrusters and apid == Apid.POSITION_FIX:
        if _unpack(uplink, memory, byte_map.position_fix):
            memory.n[at.fix_fresh] = memory.n[at.thrusters]
        return True
    return False


def _unpack(uplink: Uplink, memory: Memory, fields: bytes) -> int:
    map_bytes = len(fields)
    if uplink.packet_end < HEADER_BYTES + map_bytes // 2:
        memory.n[at.frames_rejected] = memory.n[at.frames_rejected] + 1 & COUNTER_MASK
        return 0
    return scatter(uplink.packet, HEADER_BYTES, fields, map_bytes, memory.f_bytes, memory.n_bytes)
