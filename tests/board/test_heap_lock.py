"""The unix port runs the firmware under `micropython.heap_lock()`, where any allocation ends the process."""

import random
import re
import shutil

import pytest

from adcs_boards import bundle
from adcs_ground.link import codec
from adcs_hil.simulation import Simulation, Tap
from adcs_hil.targets import channels
from adcs_hil.targets import choice as targets
from adcs_interface import TICK_S
from adcs_interface.laws import GAINS
from adcs_interface.memory import at
from adcs_interface.packets import Apid
from adcs_interface.parameter import MAX_WORDS
from adcs_interface.parameters import PARAMETERS
from flying import scenario

_PERIOD_TICKS = 20


class NoisyLine(channels.MicroPythonProcess):
    """Puts a damaged copy before one write in ten."""

    def __init__(self):
        super().__init__()
        self.random = random.Random(1)

    def write(self, data):
        if self.random.random() < 0.1:
            damaged = bytearray(data.strip(b"\0").partition(b"\0")[0])
            damaged[self.random.randrange(len(damaged))] ^= 1 << self.random.randrange(8)
            data = damaged + self.random.randbytes(self.random.choice([0, 0, 300])) + b"\0" + data
        super().write(data)


class Operator(Tap):
    """Sends every sort of command, good and bad, and garbles the AHRS's line."""

    period_ticks = _PERIOD_TICKS

    def __init__(self):
        self.random = random.Random(2)
        self.telemetry_packets = 0

    def downlink(self, packet, time_s):
        self.telemetry_packets += codec.apid_of(packet) == Apid.ATTITUDE

    def between_ticks(self, simulation):
        log, choice = simulation.log, self.random.choice
        any_id = choice(list(PARAMETERS.values())).id
        commands = [
            lambda: log.setting("mode", choice(PARAMETERS["mode"].names)),
            lambda: log.setting("mode", "point"),
            lambda: log.setting("law", choice(list(GAINS))),
            lambda: log.setting("target_wxyz", choice([[1, 0, 0, 0], [0.6, 0, 0.8, 0], [0, 0, 0, 1]])),
            lambda: log.setting("desaturation", choice([True, False])),
            lambda: log.setting("desaturation_form", choice(PARAMETERS["desaturation_form"].names)),
            lambda: log.command("set_wheel_mask", masked_wheels=choice([0, 0, 2, 8, 255])),
            lambda: log.command("set_parameter", parameter_id=any_id, words=[float("nan")] * MAX_WORDS),
            lambda: log.command("get_parameter", parameter_id=choice([any_id, 0])),
            lambda: log.command(choice(["arm", "arm", "arm", "disarm"])),
            lambda: log.command("identify"),
        ]
        simulation.send(choice(commands)())
        ahrs = simulation.loop.ahrs
        ahrs.silent_ticks += choice([0] * 200 + [1] * 20 + [20, 300])
        simulation.loop._ahrs_bytes += self.random.randbytes(choice([0, 0, 9]))


@pytest.mark.parametrize("ticks", (5_000, pytest.param(100_000, marks=pytest.mark.verify)))
def test_nothing_allocates_under_commands_telemetry_and_noise(ticks):
    operator = Operator()
    stress = scenario("demo", duration_s=ticks * TICK_S, events=[])
    simulation = Simulation(stress, targets.in_lock_step("noisy", NoisyLine), [operator])
    outcome = simulation.run()
    assert outcome.link_error is None, outcome.link_error
    assert outcome.summary["completed"] and outcome.summary["runtime"].startswith("micropython")

    counters = simulation.log.latest(Apid.HOUSEKEEPING)
    assert counters["frames_rejected"] > 0.08 * ticks
    assert min(counters["commands_accepted"], 10 * counters["commands_refused"]) > 0.5 * ticks / _PERIOD_TICKS
    assert counters["ahrs_skipped_bytes"] and len(simulation.log.unanswered) <= 1
    assert operator.telemetry_packets >= ticks / 5
    assert (outcome.history["mode"] != "idle").mean() > 0.3


def with_each_frame(statement, folder, monkeypatch):
    """The error that ends a run in which the firmware also does this."""
    shutil.copytree(bundle.desktop_bundle(), folder)
    with (folder / "adcs/firmware.py").open("a") as source:
        source.write(f"\n_flush = Firmware.flush\ndef hooked(self):\n    {statement}\n    return _flush(self)\n")
        source.write("Firmware.flush = hooked\n")
    monkeypatch.setattr(bundle, "desktop_bundle", lambda *_: folder)
    return str(Simulation(scenario(duration_s=1)).run().link_error)


def test_the_lock_catches_one_float(tmp_path, monkeypatch):
    assert "MemoryError" in with_each_frame("self.state.f[0] += 0.0", tmp_path / "bundle", monkeypatch)


@pytest.mark.skipif(not bundle.DESKTOP_HAS_VIPER, reason="the unix port runs no machine code here")
def test_a_trap_is_reported_under_the_lock(tmp_path, monkeypatch):
    error = with_each_frame(f"self.n[{at.oldest_command}] = 99_999", tmp_path / "bundle", monkeypatch)
    assert re.search(r"TrapError: commands.py:\d+: index out of range", error)
