"""The papers' noise, lag and momentum exchange."""

import numpy as np
import pytest
from scipy import signal, stats

from adcs_hil.world import World
from adcs_interface.errors import InputError
from flying import INERTIA, LAYOUT, WHEEL_INERTIA, scenario

HEAVY = [1e6] * 3


def driven(ticks, torque_Nm=(0, 0, 0), inertia=HEAVY, initial=None, **ideal):
    """What the firmware would be told at each tick, and the torque on the body."""
    spacecraft = {"actuators": "ideal", "sensors": "ideal", "inertia_kg_m2": inertia, "ideal": ideal}
    world = World(scenario(duration_s=100, spacecraft=spacecraft, initial=initial or {}))
    world.release()
    world.record["ideal"]["commanded_torque_Nm"] = torque_Nm
    rows = []
    for _ in range(ticks):
        world.step()
        rows.append([*world.record["ideal"]["truth"], *world.score["torque_Nm"]])
    return np.array(rows)[:, :14], np.array(rows)[:, 14:]


def test_magros_noise():
    random = np.random.default_rng(1)
    e = random.normal(size=(4000, 4))
    wanted = [1, 0, 0, 0] + random.uniform(0, 0.2, (4000, 1)) * e / np.linalg.norm(e, axis=1, keepdims=True)
    wanted /= np.linalg.norm(wanted, axis=1, keepdims=True)
    told = driven(4000, quaternion_noise_bound=0.2)[0]
    assert np.linalg.norm(told[:, :4], axis=1) == pytest.approx(1)
    for component in range(4):
        assert stats.ks_2samp(told[:, component], wanted[:, component]).pvalue > 0.001


def test_cristis_noise_is_held_for_its_period():
    told, torque = driven(8000, quaternion_noise=0.01, rate_noise_rad_s=0.001, torque_noise_Nm=2, noise_period_s=0.02)
    assert np.array_equal(torque[1::5], torque[4::5])
    assert stats.kstest(told[::5, 1:4].ravel(), "norm", (0, 0.01)).pvalue > 0.001
    assert stats.kstest(told[::5, 4:7].ravel(), "norm", (0, 0.001)).pvalue > 0.001
    assert stats.kstest(torque[1::5].ravel(), "uniform", (-2, 4)).pvalue > 0.001


@pytest.mark.parametrize(("bandwidth", "damping"), [(20, 0.3), (5, 1), (10_000, 100)])
def test_actuator_lags_and_then_clips(bandwidth, damping):
    lag = {"actuator_bandwidth_rad_s": bandwidth, "actuator_damping_ratio": damping}
    torque = driven(200, (1, -10, 0), actuator_gain=0.9, max_torque_Nm=4, **lag)[1]
    # One more integration gives the impulse, and so each tick's mean.
    system = [0.9 * bandwidth**2], [1, 2 * damping * bandwidth, bandwidth**2, 0]
    mean = np.diff(signal.step(system, T=0.004 * np.arange(201))[1]) / 0.004
    assert torque == pytest.approx(np.outer(mean, [1, -10, 0]).clip(-4, 4), abs=1e-7)


def test_momentum_exchange_keeps_the_total():
    initial = {"rate_rad_s": [0.3, 0, -0.2], "wheel_speed_rad_s": [50, 0, -20, 10]}
    told, torque = driven(500, (1e-3, -2e-3, 5e-4), INERTIA.tolist(), initial, momentum_exchange=True)
    momentum = told[:, 4:7] @ INERTIA + WHEEL_INERTIA * told[:, 7:11] @ LAYOUT.T
    at_start = INERTIA @ initial["rate_rad_s"] + WHEEL_INERTIA * LAYOUT @ initial["wheel_speed_rad_s"]
    assert np.linalg.norm(momentum, axis=1) == pytest.approx(np.linalg.norm(at_start), rel=1e-9)
    assert torque == pytest.approx(np.tile([1e-3, -2e-3, 5e-4], (500, 1)))


@pytest.mark.parametrize(("key", "part"), [("rate_noise_rad_s", "sensors"), ("max_torque_Nm", "actuators")])
def test_key_without_effect_is_refused(key, part):
    with pytest.raises(InputError, match=f'spacecraft.ideal.{key}: needs spacecraft.{part} = "ideal"'):
        scenario(duration_s=1, spacecraft={"ideal": {key: 1}})
