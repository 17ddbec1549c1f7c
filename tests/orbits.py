"""Element sets, scenario tables and probes that the tests of flight in orbit share."""

import numpy as np
from sgp4.io import fix_checksum

from adcs_hil.simulation import Tap
from flying import fly, rates
from kernel_eval import LAYOUT

ISS = """\
1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927
2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537"""

# The default date is an equinox, so with its node here a polar orbit never leaves the sunlight.
DAWN_DUSK = {"kind": "orbit", "raan_deg": 90}
IN_SHADOW = {"kind": "orbit", "true_anomaly_deg": 235}


def made_up_tle(epoch="26079.50000000", inclination=97.4, eccentricity=0.001, revolutions=15.2, drag=" 30000-3"):
    first = f"1 99999U 26001A   {epoch}  .00000000  00000-0 {drag} 0  999"
    shape = f"{round(eccentricity * 1e7):07d}"
    second = f"2 99999 {inclination:8.4f}  10.0000 {shape}  40.0000  80.0000 {revolutions:11.8f}    1"
    return f"{fix_checksum(first)}\n{fix_checksum(second)}"


def in_orbit(mode, duration_s=200, target="fast", flight=None, environment=DAWN_DUSK, history_period_s=0.2, **keys):
    keys |= {"environment": environment, "flight": {"mode": mode} | (flight or {})}
    return fly(target=target, duration_s=duration_s, history_period_s=history_period_s, **keys)


def fault(name, at_s, for_s=None, **keys):
    return {"at_s": at_s, "fault": name, **({"for_s": for_s} if for_s else {}), **keys}


def modes(outcome):
    return [text.removeprefix("mode changed: ") for _, text in outcome.events if text.startswith("mode changed")]


def times_of(outcome, start):
    return [time_s for time_s, text in outcome.events if text.startswith(start)]


def between(history, values, from_s, to_s=np.inf):
    chosen = values[(from_s <= history["t_s"]) & (history["t_s"] <= to_s)]
    assert len(chosen)
    return chosen


def speeds_deg_s(history, from_s=0, to_s=np.inf):
    return between(history, np.degrees(np.linalg.norm(rates(history), axis=1)), from_s, to_s)


def words(simulation, name):
    """A signal in the running firmware of the `fast` target, which can be written."""
    signal = LAYOUT.signals[name]
    return (simulation.loop.n if signal.integer else simulation.loop.f)[LAYOUT.index[name] :][: signal.size]


class At(Tap):
    """Calls each action with the simulation, at its whole second."""

    period_ticks = 250

    def __init__(self, actions):
        self.actions = sorted(actions.items())

    def between_ticks(self, simulation):
        while self.actions and self.actions[0][0] <= simulation.time_s + 1e-6:
            self.actions.pop(0)[1](simulation)


class Probe(Tap):
    """Keeps a signal's first word, once in each period."""

    def __init__(self, name, period_ticks=25):
        self.name, self.period_ticks, self.samples = name, period_ticks, []

    def between_ticks(self, simulation):
        self.samples.append((simulation.time_s, words(simulation, self.name)[0].item()))

    def between(self, from_s, to_s=np.inf):
        return {value for time_s, value in self.samples if from_s <= time_s <= to_s}
