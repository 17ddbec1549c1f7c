"""The figures that say how a run ended, and whether it met its expectations.

A figure that a run did not produce keeps a number, for programs that expect one. `missing` names it and says why.
"""

import math
from typing import Any

from adcs_interface import TICK_S

from ..physics.truth import Truth
from . import end_state
from .condition import Condition


def figures(world: Truth, condition: Condition) -> dict[str, Any]:
    mode = world.settings["mode"]
    record = world.record
    few_wheels = bool(record["orbit"]["present"]) and condition.has_few_wheels()
    state = end_state.final_state(record["held"], record["orbit"], world.tick, mode, few_wheels)
    return {
        "wheel_isolation_s": round(max((fault.unisolated_ticks for fault in condition.faults), default=0) * TICK_S, 3),
        "unrecovered": int(state == "lost"),
        "goal_missed": int(end_state.goal_state(mode) not in (None, state) and condition.allows_goal()),
        "final_state": state,
        "fault_kind": condition.fault_kind(),
    }


def missing(condition: Condition) -> dict[str, str]:
    for fault in condition.lasting_faults:
        if fault.unisolated_ticks and not fault.isolated:
            return {"wheel_isolation_s": f"wheel {fault.unit} was never isolated"}
    return {}


def unmet_by_figure(bounds: dict[str, float], summary: dict[str, Any]) -> dict[str, str]:
    found = {}
    for name, bound in bounds.items():
        value = summary.get(name)
        if why := summary.get("missing", {}).get(name):
            found[name] = f"{name} has no value: {why}"
        elif value is None or math.isnan(value):
            found[name] = f"{name} has no value: the run did not produce it"
        elif value > bound:
            found[name] = f"{name} is {value:.4g}, above {bound:g}"
    return found


def unmet(bounds: dict[str, float], figures: dict[str, Any]) -> list[str]:
    return list(unmet_by_figure(bounds, figures).values())
