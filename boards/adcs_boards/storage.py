"""What a board's storage can promise, and keeping a USB host's hands off it."""

from .repl import Repl

FRAGILE = (
    "this board's storage can lose every file, the firmware included, if the power fails during a write. Keep it "
    "steady while flashing. In flight a --flight build writes only when told to, so build parameters in with --config "
    "instead of saving them. For writes that survive a cut, use a Pico 2, or an STM32 whose MicroPython keeps its "
    "files on an SPI flash, and format that as littlefs (docs/storage.md)"
)
_BOOT = "boot.py"
_SERIAL_ONLY = b'import pyb; pyb.usb_mode("VCP")  # adcs: no USB drive, since the firmware writes to this storage\n'
# Of an SPI flash. The STM32's own flash has blocks of 512 bytes, and erases a whole sector for each.
_ERASABLE_BLOCK_BYTES = 4096


def survives_cuts(repl: Repl) -> bool:
    """That takes littlefs, on blocks that are erased one at a time."""
    repl.run("import os, vfs")
    kinds = repl.evaluate("{path: type(system).__name__ for system, path in vfs.mount()}")
    kind = kinds.get(repl.evaluate("os.getcwd()"), "")
    return kind.startswith("VfsLfs") and repl.evaluate("os.statvfs(os.getcwd())[0]") >= _ERASABLE_BLOCK_BYTES


def is_usb_drive(repl: Repl) -> bool:
    """A host that has it mounted keeps its own copy of the file system's tables, and may write that back."""
    if repl.runtime().family != "stm32":
        return False
    repl.run("import pyb")
    return "MSC" in repl.evaluate("getattr(pyb, 'usb_mode', str)() or ''")


def end_usb_drive(repl: Repl) -> None:
    """From the next hard reset. The first mode that `boot.py` sets is the one that holds, so the rest of it stays."""
    repl.run("import os")
    present = repl.evaluate(f"open('{_BOOT}', 'rb').read() if '{_BOOT}' in os.listdir() else b''")
    if not present.startswith(_SERIAL_ONLY):
        repl.write_file(_BOOT, _SERIAL_ONLY + present)
