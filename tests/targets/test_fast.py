"""`fast` against `micropython` and `thumb`, on the same scenario and seed."""

import numpy as np
import pytest

from adcs_hil.scenario import catalogue
from flying import attitudes, fly

SHORT_S, OPENING_S, TRANSIENT_S = 120, 30, 5


def assert_same_flight(name, **changes):
    fast, real = (fly(name, target, **changes) for target in ("fast", "micropython"))
    assert [text for _, text in fast.events] == [text for _, text in real.events]
    np.testing.assert_equal(fast.history["mode"], real.history["mode"])
    # Emulated parts draw their own noise, so a body with no attitude yet wanders another way.
    if name == "cots-mission":
        return
    time_s = fast.history["t_s"]
    apart_deg = np.degrees((attitudes(fast.history).inv() * attitudes(real.history)).magnitude())
    # The unix port rounds differently, so a noisy estimate can cross a threshold at another time.
    unsettled = np.zeros(len(time_s), bool)
    for (one_s, _), (other_s, _) in zip(fast.events, real.events, strict=True):
        assert abs(one_s - other_s) < 1
        if one_s != other_s:
            unsettled |= (min(one_s, other_s) < time_s) & (time_s < max(one_s, other_s) + TRANSIENT_S)
    print(f"{name}: {apart_deg[~unsettled].max():.2g}° apart, or {apart_deg.max():.2g}° with the transients")
    assert apart_deg[~unsettled].max() < 0.1 and apart_deg.max() < 2
    assert fast.summary["passed"] and real.summary["passed"], fast.summary["failures"] + real.summary["failures"]


@pytest.mark.parametrize(
    "name",
    [name if name == "wheel-failure" else pytest.param(name, marks=pytest.mark.verify) for name in catalogue.BUNDLED],
)
def test_bundled_scenario_flies_the_same(name):
    """Of a long one, only the opening. A formation's members each count."""
    scenario = catalogue.load(name)
    count = len(scenario.formation.members) if scenario.formation else 1
    opening = {"duration_s": OPENING_S / count, "score_from_s": 0, "expect": None}
    assert_same_flight(name, **opening if count * scenario.duration_s > SHORT_S else {})


def test_slow_line_delays_both_alike():
    flight = {"ahrs_decimation": 24, "ahrs_field_decimation": 500, "attitude_timeout_ms": 100}
    assert_same_flight("slew", duration_s=4, spacecraft={"ahrs": {"baud": 19200}}, flight=flight)


@pytest.mark.verify
def test_machine_code_behind_the_wire_gives_the_same_bits():
    fast, thumb = (fly("dump-three-axes", target, duration_s=3).history for target in ("fast", "thumb"))
    np.testing.assert_equal(fast, thumb)
