"""Each emulator is set up and read by a driver from PyPI, and must give what our own driver reads of another."""

import importlib
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

from adcs_hil.devices.orbit_sensors import MEAN_TEMPERATURE_K
from adcs_hil.parts.chips import opt4003
from adcs_interface import TICK_S
from adcs_interface.memory import at
from cots import GYRO, LEFT_HANDED, MAGNETOMETER, bench_of

RATE_RAD_S, FIELD_T = (0.152716, -1.2345, 4.1), (30e-6, -21.37e-6, 47.77e-6)
LIGHT = (0.9, 0.0, 0.3141, 0.02, 0.57, 1.0)
SETTLED_TICKS = 250


class TheirBus:
    """CircuitPython's `busio.I2C` and SparkFun's I2C driver, over emulators that our driver has never touched."""

    def __init__(self, bench):
        self.harness, self.bus = bench.harness, bench.harness.buses[0]

    def sleep(self, duration_s):
        for _ in range(max(round(duration_s / TICK_S), 1)):
            self.harness.advance()

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def writeto(self, address, buffer, *, start=0, end=None):
        self.bus.write(address, bytes(buffer[start:end]))

    def readfrom_into(self, address, buffer, *, start=0, end=None):
        buffer[start:end] = self.bus.read(address, len(buffer[start:end]))

    def writeto_then_readfrom(self, address, out, into, *, out_start=0, out_end=None, in_start=0, in_end=None):
        self.bus.write(address, bytes(out[out_start:out_end]), stop=False)
        self.readfrom_into(address, into, start=in_start, end=in_end)

    def isDeviceConnected(self, address):
        self.bus.write(address, b"")
        return True

    def writeByte(self, address, register, value):
        self.bus.write(address, bytes([register, value]))

    def readBlock(self, address, register, count):
        self.bus.write(address, bytes([register]), stop=False)
        return list(self.bus.read(address, count))

    def readByte(self, address, register):
        return self.readBlock(address, register, 1)[0]


@pytest.fixture
def pair(monkeypatch):
    """Gives our driver's bench once it has settled, their module, and a bus like that bench's for it."""
    # These would look for a real board.
    stubs = {
        "micropython": SimpleNamespace(const=lambda value: value),
        "busio": SimpleNamespace(I2C=object, SPI=object),
        "digitalio": SimpleNamespace(DigitalInOut=object),
        "microcontroller": SimpleNamespace(Pin=object),
        "qwiic_i2c": SimpleNamespace(),
    }

    def make(module, *parts):
        ours, untouched = (bench_of(*parts).show(RATE_RAD_S, FIELD_T, LIGHT) for _ in range(2))
        ours.run(SETTLED_TICKS)
        bus = TheirBus(untouched)
        for name, stub in stubs.items():
            monkeypatch.setitem(sys.modules, name, stub)
        # Some of them take `sleep` by name, and so must be loaded afresh.
        monkeypatch.setattr(time, "sleep", bus.sleep)
        for name in [name for name in sys.modules if name.partition(".")[0] == module.partition(".")[0]]:
            del sys.modules[name]
        return ours, importlib.import_module(module), bus

    return make


def test_lsm6dso(pair):
    ours, module, bus = pair("adafruit_lsm6ds.lsm6dsox", GYRO, MAGNETOMETER)
    theirs = module.LSM6DSOX(bus)
    theirs.accelerometer_range = sys.modules["adafruit_lsm6ds"].AccelRange.RANGE_2G
    bus.sleep(0.1)
    assert theirs.gyro == pytest.approx(ours.vector("ahrs_rate_rad_s"), rel=1e-6)
    assert theirs.gyro == pytest.approx(RATE_RAD_S, abs=8e-5)
    assert theirs.acceleration == pytest.approx(ours.vector("ahrs_acceleration_m_s2"), rel=1e-6)
    assert theirs.acceleration == pytest.approx((0, 0, -9.80665), abs=4e-4)
    assert theirs.temperature == pytest.approx(MEAN_TEMPERATURE_K - 273.15, abs=0.01)
    assert ours.n[at.gyro_temperature_mK] == pytest.approx(1000 * MEAN_TEMPERATURE_K, abs=10)


@pytest.mark.parametrize("continuous", [False, True])
def test_rm3100(pair, continuous):
    """Their gain is 80 counts to the µT where PNI's table has 75, so it is the counts that are compared."""
    ours, module, bus = pair("rm3100", GYRO, MAGNETOMETER)
    theirs = module.RM3100_I2C(bus)
    assert not theirs.measurement_complete
    theirs.start_continuous_reading(75) if continuous else theirs.start_single_reading()
    assert list(theirs.get_next_reading()) == ours.counts(2) == [2250, -1603, 3583]
    assert not theirs.measurement_complete
    assert 1e-4 * ours.vector("ahrs_field_gauss") == pytest.approx(FIELD_T, abs=7e-9)


