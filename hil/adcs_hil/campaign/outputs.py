"""The files that a campaign leaves beside its journal."""

import csv
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from adcs_ground import report

from . import statistics
from .cases import Campaign
from .journal import REPORT, SUMMARY, TABLE, Journal
from .plots import plots
from .statistics import PERCENTILES, Result
from .text import brief, columns

_MOST_ROWS = 500
_MOST_COUNTS = 8


def write(folder: Path, campaign: Campaign, journal: Journal, target: str) -> dict[str, Any]:
    """Returns the summary."""
    results = statistics.gather(campaign, journal.records)
    summary = statistics.summarise(campaign, results, target)
    (folder / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    _write_table(folder / TABLE, results)
    page = report.page(
        campaign.name,
        list(_tables(campaign, summary)),
        list(plots(campaign, results)),
        description=f"{campaign.definition.description}\n{verdict(summary)}, on {target}.".strip(),
        passed=summary["passed"] if summary["judged"] else None,
    )
    (folder / REPORT).write_text(page, encoding="utf-8")
    return summary


def verdict(summary: dict[str, Any]) -> str:
    text = f"{summary['cases_passed']} of {summary['cases_flown']} cases passed"
    if not summary["judged"]:
        text = f"{counted(summary['counts']['final_state'])}, with no [expect] to judge them by"
    if not summary["completed"]:
        return f"{text}, and {summary['cases'] - summary['cases_flown']} have not flown"
    if not summary["judged"]:
        return text
    return f"{text} ({summary['pass_percent']:.5g}%; {summary['required_pass_percent']:g}% required)"


def counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {text or 'none'}" for text, count in list(counts.items())[:_MOST_COUNTS])


def table(results: Sequence[Result]) -> tuple[list[str], list[dict[str, Any]]]:
    """The header of `cases.csv`, and its rows."""
    inputs = dict.fromkeys(name for result in results for name in columns(result.values))
    header = ["case", "passed", *inputs, *statistics.figure_names(results), "missing", "failures"]
    return header, [
        {"case": result.number, "passed": not result.failures, "failures": "; ".join(result.failures)}
        | {"missing": " ".join(result.missing)}
        | columns(result.values)
        | result.figures
        for result in results
    ]


def _write_table(path: Path, results: Sequence[Result]) -> None:
    header, rows = table(results)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, header, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _tables(campaign: Campaign, summary: dict[str, Any]) -> Iterator[report.Table]:
    headings = ["mean", "std", *PERCENTILES, "max_case", "cases", "missing"]
    rows = [[name, *(spread[heading] for heading in headings)] for name, spread in summary["figures"].items()]
    yield report.Table(["Figure", *headings], rows, "Percentiles")
    for name, counts in summary["counts"].items():
        yield report.Table([name, "Cases"], list(counts.items())[:_MOST_ROWS], "Counts")
    if set(by_kind := summary["states_by_fault_kind"]) - {"none"}:
        rows = [[kind, counted(states)] for kind, states in by_kind.items()]
        yield report.Table(["fault_kind", "final_state"], rows, "States by kind of fault")
    if points := summary["sweep"]:
        name, headings = campaign.definition.figure, ["p50", "p95", "max"]
        rows = [
            [*map(brief, point["values"].values()), f"{point['cases_passed']} of {point['cases_flown']}"]
            + [point["figures"].get(name, {}).get(heading) for heading in headings]
            for point in points[:_MOST_ROWS]
        ]
        yield report.Table([*campaign.definition.sweep, "Passed", *headings], rows, _title(f"Sweep of {name}", points))
    if failed := summary["failed_cases"]:
        rows = [
            [
                case["case"],
                "; ".join(case["failures"]),
                brief(case["values"])[1:-1],
                "; ".join(case["last_events"]),
                " ".join(case["diagnosis"]),
            ]
            for case in failed[:_MOST_ROWS]
        ]
        title = _title("Failed cases, which --case N repeats", failed)
        yield report.Table(["Case", "Failures", "Values", "Last events", "Diagnosis"], rows, title)


def _title(text: str, rows: Sequence[Any]) -> str:
    return text if len(rows) <= _MOST_ROWS else f"{text} (the first {_MOST_ROWS}; {SUMMARY} has all)"
