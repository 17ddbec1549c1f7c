"""The thrusters in the plant and in the firmware, and builds that have none of this."""

import numpy as np
import pytest
from scipy import signal

from adcs_boards import build
from adcs_boards.compiled import BOARD_ENTRIES, Compiled
from adcs_boards.profiles import catalogue
from adcs_ground.link import codec
from adcs_hil.world import World
from adcs_interface import DUTY_FULL, TICK_S
from adcs_interface.config import Config
from adcs_interface.enums import Event, Result
from adcs_interface.errors import InputError
from adcs_interface.signals.by_feature import FEATURE_OF
from adcs_laws import library
from bench_top import BenchTop
from flying import columns, rotation, scenario
from kernel_eval import evaluate


def test_thrust_lags_clips_and_moves_the_body_as_newton_says():
    attitude = [0.5, 0.5, 0.5, 0.5]
    world = World(
        scenario(
            duration_s=2,
            history_period_s=TICK_S,
            spacecraft={"mass_kg": 4, "thrusters": {"force_N": 0.2, "bandwidth_rad_s": 10, "damping_ratio": 0.3}},
            initial={"attitude_wxyz": attitude},
        )
    )
    world.release()
    # The pair on z work against each other.
    world.record["thrusters"]["duty"] = np.array([1, 0, 0, 0.5, 0.25, 0.25]) * DUTY_FULL
    for _ in range(500):
        world.step()
    rows, figures = world.finish()
    history = dict(zip(world.columns, rows.T, strict=True))

    step = signal.step(([100], [1, 6, 100]), T=np.arange(1000) * TICK_S / 2)[1][1::2]
    thrust_N = 0.2 * np.column_stack([np.minimum(step, 1), -0.5 * step, 0 * step])
    np.testing.assert_allclose(columns(history, "thrust_x_N", "thrust_y_N", "thrust_z_N")[1:], thrust_N, atol=1e-4)
    assert figures["delta_v_m_s"] == pytest.approx(0.2 * (np.minimum(step, 1) + step).sum() * TICK_S / 4, rel=1e-3)
    moved_m = rotation(attitude).apply((2 - (np.arange(500) + 0.5) * TICK_S) @ thrust_N * TICK_S / 4)
    np.testing.assert_allclose([history[f"position_{axis}_m"][-1] for axis in "xyz"], moved_m, atol=1e-5)


def test_fixes_have_the_stated_period_and_noise():
    sensor = {"period_s": 0.02, "position_noise_m": 2, "velocity_noise_m_s": 0.5}
    world = World(scenario(duration_s=12, spacecraft={"thrusters": {}, "position_sensor": sensor}))
    world.release()
    fixes = []
    for _ in range(3000):
        world.step()
        fixes += [values for kind, values in world.flagged_inputs() if kind.name == "position_fix"]
    assert len(set(map(tuple, fixes))) == len(fixes) == 600
    np.testing.assert_allclose(np.std(fixes, axis=0), [2, 2, 2, 0.5, 0.5, 0.5], rtol=0.1)


def test_saturation_keeps_the_direction_and_fires_one_of_each_pair():
    state = evaluate("push_to_hold", float32=True, thruster_force_N=2, hold_force_inertial_N=[-8, 4, 0])
    assert list(state.thrust_N) == [-2, 1, 0] and list(state.thruster_duty) == [0, DUTY_FULL, 32768, 0, 0, 0]


def send_fix(top, position_m=(1, 0, 0)):
    return top.write(codec.frame(codec.encode("position_fix", 0, fix_position_m=position_m, fix_velocity_m_s=[0] * 3)))


@pytest.fixture
def pushing():
    top = BenchTop().set(thrusters=True, mode="pose", fix_timeout_ms=400).run(100)
    assert top.command("arm") == Result.ACCEPTED and not top.run(2)["thruster_duty"].any()
    assert send_fix(top) == []
    assert list(top.run(1)["thruster_duty"]) == [0, DUTY_FULL, 0, 0, 0, 0]
    return top


def lose_attitude(top):
    top.ahrs.silent_ticks = 100
    top.run(20)


