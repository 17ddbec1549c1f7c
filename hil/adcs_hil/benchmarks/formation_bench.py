"""How the cost of a formation on `fast` grows with its size."""

import time

import numpy as np

from adcs_interface.documents import validate

from ..formations.run import FormationFlight
from ..scenario.model import Scenario
from ..targets.choice import choose

SMALL, LARGE = 6, 60
DURATION_S = 40
_ROUNDS = 3


def _fly(count: int) -> tuple[float, float]:
    """Processor time of the whole run, and the clock's time of its flight alone."""
    starts = np.random.default_rng(1).normal(size=(count, 4))
    members = [{"initial": {"attitude_wxyz": (start / np.linalg.norm(start)).tolist()}} for start in starts]
    started_s = time.process_time()
    scenario = validate(Scenario, {"duration_s": DURATION_S, "formation": {"members": members}}, "ring")
    summary = FormationFlight(scenario, choose("fast")).run().summary
    return time.process_time() - started_s, DURATION_S / summary["realtime_factor"]


def measure() -> dict[str, dict[str, float]]:
    """Means for one run. The sizes take turns, with equal work in each, so that other load falls on both alike."""
    _fly(2)
    runs: dict[int, list[tuple[float, float]]] = {SMALL: [], LARGE: []}
    for _ in range(_ROUNDS):
        for count, times in runs.items():
            times += [_fly(count) for _ in range(LARGE // count)]
    small, large = (np.mean(times, axis=0).tolist() for times in runs.values())
    return {
        part: {"small_s": few, "large_s": many, "ratio": many / few}
        for part, few, many in zip(("whole_run", "flight_alone"), small, large, strict=True)
    }
