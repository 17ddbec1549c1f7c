"""Installs a build in the slot that is not in use. The one in use boots until the new one has its boot file."""

import hashlib
import itertools
import json
from collections.abc import Callable

from adcs_interface.errors import LinkError
from adcs_interface.signals.board import (
    BOOT_FELL_BACK,
    BOOT_FILE,
    BOOT_GENERATION_SHIFT,
    BOOT_MARK,
    RP2_BOOT_WORD_ADDRESS,
    SLOTS,
)

from . import storage
from .build import MAIN, Build
from .repl import BoardError, Repl

BOOT_FORMAT_VERSION = 1
_KEPT_MAIN = "main.before-adcs"
# For folders, saved parameters and notes.
_SPARE_BLOCKS, _SPARE_BYTES = 8, 16_384
_BOOT_WORDS = {
    "rp2": f"machine.mem32[{RP2_BOOT_WORD_ADDRESS}]",
    "stm32": "machine.mem32[(stm := __import__('stm')).RTC + stm.RTC_BKP0R]",
}

_TOOLS = """
import machine, os, sys

def read(path):
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return b""

def tree(path):
    try:
        if not os.stat(path)[0] & 0x4000:
            return [("remove", path)]
    except OSError:
        return []
    return [step for name in os.listdir(path) for step in tree(path + "/" + name)] + [("rmdir", path)]

def sync():
    if hasattr(os, "sync"):
        os.sync()
"""


def install(build: Build, repl: Repl, on_progress: Callable[[float], None] = lambda _: None) -> list[str]:
    """`on_progress` gets the bytes done. Returns what the user should know. The caller resets the board."""
    repl.runtime().require(build.manifest["architecture"], build.manifest["family"])
    if storage.is_usb_drive(repl):
        raise LinkError("the host has the board's storage as a drive; begin boot.py with `pyb.usb_mode('VCP')`")
    fragile = not storage.survives_cuts(repl)
    repl.run(_TOOLS)
    generations = {slot: _generation(repl.evaluate(f"read('{slot}/{BOOT_FILE}')")) for slot in SLOTS}
    slot, kept = sorted(SLOTS, key=generations.__getitem__)
    if _has_fallen_back(repl, build.manifest["family"], generations[kept]):
        slot, kept = kept, slot
    notes = [storage.FRAGILE] * fragile
    try:
        _remove(repl, f"{slot}/{BOOT_FILE}")
        _remove(repl, slot)
        notes += _check_space(build, repl)
        for folder in (slot, f"{slot}/adcs"):
            repl.run(f"os.mkdir('{folder}')")
        done_bytes = 0
        for name, data in build.files.items():
            _write_verified(repl, f"{slot}/{name}", data)
            done_bytes += len(data)
            on_progress(done_bytes)
        _try_out(repl, slot)
    except LinkError as error:
        raise LinkError(f"{error}. What the board ran before is still in place") from None
    boot = {
        "format_version": BOOT_FORMAT_VERSION,
        "generation": max(generations.values()) + 1,
        "maintenance_pin": build.manifest["maintenance_pin"],
        "flight": build.manifest.get("flight", False),
        "fragile_storage": fragile,
    }
    _write_verified(repl, f"{slot}/{BOOT_FILE}", json.dumps(boot).encode())
    if boot["flight"]:
        notes += _fallback_notes(repl, kept, generations[kept])
    # Last, because a main.py of the user's own is the old firmware until now.
    return _replace_main(repl, build.files[MAIN], slot) + notes


def _has_fallen_back(repl: Repl, family: str, newest_generation: int) -> bool:
    """The older slot is then the one that works."""
    mark = BOOT_MARK | (newest_generation & 0xFF) << BOOT_GENERATION_SHIFT
    try:
        word = repl.evaluate(_BOOT_WORDS[family])
    except BoardError:
        raise LinkError("this chip's RTC has no backup register for boots to use; take an F4, F7 or H743") from None
    return bool(word & ~0xFF == mark and word & BOOT_FELL_BACK)


def _fallback_notes(repl: Repl, slot: str, generation: int) -> list[str]:
    if not generation:
        return ["the other slot is empty, so there is no firmware to go back to; flash again to fill it"]
    if repl.evaluate(f"tree('{slot}/adcs/board_hil.mpy')"):
        return ["the other slot, which three failed boots bring back, has HIL; flash again to replace it"]
    return []


def _remove(repl: Repl, path: str) -> None:
    """A file at a time, since each can take an STM32H743 seconds."""
    for function, name in repl.evaluate(f"tree('{path}')"):
        repl.run(f"os.{function}({name!r})\nsync()")


def _generation(boot_file: bytes) -> int:
    try:
        return int(json.loads(boot_file)["generation"])
    except (ValueError, LookupError, TypeError):
        return 0


def _check_space(build: Build, repl: Repl) -> list[str]:
    block_bytes, _, all_blocks, free_blocks = repl.evaluate("os.statvfs(os.getcwd())")[:4]
    file_blocks = sum(len(data) // block_bytes + 1 for data in build.files.values())
    blocks = file_blocks + max(_SPARE_BLOCKS, _SPARE_BYTES // block_bytes)
    if blocks > free_blocks:
        raise LinkError(
            f"the build needs {blocks * block_bytes} bytes of the board's storage, and {free_blocks * block_bytes} "
            "are free; remove other files with mpremote"
        )
    if blocks + file_blocks > all_blocks:
        return ["two such builds do not fit, so the next flash will need a smaller one, or this one removed first"]
    return []


def _write_verified(repl: Repl, path: str, data: bytes) -> None:
    repl.write_file(path, data)
    repl.run("sync()")
    if repl.sha256(path) != hashlib.sha256(data).hexdigest():
        raise LinkError(f"{path} differs on the board from what was sent; check the cable and try again")


def _try_out(repl: Repl, slot: str) -> None:
    try:
        repl.run(f"sys.path.insert(0, '{slot}')\nimport adcs.board\nadcs.board.try_out()")
    except BoardError as error:
        raise LinkError(f"the new firmware does not start: {error}; check the profile against the board") from None


def _replace_main(repl: Repl, main: bytes, slot: str) -> list[str]:
    present = repl.evaluate(f"read('{MAIN}')")
    if present == main:
        return []
    notes = []
    has_code = any(line.strip()[:1] not in b"#" for line in present.splitlines())
    if has_code and SLOTS[0].encode() not in present:
        names = repl.evaluate("os.listdir()")
        kept = next(name for number in itertools.count(1) if (name := f"{_KEPT_MAIN}-{number}.py") not in names)
        _write_verified(repl, kept, present)
        notes.append(f"the board's own {MAIN} is kept on it as {kept}")
    repl.run(f"os.rename('{slot}/{MAIN}', '{MAIN}')\nsync()")
    return notes
