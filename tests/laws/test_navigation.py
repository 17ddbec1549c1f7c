"""The on-board models and estimators, as float32 machine code, against other libraries."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adcs_ground.orbit_uplink import clock_fields, orbit_fields
from adcs_ground.standards.tle import Tle
from adcs_hil.physics import ephemeris
from flying import rotation, wxyz
from kernel_eval import State, evaluate
from orbits import ISS, made_up_tle


def angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b)), np.dot(a, b)))


def unit(vector):
    return vector / np.linalg.norm(vector)


def at_time(time):
    return State(True, **dict(zip(("clock_day", "clock_time_ms"), clock_fields(time).values(), strict=True)))


def test_field_and_sun_from_2000_to_2030():
    random, worst_field_deg, worst_sun_deg = np.random.default_rng(1), 0, 0
    for days in np.linspace(0.3, 10956.9, 16):
        time = datetime(2000, 1, 1, tzinfo=UTC) + timedelta(days=days)
        directions = np.vstack([Rotation.random(60, rng=random).apply([1, 0, 0]), [1e-5, 0, 1], [1e-5, 0, -1]])
        positions = directions * random.uniform(6378e3 + 250e3, 6378e3 + 900e3, (len(directions), 1))
        state = at_time(time)
        for position, wanted in zip(
            positions, ephemeris.field_T(time, np.zeros(len(positions)), positions), strict=True
        ):
            field = state.run("model_field", position_inertial_m=position).field_model_T
            worst_field_deg = max(worst_field_deg, angle_deg(field, wanted))
            assert np.linalg.norm(field - wanted) < 1e-7
        worst_sun_deg = max(
            worst_sun_deg, angle_deg(state.run("model_sun").sun_model, ephemeris.sun_direction(time, 0))
        )
    print(f"field {worst_field_deg:.3f}°, sun {worst_sun_deg:.4f}°")
    assert worst_field_deg < 0.2
    assert worst_sun_deg < 0.01


@pytest.mark.parametrize(
    "text",
    [ISS, made_up_tle(), made_up_tle(inclination=3), made_up_tle(inclination=63, eccentricity=0.15, revolutions=12)],
    ids=["station", "polar", "equatorial", "eccentric"],
)
def test_position_is_within_10_km_of_sgp4_after_an_orbit(text):
    tle, steps = Tle(text), round(86400 / float(text[-17:-6]))
    positions, velocities = tle.states(tle.epoch, [0, steps])
    fields = orbit_fields(tle.epoch, positions[0], velocities[0], tle.drag_m_s2(tle.epoch))
    state = evaluate("check_uplink", "load_orbit", float32=True, orbit_step_ms=1000, **fields)
    error_m = np.linalg.norm(
        state.run(*["propagate_orbit"] * steps, "publish_orbit").position_inertial_m - positions[1]
    )
    print(f"{error_m:.0f} m")
    assert state.uplink_plausible
    assert error_m < 10_000


def test_drag_moves_the_orbit_as_it_does_in_sgp4():
    on_board_m, sgp4_m = [], []
    for drag in (" 00000-0", " 10000-2"):
        tle = Tle(made_up_tle(revolutions=15.7, drag=drag))
        positions, velocities = tle.states(tle.epoch, [0, 30_000])
        fields = orbit_fields(tle.epoch, positions[0], velocities[0], tle.drag_m_s2(tle.epoch))
        state = evaluate("load_orbit", float32=True, orbit_step_ms=2000, **fields)
        on_board_m.append(state.run(*["propagate_orbit"] * 15_000, "publish_orbit").position_inertial_m)
        sgp4_m.append(positions[1])
    moved_m = sgp4_m[1] - sgp4_m[0]
    assert np.linalg.norm(on_board_m[1] - on_board_m[0] - moved_m) < 0.1 * np.linalg.norm(moved_m)


@pytest.mark.parametrize(
    ("position", "velocity"),
    [
        ([7e3, 0, 0], [0, 7.5, 0]),
        ([7e6, 0, 0], [0, 6e3, 0]),
        ([7e6, 0, 0], [0, 11e3, 0]),
        ([0, 0, 0], [0, 0, 0]),
        ([np.nan] * 3, [0, 7.5e3, 0]),
    ],
)
def test_impossible_orbit_is_turned_away(position, velocity):
    assert not evaluate(
        "check_uplink", float32=True, uplink_position_m=position, uplink_velocity_m_s=velocity
    ).uplink_plausible


def test_triad_and_quest_agree_with_scipy():
    random = np.random.default_rng(2)
    half_turns = [Rotation.from_rotvec(np.pi * axis) for axis in np.eye(3)]
    for attitude in [*Rotation.random(40, rng=random), *half_turns]:
        sun = unit(random.normal(size=3))
        field = Rotation.from_rotvec(random.uniform(0.4, 2.7) * unit(np.cross(sun, random.normal(size=3)))).apply(sun)
        seen = [unit(attitude.inv().apply(model) + random.normal(0, 0.01, 3)) for model in (sun, field)]
        signals = {"sun_model": sun, "field_model_T": 3e-5 * field, "sun_body": seen[0], "field_body_T": 3e-5 * seen[1]}
        state = evaluate("triad", float32=True, sun_noise_rad=0.008, **signals)
        exact_sun = Rotation.align_vectors([sun, field], seen, [np.inf, 1])[0]
        assert state.pair_usable
        assert (rotation(state.fix_wxyz).inv() * exact_sun).magnitude() < 1e-5
        weighted = Rotation.align_vectors([sun, field], seen, [0.008**-2, 9e-10 / (1e-14 + 9e-14)])[0]
        assert (rotation(state.run("quest").fix_wxyz).inv() * weighted).magnitude() < 1e-5


@pytest.mark.parametrize(
    ("model", "seen"),
    [([1, 0.1, 0], [1, 0.1, 0]), ([0, 1, 0], [0.3, 0.95, 0]), ([0, 1, 0], [0, 1.3, 0]), ([0, 1, 0], [0, 0, 0])],
)
def test_parallel_or_disagreeing_pair_is_not_used(model, seen):
    fields = {"field_model_T": 3e-5 * np.array(model), "field_body_T": 3e-5 * np.array(seen)}
    assert not evaluate("triad", float32=True, sun_model=[1, 0, 0], sun_body=[1, 0, 0], **fields).pair_usable


def covariance_of(state):
    upper = np.zeros((12, 12))
    upper[np.triu_indices(12)] = state.filter_covariance
    return upper + np.triu(upper, 1).T


@pytest.mark.parametrize("sensor", ["sun", "field"])
def test_correction_is_the_kalman_update(sensor):
    random = np.random.default_rng(3)
    root = random.normal(size=(12, 12)) * 2e-3
    before, attitude, model = root @ root.T, Rotation.random(rng=random), unit(random.normal(size=3))

    def predicted(error):
        body = (Rotation.from_rotvec(error[:3]) * attitude).inv().apply(model)
        return body + error[6:9] if sensor == "field" else Rotation.from_rotvec(-error[9:]).apply(body)

    sensitivity = np.column_stack([(predicted(1e-6 * step) - predicted(-1e-6 * step)) / 2e-6 for step in np.eye(12)])
    seen = predicted(0.5 * root @ random.normal(size=12))
    gain = before @ sensitivity.T @ np.linalg.inv(sensitivity @ before @ sensitivity.T + 0.004**2 * np.eye(3))
    change = gain @ (seen - predicted(np.zeros(12)))

    signals = {"sun_body": seen, "sun_model": model, "field_body_T": 3e-5 * seen, "field_model_T": 3e-5 * model}
    noise = {"sun_noise_rad": 0.004, "field_noise_T": 0.004 * 3e-5, "field_model_error_T": 0}
    state = State(True, attitude_wxyz=wxyz(attitude), filter_covariance=before[np.triu_indices(12)], **signals, **noise)
    state.run(f"observe_{sensor}", "correct")
    turned = (rotation(state.attitude_wxyz) * attitude.inv()).as_rotvec()
    found = [*turned, *state.gyro_bias_rad_s, *(state.field_bias_T / 3e-5), *state.sun_head_turn_rad]
    np.testing.assert_allclose(found, change, atol=1e-6)
    np.testing.assert_allclose(covariance_of(state), before - gain @ sensitivity @ before, atol=1e-9)

    kept = state.attitude_wxyz, state.filter_covariance
    state.run(f"observe_{sensor}", "correct", sun_body=np.roll(seen, 1), field_body_T=3e-5 * np.roll(seen, 1))
    assert not state.update_accepted
    np.testing.assert_allclose(state.attitude_wxyz, kept[0], atol=2e-7)
    np.testing.assert_array_equal(state.filter_covariance, kept[1])
