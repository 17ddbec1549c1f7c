"""Boots the newest whole firmware, unless the maintenance pin or a note from the last boot says to stay in the REPL.

A build puts this file at the root of the board's storage. It imports nothing of the firmware until it has decided,
so that a broken firmware cannot lock anyone out.
"""

import json
import os
import sys
import time
from typing import Any

import machine
import micropython

from adcs_interface.board_signals import BOOT_FILE, MAINTENANCE_FILE, SLOTS


def newest_slot() -> "tuple[str, dict[str, Any]] | None":
    """A slot's boot file is written last, and one that was cut short is not JSON."""
    newest: tuple[str, dict[str, Any]] | None = None
    for slot in SLOTS:
        try:
            with open(slot + "/" + BOOT_FILE) as file:
                text = file.read()
            boot = json.loads(text)
            if text.endswith("}") and (newest is None or boot["generation"] > newest[1]["generation"]):
                newest = slot, boot
        except (OSError, ValueError, KeyError, TypeError):
            pass
    return newest


def maintenance_wanted(pin_name: "int | str") -> bool:
    try:
        os.remove(MAINTENANCE_FILE)
        # A note that has outlived a loss of power is stale.
        if machine.reset_cause() != machine.PWRON_RESET:
            return True
    except OSError:
        pass
    pin_id = pin_name if isinstance(pin_name, int) else getattr(machine.Pin.cpu, pin_name)
    pin = machine.Pin(pin_id, machine.Pin.IN, machine.Pin.PULL_UP)
    time.sleep(0.01)
    return not pin.value()


def boot() -> None:
    # A host may still be sending commands from before the reset, and their byte 03 is no Ctrl-C.
    micropython.kbd_intr(-1)
    newest = newest_slot()
    if newest is None:
        print("adcs: no firmware; run `adcs flash`")
    elif maintenance_wanted(newest[1]["maintenance_pin"]):
        print("adcs: maintenance; reset to start the firmware")
    else:
        sys.path.insert(0, newest[0])
        from adcs.board import lifecycle

        lifecycle.run()


try:
    boot()
finally:
    micropython.kbd_intr(3)
