"""C programs built from the generated header, and the I2C target."""

import random
import struct
import subprocess
from pathlib import Path

import pytest

from adcs_ground.link import codec, signing
from adcs_interface.enums import Result
from adcs_interface.errors import InputError
from adcs_interface.keys import Key
from adcs_interface.packets import PACKETS
from adcs_interface.signals.link import I2C_IN, I2C_IN_BYTES, I2C_IN_NUMBER, I2C_IN_TAKEN, I2C_OUT
from board.bench_rig import profile
from flying import adcs
from link.keyed import SECRET, keyed_rig, needs_machine_code, wiring

verify = pytest.mark.verify
EXAMPLE = Path(__file__).parents[2] / "examples/c/main_computer.c"
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Werror", "-pedantic"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("c")
    (path / "adcs_link.h").write_text(adcs("dictionary", "--c").stdout, "ascii")
    (path / "key.bin").write_bytes(SECRET)
    for source in (EXAMPLE, Path(__file__).with_name("echo.c")):
        checks = ["-fsanitize=undefined", "-fno-sanitize-recover"]
        subprocess.check_call(["gcc", "-std=c99", *STRICT, *checks, f"-I{path}", source, "-o", path / source.stem])
    return path


def test_header_is_also_cpp(folder):
    assert not subprocess.call(["g++", *STRICT, "-fsyntax-only", "-x", "c++", folder / "adcs_link.h"])


def test_c_frames_checks_and_signs_as_python_does(folder):
    chance, key = random.Random(1), Key(b"sixteen or more bytes")
    bodies = [bytes(chance.choice([0, 1, chance.randrange(256)]) for _ in range(size)) for size in range(246)]
    packets = [codec.seal(PACKETS["failure"], len(body), body) for body in [*bodies, b"\xff" * 245]]
    given = [*packets, codec.encode("switching", 9, tick=2**31, switch_sense=-1, switch_mode=0, switch_count=65000)]
    noise = [b"\xff" * 700 + b"\0", b"\x09\x01\0", codec.frame(packets[9][:-1] + b"\x55"), codec.frame(packets[9][:5])]
    done = subprocess.run([folder / "echo"], input=b"".join([*noise, *map(codec.frame, given)]), capture_output=True)
    expected, counter = [], 0
    for packet in [*packets, codec.encode("set_target", 9, sender=65000, target_wxyz=[-1, 2**31, 0.5, -2])]:
        expected.append(packet)
        if len(packet) <= 217:
            counter += 1
            expected.append(signing.wrap(key, 5, 6, counter, packet))
    assert done.stdout == b"".join(b"\0" + codec.frame(packet) for packet in expected)
    assert done.returncode == len(noise)


def run_example(folder, rig, *arguments):
    """Returns the figures that it printed."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    rig.power_on().run(0.02).world.release()
    with subprocess.Popen([folder / "main_computer", *arguments], bufsize=0, **pipes) as program:
        try:
            while head := program.stdout.read(5):
                assert rig.now_us < 20e6
                bus, write_count, read_count = struct.unpack(">cHH", head)
                written = program.stdout.read(write_count) if write_count else b""
                if bus == b"I":
                    reply = rig.i2c(written, read_count)
                else:
                    rig.to_board += written
                    rig.exchange()
                    reply, rig.from_board = rig.from_board[:read_count], rig.from_board[read_count:]
                program.stdin.write(len(reply).to_bytes(2) + reply)
            words = program.stderr.read().split()
            assert program.wait() == 0, words
        finally:
            program.kill()
    return dict(zip(map(bytes.decode, words[::2]), map(float, words[1::2]), strict=True))


@needs_machine_code
@pytest.mark.parametrize(
    ("bus", "board", "baud", "keyed"),
    [
        ("uart", "pico2", 9600, True),
        ("i2c", "pico2", 0, True),
        pytest.param("uart", "nucleo-h743zi", 115200, False, marks=verify),
        pytest.param("i2c", "nucleo-h743zi", 115200, False, marks=verify),
    ],
)
def test_c_program_turns_the_spacecraft(folder, blank, flashed, bus, board, baud, keyed):
    slow = {"attitude_period_ms": 0, "housekeeping_period_ms": 1000, "board_period_ms": 1000} if baud == 9600 else {}
    rig = (
        keyed_rig(blank, board, baud, **slow)
        if keyed
        else flashed(wiring(board, baud), {"build": {"features": ["timetable"]}})
    )
    # A USB port that nobody reads must not hold the I2C up.
    rig.inputs["host_reads"] = False
    figures = run_example(folder, rig, bus, *[folder / "key.bin"] * keyed)
    assert abs(rig.world.plant["state"][3]) == pytest.approx(0.7071, abs=0.03)
    assert figures["battery_V"] == pytest.approx(rig.world.drivers["battery_V"], abs=0.05)
    assert figures["rejected"] == 0 and figures["tick"] == pytest.approx(rig.now_us / 4000, abs=50) and not rig.resets


def offer(rig, frames):
    (number,) = rig.i2c(I2C_IN_TAKEN.to_bytes(2), 1)
    for register, data in ((I2C_IN, frames), (I2C_IN_BYTES, [len(frames)]), (I2C_IN_NUMBER, [number + 1 & 0xFF])):
        rig.i2c(register.to_bytes(2) + bytes(data))
    rig.run(0.008)


def test_i2c_command_does_not_spoil_half_a_frame_on_the_uart_and_noise_does_no_harm(flashed):
    rig, chance = flashed(wiring("pico2", 115200)).power_on().run(0.02), random.Random(2)
    frame = codec.frame(codec.encode("set_mode", 1, sender=7, mode=2))
    rig.to_board += frame[:6]
    offer(rig, codec.frame(codec.encode("identify", 1, sender=8)) + b"\x09cut short")
    rig.to_board += frame[6:]
    answers = [(got["sender"], got["result"]) for got in rig.run(0.1).all("acknowledgement")]
    assert answers == [(8, Result.ACCEPTED), (7, Result.ACCEPTED)]
    for _ in range(100):
        rig.i2c(chance.choice([0, 0, chance.randrange(2 * I2C_OUT)]).to_bytes(2) + chance.randbytes(300))
    offer(rig.run(0.02), codec.frame(codec.encode("identify", 2, sender=9)))
    assert rig.run(0.1).all("acknowledgement")[-1]["sender"] == 9 and not rig.resets
    assert rig.command("get_link_status") == Result.ACCEPTED and rig.all("link_status")[-1]["i2c_dropped"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"i2c": 1, "sda": 20, "scl": 21}, "GP20 cannot be SDA of I2C 1"),
        ({"i2c": 0, "sda": 21, "scl": 20}, "GP21 cannot be SDA"),
        ({"i2c": 0, "sda": 0, "scl": 21}, "already used"),
        ({"i2c": 0, "sda": 20, "scl": 21, "address": 0x78}, "address"),
    ],
)
def test_bad_i2c_target_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        profile(i2c_target=table)
