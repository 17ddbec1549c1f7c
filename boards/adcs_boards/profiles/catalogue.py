"""Finding board profiles, bundled or on disk, and describing them."""

import os
import re
from pathlib import Path
from typing import Any

from adcs_interface import TICK_MS
from adcs_interface.documents import read_toml, validate
from adcs_interface.errors import InputError

from ..drivers.facts import is_file
from . import bus_plan
from .profile import Profile
from .wiring import pin_name

BUNDLED = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def locate(name_or_path: str) -> Path:
    """A file wins over a bundled profile of the same name."""
    if os.path.exists(name_or_path) and not os.path.isdir(name_or_path):
        return Path(name_or_path)
    for name, path in BUNDLED.items():
        if name.replace("-", "") == re.sub(r"[-_ ]", "", name_or_path.lower()):
            return path
    raise InputError(f"{name_or_path}: no such profile file, and the bundled boards are {', '.join(BUNDLED)}")


def load(name_or_path: str) -> Profile:
    path = locate(name_or_path)
    return validate(Profile, with_files_beside(read_toml(path), path.parent), path)


def with_files_beside(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A team's own drivers and emulators are named from the folder of the file that names them."""
    for parts in (value for key, value in table.items() if key.strip().lower() == "parts" and isinstance(value, list)):
        for part in (part for part in parts if isinstance(part, dict)):
            for key, value in part.items():
                if key.strip().lower() in ("driver", "emulator") and isinstance(value, str) and is_file(value.strip()):
                    part[key] = os.path.abspath(folder / value.strip())
    return table


def wiring_table(profile: Profile) -> str:
    """In Markdown."""
    rows = [f"| {pin_name(pin)} | {purpose} |" for pin, _, purpose in profile.connections()]
    return "\n".join(["| Pin | Goes to |", "|---|---|", *rows])


def parts_table(profile: Profile) -> str:
    """In Markdown, with the bus time of the busiest tick."""
    made, rows = bus_plan.make(profile), []
    for number, (part, turn) in enumerate(zip(profile.parts, made.turns, strict=True), 1):
        facts = part.facts
        if facts.wired_by == "i2c":
            where = [f"I2C {profile.bus_of(part).i2c}", f"address {part.bus_address:#04x}"]
            where += [f"{key} {value}" for key in ("channel", "input") if (value := getattr(part, key)) is not None]
        else:
            where = [f"UART {part.uart}" if part.adc is None else pin_name(part.adc)]
        mounting = part.face or ", ".join(map(str, part.axes or ()))
        sampling = f"{facts.sample_ticks * TICK_MS} ms | {turn.duration_us:.0f} µs"
        rows.append(f"| {number} | {facts.name} | {', '.join(where)} | {mounting} | {sampling} |")
    header = ["| Part | Driver | Wired to | Mounting | A sample every | Longest turn |", "|---|---|---|---|---|---|"]
    total = f"The busiest tick has {max(made.durations_us):.0f} µs of I2C, of {bus_plan.MOST_BUS_US} µs allowed."
    return "\n".join([*header, *rows, "", total])
