"""What the finished cases add up to. Nothing here depends on the order in which they finished."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adcs_interface.errors import InputError

from ..scenario.figures import TIME_FIGURES
from .cases import Campaign

FORMAT_VERSION = 1
PERCENTILES = {"min": 0, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}


@dataclass(frozen=True)
class Result:
    number: int
    point: tuple[int, ...]
    values: dict[str, Any]
    figures: dict[str, Any]
    failures: list[str]
    last_events: list[str]
    error_trace_deg: list[float | None]
    diagnosis: list[str] = field(default_factory=list)
    # The figures that are only stand-ins.
    missing: list[str] = field(default_factory=list)
    judged: bool = True


def gather(campaign: Campaign, records: dict[int, dict[str, Any]]) -> list[Result]:
    results = []
    for number, record in sorted(records.items()):
        values = {}
        with suppress(InputError):  # The record has it among its failures.
            values = campaign.case(number).values
        rest = {name: record.get(name, []) for name in ("last_events", "error_trace_deg", "diagnosis", "missing")}
        rest["judged"] = record.get("judged", True)
        results.append(Result(number, campaign.point(number), values, record["figures"], record["failures"], **rest))
    return results


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def by_point(results: Sequence[Result]) -> dict[tuple[int, ...], list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[result.point].append(result)
    return dict(sorted(groups.items()))


def figure_names(results: Sequence[Result]) -> list[str]:
    return list(dict.fromkeys(name for result in results for name in result.figures))


def _spread(results: Sequence[Result], name: str) -> dict[str, Any] | None:
    """Over the cases that have the figure, with percentiles interpolated between them."""
    having = [result for result in results if is_number(result.figures.get(name))]
    if not having:
        return None
    missing = sum(name in result.missing for result in having)
    # A time never reached stands at the least that it could be. To leave it out would flatter the rest.
    if name not in TIME_FIGURES:
        having = [result for result in having if name not in result.missing] or having
    values = np.array([result.figures[name] for result in having], float)
    return {
        "cases": len(having),
        "missing": missing,
        "mean": float(values.mean()),
        "std": float(values.std(ddof=1)) if len(values) > 1 else 0.0,
        **dict(zip(PERCENTILES, np.percentile(values, list(PERCENTILES.values())).tolist(), strict=True)),
        "max_case": having[values.argmax()].number,
    }


def _statistics(results: Sequence[Result]) -> dict[str, Any]:
    figures, counts = {}, {}
    for name in figure_names(results):
        values = [result.figures.get(name) for result in results]
        if spread := _spread(results, name):
            figures[name] = spread
        elif texts := [str(value) for value in values if isinstance(value, str | bool)]:
            counts[name] = dict(Counter(texts).most_common())
    passed = sum(not result.failures for result in results)
    return {
        "cases_flown": len(results),
        "cases_passed": passed,
        "pass_percent": 100 * passed / len(results) if results else 0.0,
        "figures": figures,
        "counts": counts,
        "states_by_fault_kind": _states_by_fault_kind(results),
    }


def _states_by_fault_kind(results: Sequence[Result]) -> dict[str, dict[str, int]]:
    states: dict[str, Counter[str]] = defaultdict(Counter)
    for result in results:
        if "fault_kind" in result.figures:
            states[result.figures["fault_kind"]][result.figures["final_state"]] += 1
    return {kind: dict(counts.most_common()) for kind, counts in sorted(states.items())}


def summarise(campaign: Campaign, results: Sequence[Result], target: str) -> dict[str, Any]:
    definition, overall = campaign.definition, _statistics(results)
    completed = len(results) == definition.total
    points = by_point(results) if definition.sweep else {}
    return {
        "format_version": FORMAT_VERSION,
        "passed": completed and overall["pass_percent"] >= definition.required_pass_percent,
        "judged": not results or any(result.judged for result in results),
        "completed": completed,
        "target": target,
        "cases": definition.total,
        "required_pass_percent": definition.required_pass_percent,
        **overall,
        "sweep": [{"values": campaign.swept_values(point), **_statistics(group)} for point, group in points.items()],
        "failed_cases": [
            {
                "case": item.number,
                "failures": item.failures,
                "values": item.values,
                "last_events": item.last_events,
                "diagnosis": item.diagnosis,
            }
            for item in results
            if item.failures
        ],
    }
