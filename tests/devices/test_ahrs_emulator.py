"""The AHRS emulator, read by MicroStrain's own library, and the errors of its model."""

import json
import os
import subprocess
import sys
import time
import tty
from contextlib import suppress

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adcs_ground.link import codec
from adcs_hil.devices.ahrs_emulator import AhrsEmulator
from adcs_hil.simulation import Tap
from adcs_interface import TICK_S
from flying import fly, rotation, wxyz

# In a process of its own, since the library holds the interpreter while it waits.
VENDOR_CLIENT = """
import json, sys, mscl
node = mscl.InertialNode(mscl.Connection.Serial(sys.argv[1], 921600))
node.timeout(5000)
node.setToIdle()
types, channels = mscl.MipTypes, mscl.MipChannels()
for name in ("EULER_ANGLES", "SCALED_GYRO_VEC", "SCALED_MAG_VEC", "SCALED_ACCEL_VEC"):
    channels.append(mscl.MipChannel(getattr(types, "CH_FIELD_SENSOR_" + name), mscl.SampleRate.Hertz(50)))
node.setActiveChannelFields(types.CLASS_AHRS_IMU, channels)
node.enableDataStream(types.CLASS_AHRS_IMU)
node.resume()
packets = node.getDataPackets(5000)
packet = packets[0]
points = packet.data()
print(json.dumps({"model": node.modelName()} | {point.channelName(): point.as_float() for point in points}))
"""


def test_vendors_library_sets_it_up_and_reads_it():
    pytest.importorskip("mscl")
    attitude = Rotation.from_euler("ZYX", [2.5, -0.7, 0.3])
    ahrs, sample = AhrsEmulator(921600), [*wxyz(attitude), 0.1, -0.2, 0.3, 3e-5, 0, -1e-5]
    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    with open(near, "r+b", 0) as line, open(far, "rb", 0):
        client = subprocess.Popen([sys.executable, "-c", VENDOR_CLIENT, os.ttyname(far)], stdout=subprocess.PIPE)
        while client.poll() is None:
            ahrs.receive(line.read(1000) or b"")
            with suppress(BlockingIOError):
                line.write(ahrs.tick(sample))
            time.sleep(TICK_S)
    read = json.loads(client.communicate()[0])
    assert read.pop("model") == "3DM-GX4-25"
    expected = {"roll": 0.3, "pitch": -0.7, "yaw": 2.5}
    vectors = {"Gyro": sample[4:7], "Mag": [0.3, 0, -0.1], "Accel": attitude.inv().apply([0, 0, -1])}
    for name, vector in vectors.items():
        expected |= {f"scaled{name}{axis}": part for axis, part in zip("XYZ", vector, strict=True)}
    assert read == pytest.approx(expected, abs=1e-6)


class Estimates(Tap):
    def __init__(self):
        self.rows = []

    def downlink(self, packet, time_s):
        message = codec.decode(packet)
        if message.name == "attitude" and time_s > 0.2:
            self.rows.append([time_s, *message.fields["attitude_wxyz"], *message.fields["rate_rad_s"]])


def estimates(duration_s, rate_rad_s, **ahrs):
    """Times, attitude errors and rates that the firmware reports, on a body that it leaves alone."""
    tap, changes = Estimates(), {"initial": {"rate_rad_s": rate_rad_s}, "flight": {"mode": "idle"}}
    fly(duration_s=duration_s, taps=[tap], spacecraft={"ahrs": ahrs}, **changes)
    rows = np.array(tap.rows)
    truth = Rotation.from_rotvec(np.outer(rows[:, 0], rate_rad_s))
    return (truth.inv() * rotation(rows[:, 1:5])).as_rotvec(degrees=True), np.degrees(rows[:, 5:])


def test_noise_and_bias_reach_the_firmware():
    errors_deg, rates_deg_s = estimates(10, [0, 0, 0], attitude_bias_deg=[1, -2, 0], gyro_bias_deg_s=[0.5, 0, 0])
    assert errors_deg.mean(axis=0) == pytest.approx([1, -2, 0], abs=0.01)
    assert rates_deg_s.mean(axis=0) == pytest.approx([0.5, 0, 0], abs=0.015)
    assert [*errors_deg.std(axis=0), *rates_deg_s.std(axis=0)] == pytest.approx([0.05] * 3 + [0.08] * 3, rel=0.12)


def test_delay_adds_to_the_lines_own_tick():
    errors_deg, _ = estimates(1, [0, 0, 1], delay_s=0.04, attitude_noise_deg=0)
    assert np.radians(errors_deg[:, 2]) == pytest.approx(-0.044, abs=1e-4)
