"""What sets MicroPython's stm32 port apart: its USB, its watchdog, and the sectors of its storage."""

import pytest
from mpremote.transport_serial import SerialTransport

from adcs_boards import build
from adcs_boards.profiles import catalogue
from adcs_ground import maintenance
from adcs_ground.client import Client
from adcs_interface.config import Config
from adcs_interface.enums import Result
from adcs_interface.errors import LinkError
from adcs_interface.signals.board import ResetCause
from board.bench_rig import built, profile
from board.power_cuts import PowerCuts
from board.test_flash import install, modules_of
from board.test_pin_layer import POINTING, armed, assert_kept_its_rate

verify = pytest.mark.verify
BOARD = "nucleo-h743zi"


def test_host_that_connects_late_and_stops_reading(flashed):
    rig = armed(flashed(profile(BOARD), POINTING))
    rig.inputs |= {"host_configures": True, "host_reads": False}
    rig.run(0.5)
    rig.inputs["host_reads"] = True
    assert_kept_its_rate(rig.run(0.1))
    assert rig.command("disarm") == Result.ACCEPTED and rig._deframer.rejected_frames == 0


def slowest_save(flashed):
    """The second save to a file in another sector than FAT's own, which takes three rewrites."""
    rig = flashed(profile(BOARD))
    rig.put({"log.bin": bytes(140_000), "parameters_b.bin": b"cut short"})
    return rig.power_on()


def test_watchdog_outlasts_the_slowest_save_and_is_quick_again_after_it(flashed):
    rig = slowest_save(flashed)
    rig.send("save_parameters")
    # With this, the save takes most of the 30 s that the firmware asks of the watchdog.
    rig.run(0.1).inputs["stall_us"] = 17_000_000
    assert rig.wait_for("acknowledgement", patience_s=30)["result"] == Result.ACCEPTED
    assert not rig.resets and sum(write.duration_us for write in rig.writes()) > 9e6
    rig.run(0.1).inputs["stall_us"] = 10_000_000
    assert rig.run(0.26).resets == ["watchdog"]


@verify
def test_client_waits_for_the_slowest_save(flashed):
    rig = slowest_save(flashed)
    with rig.plugged_in(speed=3) as port, Client(port) as client:
        client.wait_for("board")
        client.command("save_parameters")
    assert rig.writes()


def test_flight_build_never_writes_to_stock_storage_by_itself(flashed):
    rig = flashed(profile(BOARD), flight=True).power_on()
    rig.command("reboot")
    assert rig.run(0.2).wait_for("board")["reset_cause"] == ResetCause.COMMANDED
    rig.inputs["adc_raises"] = True
    assert any(len(rig.run(0.004).resets) == 2 for _ in range(30))
    rig.inputs["adc_raises"] = False
    assert rig.wait_for("board")["reset_cause"] == ResetCause.EXCEPTION
    assert not rig.writes()


def test_nothing_is_installed_while_the_host_has_the_drive(blank):
    rig = blank(profile(BOARD))
    rig.put({})
    with pytest.raises(LinkError, match="as a drive"):
        install(rig.power_on(), built(profile(BOARD)))
    assert not rig.writes()


@verify
def test_own_boot_file_still_runs_but_cannot_bring_the_drive_back(blank):
    rig, own = blank(profile(BOARD)), b"import pyb\npyb.usb_mode('VCP+MSC')\nopen('ran', 'w').close()\n"
    rig.put({"boot.py": own})
    with rig.power_on().plugged_in() as port, maintenance.open_for_flashing(port, built(rig.wiring), print) as repl:
        assert repl.evaluate("__import__('pyb').usb_mode()") == "VCP"
        assert repl.evaluate("open('boot.py', 'rb').read()").endswith(own)
        assert "ran" in repl.evaluate("__import__('os').listdir()")


@verify
@pytest.mark.parametrize("storage", ["stm32", "stm32-littlefs"])
def test_cut_in_a_flash_can_lose_both_firmwares_and_the_user_is_told(flashed, storage):
    rig, new = flashed(profile(BOARD), storage=storage), built(profile(BOARD), damping_ratio=0.75)
    cuts = PowerCuts(rig)
    notes = install(rig.power_on(), new)
    booted = cuts.firmwares(stride=5)
    whole = [modules_of(built(profile(BOARD))), modules_of(new)]
    assert any(started not in whole for started in booted) and whole[0] in booted and booted[-1] == whole[1]
    assert any("can lose every file" in note and "SPI flash" in note for note in notes)


@verify
def test_two_orbit_builds_fit_and_each_step_of_replacing_one_is_in_time(blank, monkeypatch):
    """The files are the real board's. Each command is charged the longest that its erases and programs can take."""
    real = build.make(BOARD, catalogue.load(BOARD), Config.from_table({"sensors": "orbit"}, "test"))
    rig = blank(profile(BOARD), implementation={"_mpy": 0x306 | 8 << 10}).install(real).install(real, 2)
    shares, execute = [], SerialTransport.exec_raw

    def timed(transport, command, timeout=10, **options):
        earlier = len(rig.writes())
        answer = execute(transport, command, timeout, **options)
        shares.append(sum(write.duration_us for write in rig.writes()[earlier:]) / 1e6 / timeout)
        return answer

    monkeypatch.setattr(SerialTransport, "exec_raw", timed)
    # This processor cannot run them.
    monkeypatch.setattr("adcs_boards.flash._try_out", lambda *_: None)
    notes = install(rig.power_on(run_main=False), real)
    assert 0 < max(shares) < 0.5
    assert not any("next flash" in note for note in notes)


@verify
def test_build_that_fits_only_once_is_flashed_with_a_note(blank):
    rig, made = blank(profile(BOARD)), built(profile(BOARD))
    rig.put({"boot.py": b"import pyb\npyb.usb_mode('VCP')\n"})
    padding = {"adcs/padding.mpy": b"x" * (260_000 - made.size_bytes)}
    notes = install(rig.power_on(), build.Build(made.manifest, made.files | padding))
    assert any("next flash" in note for note in notes)
