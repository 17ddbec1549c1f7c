from board.conftest import blank, flashed  # noqa: F401
