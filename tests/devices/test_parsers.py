"""The firmware's two parsers, on a real recording and on garbage."""

import itertools
import json
import os
import random
import struct
import subprocess
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adcs_boards import bundle
from adcs_boards.in_process import InProcessFirmware
from adcs_ground.link import codec
from adcs_hil.devices import mip
from adcs_hil.targets.channels import micropython_command
from adcs_interface.memory import at

# The first 2,000 packets of test/data/mip_data.bin in MicroStrain's mip_sdk, which is not part of this project.
RECORDING = os.environ.get("ADCS_MIP_RECORDING")

# Runs on MicroPython. For each list of chunk sizes, prints the packets, the bytes skipped and each chunk's angles.
READER = f"""
import json, sys
from adcs import core
from adcs.firmware import Firmware
data = open(sys.argv[1], "rb").read()
for sizes in json.load(sys.stdin):
    state, start, turn, angles = Firmware(sys.stdout).state, 0, 0, []
    while start < len(data):
        count = min(sizes[turn % len(sizes)], len(data) - start)
        state.from_ahrs[:count] = data[start : start + count]
        core.cycle(state, count)
        angles.append(bytes(state.f_bytes[{4 * at.ahrs_euler_rad} : {4 * (at.ahrs_euler_rad + 3)}]).hex())
        start, turn = start + count, turn + 1
    print(json.dumps([state.n[{at.ahrs_packets}], state.n[{at.ahrs_skipped_bytes}], angles]))
"""


def euler_fields(packets):
    return [
        data
        for descriptor_set, fields in packets
        for descriptor, data in mip.split_fields(fields)
        if (descriptor_set, descriptor) == (0x80, 0x0C) or ((descriptor_set, descriptor) == (0x82, 0x05) and data[-1])
    ]


def latest_angles(recording, sizes):
    """After each chunk, by the simulator's own reader."""
    reader, latest, start, turns = mip.Reader(), bytes(12), 0, itertools.cycle(sizes)
    while start < len(recording):
        end = start + next(turns)
        latest, start = [latest, *euler_fields(reader.feed(recording[start:end]))][-1], end
        yield struct.pack("<3I", *struct.unpack_from(">3I", latest)).hex()


@pytest.mark.skipif(not RECORDING, reason="set ADCS_MIP_RECORDING to the recording")
def test_recording_reads_the_same_in_any_chunking(tmp_path):
    recording = Path(RECORDING).read_bytes()
    # The longer ones are the estimation filter's, with its flag.
    assert sum(len(data) == 12 for data in euler_fields(mip.Reader().feed(recording))) == 454
    chunkings = [[size] for size in (1, 2, 3, 7, 46, 255, 256)]
    chunkings += [random.Random(seed).choices(range(257), k=999) for seed in range(5)]
    (tmp_path / "reader.py").write_text(READER)
    lines = subprocess.check_output(
        [*micropython_command(), "-X", "heapsize=64M", tmp_path / "reader.py", RECORDING],
        input=json.dumps(chunkings).encode(),
        env=os.environ | {"MICROPYPATH": str(bundle.desktop_bundle())},
    ).splitlines()
    for sizes, line in zip(chunkings, lines, strict=True):
        assert json.loads(line) == [2000, 0, list(latest_angles(recording, sizes))]


@cache
def firmware():
    """Its core is the Python source, where a test can watch each frame. The compiled one is held to that elsewhere."""
    return InProcessFirmware()


class Mip:
    marks = (b"\x75", b"\x75\x65", b"\x75\x65\x80\xff", b"\x75\x65\x80\x0e\x0e\x0c")

    @staticmethod
    def frame(number):
        unknown = mip.field(0xEE, b"\x75\x65\x80" * number)
        return mip.packet(0x80, unknown + mip.field(0x0C, struct.pack(">3f", number, 0.25, -0.5)))

    @staticmethod
    def read(chunks):
        """The frames that the parser acted on, made again from what it stored."""
        state, stored = firmware().state.State(), []
        read_fields = firmware().mip._read_fields

        def watched(*arguments):
            if fields := read_fields(*arguments):
                stored.append(list(state.f[at.ahrs_euler_rad : at.ahrs_euler_rad + 3]))
            return fields

        with patch.object(firmware().mip, "_read_fields", watched):
            for chunk in chunks:
                firmware().mip.feed(state, chunk, 0, len(chunk))
        assert all(angles[1:] == [0.25, -0.5] for angles in stored)
        return [Mip.frame(int(angles[0])) for angles in stored]


class Link:
    marks = (b"\0", b"\xff", b"\1" * 300)

    @staticmethod
    def frame(number):
        return codec.frame(codec.encode("set_target", number, sender=7, target_wxyz=[number, 0, 0.25, -0.5]))

    @staticmethod
    def read(chunks):
        state, frames = firmware().state.State(), []
        for chunk in chunks:
            state.received[: len(chunk)] = chunk
            state.n[at.received_at], state.n[at.received_end] = 0, len(chunk)
            while state.n[at.received_at] < len(chunk):
                if firmware().link.receive(state):
                    frames.append(codec.frame(bytes(state.uplink[: state.n[at.uplink_end] + 2])))
        return frames


def garbage(protocol):
    """Noise, false starts and the beginnings of real frames."""
    real = protocol.frame(9)
    cut_short = st.integers(1, len(real) - 2).map(lambda end: real[:end] + bytes([real[end] ^ 0x55]))
    unfinished = st.integers(0, len(real) - 2).map(lambda end: real[:end])
    pieces = st.lists(st.binary(max_size=300) | st.sampled_from(protocol.marks) | cut_short, max_size=8)
    return st.builds(lambda start, end: b"".join(start) + end, pieces, unfinished)


def chunked(data, stream):
    size = data.draw(st.integers(1, 256))
    return [stream[start : start + size] for start in range(0, len(stream), size)]


@pytest.mark.parametrize("protocol", (Mip, Link))
@given(data=st.data())
def test_parser_has_recovered_by_the_second_good_frame(protocol, data):
    good = [protocol.frame(number) for number in range(4)]
    assert protocol.read(chunked(data, data.draw(garbage(protocol)) + b"".join(good))) in (good, good[1:])


@pytest.mark.parametrize("protocol", (Mip, Link))
@given(data=st.data())
def test_corrupt_frame_is_never_acted_on(protocol, data):
    frame = protocol.frame(5)
    # Short of the last byte, after which the link's frame would be whole and followed by noise.
    start, length = data.draw(st.integers(1, len(frame) - 3)), data.draw(st.integers(0, 2))
    corrupt = frame[:start] + data.draw(st.binary(max_size=4)) + frame[start + length :]
    good = [protocol.frame(number) for number in range(3)]
    if frame not in corrupt:
        assert protocol.read(chunked(data, corrupt + b"".join(good))) in (good, good[1:])


@pytest.mark.parametrize("protocol", (Mip, Link))
def test_no_flipped_bit_gets_through(protocol):
    frame = protocol.frame(1)
    assert protocol.read([frame]) == [frame]
    for bit in range(8 * len(frame)):
        assert protocol.read([(int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))]) == []
