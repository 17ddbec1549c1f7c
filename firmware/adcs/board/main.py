"""Boots the newest whole firmware, unless the maintenance pin or a note from the last boot says to stay in the REPL.

A build puts this file at the root of the board's storage. It imports nothing of the firmware until it has decided,
so that a broken firmware cannot lock anyone out.
"""

import io
import json
import os
import sys
import time
from typing import Any

import machine
import micropython

from adcs_interface.signals.board import (
    BOOT_CAUSE_MASK,
    BOOT_FELL_BACK,
    BOOT_FILE,
    BOOT_GENERATION_SHIFT,
    BOOT_IN_FLIGHT,
    BOOT_MARK,
    BOOT_SPARE_STORAGE,
    BOOT_TRIES_MASK,
    BOOT_TRY,
    CLOCK_WORD_OFFSET,
    FAILURE_FILE,
    MAINTENANCE_FILE,
    RESET_NOTE_FILE,
    RP2_BOOT_WORD_ADDRESS,
    SLOTS,
    ResetCause,
)

# For loading the firmware, and within what every port allows.
WATCHDOG_MS = 8000
RETRY_S = 1

if sys.platform == "pyboard":
    import stm

    WORD = stm.RTC + stm.RTC_BKP0R
else:
    WORD = RP2_BOOT_WORD_ADDRESS


def read(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            return file.read()
    except OSError:
        return b""


def write(name: str, data: bytes) -> None:
    """Not if it is there already, so that boots which keep failing do not wear the flash out."""
    if read(name) != data:
        with open(name, "wb") as file:
            file.write(data)


def whole_slots() -> "list[tuple[int, str, dict[str, Any]]]":
    """The newest first. A slot's boot file is written last, and one that was cut short is not JSON."""
    slots = []
    for slot in SLOTS:
        text = read(slot + "/" + BOOT_FILE)
        try:
            boot = json.loads(text)
            if text.endswith(b"}"):
                slots.append((int(boot["generation"]), slot, boot))
        except (ValueError, KeyError, TypeError):
            pass
    return sorted(slots, reverse=True)


def start_word(generation: int, newest: "dict[str, Any]") -> None:
    mark = BOOT_MARK | (generation & 0xFF) << BOOT_GENERATION_SHIFT
    word = machine.mem32[WORD]
    if machine.reset_cause() == machine.PWRON_RESET:
        word = mark
    elif word & ~0xFF != mark:
        # `adcs flash` has just been here.
        word = mark | ResetCause.COMMANDED
    if newest.get("flight"):
        word |= BOOT_IN_FLIGHT | (BOOT_SPARE_STORAGE if newest.get("fragile_storage") else 0)
    machine.mem32[WORD] = word


def maintenance_wanted(pin_name: "int | str") -> bool:
    try:
        os.remove(MAINTENANCE_FILE)
        # The first release's firmware leaves such a note by itself, when it keeps failing.
        unasked = machine.mem32[WORD] & BOOT_IN_FLIGHT and read(RESET_NOTE_FILE) == bytes((ResetCause.EXCEPTION,))
        # A note that has outlived a loss of power is stale.
        if machine.reset_cause() != machine.PWRON_RESET and not unasked:
            return True
    except OSError:
        pass
    pin_id = pin_name if isinstance(pin_name, int) else getattr(machine.Pin.cpu, pin_name)
    pin = machine.Pin(pin_id, machine.Pin.IN, machine.Pin.PULL_UP)
    time.sleep(0.01)
    return not pin.value()


def start(slot: str) -> None:
    sys.path.insert(0, slot)
    from adcs.board import lifecycle

    # The first release's firmware has no boot word, but reports whatever cause this note gives.
    if machine.mem32[WORD] & BOOT_FELL_BACK and not hasattr(lifecycle, "BootWord"):
        write(RESET_NOTE_FILE, bytes((ResetCause.FALLBACK,)))
    lifecycle.run()


def fly(slots: "list[str]") -> None:
    """Ends only by a reset. This boot counts as failed, until the firmware says that it has settled."""
    word = machine.mem32[WORD]
    if word & BOOT_TRIES_MASK == BOOT_TRIES_MASK:
        word = word & ~BOOT_TRIES_MASK ^ (BOOT_FELL_BACK if len(slots) > 1 else 0)
    machine.mem32[WORD] = word + BOOT_TRY
    try:
        machine.WDT(timeout=WATCHDOG_MS)
        start(slots[-1 if word & BOOT_FELL_BACK else 0])
    except BaseException as error:
        machine.mem32[WORD] = machine.mem32[WORD] & ~BOOT_CAUSE_MASK | ResetCause.EXCEPTION
        text = io.BytesIO()
        sys.print_exception(error, text)
        if not word & BOOT_SPARE_STORAGE:
            write(FAILURE_FILE, text.getvalue())
        time.sleep(RETRY_S)
    finally:
        machine.reset()


def boot() -> None:
    # A host may still be sending commands from before the reset, and their byte 03 is no Ctrl-C.
    micropython.kbd_intr(-1)
    slots = whole_slots()
    if not slots:
        print("adcs: no firmware; run `adcs flash`")
        return
    generation, slot, newest = slots[0]
    start_word(generation, newest)
    try:
        if maintenance_wanted(newest["maintenance_pin"]):
            # Nothing keeps the retained clock going from here on.
            machine.mem32[WORD + CLOCK_WORD_OFFSET] = 0
            print("adcs: maintenance; reset to start the firmware")
            return
    except Exception:
        if not newest.get("flight"):
            raise
    if newest.get("flight"):
        fly([name for _, name, _ in slots])
    else:
        start(slot)


try:
    boot()
finally:
    micropython.kbd_intr(3)
