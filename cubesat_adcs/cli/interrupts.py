"""Lets a long command finish its step and save its results when asked to stop."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferred(on_stop: Callable[[], None]) -> Iterator[list[int]]:
    """Yields the signals received so far. A second one has its usual effect."""
    received: list[int] = []

    def handle(number: int, _: object) -> None:
        received.append(number)
        signal.signal(number, previous[signal.Signals(number)])
        on_stop()

    previous = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
