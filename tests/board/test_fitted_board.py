"""The pin layer for parts and motors, on MicroPython with its heap locked, against the emulators."""

import pytest

from adcs_hil.parts import fitting
from adcs_hil.parts.harness import Harness
from adcs_hil.parts.i2c import NackError, StuckError
from adcs_interface import DUTY_FULL
from adcs_interface.config import defaults
from adcs_interface.enums import Event, Result
from adcs_interface.signals.parts import MotorPin
from board.bench_rig import ARCHITECTURE, Rig, built
from cots import cots, cots_table
from flying import scenario

CHANGES = {"architecture": ARCHITECTURE, "heap_bytes": 4_000_000, "wheel_pwm_inverted": True}
CHANGES |= {"wheel_enable_inverted": True, "battery": None}
CHANGES["parts"] = [*cots_table()["parts"][:9], {"driver": "photodiode", "adc": 26, "face": "-z"}]
CHANGES["parts"] += [{"driver": "ubx", "uart": 1, "tx": 20, "rx": 21}]
SDA, SCL, MULTIPLEXER_RESET, ENABLE, GNSS_UART = "2", "3", "28", "22", "1"
ALL_LIVE = 2**11 - 1
# A target that hangs has at most this many bits still to send.
HUNG_BITS = 8

pytestmark = pytest.mark.verify


class FittedRig(Rig):
    def __init__(self, folder, wheel_count):
        changes = CHANGES | {"wheels": cots_table()["wheels"][:wheel_count]}
        self.axes = {"wheel_axes": defaults()["wheel_axes"][:wheel_count]}
        field = {"field_inertial_T": [2e-5, 0, 4e-5]}
        super().__init__(
            folder,
            cots(**changes),
            scenario(duration_s=60, board=cots_table(**changes), spacecraft=self.axes, environment=field),
        )
        self.world.release()
        self.harness = Harness(self.wiring, self.world.record, fitting.sky(self.scenario))
        self.bus, self.receiver = self.harness.buses[0], self.harness.sockets[-1].chip
        self.inputs["i2c_pins"] = [SDA, SCL]
        self.clocks_while_hung = 0

    def _reply_to(self, verb, subject, data=None, stop=True):
        if verb == "level":
            return int(self.pins.get(subject, 1) and not (subject == SDA and self.bus.held_low))
        try:
            return (
                self.bus.read(subject, data).hex()
                if verb == "read"
                else self.bus.write(subject, bytes.fromhex(data), stop)
            )
        except NackError:
            return "nack"
        except StuckError:
            return "stuck"

    def _pass_to_devices(self, report):
        for value in bytes.fromhex(report["sent"].get(GNSS_UART, "")):
            self.receiver.write(bytes([value]))
        for _, pin, level in report["changes"]:
            if pin == MULTIPLEXER_RESET and not level:
                self.bus.multiplexer.chip.power_cycle()
            if pin == SCL and not level and self.bus.hung:
                self.clocks_while_hung += 1
                self.bus.hung = self.clocks_while_hung < HUNG_BITS

    def _from_devices(self):
        self.harness.advance()
        return {GNSS_UART: self.receiver.read(64).hex()}

    def _drive_world(self):
        pins, wiring = self.world.drivers["motor_pins"], self.wiring
        for index, wheel in enumerate(wiring.wheels):
            pins[MotorPin.DIRECTION + index] = self.pins.get(str(wheel.direction), 0)
            pins[MotorPin.PWM + index] = round(self.pins.get(str(wheel.pwm.pin), 1) * DUTY_FULL)
            pins[MotorPin.ENABLE + index] = self.pins.get(str(wheel.enable), 1)
        for index, pwm in enumerate(pwm for coil in wiring.coils for pwm in (coil.in1, coil.in2)):
            pins[MotorPin.BRIDGE + index] = round(self.pins.get(str(pwm.pin), 0) * DUTY_FULL)
        self.world.step()

    def _readings(self):
        counts = self.world.drivers["readings"].tolist()
        return {"counts": {str(wheel.pulse): counts[at] for at, wheel in enumerate(self.wiring.wheels)}, "adc": 0x1234}

    def actuators_off(self, pins=None):
        pins = self.pins if pins is None else pins
        wheels_off = all(pins[pin] == 1 for pin in (ENABLE, *(str(wheel.pwm.pin) for wheel in self.wiring.wheels)))
        return wheels_off and not any(pins[str(pin)] for pin in range(10, 16))

    def events(self):
        return [(Event(event["event"]).name.lower(), event["detail"]) for event in self.all("event")]


