"""Past 2030, where IGRF-14 ends."""

from datetime import UTC, datetime
from importlib.resources import files

import numpy as np
import ppigrf
import pytest
from scipy.spatial.transform import Rotation

from adcs_ground.orbit_uplink import clock_fields
from adcs_ground.standards import igrf
from adcs_hil.scenario.checks import warnings
from flying import scenario
from kernel_eval import evaluate
from orbits import in_orbit, times_of

PLACES_M = Rotation.random(100, rng=1).apply([6878e3, 0, 0])


def field_T(year):
    return igrf.field_T(datetime(year, 1, 1, tzinfo=UTC), np.zeros(len(PLACES_M)), PLACES_M)


def test_simulator_follows_the_models_secular_variation(tmp_path):
    """Against ppigrf, given coefficients whose last column is that of 2040."""
    lines = files("ppigrf").joinpath("IGRF14.shc").read_text().splitlines()
    header, epochs, *rows = (line for line in lines if not line.startswith("#"))
    rows = [[*row[:-1], str(3 * float(row[-1]) - 2 * float(row[-2]))] for row in map(str.split, rows)]
    (tmp_path / "later.shc").write_text("\n".join([header, epochs.replace("2030", "2040"), *map(" ".join, rows)]))
    time = datetime(2040, 1, 1, tzinfo=UTC)
    place = 6878, np.degrees(np.arccos(PLACES_M[:, 2] / 6878e3)), igrf.east_longitude_deg(time, 0, PLACES_M)
    right_nT = np.squeeze(ppigrf.igrf_gc(*place, datetime(2040, 1, 1), coeff_fn=str(tmp_path / "later.shc")))
    assert 1e9 * np.linalg.norm(field_T(2040), axis=1) == pytest.approx(np.linalg.norm(right_nT, axis=0), abs=1)


@pytest.mark.parametrize(("year", "most_nT"), [(2035, 100), (2040, 200)])
def test_board_follows_the_simulator(year, most_nT):
    """Standing still at 2030 would be off by 300 nT and 600 nT."""
    day = clock_fields(datetime(year, 1, 1, tzinfo=UTC))["uplink_day"]
    on_board = [evaluate("model_field", clock_day=day, position_inertial_m=place).field_model_T for place in PLACES_M]
    rms_nT = 1e9 * np.sqrt(np.mean(np.sum((on_board - field_T(year)) ** 2, axis=1)))
    print(f"{year}: {rms_nT:.0f} nT")
    assert rms_nT < most_nT


@pytest.mark.parametrize(
    ("start", "warned_s"), [("2029-12-30T23:59:55", []), ("2029-12-31T23:59:55", [5]), ("2036-01-01", [0])]
)
def test_both_warn(start, warned_s):
    environment = {"kind": "orbit", "start_utc": start}
    told = [text for text in warnings(scenario(duration_s=10, environment=environment)) if "extrapolated" in text]
    assert len(told) == len(warned_s)
    outcome = in_orbit("nadir", 10, environment=environment)
    assert times_of(outcome, "field extrapolated") == pytest.approx(warned_s, abs=0.1)
