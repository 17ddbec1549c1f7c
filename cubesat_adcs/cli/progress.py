"""Progress on standard error: a bar in a terminal, and a line for each tenth in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from .app import err


@contextmanager
def progress(total: float, unit: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the amount done."""
    if err.is_terminal:
        count = TextColumn(f"{{task.completed:.0f}} of {total:.7g} {unit}")
        with Progress(BarColumn(), count, TimeRemainingColumn(), console=err, transient=True) as bar:
            task = bar.add_task("", total=total)
            yield lambda done: bar.update(task, completed=done)
        return
    shown = 0

    def show(done: float) -> None:
        nonlocal shown
        if (tenths := int(10 * done / total + 1e-9)) > shown:
            shown = tenths
            err.print(f"{10 * tenths:3d}%  {done:.7g} of {total:.7g} {unit}")

    yield show
