"""Spacecraft that cannot exist or cannot work, each beside one that can."""

import pytest

from adcs_hil.campaign.cases import Campaign
from adcs_hil.scenario.checks import warnings
from flying import scenario
from orbits import made_up_tle

ORBIT = {"kind": "orbit"}
# 4 rad/s of this body is more than the wheels hold about x; 3 rad/s is not.
HEAVY = {"inertia_kg_m2": [0.003] * 3}
NO_COILS = HEAVY | {"coil_max_dipole_A_m2": 0}


def keys_named(**tables):
    return [warning.partition(": ")[0] for warning in warnings(scenario(duration_s=1, **tables))]


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ({"spacecraft": {"inertia_kg_m2": [0.007] * 3}}, "spacecraft.inertia_kg_m2"),
        ({"spacecraft": {"inertia_kg_m2": [0.006] * 3}}, None),
        ({"spacecraft": {"inertia_kg_m2": [1e-4] * 3}}, "spacecraft.inertia_kg_m2"),
        ({"spacecraft": {"preset": "3u"}}, None),
        (
            {"spacecraft": {"preset": "3u", "inertia_kg_m2": [4.2] * 3, "actuators": "ideal"}},
            "spacecraft.inertia_kg_m2",
        ),
        ({"spacecraft": {"inertia_kg_m2": [10] * 3, "actuators": "ideal"}}, None),
        ({"spacecraft": {"wheel_max_torque_Nm": 1e-3}}, "spacecraft.wheel_friction_top_Nm"),
        ({"spacecraft": {"wheel_max_torque_Nm": 1.2e-3}}, None),
        ({"spacecraft": {"wheel_friction_rest_Nm": [0, 0, 4e-3, 0]}}, "spacecraft.wheel_friction_rest_Nm"),
        ({"spacecraft": HEAVY, "initial": {"rate_rad_s": [5, 0, 0]}}, "initial.rate_rad_s"),
        ({"spacecraft": HEAVY, "initial": {"rate_rad_s": [3, 0, 0]}}, None),
        (
            {"spacecraft": HEAVY, "initial": {"rate_rad_s": [3, 0, 0]}, "flight": {"masked_wheels": [4]}},
            "initial.rate_rad_s",
        ),
        ({"spacecraft": HEAVY, "initial": {"rate_rad_s": [5, 0, 0]}, "environment": ORBIT}, None),
        ({"spacecraft": NO_COILS, "initial": {"rate_rad_s": [5, 0, 0]}, "environment": ORBIT}, "initial.rate_rad_s"),
        ({"flight": {"inertia_kg_m2": [0.003] * 3}}, "flight.inertia_kg_m2"),
        ({"flight": {"inertia_kg_m2": [0.003] * 3, "law": "composite"}}, None),
        ({"flight": {"wheel_axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}}, "flight.wheel_axes"),
        ({"flight": {"coil_polarity": [1, -1, 1]}}, "flight.coil_polarity"),
        ({"flight": {"tachometer_counts_per_rev": 18}}, "flight.tachometer_counts_per_rev"),
        ({"flight": {"ahrs_mounting_wxyz": [0, 1, 0, 0]}}, "flight.ahrs_mounting_wxyz"),
        ({"flight": {"ahrs_mounting_wxyz": [-1, 0, 0, 0]}}, None),
        ({"flight": {"wheel_friction_top_Nm": 1e-4}}, "flight.wheel_friction_top_Nm"),
        (
            {"environment": ORBIT | {"altitude_km": 35786, "inclination_deg": 0}},
            "spacecraft.orbit_sensors.field_bias_T",
        ),
        ({"environment": ORBIT | {"altitude_km": 2000}}, None),
        (
            {"environment": ORBIT | {"tle": made_up_tle(eccentricity=0.7, revolutions=2), "start_utc": "2026-03-20"}},
            "spacecraft.orbit_sensors.field_bias_T",
        ),
    ],
)
def test_warning_names_the_key(tables, key):
    assert keys_named(**tables) == ([key] if key else [])


@pytest.mark.parametrize(("settle_ms", "keys"), [(60, ["flight.coil_settle_ms"]), (500, [])])
def test_slow_coils_that_the_firmware_is_not_told_of(settle_ms, keys):
    told = {"coil_time_constant_s": 0.008}
    slow = {"spacecraft": {"coil_time_constant_s": 0.1}, "environment": ORBIT}
    assert keys_named(**slow, flight=told | {"coil_settle_ms": settle_ms}) == keys


@pytest.mark.parametrize(("friction", "count"), [("[0.5, 2.2]", 0), ("[4, 5]", 1)])
def test_campaign_warns_once_and_not_of_ordinary_tolerances(tmp_path, friction, count):
    (tmp_path / "study.toml").write_text(f"""
        cases = 30
        [set]
        duration_s = 1
        flight.inertia_kg_m2 = [1.46e-3, 1.46e-3, 1.56e-3]
        flight.wheel_friction_rest_Nm = 1.88e-4
        flight.wheel_max_torque_Nm = 8.2e-3
        flight.wheel_max_speed_rad_s = 940
        [disperse]
        spacecraft.wheel_friction_rest_Nm = {{ uniform = {friction}, relative = true }}
        spacecraft.inertia_kg_m2 = {{ uniform = [0.88, 1.12], relative = true }}
        spacecraft.wheel_max_torque_Nm = {{ uniform = [0.88, 1.12], relative = true }}
        spacecraft.wheel_max_speed_rad_s = {{ uniform = [0.88, 1.12], relative = true }}
    """)
    assert len(Campaign(tmp_path / "study.toml").check()) == count
