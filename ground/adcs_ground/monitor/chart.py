"""Line plots in Braille characters, each of which has two dots across and four down."""

import math
from collections.abc import Sequence

from rich.text import Text

COLOURS = ("bright_red", "bright_green", "bright_cyan", "bright_yellow")
_DOT_BITS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_LABEL_WIDTH = 6
_SHORTEST_SPAN_S = 30
_LOGARITHMIC_RANGE = (0.01, 180.0)


def _round_up(value: float) -> float:
    """The next of 1, 2, 5, 10 and so on, so that the scale seldom changes."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value)


def chart(
    title: str, times_s: Sequence[float], rows: Sequence[Sequence[float]], width: int, height: int, logarithmic: bool
) -> Text:
    """A title line over a line for each column of `rows`. Each dot column spans its samples, so no spike is lost."""
    cells_across, cells_down = max(width - _LABEL_WIDTH - 1, 1), max(height - 1, 1)
    span_s = max(times_s[-1] - times_s[0], _SHORTEST_SPAN_S) if times_s else _SHORTEST_SPAN_S
    if logarithmic:
        low, high = _LOGARITHMIC_RANGE
    else:
        high = _round_up(max([1.0, *(abs(value) for row in rows for value in row if math.isfinite(value))]))
        low = -high

    def dot_row(value: float) -> int:
        value = min(max(value, low), high)
        share = math.log(value / low) / math.log(high / low) if logarithmic else (value - low) / (high - low)
        return round((1 - share) * (4 * cells_down - 1))

    dot_columns = [round((2 * cells_across - 1) * (1 - (times_s[-1] - t) / span_s)) for t in times_s]
    cells: dict[tuple[int, int], tuple[int, str]] = {}
    for series, colour in zip(zip(*rows, strict=True), COLOURS[2:] if logarithmic else COLOURS, strict=False):
        reach: dict[int, list[float]] = {}
        for index, (x, value) in enumerate(zip(dot_columns, series, strict=True)):
            if math.isfinite(value):
                joined = index and x == dot_columns[index - 1] + 1 and math.isfinite(series[index - 1])
                reach.setdefault(x, [series[index - 1]] if joined else []).append(value)
        for x, reached in reach.items():
            for y in range(dot_row(max(reached)), dot_row(min(reached)) + 1):
                bits, _ = cells.get((x // 2, y // 4), (0, ""))
                cells[x // 2, y // 4] = bits | _DOT_BITS[x % 2][y % 4], colour

    text = Text(f"{title}, {span_s:.0f} s", "bold", no_wrap=True)
    for row in range(cells_down):
        label = f"{high:g}" if row == 0 else f"{low:g}" if row == cells_down - 1 else ""
        text.append(f"\n{label[: _LABEL_WIDTH - 1]:>{_LABEL_WIDTH - 1}}│", "not bold dim")
        for column in range(cells_across):
            bits, colour = cells.get((column, row), (0, ""))
            text.append(chr(0x2800 + bits) if bits else " ", f"not bold {colour}" if bits else None)
    return text
