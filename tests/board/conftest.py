from contextlib import ExitStack

import pytest

from board.bench_rig import Rig, built, profile


@pytest.fixture
def blank(tmp_path):
    """Makes boards with nothing on their flash."""
    with ExitStack() as stack:
        yield lambda wiring=None, **options: stack.enter_context(Rig(tmp_path, wiring, **options))


@pytest.fixture
def flashed(blank):
    """Makes boards that hold the firmware, and are not yet switched on."""

    def make(wiring=None, settings=None, flight=False, **options):
        wiring = wiring or profile()
        return blank(wiring, **options).install(built(wiring, flight, **settings or {}))

    return make
