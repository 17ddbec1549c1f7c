"""A save stops the loop, with the slowest erase that the flash may take. The speeds are the simulator's truth."""

import numpy as np
import pytest

from adcs_hil.physics.plant import WHEEL_ANGLE, WHEEL_SPEED
from adcs_interface.enums import Event, Result
from adcs_interface.laws import GAIN_PARAMETERS
from adcs_interface.parameter import Parameter
from adcs_interface.signals.orbit import FILTER, MISSION
from board.bench_rig import profile
from flying import scenario

DUMPING = {"mode": "point", "desaturation": True, "dump_start_rad_s": 1, "dump_stop_rad_s": 0}
# So many that littlefs gives the file a block of its own, which it must erase.
UNUSED = [item for item in (*GAIN_PARAMETERS, *FILTER, *MISSION) if type(item) is Parameter and "tecs" not in item.name]


def speeds_rad_s(rig):
    """Of the body, whose axis of turn precesses, and of each wheel."""
    plant = rig.world.plant
    return np.array([np.linalg.norm(plant["rate_rad_s"]), *plant["state"][WHEEL_SPEED:WHEEL_ANGLE]])


@pytest.mark.parametrize(
    ("board", "storage", "slips"),
    [("pico2", "rp2", 99), pytest.param("nucleo-h743zi", "stm32-spi", 109, marks=pytest.mark.verify)],
)
def test_wheels_keep_their_speed_and_coils_rest_in_mid_slew(flashed, board, storage, slips):
    world = scenario("dump-three-axes", duration_s=600, initial={"wheel_speed_rad_s": [400, -400, 400, 400]})
    settings = DUMPING | {"ahrs_north_compensation": False}
    rig = flashed(profile(board), settings, world=world, storage=storage).power_on().run(0.3)
    for parameter in UNUSED:
        assert rig.set(parameter.name, parameter.high) == Result.ACCEPTED
    # Until release the wheels spin without friction, which the firmware would learn if it were armed at once.
    rig.world.release()
    rig.run(1)
    assert rig.command("arm") == Result.ACCEPTED
    coils, enables = ({str(coil.pwm.pin) for coil in rig.wiring.coils}, {str(pin) for pin in rig.wiring.enables()})
    rig.wait_for("attitude", lambda got: any(got["dipole_A_m2"]) and not got["slewing"])
    rig.set("target_wxyz", [0.9659, 0, 0, 0.2588])
    changes = len(rig.run(0.04).changes)
    assert any(rig.pins[pin] for pin in coils)

    rig.send("save_parameters")
    before = speeds_rad_s(rig.run(0.04))
    assert before[0] > 0.1 and not any(rig.pins[pin] for pin in coils)
    # Wheels that were let go would lose over 15 rad/s in this time.
    change_rad_s = abs(speeds_rad_s(rig.run(0.35)) - before)
    assert change_rad_s[0] < 0.03 and change_rad_s[1:].max() < 1
    assert rig.wait_for("acknowledgement")["result"] == Result.ACCEPTED
    assert rig.wait_for("board")["slipped_cycles"] == pytest.approx(slips, abs=1)
    assert not enables & {pin for _, pin, _ in rig.changes[changes:]}

    assert rig.wait_for("attitude", lambda got: got["error_rad"] < 0.01 and not got["slewing"], 20)["armed"]
    assert not {Event.WHEEL_FAULT, Event.NON_FINITE} & {got["event"] for got in rig.all("event")}
    assert not rig.resets and rig.power_on().get("target_wxyz")[3] == pytest.approx(0.2588, abs=1e-3)


def test_stock_stm32_is_refused_since_its_write_takes_seconds(flashed):
    rig = flashed(profile("nucleo-h743zi")).power_on()
    assert rig.command("arm") == Result.ACCEPTED
    assert rig.command("save_parameters") == Result.DISARM_FIRST and not rig.writes()
