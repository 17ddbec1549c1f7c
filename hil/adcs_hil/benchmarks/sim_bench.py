"""The simulator's speed and memory, beside Basilisk's speed on the same spacecraft."""

import gc
import math
import platform
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from adcs_ground.usage import peak_memory_bytes
from adcs_interface.documents import read_toml, validate

from ..scenario import catalogue
from ..scenario.model import Scenario
from ..simulation import Outcome, Simulation
from ..targets import choice as targets
from ..targets.channels import has_micropython
from ..world import ticks_in

DURATION_S = 600
# The history reaches its limit of rows at the first of these.
MEMORY_DURATIONS_S = (4_000, 40_000)
_LOCK_STEP_DURATION_S = 20
_ROUNDS = 3
_BASILISK_BANDWIDTH_RAD_S = 2


def _scenario(duration_s: float, name: str = "slew") -> Scenario:
    return validate(Scenario, read_toml(catalogue.bundled(name)) | {"duration_s": duration_s, "score_from_s": 0}, name)


def _fly(scenario: Scenario, target: str = "fast") -> Outcome:
    outcome = Simulation(scenario, targets.choose(target)).run()
    if outcome.link_error:
        raise outcome.link_error
    return outcome


def _peak_memory_mb(duration_s: float) -> float:
    gc.collect()
    _fly(_scenario(duration_s))
    return peak_memory_bytes() / 1e6


def _on_fast(name: str = "slew") -> float:
    return float(_fly(_scenario(DURATION_S, name)).summary["final_error_deg"])


def _on_basilisk() -> float:
    from .basilisk import Twin

    twin = Twin(_scenario(DURATION_S))
    twin.close_loop(_BASILISK_BANDWIDTH_RAD_S)
    twin.advance(DURATION_S)
    return math.degrees(2 * math.asin(math.hypot(*twin.attitude_wxyz[1:])))


def measure(on_stage: Callable[[str], None] = lambda _: None) -> dict[str, Any]:
    """Steps are timed in processor time, set-up included. The contestants take turns, and the best round counts."""
    figures: dict[str, Any] = {"machine": platform.machine(), "steps": ticks_in(DURATION_S)}
    on_stage("memory, after compiling if need be")
    _fly(_scenario(1))
    figures["peak_memory_mb"] = {str(duration_s): _peak_memory_mb(duration_s) for duration_s in MEMORY_DURATIONS_S}

    contestants: dict[str, Callable[[], float]] = {"fast": _on_fast, "fast_in_orbit": lambda: _on_fast("nadir")}
    if find_spec("Basilisk"):
        contestants["basilisk"] = _on_basilisk
    figures |= dict.fromkeys(("basilisk_step_us", "basilisk_final_error_deg", "speed_ratio"))
    for number in range(1, _ROUNDS + 1):
        on_stage(f"speed, round {number} of {_ROUNDS}")
        for name, fly in contestants.items():
            started_s = time.process_time()
            figures[f"{name}_final_error_deg"] = fly()
            step_us = 1e6 * (time.process_time() - started_s) / figures["steps"]
            figures[f"{name}_step_us"] = min(step_us, figures.get(f"{name}_step_us") or math.inf)
    if figures["basilisk_step_us"]:
        figures["speed_ratio"] = figures["basilisk_step_us"] / figures["fast_step_us"]

    if not has_micropython():
        return figures | {"lock_step_realtime_factor": None}
    on_stage("lock-step")
    runs = (_fly(_scenario(_LOCK_STEP_DURATION_S), "micropython") for _ in range(_ROUNDS))
    return figures | {"lock_step_realtime_factor": max(run.summary["realtime_factor"] for run in runs)}
