"""Flies one case, wherever the worker is. Run as a module, it serves jobs as lines of JSON."""

import gc
import json
import math
import os
import sys
import threading
from typing import Any

import numpy as np

from adcs_boards.cache import sources_digest
from adcs_interface.documents import validate
from adcs_interface.errors import InputError
from adcs_interface.own_law import LawFile, with_law_files

from ..scenario.model import Scenario

TRACE_POINTS = 60
_LAST_EVENTS = 12
# These are of the run and not of the case, or are kept apart from the figures.
_NOT_FIGURES = (
    "passed",
    "judged",
    "failures",
    "diagnosis",
    "missing",
    "completed",
    "target",
    "runtime",
    "realtime_factor",
)
# The firmware's modules are shared within a process, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


def code_digest() -> str:
    return sources_digest(("adcs", "adcs_interface", "adcs_laws", "adcs_boards", "adcs_hil"))


def fly(job: dict[str, Any]) -> dict[str, Any]:
    """The case's record. One that has `lost` says nothing about the case, and is not kept."""
    if job["code"] != code_digest():
        return {"case": job["case"], "lost": "a worker has another version of cubesat-adcs"}
    try:
        with _ONE_AT_A_TIME:
            table = with_law_files(job["scenario"], lambda path: LawFile(path, job["laws"][path]))
            return {"case": job["case"]} | _fly(validate(Scenario, table, "scenario"), job["target"])
    except InputError as error:
        return {"case": job["case"], "failures": str(error).splitlines(), "figures": {}}
    finally:
        # A run's history is large and sits in a reference cycle, which Python would leave for many cases.
        gc.collect()


def _fly(scenario: Scenario, target: str) -> dict[str, Any]:
    from ..formations.run import simulation_of
    from ..targets import choice as targets

    outcome = simulation_of(scenario, targets.choose(target)).run()
    if outcome.link_error:
        return {"lost": str(outcome.link_error)}
    summary, history = outcome.summary, outcome.history
    figures = {name: _plain(value) for name, value in summary.items() if name not in _NOT_FIGURES}
    errors_deg = np.interp(np.linspace(0, scenario.duration_s, TRACE_POINTS), history["t_s"], history["error_deg"])
    record = {
        "failures": summary["failures"],
        "figures": figures,
        "judged": summary["judged"],
        "missing": list(summary["missing"]),
        "error_trace_deg": [_plain(float(f"{error:.3g}")) for error in errors_deg],
    }
    if not summary["passed"]:
        record["diagnosis"] = summary["diagnosis"]
        record["last_events"] = [f"{time_s:.3f} s: {text}" for time_s, text in outcome.events[-_LAST_EVENTS:]]
    return record


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _serve() -> None:
    # Whatever a library prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        print(json.dumps(fly(json.loads(line))), file=answers, flush=True)
        # What has survived is here to stay, and need not slow the next collection.
        gc.freeze()


if __name__ == "__main__":
    _serve()
