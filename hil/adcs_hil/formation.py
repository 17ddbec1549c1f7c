"""A run of several spacecraft, each with a firmware and a world of its own, in step with each other."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from adcs_interface.errors import InputError, LinkError

from .crosslink import SLOT_TICKS, Crosslink, Radio, WiredRadio, ticks_to_slot_end
from .figures import FIGURES
from .formation_keys import members_of
from .scenario import Scenario
from .simulation import Outcome, Simulation, Tap, unmet
from .targets import Target, choose
from .world import ticks_in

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
        self._crosslink = Crosslink(self.keys, scenario.seed, [self._fit_radio(member) for member in self.members])
        self._flying_s = 0.0

    def _fit_radio(self, member: Simulation) -> Radio:
        if self.target.name == "fast":
            from .fast_radio import FastRadio

            return FastRadio(member)
        radio = WiredRadio()
        radio.simulation, member.taps = member, [*member.taps, radio]
        return radio

    def run(self) -> Outcome:
        """A link failure is not raised but returned, with the history so far."""
        link_error = None
        with ExitStack() as stack:
            try:
                # A board gives up on a simulator that keeps it waiting, so it starts last.
                for member in sorted(self.members, key=lambda member: member is self.observed):
                    if self.stop_requested:
                        break
                    self._current = member
                    stack.enter_context(member.connected())
                    member.loop.fly(ticks_to_slot_end(member.loop.firmware_tick))
                else:
                    self._fly()
            except LinkError as error:
                link_error = LinkError(f"member {self.members.index(self._current) + 1}: {error}")
        return self._outcome(link_error)

    def _fly(self) -> None:
        members, end_tick = self.members, ticks_in(self.scenario.duration_s)
        for self._current in members:
            self._current.release()
        started = time.perf_counter()
        try:
            for tick in range(SLOT_TICKS, end_tick + SLOT_TICKS, SLOT_TICKS):
                for self._current in members:
                    self._current.fly_to(min(tick, end_tick))
                self._crosslink.end_slot([tick <= member.radio_silent_until_tick for member in members])
                if self.stop_requested or self.observed.stop_requested:
                    break
        finally:
            self._flying_s = time.perf_counter() - started
        for self._current in members:
            self._current.read_last_figures()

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
        figures["final_spread_deg"] = float(history["spread_deg"][-1])
        figures["crosslink_loss"] = 1 - self._crosslink.delivered / max(self._crosslink.offered, 1)
        completed = all(summary["completed"] for summary in summaries)
        if completed:
            failures = [f"member {n}: {text}" for n, outcome in numbered for text in outcome.summary["failures"]]
            failures += unmet(self.scenario.expect, figures)
        else:
            failures = next(summary["failures"] for summary in summaries if not summary["completed"])
        summary = observed.summary | figures | {"passed": not failures, "failures": failures, "completed": completed}
        summary["realtime_factor"] = self.observed.time_s / self._flying_s if self._flying_s else 0.0
        summary |= {f"member{n}_{name}": outcome.summary[name] for n, outcome in numbered for name in _MEMBER_FIGURES}
        events = [(time_s, f"member {n}: {text}") for n, outcome in numbered for time_s, text in outcome.events]
        return Outcome(summary, history, sorted(events, key=lambda event: event[0]), link_error)


def spread_deg(histories: Sequence[dict[str, Any]], rows: int) -> Any:
    """At each time, the largest angle between the attitudes of any two members."""
    attitudes = np.array([[history[name][:rows] for name in ("qw", "qx", "qy", "qz")] for history in histories])
    attitudes /= np.linalg.norm(attitudes, axis=1, keepdims=True)
    cosine = np.ones(rows)
    for number, attitude in enumerate(attitudes[:-1]):
        cosine = np.minimum(cosine, np.abs(np.einsum("mqt,qt->mt", attitudes[number + 1 :], attitude)).min(axis=0))
    return np.degrees(2 * np.arccos(cosine))
