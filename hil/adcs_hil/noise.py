"""The numbers of NumPy's `default_rng(seed).standard_normal`, bit for bit, in a third of its time.

NumPy calls its generator through a pointer, and branches on each number's sign, which no processor can predict.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.random import _constants as ziggurat

from .jit import entry_point, inlined

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
# Indexed by the layer, and above it the sign.
_WIDTHS = np.concatenate([ziggurat.wi_double, -ziggurat.wi_double])
_SURELY_INSIDE = ziggurat.ki_double.astype(np.int64)
_HEIGHTS = ziggurat.fi_double
_TAIL, _PER_TAIL = float(ziggurat.ziggurat_nor_r), float(ziggurat.ziggurat_nor_inv_r)


@intrinsic
def _next_bits(_: Any, words: Any) -> Any:
    """PCG64. `words` are its 128-bit state and increment."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, wide = ir.IntType(64), ir.IntType(128)
        place = builder.bitcast(context.make_array(words)(context, builder, arguments[0]).data, wide.as_pointer())
        increment = builder.load(builder.gep(place, [word(1)]), align=8)
        state = builder.add(builder.mul(builder.load(place, align=8), wide(_MULTIPLIER)), increment)
        builder.store(state, place, align=8)
        high = builder.trunc(builder.lshr(state, wide(64)), word)
        mixed = builder.xor(high, builder.trunc(state, word))
        rotate = builder.module.declare_intrinsic("llvm.fshr", [word], ir.FunctionType(word, [word] * 3))
        return builder.call(rotate, [mixed, mixed, builder.lshr(high, word(58))])

    return types.int64(words), generate


@inlined
def _uniform(words: Any) -> float:
    return float(_next_bits(words) >> 11 & (1 << 53) - 1) * 2.0**-53


@inlined
def _normal(words: Any) -> float:
    while True:
        bits = _next_bits(words)
        layer, size = bits & 0xFF, bits >> 9 & (1 << 52) - 1
        value: float = size * _WIDTHS[bits & 0x1FF]
        if size < _SURELY_INSIDE[layer]:
            return value
        while not layer:
            beyond = -_PER_TAIL * math.log1p(-_uniform(words))
            if -2 * math.log1p(-_uniform(words)) > beyond * beyond:
                return -(_TAIL + beyond) if size & 0x100 else _TAIL + beyond
        height = (_HEIGHTS[layer - 1] - _HEIGHTS[layer]) * _uniform(words) + _HEIGHTS[layer]
        if height < math.exp(-0.5 * value * value):
            return value


@entry_point
def _fill(words: Any, values: Any) -> None:
    for index in range(len(values)):
        values[index] = _normal(words)


class Normals:
    def __init__(self, seed: list[int]) -> None:
        start = np.random.PCG64(seed).state["state"]
        self._words = np.array(
            [start[name] >> shift & 2**64 - 1 for name in ("state", "inc") for shift in (0, 64)], "u8"
        )

    def fill(self, values: Any) -> None:
        """`values` is a contiguous array of any shape."""
        _fill(self._words, values.reshape(-1))
