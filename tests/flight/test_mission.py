"""Whole missions and their statistics."""

import numpy as np
import pytest
from scipy.stats import chi2

from adcs_hil.simulation import Tap
from flying import event_time, fly, rates, rotation
from orbits import words

pytestmark = pytest.mark.verify
ORBIT_S = 5677


@pytest.mark.parametrize(
    ("preset", "environment"),
    [("1u", {}), ("1u", {"inclination_deg": 51.6}), ("1u", {"inclination_deg": 5}), ("3u", {})],
    ids=["sun-synchronous", "51.6", "equatorial", "3u"],
)
def test_release_to_ten_orbits_at_nadir(preset, environment):
    outcome = fly("mission", "fast", duration_s=11 * ORBIT_S, spacecraft={"preset": preset}, environment=environment)
    summary, history = outcome.summary, outcome.history
    print({name: round(value, 2) for name, value in summary.items() if name.startswith(("max", "detumble", "rms"))})
    print(f"B-dot hands over at {event_time(outcome, 'mode changed: nadir'):.0f} s")
    assert summary["failures"] == []
    assert set(history["mode"][ORBIT_S:]) == {"nadir"}
    # At each sunrise the estimate is corrected in a step, and the body follows it.
    sunlit = history["sunlit"] >= 0.99
    steady = (history["t_s"] >= ORBIT_S) & (np.roll(sunlit, -15) <= np.roll(sunlit, 15))
    assert np.degrees(np.linalg.norm(rates(history)[steady], axis=1)).max() < 0.5


class Errors(Tap):
    """The normalised estimation error squared of attitude and gyro bias, every 100 s."""

    period_ticks = 25_000

    def __init__(self):
        self.nees = []

    def between_ticks(self, simulation):
        def read(name):
            return words(simulation, name).astype(float)

        world, upper = simulation.world, np.zeros((12, 12))
        upper[np.triu_indices(12)] = read("filter_covariance")
        turn = (rotation(world.plant["state"][:4]) * rotation(read("attitude_wxyz")).inv()).as_rotvec()
        error = np.concatenate([turn, world.ahrs["gyro_bias_rad_s"] - read("gyro_bias_rad_s")])
        self.nees.append(error @ np.linalg.solve((upper + np.triu(upper, 1).T)[:6, :6], error))


def test_filter_is_consistent_over_100_runs():
    """Each run starts in sunlight and ends in eclipse. The band holds 99% of χ² with 600 degrees of freedom."""
    random, runs = np.random.default_rng(1), []
    for seed in range(100):
        errors = Errors()
        orbit = {"inclination_deg": random.uniform(0, 100), "true_anomaly_deg": random.uniform(75, 95)}
        keys = {"environment": {"kind": "orbit", **orbit}, "flight": {"mode": "nadir"}}
        fly(target="fast", taps=[errors], seed=seed, duration_s=600, history_period_s=10, **keys)
        runs.append(errors.nees)
    means = np.mean(runs, axis=0)
    low, high = chi2.ppf([0.005, 0.995], 600) / 100
    print(f"NEES {means.round(2)} in {low:.2f} to {high:.2f}")
    assert ((low < means) & (means < high)).all()
