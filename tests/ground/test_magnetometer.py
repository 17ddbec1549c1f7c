"""`adcs calibrate magnetometer`, against distortions that the fit is not told."""

import tomllib

import numpy as np
import pytest
import tomli_w
from scipy.spatial.transform import Rotation

from adcs_ground.calibration.magnetometer import fit
from adcs_interface.errors import InputError
from flying import adcs

OFFSET_T = np.array([61e-6, -44e-6, 27e-6])
SOFT_IRON = np.array([[1.12, 0.05, -0.03], [0.05, 0.9, 0.04], [-0.03, 0.04, 1.02]])
IRON = {"hard_iron_T": OFFSET_T.tolist(), "soft_iron": SOFT_IRON.tolist()}


def readings_T(directions, size_T=45e-6):
    noise_T = np.random.default_rng(1).normal(0, 3e-7, directions.shape)
    return size_T * directions @ SOFT_IRON + OFFSET_T + noise_T


def all_round(count=1500):
    return Rotation.random(count, rng=2).apply([1, 0, 0])


def test_fit_undoes_the_distortion_in_spite_of_outliers():
    readings = readings_T(all_round())
    readings[::40] += 2e-5
    found = fit(readings, 45e-6)
    assert found.offset_T == pytest.approx(OFFSET_T, abs=1e-7)
    assert found.soft_iron @ SOFT_IRON == pytest.approx(np.eye(3), abs=3e-3)
    assert (found.coverage, found.residual_T) == (1, pytest.approx(3e-7, rel=0.1))
    assert 30 < found.outliers < 45


def test_without_the_field_s_size_the_mean_gain_is_kept():
    found = fit(readings_T(all_round()))
    gain = np.linalg.det(SOFT_IRON) ** (1 / 3)
    assert found.soft_iron @ SOFT_IRON == pytest.approx(gain * np.eye(3), abs=3e-3)
    assert found.field_T == pytest.approx(45e-6 * gain, rel=0.005)


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        (np.empty((0, 3)), "only 0 readings"),
        (np.repeat(readings_T(all_round(50)), 10, axis=0), "only 50 readings"),
        (readings_T(np.tile([0.0, 0, 1], (500, 1))), "hardly changed"),
        (readings_T(Rotation.from_euler("z", np.arange(500)[:, None] / 20).apply([0.8, 0, 0.6])), "of all directions"),
        (readings_T(all_round() * np.linspace(0.5, 1.5, 1500)[:, None]), "no offset and soft iron fit"),
    ],
    ids=["none", "repeats", "at rest", "one axis", "changing field"],
)
def test_too_little_data_is_refused(readings, cause):
    with pytest.raises(InputError, match=cause):
        fit(readings)


def recorded(folder, **scenario):
    (folder / "tumble.toml").write_text(tomli_w.dumps(scenario))
    assert adcs("run", folder / "tumble.toml", "--target", "fast", "--out", folder / "run").returncode == 0
    return adcs("calibrate", "magnetometer", folder / "run")


def test_tumble_in_orbit_gives_the_gain_too_with_the_coils_at_work(tmp_path):
    done = recorded(
        tmp_path,
        duration_s=1200,
        history_period_s=10,
        spacecraft=IRON | {"inertia_kg_m2": [1.1e-3, 1.5e-3, 1.9e-3]},
        initial={"rate_rad_s": [0.1, 1.5, 0.1]},
        environment={"kind": "orbit"},
        flight={"mode": "detumble", "detumble_gain_per_s": 1e-4},
    )
    assert done.returncode == 0 and "coverage" in done.stderr and "residual" in done.stderr, done.stderr
    found = tomllib.loads(done.stdout)["flight"]
    # The magnetometer has 0.3 µT of bias of its own.
    assert found["field_offset_T"] == pytest.approx(OFFSET_T, abs=1e-6)
    assert found["field_soft_iron"] @ SOFT_IRON == pytest.approx(np.eye(3), abs=0.01)


def test_recording_of_a_body_at_rest_is_refused(tmp_path):
    done = recorded(tmp_path, duration_s=80, spacecraft=IRON, environment={"field_inertial_T": [2e-5, 0, 3e-5]})
    assert (done.returncode, done.stdout) == (2, "")
    assert "hardly changed" in done.stderr
