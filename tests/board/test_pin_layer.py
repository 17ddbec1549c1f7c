"""The firmware on real MicroPython, with only the chip's peripherals doubled."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adcs_boards import build
from adcs_ground.link import codec
from adcs_hil.physics import plant
from adcs_interface import TICK_US
from adcs_interface.config import Config
from adcs_interface.enums import Event, Result
from adcs_interface.packets import PACKETS
from adcs_interface.signals.board import ResetCause
from board.bench_rig import UART_LINK, profile
from flying import rotation, scenario, wxyz

verify = pytest.mark.verify
BOARDS = ["pico2", "nucleo-h743zi"]
WRAP = 2**30
TARGET = Rotation.from_euler("zyx", [50, -20, 30], degrees=True)
POINTING = {"mode": "point", "target_wxyz": wxyz(TARGET)}


def wired(board, link="usb"):
    return profile(board, link=UART_LINK[board]) if link == "uart" else profile(board)


def armed(rig):
    rig.power_on().wait_for("attitude", lambda got: got["attitude_valid"])
    rig.world.release()
    assert rig.command("arm") == Result.ACCEPTED
    return rig


def driving(rig):
    """With wheels and coils both on."""
    armed(rig)
    for name, value in {"manual_wheel_torque_Nm": 1e-3, "manual_dipole_A_m2": 0.5, "mode": "manual"}.items():
        assert rig.set(name, value) == Result.ACCEPTED
    assert not rig.run(0.02).actuators_off()
    return rig


def assert_kept_its_rate(rig):
    """By the times at which the double saw the watchdog fed: on the 4 ms grid, with none missing."""
    off_grid_us = np.array(rig.feeds_us) - TICK_US * np.arange(len(rig.feeds_us))
    assert rig.now_us - rig.feeds_us[-1] <= TICK_US
    assert np.ptp(off_grid_us) < 1000
    assert not rig.resets


@pytest.mark.parametrize(
    ("board", "link"),
    [
        ("pico2", "usb"),
        ("nucleo-h743zi", "uart"),
        pytest.param("pico2", "uart", marks=verify),
        pytest.param("nucleo-h743zi", "usb", marks=verify),
    ],
)
def test_closes_the_loop_through_the_pins(flashed, board, link):
    rig = armed(flashed(wired(board, link), POINTING)).run(3)
    attitude = rotation(rig.world.plant["state"][plant.ATTITUDE : plant.ATTITUDE + 4])
    assert np.degrees((attitude.inv() * TARGET).magnitude()) < 0.5
    assert_kept_its_rate(rig)
    speeds = rig.world.plant["state"][plant.WHEEL_SPEED : plant.WHEEL_SPEED + 4]
    assert min(speeds) < -30 or max(speeds) > 30
    np.testing.assert_allclose(rig.all("attitude")[-1]["wheel_speed_rad_s"], speeds, atol=10)
    housekeeping = rig.all("housekeeping")[-1]
    assert housekeeping["packets_dropped"] == housekeeping["ahrs_skipped_bytes"] == 0


@pytest.mark.parametrize(("board", "pwm_hz", "error"), [("pico2", 1000, 0.005), ("nucleo-h743zi", 5000, 0.025)])
def test_wheel_pwm_is_valid_before_and_while_a_driver_is_enabled(flashed, board, pwm_hz, error):
    """`error` is the typical one of an ESCON Module 24/2 in reading a duty, from its hardware reference."""
    rig = driving(flashed(profile(board, wheel_pwm_hz=pwm_hz)))
    for torque_Nm in (1, -1):
        rig.set("manual_wheel_torque_Nm", torque_Nm)
        rig.run(0.02)
    for wheel in rig.wiring.wheels:
        ours = [(pin, value) for _, pin, value in rig.changes if pin in (str(wheel.enable), str(wheel.pwm.pin))]
        assert [value for _, value in ours[:2]] == [0, pytest.approx(0.5, abs=1e-4)]
        duties = [value for pin, value in ours if pin == str(wheel.pwm.pin)]
        assert (min(duties), max(duties)) == pytest.approx((0.1 + 2 * error, 0.9 - 2 * error), abs=2e-4)


def test_coils_get_duty_and_direction(flashed):
    rig = driving(flashed())
    rig.set("manual_dipole_A_m2", [0.25, -0.5, 1])
    rig.run(0.02)
    assert [rig.pins[str(coil.pwm.pin)] for coil in rig.wiring.coils] == pytest.approx([0.25, 0.5, 1], abs=1e-4)
    assert [rig.pins[str(coil.direction)] for coil in rig.wiring.coils] == [0, 1, 0]


def test_low_battery_cuts_the_actuators(flashed):
    rig = driving(flashed(settings={"battery_cut_V": 9}))
    rig.world.drivers["battery_V"] = 8
    rig.wait_for("event", lambda got: got["event"] == Event.BATTERY_CUT)
    assert rig.run(0.01).actuators_off()
    assert rig.run(2).all("board")[-1]["battery_V"] == pytest.approx(8, abs=0.1)
    assert rig.command("arm") == Result.BATTERY_TOO_LOW


@pytest.mark.verify
def test_what_is_not_wired_cannot_be_switched_on_by_command(blank):
    wiring = profile(battery=None)
    rig = blank(wiring).install(build.make("test", wiring, Config.of({}, features=["orbit"]))).power_on()
    assert rig.set("battery_cut_V", 9) == rig.set("sensors", "orbit") == Result.NOT_WIRED
    assert rig.set("battery_cut_V", 0) == rig.set("sensors", "ahrs") == Result.ACCEPTED
    rig.command("start_hil", realtime=0, drive_pins=0)
    assert rig.run(0.2).set("battery_cut_V", 9) == rig.set("sensors", "orbit") == Result.ACCEPTED


def test_start_just_before_tick_wrap(flashed):
    rig = armed(flashed(settings=POINTING, start_us=WRAP - 400_000, start_ms=WRAP - 400)).run(0.5)
    assert rig.feeds_us[0] < 400_000 < rig.feeds_us[-1]
    assert_kept_its_rate(rig)
    timing = rig.all("board")[-1]
    assert timing["slipped_cycles"] == 0 and timing["jitter_us"] < 100 and 0 < timing["worst_cycle_us"] < 1000


@pytest.mark.parametrize("board", BOARDS)
def test_host_that_stops_reading(flashed, board):
    rig = armed(flashed(wired(board), POINTING))
    rig.inputs["host_reads"] = False
    rig.run(1)
    rig.inputs["host_reads"] = True
    assert rig.run(0.3).all("housekeeping")[-1]["packets_dropped"] > 30
    assert_kept_its_rate(rig)
    assert rig.command("disarm") == Result.ACCEPTED


@pytest.mark.parametrize("board", BOARDS)
def test_byte_03_is_data(flashed, board):
    rig = armed(flashed(wired(board), POINTING))
    rig.to_board += b"\r\x03\x03"
    assert rig.set("wheel_bias_rad_s", 131.0117645263672) == Result.ACCEPTED
    assert np.array(rig.get("wheel_bias_rad_s")[:1], ">f4").tobytes() == b"\x43\x03\x03\x03"
    assert_kept_its_rate(rig)


def test_byte_03_during_boot_is_data_too(flashed):
    rig = flashed().power_on()
    rig.to_board += b"\x03"
    assert rig.command("identify") == Result.ACCEPTED


def test_ahrs_that_boots_late(flashed):
    rig = flashed(settings=POINTING, world=scenario(duration_s=60, spacecraft={"ahrs": {"boot_s": 1.5}}))
    rig.power_on().run(1)
    assert rig.command("arm") == Result.NO_ATTITUDE
    assert rig.actuators_off()
    rig.wait_for("attitude", lambda got: got["attitude_valid"], patience_s=1)
    assert rig.command("arm") == Result.ACCEPTED
    assert_kept_its_rate(rig)


def test_overrun_is_skipped_and_counted(flashed):
    rig = armed(flashed(settings=POINTING))
    rig.inputs["stall_us"] = 13_000
    timing = rig.run(0.3).all("board")[-1]
    gaps = np.diff(rig.feeds_us)
    missing = round((rig.feeds_us[-1] - rig.feeds_us[0]) / TICK_US) - len(gaps)
    assert timing["slipped_cycles"] == missing > 0
    assert abs((rig.feeds_us[-1] - rig.feeds_us[0] + TICK_US // 2) % TICK_US - TICK_US // 2) < 200


@pytest.mark.parametrize("board", BOARDS)
def test_exception_switches_everything_off_and_is_kept_for_the_next_boot(flashed, board):
    rig = driving(flashed(wired(board)))
    rig.inputs["adc_raises"] = True
    # The battery is read every 100 ms.
    assert any(rig.run(0.004).actuators_off() for _ in range(30))
    rig.inputs["adc_raises"] = False
    rig.wait_for("board", lambda got: got["reset_cause"] == ResetCause.EXCEPTION)
    assert rig.resets == ["reset"] and rig.actuators_off(rig.pins_at_resets[0])
    assert not rig.all("attitude")[-1]["armed"]
    rig.command("get_failure")
    assert b"OSError: [Errno 5] EIO" in rig.all("failure")[-1]["traceback"]


def test_firmware_that_always_fails_ends_in_the_repl(flashed):
    rig = flashed()
    rig.inputs["adc_raises"] = True
    rig.power_on().run(10)
    assert rig.state == "repl" and len(rig.resets) == 2 and rig.actuators_off()


def test_hang_ends_in_a_watchdog_reset(flashed):
    rig = driving(flashed())
    rig.inputs["stall_us"] = 10_000_000
    rig.run(0.26)
    assert rig.resets == ["watchdog"]
    assert rig.wait_for("board")["reset_cause"] == ResetCause.WATCHDOG
    assert rig.actuators_off()


def test_maintenance_by_command_lasts_one_boot(flashed):
    rig = driving(flashed())
    assert rig.command("enter_maintenance") == Result.DISARM_FIRST
    rig.command("disarm")
    assert rig.command("enter_maintenance") == Result.ACCEPTED
    assert rig.run(3).state == "repl" and "maintenance" in rig.read_console()
    assert not rig.feeds_us
    rig.power_on().wait_for("board")


@pytest.mark.parametrize("board", BOARDS)
def test_maintenance_by_pin(flashed, board):
    rig = flashed(wired(board))
    rig.inputs["grounded"] = [str(rig.wiring.maintenance_pin)]
    assert rig.power_on().run(1).state == "repl" and not rig.pins


def test_ctrl_c_escapes_when_the_link_is_on_a_uart(flashed):
    rig = driving(flashed(wired("pico2", "uart")))
    rig.link, rig.to_board = "usb", b"\x03"
    assert rig.run(3).state == "repl" and rig.actuators_off(rig.pins_at_resets[0])


@pytest.mark.parametrize(
    "spi", [{"spi": 0, "baud": 4_000_000}, pytest.param({}, marks=verify)], ids=["hardware", "software"]
)
def test_sun_sensors_are_read_over_spi(flashed, spi):
    wiring = profile(coils=[], sun_sensors={"sck": 18, "mosi": 19, "miso": 16, "chip_selects": [20, 21, 28]} | spi)
    rig = flashed(wiring, {"sensors": "orbit", "coil_max_dipole_A_m2": 0})
    rig.inputs["converters"] = {"20": [0] * 8, "21": [0] * 4 + [900] * 4, "28": [0] * 8}
    seen = rig.power_on().wait_for("mission", lambda got: got["sun_head"])
    assert (seen["sun_head"], seen["sun_body"]) == (4, pytest.approx((0, -1, 0)))
    assert_kept_its_rate(rig)


@verify
def test_thrusters_fire_and_stop(flashed):
    rig = armed(flashed(wired("nucleo-h743zi"), {"thrusters": True, "mode": "pose"}))
    fix = PACKETS["position_fix"]
    rig.to_board += codec.frame(codec.seal(fix, 1, fix.layout.pack(0, 1, 0, 0, 0, 0)))
    rig.run(0.02)
    # A metre too far along y calls for the thruster that pushes along −y.
    duties = [rig.pins[pwm.pin] for pwm in rig.wiring.thrusters.pwm]
    assert np.argmax(duties) == 3 and duties[2] == 0
    rig.command("disarm")
    assert rig.run(0.008).actuators_off()
