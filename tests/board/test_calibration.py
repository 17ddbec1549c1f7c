"""`adcs calibrate`, against a board whose simulated hardware differs from what its firmware is told."""

import tomllib

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from adcs_ground.calibration import friction, polarity
from adcs_ground.calibration.bench import manual_control
from adcs_ground.client import Client
from adcs_interface.errors import AdcsError
from adcs_interface.keys import Key
from flying import adcs, scenario
from link.keyed import SECRET, keyed_rig, needs_machine_code

FIELD = {"field_inertial_T": [2e-5, -2.5e-5, 3e-5]}
MISWIRED = {"wheel_polarity": [1, -1, 1, -1], "tachometer_polarity": [1, 1, -1, -1], "coil_polarity": [1, -1, 1]}


def on_the_bench(flashed, **spacecraft):
    rig = flashed(world=scenario(duration_s=3600, spacecraft=spacecraft, environment=FIELD))
    rig.power_on().wait_for("attitude", lambda got: got["attitude_valid"])
    rig.world.release()
    return rig


def test_fit_recovers_the_thesis_friction_law():
    """Its eq. 5.5, integrated here and read as 16 counts in a turn."""
    times_s = np.arange(0, 10, 0.1)

    def coasting(_, state):
        return [state[1], -np.sqrt(10941 - 5.55 * (1845 - state[1]))]

    angles_rad = solve_ivp(coasting, (0, 10), [0, 650], t_eval=times_s, rtol=1e-9).y[0]
    squared, residual_rad = friction.fit_coast(times_s, np.floor(angles_rad * 8 / np.pi) * np.pi / 8)
    assert squared.coef == pytest.approx([10941 - 5.55 * 1845, 5.55], rel=0.02)
    assert residual_rad < 0.15


@pytest.mark.verify
def test_wheel_friction_is_fitted_and_applied(flashed):
    truth = {"wheel_friction_rest_Nm": 4e-4, "wheel_friction_top_Nm": 9e-4, "tachometer_polarity": [1, -1, 1, 1]}
    rig = on_the_bench(flashed, **truth)
    with rig.plugged_in() as port:
        done = adcs("calibrate", "wheel", 2, "--apply", "--port", port)
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
    found = tomllib.loads(done.stdout)["flight"]
    assert found["wheel_friction_rest_Nm"] == pytest.approx([1.88e-4, 4e-4, 1.88e-4, 1.88e-4], rel=0.03)
    assert found["wheel_friction_top_Nm"] == pytest.approx([5.46e-4, 9e-4, 5.46e-4, 5.46e-4], rel=0.05)
    assert rig.get("wheel_friction_top_Nm")[:4] == pytest.approx(found["wheel_friction_top_Nm"])
    assert rig.actuators_off() and rig.get("mode")[0] == 0


@pytest.mark.verify
def test_wrong_inertia_is_pointed_out(flashed):
    with on_the_bench(flashed, wheel_inertia_kg_m2=4e-6).plugged_in() as port:
        done = adcs("calibrate", "wheel", 1, "--speed-share", 0.4, "--port", port)
    assert float(done.stderr.split("inertia were ")[1].split()[0]) == pytest.approx(4e-6, rel=0.05)


@pytest.mark.verify
def test_wheel_that_does_not_turn_is_named(flashed):
    rig = on_the_bench(flashed)
    rig.world.drivers["failed"][2] = 1
    with rig.plugged_in() as port:
        done = adcs("calibrate", "wheel", 3, "--port", port)
    assert done.returncode == 1 and "wheel 3 reached only 0 rad/s" in done.stderr
    assert rig.actuators_off()


@pytest.mark.verify
def test_polarity_finds_every_reversal_and_then_none(flashed):
    with on_the_bench(flashed, **MISWIRED).plugged_in() as port:
        first = adcs("calibrate", "polarity", "--apply", "--port", port)
        assert tomllib.loads(first.stdout)["flight"] == MISWIRED, first.stderr
        second = adcs("calibrate", "polarity", "--port", port)
    assert (second.returncode, second.stdout, second.stderr.count(" right ")) == (0, "", 11), second.stderr


def test_polarity_fails_on_a_reversed_wheel_and_coil(flashed):
    rig = on_the_bench(flashed, **MISWIRED)
    rig.set("masked_wheels", [1, 3, 4])
    rig.set("coil_max_dipole_A_m2", [0, 1, 0])
    with rig.plugged_in() as port:
        done = adcs("calibrate", "polarity", "--port", port)
    assert done.returncode == 1
    assert tomllib.loads(done.stdout)["flight"] == {"coil_polarity": [1, -1, 1], "wheel_polarity": [1, -1, 1, 1]}
    assert rig.get("wheel_polarity")[:4] == (1, 1, 1, 1)


@pytest.mark.verify
def test_held_body_gives_no_false_certainty(flashed):
    rig = on_the_bench(flashed, inertia_kg_m2=[100, 100, 100], **MISWIRED)
    rig.world.drivers["failed"][0] = 1
    rig.world.drivers["dipole_at_full_duty_A_m2"][2] = 0
    with rig.plugged_in() as port, Client(port) as client, manual_control(client) as bench:
        found = {finding.device: finding.verdict for finding in polarity.check(bench)}
    assert [found[f"coil {axis}"] for axis in "xyz"] == ["unsure", "suspect", "dead"]
    assert [found[f"wheel {number}"] for number in (1, 2, 3, 4)] == ["dead", "suspect", "suspect", "unsure"]


def test_armed_firmware_is_left_alone(flashed):
    rig = on_the_bench(flashed)
    rig.command("arm")
    with rig.plugged_in() as port, Client(port) as client:
        with pytest.raises(AdcsError, match="adcs send disarm"), manual_control(client):
            pass
        assert client.wait_for("attitude")["armed"]


@pytest.mark.verify
@needs_machine_code
def test_magnetometer_is_fitted_in_a_live_tumble_and_applied_with_a_key(blank, tmp_path):
    spacecraft = {
        "hard_iron_T": [6e-5, -4e-5, 2e-5],
        "soft_iron": [1.1, 0.9, 1],
        "inertia_kg_m2": [1.1e-3, 1.5e-3, 1.9e-3],
    }
    world = scenario(duration_s=3600, spacecraft=spacecraft, environment=FIELD, initial={"rate_rad_s": [0.5, 2, 0.5]})
    rig = keyed_rig(blank, chip={"world": world})
    rig.power_on().wait_for("attitude", lambda got: got["attitude_valid"])
    rig.world.release()
    (tmp_path / "adcs.key").write_text(SECRET.hex())
    with rig.plugged_in() as port:
        options = ("--seconds", 40, "--field-ut", 43.87, "--key", tmp_path / "adcs.key", "--port", port)
        done = adcs("calibrate", "magnetometer", "--apply", *options)
        assert done.returncode == 0, done.stderr
        with Client(port, timeout_s=5, key=Key(SECRET)) as client:
            assert client.get("field_offset_T") == pytest.approx(spacecraft["hard_iron_T"], abs=2e-7)
            assert np.diag(client.get("field_soft_iron")) == pytest.approx([1 / 1.1, 1 / 0.9, 1], abs=0.005)
