"""Starts a session that no earlier boot had, so that no command of an earlier one can be replayed.

Either of its two words is enough: one counts boots in the flash, and the other is random. Nothing is written once the
loop runs. Where a power cut in a write could lose the firmware, or the write fails, both words are random.
"""

import os
from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK
from adcs_interface.enums import Result
from adcs_interface.memory import at
from adcs_interface.signals.board import SESSION_FILES

from .. import core
from . import store

if TYPE_CHECKING:
    from ..state import State


def random_word() -> int:
    return int.from_bytes(os.urandom(4), "big") & COUNTER_MASK


def start(state: State, key: bytes, may_write: bool) -> None:
    # A number is used only once it has been read back.
    counted = may_write and store.write_next(SESSION_FILES, b"") == Result.ACCEPTED
    state.n[at.boot_number] = store.newest(SESSION_FILES)[0] & COUNTER_MASK if counted else random_word()
    state.n[at.boot_nonce] = random_word()
    state.uplink[: len(key)] = key
    core.take_key(state)
