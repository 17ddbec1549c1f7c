"""The monitor at 80×24 under Textual's pilot, against the real firmware, and its plain form."""

import asyncio
import errno
import math
import os
import re
import time
from contextlib import closing

import pytest
from textual import events

from adcs_ground.link import codec
from adcs_ground.link.port import Link
from adcs_ground.monitor import panels
from adcs_ground.monitor.chart import chart
from adcs_ground.monitor.command_line import CommandLine
from adcs_ground.monitor.live import Live
from adcs_ground.monitor.replay import Replay
from adcs_ground.monitor.screen import Monitor
from adcs_ground.recording import Recorder, Recording
from adcs_hil.taps import Recorded
from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.enums import Mode
from adcs_interface.packets import TELEMETRY
from flying import adcs, fly
from ground.rig import ACTIVE_TEXT, PATIENCE_S, Spacecraft, line_with, packet, record, started, until


class Operator:
    def __init__(self, pilot):
        self.app, self.press = pilot.app, pilot.press

    @property
    def strips(self):
        return self.app.screen._compositor.render_strips()

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.strips)

    async def sees(self, *patterns, without=None):
        deadline = time.monotonic() + PATIENCE_S
        while True:
            screen = self.screen
            if all(re.search(pattern, screen) for pattern in patterns) and not (without and without in screen):
                return screen
            assert time.monotonic() < deadline, screen
            await asyncio.sleep(0.1)

    async def enters(self, start, *keys):
        """The pilot takes up to two seconds for a key in a busy process, so the start of the line is put there."""
        self.app.query_one(CommandLine).insert_text_at_cursor(start)
        await self.press(*keys, "enter")


def operate(source, script):
    async def main():
        async with Monitor(source).run_test(size=(80, 24)) as pilot:
            await script(Operator(pilot))

    asyncio.run(main())


def test_all_readings_fit_80_by_24_and_commands_reach_the_firmware(spacecraft):
    async def script(operator):
        screen = await operator.sees(
            r" ARMED  point · tecs",
            r"measured( +[+-]\d\.\d{3}){4}",
            r"goal +\+1\.000( +\+0\.000){3}",
            r"error +\d+\.\d\d°",
            *(rf"{label}( +[+-]\d+\.\d+){{3}}" for label in ("rate °/s", "torque mN m", "dipole A m²")),
            r"Wheel +rad/s of 940 +mN m",
            *(rf"{wheel} +[+-]\d+\.\d [█·]{{12}} +\d+% +[+-]\d\.\d{{3}}" for wheel in "1234"),
            r"Battery \d+\.\d\d V",
            r"Loop +in lock-step",
            r"Link +lost 0 bad 0 repeated 0",
            r"Error °.*Rate °/s.*Wheels rad/s",
            r"[\u2801-\u28ff]",
            r"runs on micropython",
            r"Ctrl\+C quits",
        )
        assert "…" not in screen
        await operator.enters("mas", "tab", "2")
        await operator.sees(r"masked_wheels = \[2\]: accepted", r"\n.{40}2 .*masked")
        await operator.enters("mode de", "tab")
        await operator.sees(" ARMED  detumble", "mode changed: detumble")
        await operator.enters("set ahrs_decimation 8")
        await operator.sees("refused ahrs_decimation = 8: disarm first")
        await operator.enters("mode 'point")
        await operator.sees("No closing quotation")
        await operator.press("up", "up")
        await operator.sees("\n> set ahrs_decimation 8")
        await operator.press("f9")
        await operator.sees(r"DISARMED  idle \(set to detumble\)")
        await operator.press("f1")
        await operator.sees("target W X Y Z")
        await operator.press("f2")
        await operator.sees("active_mode +idle")

    with closing(Live(Link(spacecraft.url))) as live:
        operate(live, script)


def test_pasted_commands_arrive_whole_and_wait_for_enter(spacecraft, client):
    async def script(operator):
        await operator.sees("ARMED  point")
        text = "\r\n$ adcs send set damping_ratio 0.7  # softer\r\n\r\nset\xa0target_ypr_deg −10 0 0\r\n"
        operator.app.post_message(events.Paste(text))
        await operator.sees(r"\n> \$ adcs send set damping_ratio 0.7; set target_ypr_deg -10 0 0")
        assert client.get("damping_ratio") == 1
        await operator.press("enter")
        await operator.sees("damping_ratio = 0.7: accepted", r"target_ypr_deg = \[-10, 0, 0\]: accepted")
        await operator.enters("law pid; mode pointing")
        await operator.sees("mode: .pointing. is not one of")
        # As a terminal pastes that does not mark a paste: all the keys at once.
        for letter in "mask 2\rmask 3\r":
            operator.app.post_message(events.Key({"\r": "enter", " ": "space"}.get(letter, letter), letter))
        await operator.sees(r"masked_wheels = \[2\]: accepted", r"masked_wheels = \[3\]: accepted")
        assert client.get("law") == "tecs"

    with closing(Live(Link(spacecraft.url))) as live:
        operate(live, script)


