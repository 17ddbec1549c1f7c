"""Telling the next boot why the board was reset, and hearing that from the last one."""

import io
import os
import sys

import machine

from adcs_interface.packets import MAX_TAIL_BYTES
from adcs_interface.signals.board import (
    BOOT_CAUSE_MASK,
    BOOT_FELL_BACK,
    BOOT_IN_FLIGHT,
    BOOT_SPARE_STORAGE,
    BOOT_TRIES_MASK,
    BOOT_TRY,
    FAILURE_FILE,
    MAINTENANCE_FILE,
    RESET_NOTE_FILE,
    ResetCause,
)

from .store import write_file


def _read(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            return file.read()
    except OSError:
        return b""


class BootWord:
    """The register that main.py sets up at each boot."""

    def __init__(self, address: int) -> None:
        self.address = address
        word = machine.mem32[address]
        self.fell_back = bool(word & BOOT_FELL_BACK)
        self.follows_failed_boot = self.fell_back or word & BOOT_TRIES_MASK > BOOT_TRY
        self.in_flight = bool(word & BOOT_IN_FLIGHT)
        self.spare_storage = bool(word & BOOT_SPARE_STORAGE)

    def _put(self, mask: int, bits: int) -> None:
        machine.mem32[self.address] = machine.mem32[self.address] & ~mask | bits

    def settle(self) -> None:
        """This boot is not a failed one."""
        self._put(BOOT_TRIES_MASK, 0)

    def take_cause(self) -> int:
        """What the last boot said comes first, because rp2 reports its own `machine.reset` as the watchdog."""
        told = machine.mem32[self.address] & BOOT_CAUSE_MASK
        self._put(BOOT_CAUSE_MASK, 0)
        # The first release's firmware says it in a file.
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
        return told or causes.get(machine.reset_cause(), ResetCause.UNKNOWN)

    def note_failure(self, error: Exception) -> None:
        self._put(BOOT_CAUSE_MASK, ResetCause.EXCEPTION)
        text = io.BytesIO()
        sys.print_exception(error, text)
        if not self.spare_storage and text.getvalue() != _read(FAILURE_FILE):
            write_file(FAILURE_FILE, text.getvalue())

    def note_command(self, maintenance: bool) -> None:
        self._put(BOOT_CAUSE_MASK, ResetCause.COMMANDED)
        self.settle()
        if maintenance:
            note_maintenance()


def last_failure() -> bytes:
    return _read(FAILURE_FILE)[-MAX_TAIL_BYTES:]


def note_maintenance() -> None:
    write_file(MAINTENANCE_FILE, b"")
