"""`adcs flash`, through mpremote, to real MicroPython with a board's storage behind a pseudo-terminal."""

import os

import pytest
import tomli_w

from adcs_boards import build, flash, ports
from adcs_ground import maintenance
from adcs_interface.errors import LinkError
from board.bench_rig import built, profile, profile_table
from board.power_cuts import PowerCuts
from flying import adcs

verify = pytest.mark.verify
STM32 = "nucleo-h743zi"
OWN_MAIN = b"started['own'] = 'main'\n"


def modules_of(made):
    return {name: facts["sha256"] for name, facts in made.manifest["files"].items() if name != "main.py"}


def install(rig, made):
    with rig.plugged_in() as port, maintenance.open_repl(port) as repl:
        return flash.install(made, repl)


@pytest.mark.parametrize("board", ["pico2", STM32])
def test_from_stock_micropython_to_a_running_firmware(blank, tmp_path, board):
    (tmp_path / "mine.toml").write_text(tomli_w.dumps(profile_table(board)))
    (tmp_path / "config.toml").write_text("[flight]\ndamping_ratio = 0.75\n")
    rig = blank(profile(board)).power_on()
    with rig.plugged_in() as port:
        done = adcs("flash", "--board", tmp_path / "mine.toml", "--config", tmp_path / "config.toml", "--port", port)
    assert done.returncode == 0, done.stderr
    assert "100%" in done.stderr and "The firmware is running" in done.stdout
    assert rig.get("damping_ratio")[0] == 0.75
    assert ("can lose every file" in done.stderr) == (board == STM32)
    # The host has an STM32's storage as a drive only for the one rewrite of a sector that puts an end to that.
    assert "MSC" not in rig.kept["usb_mode"] and rig.kept["writes_under_the_host"] <= 2


@pytest.mark.parametrize(
    ("board", "storage", "stride"),
    [
        ("pico2", "rp2", 25),
        pytest.param("pico2", "rp2", 1, marks=verify),
        pytest.param(STM32, "stm32-spi", 1, marks=verify),
    ],
)
def test_cut_at_any_write_leaves_the_old_firmware_or_the_new(flashed, board, storage, stride):
    rig = flashed(profile(board), storage=storage)
    old, new = built(profile(board)), built(profile(board), flight=True, damping_ratio=0.75)
    cuts = PowerCuts(rig)
    assert not any("can lose" in note for note in install(rig.power_on(), new))
    assert cuts.firmwares(stride) == [modules_of(old), modules_of(new)]
    rig.power_on().wait_for("board")
    assert rig.get("damping_ratio")[0] == 0.75


@verify
def test_cut_while_an_older_firmware_is_overwritten(flashed):
    rig = flashed()
    old, new = built(profile(), damping_ratio=0.5), built(profile(), damping_ratio=0.75)
    install(rig.power_on(), old)
    rig.power_off()
    cuts = PowerCuts(rig)
    install(rig.power_on(), new)
    assert cuts.firmwares() == [modules_of(old), modules_of(new)]


@verify
def test_users_own_main_boots_until_the_end_and_is_kept(blank):
    rig = blank()
    rig.put({"main.py": OWN_MAIN})
    cuts = PowerCuts(rig)
    notes = install(rig.power_on(run_main=False), built(profile()))
    assert cuts.firmwares() == [{"own": "main"}, modules_of(built(profile()))]
    with rig.plugged_in() as port, maintenance.open_repl(port) as repl:
        assert repl.evaluate(f"open('{notes[0].split()[-1]}', 'rb').read()") == OWN_MAIN


@verify
@pytest.mark.parametrize("fault", ["garbled", "does not start", "full"])
def test_failed_flash_leaves_the_old_firmware(flashed, monkeypatch, fault):
    rig, new = flashed(), built(profile(), damping_ratio=0.75)
    if fault == "garbled":
        write_file = flash.Repl.write_file
        monkeypatch.setattr(flash.Repl, "write_file", lambda repl, path, data: write_file(repl, path, data[:-1] + b"?"))
    elif fault == "full":
        rig.put({"log.bin": bytes(700_000)})
    else:
        new = built(profile(battery={"adc": 40}))
    advice = {"garbled": "differs on the board", "does not start": "invalid pin", "full": "remove other files"}[fault]
    with pytest.raises(LinkError, match=f"{advice}.*still in place"):
        install(rig.power_on(), new)
    rig.power_on().wait_for("board")
    assert rig.get("damping_ratio")[0] == 1


def test_armed_firmware_is_not_flashed(flashed):
    rig = flashed().power_on()
    rig.command("arm")
    with pytest.raises(LinkError, match="adcs send disarm"):
        install(rig, built(profile()))
    assert not rig.resets


@pytest.mark.parametrize(
    ("board", "implementation", "advice"),
    [
        ("pico2", {"version": [1, 22, 2, ""]}, "1.22.2 .* is too old; install 1.28 or later"),
        ("pico2", {"_mpy": 0x306 | 11 << 10}, "runs rv32imc code, not armv7emsp; use .* its Arm build"),
        ("pico2", {"_mpy": 0x007 | 7 << 10}, "does not read this release's .mpy files; install"),
        (STM32, {}, "is the stm32 port, and the build is for rp2; check --board"),
    ],
)
def test_wrong_micropython_is_refused_before_anything_is_written(blank, board, implementation, advice):
    rig = blank(profile(board), implementation=implementation)
    rig.put({})
    with pytest.raises(LinkError, match=f"^MicroPython .*{advice}[^\n]*$"):
        install(rig.power_on(), built(profile(architecture="armv7emsp")))
    assert not rig.writes()


@pytest.fixture
def terminal():
    ours, theirs = os.openpty()
    yield os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)


def test_missing_and_busy_ports_get_one_line(tmp_path, terminal):
    build.write(built(profile()), tmp_path)
    with ports.open_port(terminal):
        for port, advice in ((tmp_path / "ttyACM9", "no such port; "), (terminal, "busy; close the program")):
            done = adcs("flash", "--from", tmp_path, "--port", port)
            assert done.returncode == 3 and advice in done.stderr and done.stderr.count("\n") == 1


def test_forbidden_port_gets_one_line(terminal, monkeypatch):
    """The refusal is staged, because file modes do not stop root."""

    def refuse(path, *_):
        raise PermissionError(13, "Permission denied", path)

    monkeypatch.setattr(os, "open", refuse)
    with pytest.raises(LinkError, match=r"^\S+: permission denied; join the port's group [^\n]*$"):
        ports.open_port(terminal)


def test_port_without_micropython_gets_one_line(terminal, monkeypatch):
    monkeypatch.setattr(maintenance, "_PATIENCE_S", 0)
    monkeypatch.setattr(maintenance, "_ANSWER_S", 0.1)
    with pytest.raises(LinkError, match="no MicroPython prompt; install MicroPython"), maintenance.open_repl(terminal):
        pass


def test_port_is_found_by_its_usb_vendor(monkeypatch):
    def plug_in(*vendors):
        found = [type("Port", (), {"device": f"/dev/ttyACM{index}", "vid": vid}) for index, vid in enumerate(vendors)]
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)

    plug_in(0x0403, 0x2E8A)
    assert ports.find_port() == "/dev/ttyACM1"
    plug_in(0x0403)
    with pytest.raises(LinkError, match="no MicroPython board found"):
        ports.find_port()
    monkeypatch.setattr("platform.release", lambda: "5.15.167.4-microsoft-standard-WSL2")
    with pytest.raises(LinkError, match="usbipd attach"):
        ports.find_port()
