"""The whole core: as Python source, as this computer's code and as Thumb code."""

import binascii
import random
import struct

import numpy as np
import pytest

from adcs_boards.in_process import InProcessFirmware
from adcs_ground.link import codec
from adcs_hil.devices import mip
from adcs_hil.simulation import Tap
from adcs_hil.targets import choice
from adcs_hil.targets.channels import InProcess, MicroPythonProcess
from adcs_interface import WHEEL_DUTY_ZERO
from adcs_interface.enums import Result
from adcs_interface.errors import LinkError
from adcs_interface.memory import at
from adcs_interface.packets import PACKETS, Apid
from adcs_interface.parameters import PARAMETERS
from bench_top import BenchTop
from flying import fly

verify = pytest.mark.verify
CHANNELS = {
    "source": InProcess,
    "host": lambda: InProcess(modules=InProcessFirmware(on_host=True)),
    "thumb": lambda: InProcess(machine_code=True),
    "micropython": MicroPythonProcess,
}


class Telemetry(Tap):
    """Without what names the runtime, or the sender that each run draws at random."""

    def __init__(self):
        self.packets = []

    def downlink(self, packet, time_s):
        if codec.apid_of(packet) not in (Apid.IDENTITY, Apid.ACKNOWLEDGEMENT):
            self.packets.append(packet)


def opening(duration_s):
    return {"duration_s": duration_s, "score_from_s": 0, "expect": None}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("slew", {}),
        ("nadir", opening(6)),
        pytest.param("demo", {}, marks=verify),
        pytest.param("identify", {}, marks=verify),
        pytest.param("pose", opening(20), marks=verify),
        pytest.param("nadir", opening(90), marks=verify),
    ],
)
def test_every_form_flies_with_the_same_bits(name, changes):
    flights = {}
    for form, channel in CHANNELS.items():
        heard = Telemetry()
        flights[form] = fly(name, choice.in_lock_step(form, channel), [heard], **changes).history, heard.packets
    history, packets = flights.pop("source")
    assert len(packets) > 50 * history["t_s"][-1] and (history["mode"] != "idle").mean() > 0.5
    for form, flight in flights.items():
        np.testing.assert_equal(flight[0], history, form)
        assert flight[1] == packets, form


def hostile_frame(chance):
    """Its CRC is good, so that it reaches whatever reads its kind."""
    kind = chance.choice([packet for packet in PACKETS.values() if packet.uplink] + [PACKETS["hil_inputs"]] * 8)
    size = chance.choice([kind.layout.size] * 5 + [chance.randrange(246)])
    fields = bytes(chance.choice([0, 0, 0xFF, 0x80, 0x7F, 1, chance.randrange(256)]) for _ in range(size))
    if kind.name == "hil_inputs":
        descriptors = chance.choices([3, 4, 5, 6, 9, 0x0A, 0x0C, 0x0E, 0xF1], k=3)
        parts = b"".join(
            mip.field(item, chance.randbytes(chance.choice([0, 2, 12, 14, 16, 36]))) for item in descriptors
        )
        fields = (fields + mip.packet(chance.choice([1, 0x0C, 0x80, 0x82]), parts) + b"\x75\x65\x80\xff"[: size % 5])[
            :245
        ]
    elif kind.name == "set_parameter" and chance.random() < 0.8:
        parameter = chance.choice(list(PARAMETERS.values()))
        words = [chance.choice([parameter.low, parameter.high, 0, 1, 2])] * kind.fields[-1].count
        fields = kind.layout.pack(1, parameter.id, *words)
    apid = chance.choice([kind.apid] * 30 + [chance.randrange(0x800)])
    packet = struct.pack(">HHH", 0x1000 | apid, 0xC000 | chance.randrange(0x4000), len(fields) + 1) + fields
    return codec.frame(packet + struct.pack(">H", binascii.crc_hqx(packet, 0xFFFF)))


@pytest.mark.parametrize("frames", [2_000, pytest.param(40_000, marks=verify)])
def test_no_bytes_from_the_link_or_the_ahrs_stop_the_core(frames):
    """The source would raise for an index beyond a buffer, and the compiled code would trap."""
    chance, channels = random.Random(frames), [CHANNELS[form]() for form in ("source", "host")]
    for _ in range(frames):
        data = hostile_frame(chance) + chance.randbytes(chance.choice([0] * 20 + [3, 700])) + b"\0"
        for channel in channels:
            channel.write(data)
            channel.port.from_firmware.clear()
    source, host = (channel.firmware.state for channel in channels)
    assert source.n == host.n
    np.testing.assert_array_equal(source.f, host.f)
    counts = (at.commands_accepted, at.commands_refused, at.frames_rejected, at.ahrs_packets, at.ahrs_skipped_bytes)
    assert min(host.n[index] for index in counts) > frames / 50


def test_a_trap_switches_the_outputs_off_for_good():
    top = BenchTop().set(mode="manual", manual_wheel_torque_Nm=1e-3, manual_dipole_A_m2=0.5)
    assert top.run(30).command("arm") == Result.ACCEPTED
    assert top.run(5).driving == (True, True)
    top["mip_kept_bytes"][:] = 10_000
    with pytest.raises(LinkError, match=r"stopped, with its outputs off: memory.py:\d+: index out of range"):
        top.run(1)
    top["mip_kept_bytes"][:], tick = 0, top["tick"][0]
    with pytest.raises(RuntimeError, match="index out of range"):
        top.channel.modules.core.cycle(top.channel.firmware.state, 0)
    assert top["tick"][0] == tick and set(top["wheel_duty"]) == {WHEEL_DUTY_ZERO}
    assert not any([*top["armed"], *top["wheel_enable_bits"], *top["coil_duty"]])
