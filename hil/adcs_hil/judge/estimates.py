"""Compares what the firmware reports of its attitude and position with the truth."""

import math
from array import array
from typing import Any

import numpy as np

from adcs_ground.link import codec
from adcs_interface import COUNTER_MASK, TICK_S
from adcs_interface.packets import Apid

from ..physics import orbit
from ..physics import plant as body
from ..physics.truth import Truth

_SHORTEST_PERIOD_TICKS = 125


class Estimates:
    def __init__(self, world: Truth, score_from_s: float) -> None:
        self._world, self._score_from_s = world, score_from_s
        self._times_s, self._errors_deg = array("d"), array("d")
        self._worst_position_m = 0.0
        self._had_orbit = False
        self._due_ticks = {Apid.ATTITUDE: 0, Apid.MISSION: 0}

    def take(self, packet: bytes, zero_tick: int) -> None:
        world, apid = self._world, codec.apid_of(packet)
        if apid not in self._due_ticks or world.tick < self._due_ticks[apid] or not (message := codec.decode(packet)):
            return
        self._due_ticks[apid] = world.tick + _SHORTEST_PERIOD_TICKS
        fields = message.fields
        tick = fields["tick"] - zero_tick & COUNTER_MASK
        if apid == Apid.ATTITUDE:
            self._times_s.append(tick * TICK_S)
            self._errors_deg.append(self._error_deg(fields["attitude_wxyz"]) if fields["attitude_valid"] else math.nan)
        elif fields["orbit_valid"]:
            self._had_orbit = True
            # The on-board position is at most 100 ms old.
            state, lead_s = world.record["orbit"], (tick - world.tick // orbit.STEP_TICKS * orbit.STEP_TICKS) * TICK_S
            position_m = state["position_m"] + state["velocity_m_s"] * (lead_s - fields["orbit_age_ms"] / 1e3)
            self._worst_position_m = max(self._worst_position_m, math.dist(position_m, fields["position_inertial_m"]))

    def errors_deg_at(self, times_s: Any) -> Any:
        """NaN while the firmware has no attitude."""
        if not self._times_s:
            return np.full(len(times_s), math.nan)
        return np.interp(times_s, self._times_s, self._errors_deg)

    def _scored_errors_deg(self) -> Any:
        scored_deg = np.array(self._errors_deg)[np.array(self._times_s) >= self._score_from_s]
        return scored_deg[~np.isnan(scored_deg)]

    def missing(self) -> dict[str, str]:
        found = {} if self._had_orbit else {"max_position_error_m": "the firmware never had an orbit"}
        if not len(self._scored_errors_deg()):
            found["max_estimate_error_deg"] = "the firmware had no attitude from score_from_s on"
        return found

    def figures(self) -> dict[str, float]:
        known_deg = self._scored_errors_deg()
        return {
            "max_estimate_error_deg": float(known_deg.max()) if len(known_deg) else 180.0,
            "max_position_error_m": self._worst_position_m,
        }

    def _error_deg(self, attitude_wxyz: Any) -> float:
        true = self._world.record["plant"]["state"][body.ATTITUDE : body.MOMENTUM]
        chord = min(math.dist(true, attitude_wxyz), math.dist(-true, attitude_wxyz))
        return math.degrees(4 * math.asin(min(chord / 2, 1)))