@pytest.fixture(params=[4, 3], ids=["the cycle written out", "the general cycle"])
def rig(tmp_path, request):
    with FittedRig(tmp_path, request.param) as rig:
        yield rig.install(built(rig.wiring, mode="point", **rig.axes)).power_on()


def test_it_points_through_a_hung_bus_a_jammed_channel_and_a_lost_gyro(rig):
    rig.wait_for("parts", lambda parts: parts["live_part_bits"] == ALL_LIVE)
    assert rig.actuators_off() and ("gnss_fix", 0) in rig.run(0.1).events()
    assert rig.all("parts")[-1]["face_counts"][5] == 0x123
    # The enable is driven off before any PWM starts, and no PWM starts at the level that means full speed.
    assert rig.changes[0][1:] == [ENABLE, 1]
    assert {level for _, pin, level in rig.changes if pin in ("0", "1", "4", "5")} == {1}

    target = [0.9659, 0, 0.2588, 0]
    assert rig.set("target_wxyz", target) == rig.command("arm") == Result.ACCEPTED
    rig.run(0.3).bus.hung = True
    assert not rig.run(0.1).bus.hung and rig.clocks_while_hung == HUNG_BITS
    rig.harness.sockets[5].jammed = rig.harness.sockets[0].unplugged = True
    parts = rig.run(2.5).all("parts")[-1]
    assert (parts["live_part_bits"], parts["parts_in_use"]) == (ALL_LIVE - 0b100001, (2, 3))
    assert {("bus_stuck", 1), ("part_lost", 1), ("part_lost", 6)} <= {*rig.events()}
    assert rig.world.plant["state"][:4] == pytest.approx(target, abs=0.01)
    assert not rig.resets and rig.all("board")[-1]["slipped_cycles"] == 0

    rig.inputs["adc_raises"] = True
    assert ("part_lost", 10) in rig.run(0.5).events() and not rig.actuators_off()
    assert rig.command("disarm") == Result.ACCEPTED and rig.run(0.01).actuators_off()


def test_the_motors_are_off_before_a_reset(rig):
    rig.wait_for("attitude", lambda attitude: attitude["attitude_valid"])
    for name, value in (("mode", "manual"), ("manual_wheel_torque_Nm", 1e-3), ("manual_dipole_A_m2", [0.5, -0.25, 0])):
        assert rig.set(name, value) == Result.ACCEPTED
    assert rig.run(0.5).command("arm") == Result.ACCEPTED
    bridges = [rig.run(0.02).pins[str(pin)] for pin in range(10, 16)]
    assert bridges == pytest.approx([1, 0.5, 0.75, 1, 0, 0], abs=1e-4) and rig.pins[ENABLE] == 0
    # The double of the counters then raises.
    rig.inputs["counts"], rig._readings = None, dict
    rig.run(0.008)
    assert rig.resets == ["reset"] and rig.actuators_off(rig.pins_at_resets[0])


def test_a_build_with_no_wheels_drives_its_coils(tmp_path):
    with FittedRig(tmp_path, 0) as rig:
        rig.install(built(rig.wiring, mode="point", **rig.axes)).power_on()
        rig.wait_for("attitude", lambda attitude: attitude["attitude_valid"])
        assert rig.set("mode", "manual") == rig.set("manual_dipole_A_m2", [0.5, -0.25, 0]) == Result.ACCEPTED
        assert rig.command("arm") == Result.ACCEPTED
        bridges = [rig.run(0.02).pins[str(pin)] for pin in range(10, 16)]
        assert bridges == pytest.approx([1, 0.5, 0.75, 1, 0, 0], abs=1e-4)
        assert ENABLE not in rig.pins and not rig.resets
