"""The record of finished cases, a line for each, from which an interrupted campaign goes on."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from adcs_ground.files import unused

from .cases import Campaign
from .flying import code_digest

FORMAT_VERSION = 1
JOURNAL, SUMMARY, TABLE, REPORT = FILES = ("cases.jsonl", "summary.json", "cases.csv", "report.html")


class Journal:
    """Results of another campaign, target or release are moved to the folder `moved_to`, never mixed in."""

    def __init__(self, folder: Path, campaign: Campaign, target: str) -> None:
        self.records: dict[int, dict[str, Any]] = {}
        self.moved_to: Path | None = None
        self._path = folder / JOURNAL
        digest = hashlib.sha256(campaign.identity.encode()).hexdigest()[:16]
        header = {"format_version": FORMAT_VERSION, "campaign": digest, "target": target, "code": code_digest()}
        folder.mkdir(parents=True, exist_ok=True)
        if not self._resume(json.dumps(header).encode(), campaign.numbers):
            self.moved_to = move_aside(folder)
            self._append(header)

    def add(self, record: dict[str, Any]) -> None:
        self._append(record)
        self.records[record["case"]] = record

    def _append(self, line: dict[str, Any]) -> None:
        with self._path.open("ab") as file:
            file.write(json.dumps(line).encode() + b"\n")

    def _resume(self, header: bytes, numbers: range) -> bool:
        if not self._path.exists():
            return False
        with self._path.open("r+b") as file:
            line = file.readline()
            if line.strip() != header:
                return False
            for line in file:
                # A power cut can leave half a line. That case flies again.
                with suppress(ValueError, KeyError, TypeError):
                    record = json.loads(line)
                    if record["case"] in numbers and {"failures", "figures"} <= record.keys():
                        self.records[record["case"]] = record
            if not line.endswith(b"\n"):
                file.write(b"\n")
        return True


def move_aside(folder: Path) -> Path | None:
    """Returns where the folder's results went, if it had any."""
    if not (earlier := [folder / name for name in FILES if (folder / name).exists()]):
        return None
    keep = unused(folder, "earlier")
    keep.mkdir()
    for path in earlier:
        path.rename(keep / path.name)
    return keep
