"""Times the firmware's cycle on any MicroPython with a REPL. It loads into RAM, and stores nothing."""

import base64
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from adcs_interface.config import Config
from adcs_interface.enums import Mode
from adcs_interface.errors import LinkError
from adcs_interface.signals.core import REMEMBERED_COMMANDS
from adcs_interface.tables import parameter_records

from .. import bundle, mpy
from ..compiled import FLIGHT_ENTRIES, Compiled, traced
from ..profiles import building
from ..profiles.wiring import Wiring
from ..repl import Repl
from .bench_cases import ARM, cases, flood, frames

_CHUNK_BYTES = 3072
_WINDOW_BITS = 12
_SLOWEST_TICK_S = 0.1
# With two commands in each, more than the firmware remembers, so that none is taken for a retry.
_TRAFFIC_ROUNDS = REMEMBERED_COMMANDS // 2 + 1

# A file system of one compressed file at a time, since the largest core would not fit the heap twice.
_LOADER = """
import binascii, deflate, gc, io, sys, vfs

class Upload:
    def mount(self, *_):
        pass

    def umount(self):
        pass

    def stat(self, path):
        if path not in ("/adcs", self.path):
            raise OSError(2)
        return (0x4000 if path == "/adcs" else 0x8000,) + (0,) * 9

    def open(self, path, mode):
        self.file.seek(0)
        return deflate.DeflateIO(self.file, deflate.ZLIB)

def begin(module, size):
    upload.path, upload.file = "/adcs/" + module + ".mpy", io.BytesIO(size)

def add(text):
    upload.file.write(binascii.a2b_base64(text))
    # Or what outlives the garbage would be strewn over the heap, and leave no room for the core.
    gc.collect()

def load(name):
    __import__(name)
    upload.file = None
    gc.collect()

upload = Upload()
vfs.mount(upload, "/adcs_bench")
sys.path.insert(0, "/adcs_bench")
"""


def measure(
    repl: Repl,
    config: Config,
    ticks: int,
    on_step: Callable[[str], None] = lambda _: None,
    flooded: bool = False,
    board: Wiring | None = None,
    replies: dict[int, list[bytes]] | None = None,
) -> dict[str, Any]:
    """If `flooded`, the firmware has a key, and its link is kept full of commands that it must drop.

    With a `board` that has parts, its drivers run too, on the canned `replies`.
    """
    board = board if board and building.features_of(board) else None
    if board:
        config = building.config_for(board, config)
        tables = building.board_tables(board, board.model_dump(include={"ahrs", "wheels", "coils"}))
    config = replace(config, features=config.features + ("authentication",) * flooded)
    runtime = repl.runtime()
    architecture = runtime.architecture if runtime.architecture in mpy.ARCHITECTURES else "armv7emsp"
    runtime.require(architecture)
    on_step(f"loading the firmware into {runtime}")
    _load(repl, config, architecture, runtime.platform, board)
    modes, models_at = {}, _models_at(config)
    for name, case in cases(config).items():
        on_step(f"timing {name}")
        traffic = flood() if flooded else frames(case.traffic, _TRAFFIC_ROUNDS)
        uplink = (b"".join(frames(case.set_up)), frames([ARM])[0], traffic)
        arguments = (ticks, parameter_records(case.settings), *uplink, models_at, board and (tables, replies))
        call = f"sys.modules['adcs.bench'].measure{arguments!r}"
        result = repl.evaluate(call, timeout_s=60 + ticks * _SLOWEST_TICK_S)
        wanted, active = case.settings["mode"], Mode(result.pop("active_mode")).name.lower()
        if active != wanted and (wanted != "auto" or active in ("idle", "acquire")):
            raise LinkError(f"the firmware left {name} for {active}, so its times would mislead; check the config")
        if case.coil_law not in (result.pop("coil_law"), None):
            raise LinkError(f"the coils did not steer in {name}, so its times would mislead; check the config")
        if not flooded:
            del result["dropped"]
        modes[name] = {"mean_us": round(result.pop("total_us") / ticks, 1), **result}
    repl.restart()
    return {
        "runtime": str(runtime),
        "architecture": architecture,
        "laws": list(config.laws),
        "features": list(config.features),
        "ticks": ticks,
        "modes": modes,
    }


def in_instructions(figures: dict[str, Any], icount_shift: int) -> dict[str, Any]:
    """Under QEMU's `-icount shift=N`, the clock counts 2^N ns for each instruction, and is no measure of time."""

    def converted(name: str, value: float) -> tuple[str, float]:
        if not name.endswith("_us"):
            return name, value
        return name.replace("_us", "_instructions"), round(value * 1000 / 2**icount_shift)

    modes = {mode: dict(converted(*item) for item in row.items()) for mode, row in figures["modes"].items()}
    return figures | {"modes": modes}


def _models_at(config: Config) -> tuple[int, int] | None:
    """Where the firmware keeps the sun and the field that it expects."""
    if "orbit" not in config.features:
        return None
    index = Compiled(config.laws, config.features).core.library.layout.index
    return index["sun_model"], index["field_model_T"]


def _load(repl: Repl, config: Config, architecture: str, family: str = "", board: Wiring | None = None) -> None:
    entries, drivers = ((*FLIGHT_ENTRIES, "fit"), building.drivers_of(board)) if board else (FLIGHT_ENTRIES, ())
    wanted = ["bench"] + ["sun_sensors"] * ("orbit" in config.features) + ["bench_parts"] * bool(board)
    core = Compiled(config.laws, config.features, entries, drivers, traced(config.own_law))
    modules = bundle.modules(core, architecture, wanted, {}, family)
    repl.run(_LOADER)
    for module, plain in modules.items():
        data = zlib.compress(plain, 9, _WINDOW_BITS)
        repl.run(f"begin('{module}', {len(data)})")
        for start in range(0, len(data), _CHUNK_BYTES):
            repl.run(f"add({base64.b64encode(data[start : start + _CHUNK_BYTES])!r})")
        repl.run(f"load('adcs.{module}')".replace(".__init__", ""))
