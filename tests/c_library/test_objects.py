"""The library's object files: what binutils see in them, and how they run on each processor that we can emulate."""

import json
import re
import struct
import subprocess
from functools import cache

import numpy as np
import pytest
from unicorn import UC_HOOK_MEM_WRITE

from adcs_boards.c_library import build
from adcs_boards.runners import CortexM, Host
from adcs_ground.link import codec
from adcs_interface.config import Config
from adcs_interface.enums import Result
from adcs_interface.memory import at
from flying import adcs

verify = pytest.mark.verify
CORTEX_M = ["cortex-m4", pytest.param("cortex-m7", marks=verify), pytest.param("cortex-m33", marks=verify)]
CONFIG = Config.of({"mode": "point", "damping_ratio": 0.6})
# As a C compiler lays out the header's structs.
READINGS, COMMANDS = struct.Struct("<2i4f3f3f24f4ff"), struct.Struct("<4f3f6f2i")


@cache
def files(target):
    return build.make(target, CONFIG)


class Library:
    def __init__(self, target="host"):
        code, self.facts = files(target)[build.OBJECT], json.loads(files(target)[build.MANIFEST])
        self.runner = Host(code) if target == "host" else CortexM(code, model=target.partition("-")[2].upper())
        self.state = bytearray(b"\xa5" * self.facts["state_bytes"])
        self.ints = memoryview(self.state).cast("i")
        self.heard = []

    def call(self, name, *arguments):
        return self.runner.call(f"adcs_{name}", self.state, *arguments)

    def listen(self):
        packet = bytearray(253)
        while (size := self.call("take_packet", packet)) > 0:
            assert codec.is_whole(bytes(packet[:size]))
            self.heard.append(codec.decode(bytes(packet[:size])))

    def command(self, name, **fields):
        packet = bytearray(codec.encode(name, len(self.heard), sender=1, **fields))
        assert self.call("put_packet", packet, len(packet)) == 1
        self.listen()
        return self.latest("acknowledgement")["result"]

    def latest(self, name):
        return next(message.fields for message in reversed(self.heard) if message.name == name)

    def step(self, wheel_rad_s=0.0, skipped=0, readings=None):
        """Turned 23° about x from its target."""
        values = (7, skipped, 0.98, 0.2, 0, 0, 0, 0, 0, 2e-5, 0, 1e-5, *[0] * 24, *[wheel_rad_s] * 4, 12)
        commands = bytearray(b"\xa5" * COMMANDS.size)
        self.status = self.call("step", bytearray(readings or READINGS.pack(*values)), commands)
        self.listen()
        return COMMANDS.unpack(commands)

    def arm(self):
        assert self.call("start") == 0
        assert not any(self.step()[:-1])
        assert self.command("arm") == Result.ACCEPTED
        return [self.step() for _ in range(50)]


@pytest.mark.parametrize("target", ["host", *CORTEX_M, pytest.param("aarch64-linux", marks=verify)])
def test_it_needs_no_symbol_and_has_no_writable_data(target, tmp_path):
    build.write(files(target), tmp_path)
    listing = subprocess.check_output(["readelf", "-WSsA", tmp_path / "adcs.o"], text=True)
    symbols = re.findall(r" (?:GLOBAL|WEAK) +\w+ +(\w+) (\S+)", listing)
    assert {name for _, name in symbols} == {"adcs_start", "adcs_step", "adcs_put_packet", "adcs_take_packet"}
    assert "UND" not in dict(symbols)
    flags = re.findall(r"(?:PROGBITS|NOBITS) +(?:[0-9a-f]+ +){4}([A-Z]+)", listing)
    assert "AX" in flags and not any("W" in item for item in flags)
    assert ("Tag_ABI_VFP_args: compatible" in listing) == target.startswith("cortex")


@pytest.mark.parametrize("target", CORTEX_M)
def test_cortex_m_gives_the_host_s_bits_within_its_stated_stack(target):
    library, host, depths = Library(target), Library(), []
    top = library.runner.stack_top
    library.runner.cpu.hook_add(UC_HOOK_MEM_WRITE, lambda *call: depths.append(top - call[2]), None, top - 0x10000, top)
    assert library.arm() == host.arm()
    assert library.heard == host.heard
    assert library.facts["stack_bytes"] / 2 < max(depths) <= library.facts["stack_bytes"]


def test_it_pushes_back_in_newton_metres_with_the_config_s_parameters():
    library = Library()
    commands = library.arm()[-1]
    # The first wheel is on x, and the body turns against it.
    assert 1e-6 < commands[0] <= 8.2e-3 and commands[-2] == 0b1111
    np.testing.assert_allclose(commands[:4], library.latest("attitude")["wheel_torque_Nm"], rtol=0.2, atol=1e-6)
    library.command("get_parameter", parameter_id=codec.parameter_fields("damping_ratio", 1)["parameter_id"])
    assert library.latest("parameter")["words"][0] == pytest.approx(0.6)
    assert library.command("save_parameters") == Result.NOT_IN_THIS_BUILD


@pytest.mark.parametrize("skipped", [0, 3])
def test_a_wheel_s_speed_is_not_coarsened_by_the_counters(skipped):
    library = Library()
    library.call("start")
    for _ in range(1500):
        library.step(-123.4, skipped)
    library.step(float("nan"), skipped)
    for _ in range(25):
        library.step(-123.4, skipped)
    assert library.ints[at.tick] == 1526 * (1 + skipped)
    np.testing.assert_allclose(library.latest("attitude")["wheel_speed_rad_s"], -123.4, atol=0.01)


def test_no_readings_and_no_packet_stop_it():
    library, chance = Library(), np.random.default_rng(0)
    library.arm()
    for _ in range(2000):
        words = chance.choice([0, 1, -1, 1e-4, 1e30, -1e30, np.nan, np.inf], READINGS.size // 4).astype("f4")
        words.view("i4")[:2] = chance.integers(-(2**31), 2**31, 2)
        commands = library.step(readings=words.tobytes() if chance.random() < 0.75 else chance.bytes(READINGS.size))
        assert library.status == 0 and np.isfinite(commands).all()
    arm = bytearray(codec.encode("arm", 1, sender=2))
    assert [library.call("put_packet", arm, size) for size in (-1, 0, len(arm) - 1, 254, 2**31 - 1)] == [0] * 5


def test_a_failed_check_gives_zeros_and_names_its_place():
    library = Library()
    assert any(library.arm()[-1])
    library.ints[at.queue_start], library.ints[at.queue_end] = 10**6, 10**6 + 9
    library.listen()
    assert not any(library.step()) and library.status == -1
    key, index = library.facts["stop_code"], re.search(r"words\[(\d+)\]\)", files("host")[build.HEADER].decode())
    names = key | {"code": library.ints[int(index[1])]}
    assert (eval(key["file"], names), eval(key["cause"], names)) == ("link/framing.py", "index out of range")
    assert any(library.arm()[-1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--library", "z80"], "cortex-m4"),
        ([], "either --board"),
        (["--library", "host", "--board", "pico2"], "either"),
    ],
)
def test_a_bad_choice_is_named(arguments, message, tmp_path):
    done = adcs("build", *arguments, "--out", tmp_path)
    assert done.returncode == 2 and message in done.stderr