def wheel_rows(source):
    return re.findall(r"^(\d) ", panels.hardware(source).plain, re.MULTILINE)


def test_only_the_fitted_wheels_are_shown_as_they_change():
    def wheels_chart(operator):
        return operator.app.query_one("#wheel_speed_rad_s").content

    async def script(operator):
        await operator.sees(r"Wheel .*\n.{40}2 .*\n.{40}Battery", "Wheels rad/s")
        await asyncio.to_thread(until, lambda: live.status.samples)
        operator.app._update_charts()
        assert {span.style for span in wheels_chart(operator).spans} == {"not bold dim", "not bold bright_green"}
        await operator.enters("set wheel_axes []")
        await operator.sees("disarm first")
        assert wheel_rows(live) == ["2"]
        for line in ("disarm", "set wheel_axes []"):
            await operator.enters(line)
        await operator.sees(r"Attitude.*Battery", r"Error °.*Rate °/s", without="Wheel")

    flown = {"spacecraft": {"wheel_axes": [[0, 0, 0], [0, 1, 0]]}, "flight": {"mode": "idle"}}
    with closing(Spacecraft(**flown)) as spacecraft, closing(Live(Link(spacecraft.url))) as live:
        operate(live, script)


def test_a_replay_knows_the_wheels_from_the_set_up_and_never_hides_one_that_turns(tmp_path):
    with Recorder("a.mcap") as recorder:
        fly(duration_s=1, spacecraft={"wheel_axes": [[1, 0, 0], [0, 1, 0]]}, taps=[Recorded(recorder)])
        recorder.downlink(packet("attitude", 1000, tick=500, wheel_speed_rad_s=[0, 0, 0, 5]), 2)
    replay = Replay(Recording("a.mcap"))
    replay.read_until(1.5)
    assert wheel_rows(replay) == ["1", "2"]
    replay.read_until(3)
    assert wheel_rows(replay) == ["1", "2", "4"]


def test_a_lost_link_is_plain_to_see_and_comes_back_by_itself(tmp_path):
    async def script(operator):
        await operator.sees("ARMED  point", "REC")
        first.close()
        await operator.sees(r"STALE \d+ s  last known", "link down, retrying")
        await operator.enters("arm")
        await operator.sees("> arm", r"\d\.\d socket://")
        with closing(await asyncio.to_thread(Spacecraft, first.port, flight={"mode": "detumble"})) as second:
            await operator.sees("ARMED  detumble", "link open", without="STALE")
        # Only the simulator's own: the operator's was not kept for later.
        assert [codec.decode(raw).name for raw in second.heard.up].count("arm") == 1

    with (
        closing(Spacecraft(flight={"mode": "point"})) as first,
        closing(Live(Link(first.url), Recorder("a.mcap"))) as live,
    ):
        operate(live, script)
    modes = {
        message.fields["active_mode"] for _, message in Recording("a.mcap").messages() if message.name == "attitude"
    }
    assert modes >= {Mode.POINT, Mode.DETUMBLE}