def test_lis2mdl(pair):
    ours, module, bus = pair("adafruit_lis2mdl", GYRO, {"driver": "lis2mdl", "axes": LEFT_HANDED})
    theirs = module.LIS2MDL(bus)
    bus.sleep(0.2)
    along_y_uT, along_x_uT, along_z_uT = theirs.magnetic
    assert [along_x_uT, along_y_uT, along_z_uT] == pytest.approx(100 * ours.vector("ahrs_field_gauss"), rel=1e-6)
    assert 1e-4 * ours.vector("ahrs_field_gauss") == pytest.approx(FIELD_T, abs=75e-9)


def test_mmc5983ma(pair):
    ours, module, bus = pair("qwiic_mmc5983ma", GYRO, {"driver": "mmc5983ma"})
    theirs = module.QwiicMMC5983MA(i2c_driver=bus)
    assert theirs.begin()
    # Their calibration ends on RESET, which leaves the sign reversed.
    theirs.perform_set_operation()
    assert theirs.get_measurement_xyz_gauss() == pytest.approx(ours.vector("ahrs_field_gauss"), rel=1e-6)
    assert 1e-4 * ours.vector("ahrs_field_gauss") == pytest.approx(FIELD_T, abs=4e-9)
    assert np.abs(np.array(theirs.get_offsets()) - 2**17).min() > 2000


def test_six_veml7700_behind_a_tca9548a(pair):
    faces = ("+x", "-x", "+y", "-y", "+z", "-z")
    sensors = [{"driver": "veml7700", "channel": 7 - at, "face": face} for at, face in enumerate(faces)]
    ours, module, bus = pair("adafruit_veml7700", GYRO, MAGNETOMETER, *sensors)
    switch = importlib.import_module("adafruit_tca9548a").TCA9548A(bus)
    with pytest.raises(ValueError, match="No I2C device"):
        module.VEML7700(bus)
    for face, light in enumerate(LIGHT):
        theirs = module.VEML7700(switch[7 - face])
        theirs.light_gain, theirs.light_integration_time = theirs.ALS_GAIN_1_8, theirs.ALS_25MS
        bus.sleep(0.1)
        assert theirs.light == ours.n[at.face_counts + face]
        assert theirs.lux == pytest.approx(light * opt4003.SUNLIGHT_LX, abs=1.1)
        assert ours.n[at.sun_counts + 4 * face :][:4].tolist() == [round(3600 * light), 0, 0, 0]


def test_opt4003_against_a_worked_example():
    """PyPI has no driver for it. These words are 87654.4 lx and a counter of 5, by the rules of Linux's opt4001.c."""
    words = (0x89C4, 0x005E)
    bench = bench_of(GYRO, MAGNETOMETER, {"driver": "opt4003", "face": "+x"})
    bench.show(light=[87654.4 / opt4003.SUNLIGHT_LX] + [0] * 5)
    chip = bench.harness.sockets[2].chip
    while chip.words[1] >> 4 & 0xF != 5:
        bench.run(1)
    assert tuple(chip.words[:2]) == words

    bench.show().run(50)
    chip.stop()
    chip.words[:2] = words[0] ^ 0x10, words[1]
    assert bench.run(25).n[at.face_counts] == 0
    chip.words[:2] = words
    assert bench.run(25).n[at.face_counts] * 2**8 * 0.000535 == pytest.approx(87654.4)


def test_each_input_of_an_ads7828_is_the_one_that_linux_selects():
    faces = ("+x", "-x", "+y", "-y", "+z", "-z")
    inputs = (1, 2, 7, 4, 0, 3)
    diodes = [{"driver": "ads7828", "input": number, "face": face} for number, face in zip(inputs, faces, strict=True)]
    bench = bench_of(GYRO, MAGNETOMETER, *diodes).show(light=LIGHT).run(SETTLED_TICKS)
    # The command bytes that drivers/hwmon/ads7828.c sends, single-ended and with the internal reference.
    commands = (0x8C, 0xCC, 0x9C, 0xDC, 0xAC, 0xEC, 0xBC, 0xFC)
    for face, number in enumerate(inputs):
        counts = int.from_bytes(TheirBus(bench).readBlock(0x48, commands[number], 2))
        assert counts == bench.n[at.face_counts + face] == pytest.approx(3000 * LIGHT[face], abs=1)
