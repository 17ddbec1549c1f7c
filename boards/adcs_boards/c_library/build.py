"""The library's files, for one processor and one config."""

import json
from importlib.metadata import version
from pathlib import Path
from string import Template

from adcs_interface import TICK_US
from adcs_interface.config import Config
from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.errors import InputError
from adcs_interface.packets import MAX_PACKET_BYTES
from adcs_interface.parameter import chosen
from adcs_interface.signal import Signal
from adcs_interface.signals.core import TRAP_CAUSES, TRAP_FILE_SHIFT, TRAP_LINE_SHIFT
from adcs_interface.signals.library import COMMANDS, READINGS, Fresh
from adcs_interface.tables import parameter_records

from ..compiled import Compiled, traced
from ..compiler import elf, machines
from ..own_law.manifest import own_law_facts
from . import glue, stack

OBJECT, HEADER, MANIFEST = "adcs.o", "adcs.h", "adcs.json"
MACHINES = {
    "host": machines.host(),
    "cortex-m4": machines.CORTEX_M4,
    "cortex-m7": machines.CORTEX_M7,
    "cortex-m33": machines.CORTEX_M33,
    "aarch64-linux": machines.AARCH64_LINUX,
}
_COMMENT_COLUMN = 34


def _member(signal: Signal) -> str:
    size = f"[{signal.size}]" if signal.shape else ""
    declaration = f"    {'int32_t' if signal.integer else 'float'} {signal.name.partition('_')[2]}{size};"
    return f"{declaration:{_COMMENT_COLUMN}}/* {signal.doc} */"


def make(target: str, config: Config) -> dict[str, bytes]:
    try:
        target = chosen(target, list(MACHINES))
    except ValueError as error:
        raise InputError(f"--library: {error}") from None
    for key in ("sensors", "actuators"):
        if config.settings.get(key) == "ideal":
            raise InputError(f'the config does not suit a library: {key}: "ideal" exists only in simulation')
    core = Compiled(config.laws, config.features, own_law=traced(config.own_law)).core
    text = glue.text(core, parameter_records(config.settings, config.parameters), f"library {target}".encode())
    facts = {
        "release": version("cubesat-adcs"),
        "target": target,
        "stack_bytes": stack.need_bytes(machines.assembly(text, MACHINES[target])),
    }
    header = Template(Path(__file__).with_name(HEADER).read_text("utf-8")).substitute(
        facts,
        laws=", ".join(config.laws),
        features=", ".join(config.features) or "none",
        period_us=TICK_US,
        max_packet_bytes=MAX_PACKET_BYTES,
        fresh_bits="\n".join(f"#define ADCS_FRESH_{bit.name} {bit.value}" for bit in Fresh),
        state_words=core.shape.size_bytes // 4,
        readings="\n".join(map(_member, READINGS)),
        commands="\n".join(map(_member, COMMANDS)),
        trap_index=core.shape.trap_index,
    )
    manifest = facts | {
        "state_bytes": core.shape.size_bytes,
        "dictionary_hash": DICTIONARY_HASH,
        "laws": config.laws,
        "features": config.features,
        "parameters": config.settings,
        **own_law_facts(config),
        "stop_code": {
            "file": f"files[code >> {TRAP_FILE_SHIFT}]",
            "line": f"code % {1 << TRAP_FILE_SHIFT} >> {TRAP_LINE_SHIFT}",
            "cause": f"causes[code % {1 << TRAP_LINE_SHIFT}]",
            "files": list(core.files.values()),
            "causes": TRAP_CAUSES,
        },
    }
    code = machines.object_file(text, MACHINES[target])
    return {
        OBJECT: elf.for_either_float_abi(code) if target.startswith("cortex") else code,
        HEADER: header.encode(),
        MANIFEST: json.dumps(manifest, indent=2).encode() + b"\n",
    }


def write(files: dict[str, bytes], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            (folder / name).write_bytes(data)
    except OSError as error:
        raise InputError(f"{folder}: cannot write the library there: {error.strerror}") from None
