"""Rewrites the parts of the pages that follow from the declarations. `make docs` runs it."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from adcs_boards.benchmarks import kernel_bench
from adcs_boards.profiles import catalogue as boards
from adcs_hil.campaign.definition import Definition
from adcs_hil.scenario import catalogue
from adcs_hil.scenario.figures import FIGURES
from adcs_hil.scenario.model import Scenario
from adcs_interface.documents import Check, read_toml, sections
from adcs_interface.signals.fault_rules import FAULT_RULES
from adcs_interface.units import UNITS

PAGES = sorted(Path(__file__).parent.glob("*.md"))
_BLOCK = re.compile(r"(<!-- generated: ([^\n]+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(header: str, rows: Iterable[Iterable[str]]) -> str:
    names = header.split(", ")
    lines = (names, ["---"] * len(names), *rows)
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def _key_rows(model: Any) -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        if field.description:
            checks = [item.func for item in field.metadata if isinstance(getattr(item, "func", None), Check)]
            absent = field.default_factory or field.default in (None, "", {})
            default = "required" if field.is_required() else "" if absent else f"`{json.dumps(field.default)}`"
            yield f"`{name}`", default, checks[0].allowed if checks else "", field.description


def _keys(model: Any) -> str:
    return _table("Key, Default, Allowed, Meaning", _key_rows(model))


def _scenario_keys() -> str:
    titles = {"": "At the top", "events": "`[[events]]`", "formation.members": "`[[formation.members]]`"}
    parts = [(titles.get(path, f"`[{path}]`"), model) for path, model in sections(Scenario) if list(_key_rows(model))]
    return "\n".join(f"### {title}\n\n{_keys(model)}" for title, model in parts)


def _shelf(shelf: catalogue.Shelf) -> str:
    return _table("Name, Shows", ((f"`{name}`", read_toml(path)["description"]) for name, path in shelf.paths.items()))


def _control_step() -> str:
    kernels = kernel_bench.measure()["kernels"]
    counts = {f"`{name}`": tuple(kernels[name].values()) for name in kernel_bench.CONTROL_STEP}
    counts["together"] = tuple(map(sum, zip(*counts.values(), strict=True)))
    return _table("Kernel, Instructions, Bytes", ((name, *map(str, row)) for name, row in counts.items()))


def _fault_rules() -> str:
    rows = (
        (part.name.lower().replace("_", " "), rule.condition, str(rule.count), rule.response, waits)
        for part, rule in FAULT_RULES.items()
        for waits in [f"{rule.first_wait_s:,} s to {rule.longest_wait_s:,} s"]
    )
    return _table("Part, Condition, Count, Response, Wait", rows)


def _units() -> str:
    rows = ((name[0].upper() + name[1:], " ".join(f"`_{unit}`" for unit in units)) for name, units in UNITS.items())
    return _table("Quantity, Suffixes", rows)


_GENERATORS: dict[str, Callable[[], str]] = {
    "campaign keys": lambda: _keys(Definition),
    "campaigns": lambda: _shelf(catalogue.CAMPAIGNS),
    "control step": _control_step,
    "cots parts": lambda: boards.parts_table(boards.load("pico2-cots")) + "\n",
    "cots wiring": lambda: boards.wiring_table(boards.load("pico2-cots")) + "\n",
    "fault rules": _fault_rules,
    "figures": lambda: _table("Figure, Meaning", ((f"`{name}`", doc) for name, doc in FIGURES.items())),
    "scenario keys": _scenario_keys,
    "scenarios": lambda: _shelf(catalogue.SCENARIOS),
    "units": _units,
    "wiring": lambda: boards.wiring_table(boards.load("pico2")) + "\n",
}


def current(text: str) -> str:
    return _BLOCK.sub(lambda block: f"{block[1]}\n{_GENERATORS[block[2]]()}\n{block[3]}", text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(current(page.read_text("utf-8")), "utf-8")
