"""Resetting the board, and telling the next boot why."""

import io
import os
import sys

import machine

from adcs_interface.board_signals import FAILURE_FILE, MAINTENANCE_FILE, RESET_NOTE_FILE, ResetCause
from adcs_interface.packets import MAX_TAIL_BYTES

from .store import write_file


def _read(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            return file.read()
    except OSError:
        return b""


def take_cause() -> int:
    """A note comes first, because rp2 reports its own `machine.reset` as the watchdog."""
    note = _read(RESET_NOTE_FILE)
    if note:
        try:
            os.remove(RESET_NOTE_FILE)
        except OSError:
            pass
        return note[0]
    causes = {
        machine.PWRON_RESET: ResetCause.POWER_ON,
        machine.WDT_RESET: ResetCause.WATCHDOG,
        getattr(machine, "HARD_RESET", -1): ResetCause.RESET_PIN,
    }
    return causes.get(machine.reset_cause(), ResetCause.UNKNOWN)


def last_failure() -> bytes:
    return _read(FAILURE_FILE)[-MAX_TAIL_BYTES:]


def note_failure(error: Exception) -> None:
    text = io.BytesIO()
    sys.print_exception(error, text)
    write_file(RESET_NOTE_FILE, bytes((ResetCause.EXCEPTION,)))
    write_file(FAILURE_FILE, text.getvalue())


def note_maintenance() -> None:
    write_file(MAINTENANCE_FILE, b"")


def note_command(maintenance: bool) -> None:
    if maintenance:
        note_maintenance()
    write_file(RESET_NOTE_FILE, bytes((ResetCause.COMMANDED,)))
