"""`fast` against `micropython`, on the same scenario and seed."""

import numpy as np
import pytest

from adcs_hil import catalogue
from flying import attitudes, fly

SHORT_S, OPENING_S = 120, 30


def assert_same_flight(name, **changes):
    fast, real = (fly(name, target, **changes) for target in ("fast", "micropython"))
    apart_deg = np.degrees((attitudes(fast.history).inv() * attitudes(real.history)).magnitude()).max()
    print(f"{name}: {apart_deg:.2g}° apart")
    assert apart_deg < 0.1
    np.testing.assert_equal(fast.history["mode"], real.history["mode"])
    assert [text for _, text in fast.events] == [text for _, text in real.events]
    assert fast.summary["passed"] and real.summary["passed"], fast.summary["failures"] + real.summary["failures"]


@pytest.mark.parametrize(
    "name",
    [name if name == "wheel-failure" else pytest.param(name, marks=pytest.mark.verify) for name in catalogue.BUNDLED],
)
def test_bundled_scenario_flies_the_same(name):
    """Of a long one, only the opening."""
    opening = {"duration_s": OPENING_S, "score_from_s": 0, "expect": None}
    assert_same_flight(name, **opening if catalogue.load(name).duration_s > SHORT_S else {})


def test_slow_line_delays_both_alike():
    flight = {"ahrs_decimation": 24, "ahrs_field_decimation": 500, "attitude_timeout_ms": 100}
    assert_same_flight("slew", duration_s=4, spacecraft={"ahrs": {"baud": 19200}}, flight=flight)
