"""A run of several spacecraft, each with a firmware and a world of its own, in step with each other."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from adcs_interface.errors import InputError, LinkError

from ..devices.crosslink import SLOT_TICKS, Crosslink, ticks_to_slot_end
from ..judge.condition import FAULT_KINDS
from ..judge.end_state import STATES
from ..judge.verdict import unmet_by_figure
from ..scenario.figures import FIGURES
from ..scenario.members import members_of
from ..scenario.model import Scenario
from ..simulation import Outcome, Simulation, Tap
from ..targets.choice import Target, choose
from ..world import ticks_in
from .fleet import Fleet, blaming

_MEMBER_FIGURES = ("final_error_deg", "settle_time_s", "turned_deg", "switch_count")


def simulation_of(
    scenario: Scenario, target: Target | None = None, taps: Sequence[Tap] = ()
) -> "Simulation | FormationFlight":
    return (FormationFlight if scenario.formation else Simulation)(scenario, target, taps)


class FormationFlight:
    """The taps, and a board, get the observed member. Beside a board, the others fly on MicroPython."""

    def __init__(self, scenario: Scenario, target: Target | None = None, taps: Sequence[Tap] = ()) -> None:
        assert scenario.formation
        self.scenario, self.keys, self.target = scenario, scenario.formation, target or choose()
        if self.target.real_time:
            raise InputError("a formation runs only in lock-step; leave out --realtime")
        self.stop_requested = False
        others = choose() if self.target.name == "board" else self.target
        self.members = [
            Simulation(member, self.target, taps) if number == self.keys.observed else Simulation(member, others)
            for number, member in enumerate(members_of(scenario), 1)
        ]
        self.observed = self.members[self.keys.observed - 1]
        self._crosslink = Crosslink(self.keys, scenario.seed)
        self._flying_s = 0.0

    def run(self) -> Outcome:
        """A link failure is not raised but returned, with the history so far."""
        try:
            with ExitStack() as stack:
                # A board gives up on a simulator that keeps it waiting, so it starts last.
                for index, member in sorted(enumerate(self.members), key=lambda item: item[1] is self.observed):
                    if self.stop_requested:
                        break
                    with blaming(index):
                        stack.enter_context(member.connected())
                        member.loop.fly(ticks_to_slot_end(member.loop.firmware_tick))
                else:
                    self._fly(self._fleet())
        except LinkError as error:
            return self._outcome(error)
        return self._outcome(None)

    def _fleet(self) -> Fleet:
        if self.target.name != "fast":
            return Fleet(self.members)
        from .fast_fleet import FastFleet

        return FastFleet(self.members)

    def _fly(self, fleet: Fleet) -> None:
        for member in self.members:
            member.release()
        end_tick, started = ticks_in(self.scenario.duration_s), time.perf_counter()
        try:
            for tick in range(SLOT_TICKS, end_tick + SLOT_TICKS, SLOT_TICKS):
                fleet.fly_to(min(tick, end_tick))
                fleet.deliver(*self._crosslink.carry(fleet.sent, fleet.silent_until_tick < tick))
                if self.stop_requested or self.observed.stop_requested:
                    break
        finally:
            self._flying_s = time.perf_counter() - started
        fleet.finish()

    def _outcome(self, link_error: LinkError | None) -> Outcome:
        outcomes = [member.outcome(link_error) for member in self.members]
        numbered, observed = list(enumerate(outcomes, 1)), outcomes[self.keys.observed - 1]
        # After a failure, some members are a slot ahead of the rest.
        rows = min(len(outcome.history["t_s"]) for outcome in outcomes)
        history = {name: column[:rows] for name, column in observed.history.items()}
        history |= {f"member{number}_error_deg": outcome.history["error_deg"][:rows] for number, outcome in numbered}
        history["spread_deg"] = spread_deg([outcome.history for outcome in outcomes], rows)

        summaries = [outcome.summary for outcome in outcomes]
        shared = [name for name in (*FIGURES, "packets_dropped") if all(name in summary for summary in summaries)]
        figures = {name: np.max([summary[name] for summary in summaries]).item() for name in shared}
        for name, order in (("final_state", STATES), ("fault_kind", FAULT_KINDS)):
            figures[name] = max((summary[name] for summary in summaries), key=order.index)
        figures["missing"] = {
            name: f"for member {n}, {why}"
            for n, outcome in reversed(numbered)
            for name, why in outcome.summary["missing"].items()
        }
        figures["final_spread_deg"] = float(history["spread_deg"][-1])
        figures["crosslink_loss"] = self._crosslink.lost_part
        completed = all(summary["completed"] for summary in summaries)
        unmet = unmet_by_figure(self.scenario.expect, figures)
        if completed:
            failures = [f"member {n}: {text}" for n, outcome in numbered for text in outcome.summary["failures"]]
            failures += unmet.values()
        else:
            failures = next(summary["failures"] for summary in summaries if not summary["completed"])
        summary = observed.summary | figures | {"passed": not failures, "failures": failures, "completed": completed}
        summary["judged"] = bool(self.scenario.expect)
        went_wrong = completed and (failures or figures["unrecovered"])
        summary["diagnosis"] = self._diagnose(outcomes, unmet) if went_wrong else []
        summary["realtime_factor"] = self.observed.time_s / self._flying_s if self._flying_s else 0.0
        summary |= {f"member{n}_{name}": outcome.summary[name] for n, outcome in numbered for name in _MEMBER_FIGURES}
        events = [(time_s, f"member {n}: {text}") for n, outcome in numbered for time_s, text in outcome.events]
        return Outcome(summary, history, sorted(events, key=lambda event: event[0]), link_error)

    def _diagnose(self, outcomes: list[Outcome], unmet: dict[str, str]) -> list[str]:
        """Of the member that did worst."""
        figure = next(iter(unmet), "unrecovered")

        def badness(index: int) -> tuple[Any, ...]:
            summary = outcomes[index].summary
            return summary["failures"], figure in summary["missing"], summary.get(figure, 0), summary["final_error_deg"]

        worst = max(range(len(outcomes)), key=badness)
        return [f"Member {worst + 1}. {line}" for line in self.members[worst].diagnose(outcomes[worst], unmet)]


def spread_deg(histories: Sequence[dict[str, Any]], rows: int) -> Any:
    """At each time, the largest angle between the attitudes of any two members."""
    attitudes = np.array([[history[name][:rows] for name in ("qw", "qx", "qy", "qz")] for history in histories])
    attitudes /= np.linalg.norm(attitudes, axis=1, keepdims=True)
    cosine = np.ones(rows)
    for number, attitude in enumerate(attitudes[:-1]):
        cosine = np.minimum(cosine, np.abs(np.einsum("mqt,qt->mt", attitudes[number + 1 :], attitude)).min(axis=0))
    return np.degrees(2 * np.arccos(cosine))
