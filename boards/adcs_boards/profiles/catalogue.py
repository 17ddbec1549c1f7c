"""Finding board profiles, bundled or on disk, and describing them."""

import os
import re
from pathlib import Path

from adcs_interface.documents import read_toml, validate
from adcs_interface.errors import InputError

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
    return validate(Profile, read_toml(path), path)


def wiring_table(profile: Profile) -> str:
    """In Markdown."""
    rows = [f"| {pin_name(pin)} | {purpose} |" for pin, _, purpose in profile.connections()]
    return "\n".join(["| Pin | Goes to |", "|---|---|", *rows])