def test_a_full_disk_is_shown_and_commanding_goes_on(spacecraft, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    async def script(operator):
        await operator.sees("ARMED", "REC")
        monkeypatch.setattr(os, "fsync", full)
        await operator.sees("recording stopped: No space left on device", "not recording")
        await operator.enters("disarm")
        await operator.sees("DISARMED")

    with closing(Live(Link(spacecraft.url), Recorder("a.mcap"))) as live:
        operate(live, script)


def test_a_replay_seeks_both_ways_and_sends_nothing(results):
    async def script(operator):
        for line in ("pause", "seek 6"):
            await operator.enters(line)
        await operator.sees("ARMED  point", "6 s · REPLAY paused", r"measured +[+-]0\.70\d .* [+-]0\.70\d")
        await operator.enters("seek 1")
        await operator.sees("ARMED  detumble", without="changed: point")
        await operator.enters("arm")
        await operator.sees("this is a replay")
        for line in ("speed 100", "play"):
            await operator.enters(line)
        await operator.sees("REPLAY ended", "end of the recording")

    operate(Replay(Recording(results)), script)


def test_text_from_the_wire_stays_text_and_wild_values_keep_the_layout(tmp_path):
    wild = {"rate_rad_s": [math.nan, math.inf, -3e38], "wheel_speed_rad_s": [math.nan, -math.inf, 3e38, 0]}
    packets = [
        *(packet(kind.name, tail=ACTIVE_TEXT.encode()) for kind in TELEMETRY),
        packet("identity", 1, ACTIVE_TEXT.encode(), dictionary_hash=DICTIONARY_HASH ^ 1),
        packet("housekeeping", 1, wheel_max_speed_rad_s=940),
        packet("attitude", 1, active_mode=200, error_rad=math.nan, **wild),
    ]
    path = record(tmp_path / "[b]a.mcap", [(0, raw) for raw in packets] + [(0, ACTIVE_TEXT)])
    spelt_out = r"\x1b]0;title\x07[bold red]x[/]"

    async def script(operator):
        screen = await operator.sees(re.escape(spelt_out), "differs from the ground's", "DISARMED  200", r"-2e\+40")
        assert "\x1b" not in screen

    operate(Replay(Recording(path)), script)
    printed = adcs("monitor", path, check=True).stdout
    assert spelt_out in printed
    assert printed.replace("\n", "").isprintable()


def test_wheels_change_colour_near_their_limit(tmp_path):
    packets = [
        packet("housekeeping", wheel_max_speed_rad_s=1000),
        packet("attitude", wheel_speed_rad_s=[100, -750, 950, 0]),
    ]
    replay = Replay(Recording(record(tmp_path / "a.mcap", [(0, raw) for raw in packets])))
    replay.read_until(1)
    text = panels.hardware(replay)
    styles = {text.plain[span.start : span.end].strip(): span.style for span in text.spans}
    assert [styles[share] for share in ("10%", "75%", "95%")] == [panels.GOOD, panels.CAUTION, panels.ALARM]


def test_a_chart_shows_a_spike_of_one_sample():
    rows = [[0.0]] * 700 + [[10.0]] + [[0.0]] * 799
    top = chart("x", [number / 50 for number in range(1500)], rows, 26, 6, False).plain.splitlines()[1]
    assert re.fullmatch(r" +10│ +[\u2801-\u28ff]{1,2} +", top)


def test_a_pipe_gets_lines_and_a_recording_by_default(spacecraft, tmp_path):
    with started("monitor", "--port", spacecraft.url, "--period", 0.1, "--serve-port", 0) as monitor:
        url = line_with(monitor.stdout, "serving the link at").split()[-1]
        pairs = dict(pair.split("=") for pair in line_with(monitor.stdout, "DATA").split()[2:])
        assert (pairs["armed"], pairs["mode"], pairs["lost"]) == ("1", "point", "0")
        assert adcs("send", "disarm", "--port", url, "--timeout", 5).returncode == 0
        line_with(monitor.stdout, "armed=0")
        monitor.stdout.close()
        assert monitor.wait(PATIENCE_S) == 0
    (path,) = (tmp_path / "recordings").iterdir()
    recording = Recording(path)
    assert "disarm" in {message.name for _, message in recording.messages()}
    assert not recording.warnings


def test_a_serial_port_that_is_unplugged_is_opened_again(tmp_path):
    device = tmp_path / "device"
    with closing(Live(Link(str(device), wait=True))) as live:
        for connection in (1, 2):
            board, host = os.openpty()
            device.symlink_to(os.ttyname(host))
            until(lambda wanted=connection: live.link.connections == wanted)
            os.write(board, codec.frame(packet("attitude", connection, tick=connection)))
            until(lambda wanted=connection: live.status.loss.received == wanted)
            assert not live.problems
            device.unlink()
            os.close(board)
            os.close(host)
            assert "link down" in until(lambda: live.problems)[0]


def test_silence_for_the_whole_duration_exits_3():
    done = adcs("monitor", "loop://", "--no-record", "--duration", 0.3)
    assert done.returncode == 3
    assert "nothing was heard" in done.stderr


@pytest.mark.verify
def test_the_demo_runs_in_a_terminal_and_ctrl_c_closes_its_recording():
    operator, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with (
        open(operator, "r+b", buffering=0) as keyboard,
        started("monitor", "--demo", "--record", "a.mcap", env=environment, **streams) as monitor,
    ):
        os.close(terminal)
        for keys, answer in ((b"", b"detumble"), (b"disarm\r", b"DISARMED"), (b"\x03", b"Recording: ")):
            keyboard.write(keys)
            shown = b""
            while answer not in shown:
                shown = shown[-20:] + keyboard.read(4096)
        assert monitor.wait(PATIENCE_S) == 0
    recording = Recording("a.mcap")
    assert "disarm" in {message.name for _, message in recording.messages()}
    assert not recording.warnings


@pytest.mark.verify
def test_the_demo_ends_cleanly_when_terminated():
    with started("monitor", "--demo", "--plain", "--no-record", "--period", 0.1) as monitor:
        line_with(monitor.stdout, "armed=1 mode=detumble")
        monitor.terminate()
        assert (monitor.wait(PATIENCE_S), monitor.stderr.read()) == (0, "")