def spoil_state(top):
    top["target_position_m"][0] = np.nan


def send_nonsense(top):
    for _ in range(5):
        send_fix(top.run(20), [np.nan, 0, 0])


@pytest.mark.parametrize(
    ("mishap", "event"),
    (
        (lambda top: top.command("disarm"), Event.DISARMED),
        (lambda top: (top.command("disarm"), top.set(thrusters=False)), Event.DISARMED),
        (lambda top: top.set(mode="point"), Event.MODE_CHANGED),
        (lambda top: top.run(100), Event.FIX_LOST),
        (send_nonsense, Event.FIX_LOST),
        (lose_attitude, Event.ATTITUDE_STALE),
        (spoil_state, Event.NON_FINITE),
    ),
)
def test_any_mishap_closes_the_thrusters_in_one_tick(pushing, mishap, event):
    mishap(pushing)
    assert not pushing.run(1)["thruster_duty"].any()
    assert event in pushing.run(25).events


@pytest.mark.parametrize("mode", ("pose", "orbit_hold"))
def test_firmware_refuses_a_thruster_mode_without_thrusters(mode):
    top = BenchTop().set(mode=mode).run(100)
    assert top.command("arm") == Result.NO_THRUSTERS
    assert top.set(mode="point").command("arm") == Result.ACCEPTED
    assert top.command("set_parameter", **codec.parameter_fields("mode", mode)) == Result.NO_THRUSTERS


FITTED, IN_ORBIT = {"spacecraft": {"thrusters": {}}}, {"environment": {"kind": "orbit"}}


@pytest.mark.parametrize(
    ("changes", "cause"),
    (
        ({"flight": {"mode": "pose"}}, "flight.mode: `pose` needs thrusters"),
        (IN_ORBIT | {"events": [{"at_s": 0, "mode": "orbit_hold"}]}, r"events\[1\].mode: `orbit_hold` needs thrusters"),
        (FITTED | {"flight": {"mode": "orbit_hold"}}, 'needs environment.kind = "orbit"'),
        (FITTED | IN_ORBIT | {"flight": {"mode": "pose"}}, "is for a free flyer"),
        (FITTED | IN_ORBIT | {"initial": {"position_m": [1, 0, 0]}}, "follows from the elements"),
        (FITTED | {"expect": {"delta_v_over_drag": 1}}, "out of orbit has no such figure"),
        ({"expect": {"delta_v_m_s": 1}}, r"needs a \[spacecraft.thrusters\] table"),
    ),
)
def test_scenario_is_refused_with_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        scenario(duration_s=1, **changes)


def test_build_refuses_a_thruster_mode_without_thrusters_or_their_pins():
    with pytest.raises(InputError, match="`pose` needs thrusters"):
        Config.from_table({"mode": "pose"}, "config")
    config = Config.from_table({"mode": "pose", "thrusters": True}, "config")
    with pytest.raises(InputError, match=r"no \[thrusters\]"):
        build.make("pico2", catalogue.load("pico2"), config)
    assert build.make("nucleo", catalogue.load("nucleo-h743zi"), config).manifest["features"] == ["thrusters", "pose"]
    text = Compiled(config.laws, config.features).core.text(BOARD_ENTRIES)
    held = [module for module in ("pose", "thrusters", "orbit_hold", "formation") if f"@adcs.{module}." in text]
    assert held == ["pose", "thrusters"]


@pytest.mark.verify
def test_a_build_without_these_features_holds_no_trace_of_them():
    plain, whole = library.load(features=["orbit"]), library.load()
    assert not set(FEATURE_OF) & set(plain.layout.signals)
    modules = ("formation", "pose", "orbit_hold", "thrusters")
    names = [
        *(f"@adcs.{module}." for module in modules),
        *(f"_{name}(" for name in set(whole.kernels) - set(plain.kernels)),
    ]
    without, complete = (Compiled(("tecs",), built.features).core.text(BOARD_ENTRIES) for built in (plain, whole))
    assert [name for name in names if name in without] == [] and all(name in complete for name in names)
