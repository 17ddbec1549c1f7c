"""Boots as a board does: mounts littlefs on its flash, runs main.py unless told not to, and leaves the REPL."""

import os
import struct
import sys

import chip
import clock
import micropython
import peripherals
import serial_lines
import vfs

_BLOCK_BYTES = 4096
_IOCTL_COUNT, _IOCTL_SIZE, _IOCTL_ERASE = 4, 5, 6


class Flash:
    """NOR flash in a file. A journal keeps every write, from which the state at any moment can be made again."""

    def __init__(self, path):
        self.file = open(path, "r+b")
        self.journal = open(path + ".journal", "ab")
        self.blocks = self.file.seek(0, 2) // _BLOCK_BYTES

    def readblocks(self, block, buffer, offset=0):
        self.file.seek(block * _BLOCK_BYTES + offset)
        self.file.readinto(buffer)

    def writeblocks(self, block, data, offset=0):
        if chip.inputs["flash_fails"]:
            return -5
        self.file.seek(block * _BLOCK_BYTES + offset)
        self.file.write(data)
        self.journal.write(struct.pack("<II", block * _BLOCK_BYTES + offset, len(data)) + data)

    def ioctl(self, request, argument):
        if request == _IOCTL_ERASE:
            if chip.watchdog["timeout_us"]:
                # The longest that a W25Q32 may take.
                chip.spend(400_000)
            return self.writeblocks(argument, b"\xff" * _BLOCK_BYTES) or 0
        return {_IOCTL_COUNT: self.blocks, _IOCTL_SIZE: _BLOCK_BYTES}.get(request, 0)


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


def _mount():
    flash = Flash(chip.settings["flash"])
    try:
        storage = vfs.VfsLfs2(flash, progsize=256)
    except OSError:
        vfs.VfsLfs2.mkfs(flash, progsize=256)
        storage = vfs.VfsLfs2(flash, progsize=256)
    vfs.umount("/")
    vfs.mount(storage, "/")
    os.chdir("/")


def _boot():
    __import__("rp2" if chip.FAMILY == "rp2" else "pyb")
    implementation = Altered(sys.implementation, **chip.settings["implementation"])
    implementation.version = tuple(implementation.version)
    usb = serial_lines.usb
    sys.path[:] = [""]
    sys.modules.update(
        machine=peripherals,
        time=clock,
        select=serial_lines,
        micropython=Altered(micropython, kbd_intr=_set_interrupt_character),
        sys=Altered(sys, platform=chip.FAMILY, implementation=implementation, stdin=usb, stdout=usb, path=sys.path),
    )
    _mount()
    if chip.settings["run_main"] and "main.py" in os.listdir():
        try:
            with open("main.py") as file:
                exec(file.read(), {})
        except (Exception, KeyboardInterrupt) as error:
            sys.print_exception(error)
    chip.report("repl")


_boot()
