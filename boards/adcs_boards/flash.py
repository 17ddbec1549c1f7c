"""Installs a build in the slot that is not in use. The one in use boots until the new one has its boot file."""

import hashlib
import itertools
import json
from collections.abc import Callable

from adcs_interface.board_signals import BOOT_FILE, SLOTS
from adcs_interface.errors import LinkError

from .build import MAIN, Build
from .repl import BoardError, Repl

BOOT_FORMAT_VERSION = 1
_KEPT_MAIN = "main.before-adcs"
_SPARE_BLOCKS = 8

_TOOLS = """
import os, sys

def read(path):
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return b""

def remove(path):
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if not is_folder:
        return os.remove(path)
    for name in os.listdir(path):
        remove(path + "/" + name)
    os.rmdir(path)

def sync():
    if hasattr(os, "sync"):
        os.sync()
"""


def install(build: Build, repl: Repl, on_progress: Callable[[float], None] = lambda _: None) -> list[str]:
    """`on_progress` gets the bytes done. Returns what the user should know. The caller resets the board."""
    repl.runtime().require(build.manifest["architecture"], build.manifest["family"])
    repl.run(_TOOLS)
    generations = {slot: _generation(repl.evaluate(f"read('{slot}/{BOOT_FILE}')")) for slot in SLOTS}
    slot = min(SLOTS, key=generations.__getitem__)
    try:
        repl.run(f"remove('{slot}/{BOOT_FILE}')\nsync()\nremove('{slot}')")
        _check_space(build, repl)
        repl.run(f"os.mkdir('{slot}')\nos.mkdir('{slot}/adcs')")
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
    }
    _write_verified(repl, f"{slot}/{BOOT_FILE}", json.dumps(boot).encode())
    # Last, because a main.py of the user's own is the old firmware until now.
    return _replace_main(repl, build.files[MAIN], slot)


def _generation(boot_file: bytes) -> int:
    try:
        return int(json.loads(boot_file)["generation"])
    except (ValueError, LookupError, TypeError):
        return 0


def _check_space(build: Build, repl: Repl) -> None:
    block_bytes, _, _, free_blocks = repl.evaluate("os.statvfs(os.getcwd())")[:4]
    blocks = sum(len(data) // block_bytes + 1 for data in build.files.values()) + _SPARE_BLOCKS
    if blocks > free_blocks:
        raise LinkError(
            f"the build needs {blocks * block_bytes} bytes of the board's storage, and {free_blocks * block_bytes} "
            "are free; remove other files with mpremote"
        )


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
    if present and SLOTS[0].encode() not in present:
        names = repl.evaluate("os.listdir()")
        kept = next(name for number in itertools.count(1) if (name := f"{_KEPT_MAIN}-{number}.py") not in names)
        _write_verified(repl, kept, present)
        notes.append(f"the board's own {MAIN} is kept on it as {kept}")
    repl.run(f"os.rename('{slot}/{MAIN}', '{MAIN}')\nsync()")
    return notes
