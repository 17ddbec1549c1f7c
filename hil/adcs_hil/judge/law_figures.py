"""The figures that only a law's own telemetry can give."""

from typing import Any

import numpy as np

from adcs_interface.packets import Apid

from ..flight_log import FlightLog
from ..scenario.model import Scenario


def inertia_matrix(entries: Any) -> Any:
    """From the six entries in telemetry."""
    return np.asarray(entries)[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def figures(log: FlightLog, scenario: Scenario) -> dict[str, float]:
    truth, estimates = np.array(scenario.total_inertia_kg_m2), log.latest(Apid.ESTIMATES)
    configured = scenario.flight_settings["inertia_kg_m2"]
    believed = inertia_matrix(estimates["inertia_estimate_kg_m2"]) if estimates else configured
    return {
        "switch_count": log.latest(Apid.SWITCHING).get("switch_count", 0),
        "inertia_error_percent": float(100 * np.linalg.norm(believed - truth) / np.linalg.norm(truth)),
    }
