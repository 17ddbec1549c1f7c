"""A fingerprint of the declarations, by which the ground tells whether a firmware speaks as it does."""

import zlib

from .packets import PACKETS
from .parameters import PARAMETERS

_WIRE_FACTS = (
    [(packet.apid, [(field.name, field.code, field.count) for field in packet.fields]) for packet in PACKETS.values()],
    [(parameter.name, parameter.shape, parameter.low, parameter.high) for parameter in PARAMETERS.values()],
)
# Thirty bits, to stay a small integer on the board.
DICTIONARY_HASH = zlib.crc32(repr(_WIRE_FACTS).encode()) >> 2
