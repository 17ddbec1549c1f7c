"""Finding scenarios, bundled or on disk, and reading and writing their files."""

import os
from pathlib import Path

import tomli_w

from adcs_interface.documents import read_toml, validate
from adcs_interface.errors import InputError
from adcs_interface.parameter import suggestion

from .scenario import Scenario

BUNDLED = {path.stem: path for path in sorted(Path(__file__).with_name("scenarios").glob("*.toml"))}


def bundled(name: str) -> Path:
    wanted = name.lower().removesuffix(".toml").replace("_", "-")
    if wanted not in BUNDLED:
        hint = suggestion(wanted, BUNDLED) or "; `adcs scenarios` lists them"
        raise InputError(f"{name}: no such file, and no bundled scenario has that name{hint}")
    return BUNDLED[wanted]


def locate(name_or_path: str) -> Path:
    """A file wins over a bundled scenario of the same name, and that over a folder."""
    exists, is_folder = os.path.exists(name_or_path), os.path.isdir(name_or_path)
    if exists and not (is_folder and name_or_path.lower() in BUNDLED):
        return Path(name_or_path)
    return bundled(name_or_path)


def load(name_or_path: str | Path) -> Scenario:
    path = locate(str(name_or_path))
    return validate(Scenario, read_toml(path), path)


def resolved_text(scenario: Scenario) -> str:
    """The scenario with every default written out, so that it repeats the run in later releases too."""
    table = scenario.to_table()
    table["spacecraft"] = scenario.spacecraft.hardware | table["spacecraft"]
    table["flight"] = scenario.flight_settings
    return tomli_w.dumps(table)
