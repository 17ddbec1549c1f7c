"""`adcs run --port` and `--realtime`."""

import json
import time

import pytest

from adcs_ground.link import codec
from adcs_hil.simulation import Simulation, Tap
from adcs_hil.targets import choice as targets
from adcs_interface.enums import Result
from adcs_interface.packets import PACKETS
from flying import adcs, attitudes, fly, scenario

verify = pytest.mark.verify


def fly_board(rig, duration_s=0.3, speed=None, **options):
    with rig.plugged_in(speed) as port:
        return Simulation(scenario("slew", duration_s=duration_s), targets.choose(port=port, **options)).run()


def ever_driven(rig):
    return any(not rig.actuators_off({pin: value}) for _, pin, value in rig.changes)


def test_lock_step_on_a_board_equals_the_desktop_and_drives_no_pin(flashed):
    rig = flashed().power_on()
    outcome = fly_board(rig)
    assert outcome.link_error is None and outcome.summary["max_wheel_speed_rad_s"] > 50
    assert (attitudes(outcome.history).inv() * attitudes(fly("slew", duration_s=0.3).history)).magnitude().max() == 0
    assert not ever_driven(rig) and not rig.resets
    # Back with its own sensors and parameters.
    assert rig.wait_for("housekeeping", lambda got: got["ahrs_ready"])["mode"] == 0


@verify
def test_pins_are_driven_on_request_and_released_afterwards(flashed):
    rig = flashed().power_on()
    assert fly_board(rig, drive_pins=True).link_error is None
    assert ever_driven(rig) and rig.run(0.2).actuators_off()


@pytest.mark.parametrize("realtime", [0, 1])
def test_pins_go_off_when_the_simulator_falls_silent(flashed, realtime):
    rig = flashed().power_on()
    rig.command("start_hil", realtime=realtime, drive_pins=1)
    rig.run(0.15).set("mode", "manual")
    rig.command("arm")
    for sequence in range(5):
        rig.to_board += readings(sequence)
        rig.run(0.004)
    assert not rig.actuators_off()
    assert rig.run(0.12).actuators_off()


def readings(sequence):
    kind = PACKETS["hil_inputs"]
    return codec.frame(codec.seal(kind, sequence, kind.layout.pack(7, 7, 7, 7, 50000)))


def test_flight_build_refuses_hil(flashed):
    rig = flashed(flight=True).power_on()
    assert rig.command("start_hil", realtime=0, drive_pins=0) == Result.NOT_IN_THIS_BUILD
    rig.to_board += readings(0)
    rig.run(0.25)
    assert rig.all("housekeeping")[-1]["frames_rejected"] == 1
    assert rig.all("board")[-1]["tachometer_counts"] == (0, 0, 0, 0)
    assert "this is a flight build" in str(fly_board(rig).link_error)


def test_armed_board_refuses_hil(flashed):
    rig = flashed().power_on()
    rig.command("arm")
    assert "adcs send disarm" in str(fly_board(rig).link_error)


@verify
def test_real_time_on_a_board(flashed):
    summary = fly_board(flashed(exchange_us=500).power_on(), duration_s=4, speed=0.5, realtime=True).summary
    assert summary["passed"], summary
    # The double's USB port passes bytes on every 500 us, each way.
    assert summary["latency_mean_us"] >= 500 and summary["slipped_cycles"] == 0


def test_real_time_reports_the_deadlines_that_a_stalled_host_misses():
    class Stall(Tap):
        period_ticks = 25

        def between_ticks(self, simulation):
            if simulation.world.tick == 50:
                time.sleep(0.1)

    summary = fly("slew", targets.choose(realtime=True), [Stall()], duration_s=0.6).summary
    assert summary["missed_deadlines"] >= 20 and summary["latency_worst_us"] >= 90_000


@verify
def test_real_time_against_the_unix_port(tmp_path):
    done = adcs("run", "slew", "--realtime", "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert done.returncode == 0, done.stdout + done.stderr
    assert 0 < summary["latency_mean_us"] <= summary["latency_worst_us"]
    assert "missed_deadlines" in done.stdout and "missed" in (tmp_path / "report.html").read_text()
