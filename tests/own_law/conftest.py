import pytest

from adcs_boards.own_law import starter
from board.conftest import blank  # noqa: F401


@pytest.fixture
def law(tmp_path):
    """The file of `adcs new law`, with its scenario beside it, in a folder that is not the current one."""
    return starter.write(tmp_path / "my team" / "mylaw.py")[0]
