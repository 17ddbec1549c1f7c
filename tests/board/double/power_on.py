"""Boots as a board does: mounts its storage, runs boot.py, and main.py unless told not to, and leaves the REPL."""

import os
import struct
import sys

import chip
import clock
import micropython
import peripherals
import serial_lines
import storage


class FlashFile:
    """A journal keeps every change, from which the state at any moment can be made again."""

    def __init__(self, path):
        self.file = open(path, "r+b")
        self.journal = open(path + ".journal", "ab")
        self.size = self.file.seek(0, 2)

    def read(self, address, buffer):
        self.file.seek(address)
        self.file.readinto(buffer)

    def change(self, address, data, duration_us):
        if chip.inputs["flash_fails"]:
            return False
        # Only a watchdog minds the time, and playing it out is slow.
        if chip.watchdog["timeout_us"]:
            chip.spend(duration_us)
        chip.kept["writes_under_the_host"] += "MSC" in chip.kept["usb_mode"]
        self.file.seek(address)
        self.file.write(data)
        self.journal.write(struct.pack("<III", address, len(data), duration_us))
        self.journal.write(data)
        return True


class Altered:
    """A built-in module with some names replaced."""

    def __init__(self, module, **replaced):
        for name in dir(module):
            if not name.startswith("__"):
                setattr(self, name, getattr(module, name))
        for name, value in replaced.items():
            setattr(self, name, value)


def _set_interrupt_character(character):
    chip.interrupt_character = character


def _run(name):
    if name in os.listdir():
        try:
            with open(name) as file:
                exec(file.read(), {})
        except BaseException as error:
            sys.print_exception(error)


def _boot():
    port = __import__("rp2" if chip.FAMILY == "rp2" else "pyb")
    # Without a path, a module that is not loaded by now does not exist.
    if chip.FAMILY == "stm32":
        __import__("stm")
    # MICROPY_PY_SYS_PLATFORM, in each port's mpconfigport.h
    platform = {"rp2": "rp2", "stm32": "pyboard"}[chip.FAMILY]
    implementation = Altered(sys.implementation, **chip.settings["implementation"])
    implementation.version = tuple(implementation.version)
    usb = serial_lines.usb
    sys.path[:] = [""]
    sys.modules.update(
        machine=peripherals,
        time=clock,
        select=serial_lines,
        micropython=Altered(micropython, kbd_intr=_set_interrupt_character),
        sys=Altered(sys, platform=platform, implementation=implementation, stdin=usb, stdout=usb, path=sys.path),
    )
    device = storage.mount(chip.settings["storage"], FlashFile(chip.settings["flash"]))
    # extmod/modos.c
    urandom = bytes if chip.settings.get("random_is_stuck") else os.urandom
    sys.modules["os"] = Altered(os, sync=lambda: device.ioctl(3, 0), dupterm=serial_lines.dupterm, urandom=urandom)
    _run("boot.py")
    if chip.FAMILY == "stm32":
        # ports/stm32/main.c
        port.usb_mode("VCP+MSC")
    if chip.settings["run_main"]:
        _run("main.py")
    chip.report("repl")


_boot()
