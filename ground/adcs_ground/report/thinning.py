"""Fewer points for a plot, in bounded memory, without hiding a spike."""

from typing import Any

import numpy as np

BUCKETS = 2000


def _bucket_numbers(t_s: Any, buckets: int) -> Any:
    # Widths are powers of two, so that the buckets of a longer span are made of whole earlier ones.
    width_s = 2.0 ** np.ceil(np.log2(max(np.ptp(t_s), 1e-9) / buckets))
    return np.floor(t_s / width_s)


def _firsts(numbers: Any) -> Any:
    return np.flatnonzero(np.diff(numbers, prepend=-np.inf))


def thinned(t_s: Any, values: Any, buckets: int = BUCKETS) -> tuple[Any, Any]:
    """The ends, and each time bucket's lowest point, highest point and first gap."""
    if len(values) <= 2 * buckets:
        return t_s, values
    numbers = _bucket_numbers(t_s, buckets)
    starts = _firsts(numbers)
    sizes = np.diff(starts, append=len(values))
    lowest, highest = (np.repeat(extreme.reduceat(values, starts), sizes) for extreme in (np.fmin, np.fmax))
    kept = [np.array([0, len(values) - 1])]
    for wanted in (values == lowest, values == highest, np.isnan(values)):
        indices = np.flatnonzero(wanted)
        kept.append(indices[_firsts(numbers[indices])])
    indices = np.unique(np.concatenate(kept))
    return t_s[indices], values[indices]


def sampled(t_s: Any, rows: Any, count: int = 2 * BUCKETS) -> tuple[Any, Any]:
    """About `count` whole rows at most, evenly spread in time: the frames of an animation."""
    if len(rows) <= count:
        return t_s, rows
    indices = np.unique(np.append(_firsts(_bucket_numbers(t_s, count)), len(rows) - 1))
    return t_s[indices], rows[indices]
