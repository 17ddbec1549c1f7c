"""Flies a program that links the C library. Its standard input and output carry SI readings, commands and packets."""

import math
import os
import select
import signal
import struct
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from adcs_boards.profiles.building import features_of
from adcs_ground.link import codec
from adcs_interface import DUTY_FULL, TICK_MS, TICK_S, WHEEL_COUNT, WHEEL_DUTY_SPAN, WHEEL_DUTY_ZERO
from adcs_interface.errors import InputError, LinkError
from adcs_interface.signal import Signal
from adcs_interface.signals.library import COMMANDS, READINGS, Fresh

from ..devices import drivers
from ..devices.ahrs_model import ATTITUDE, FIELD, RATE
from ..scenario.model import Scenario
from ..world import World, ticks_in
from .channels import ANSWER_TIMEOUT_S, ending_of

_PACKET, _READINGS, _COMMANDS = b"PRC"
_NORTH_GAIN_PER_S = 0.1


def _struct_of(signals: Iterable[Signal]) -> Any:
    return np.dtype([(item.name.partition("_")[2], "i4" if item.integer else "f4", item.shape) for item in signals])


_READINGS_TYPE, _COMMANDS_TYPE = _struct_of(READINGS), _struct_of(COMMANDS)


class _Pipes:
    """A message is a byte for its kind, a byte for its size, and that many bytes."""

    def __init__(self, path: Path) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            # In its own session it does not see Ctrl-C.
            self._process = subprocess.Popen(
                [path.absolute()], 0, None, subprocess.PIPE, subprocess.PIPE, self._errors, start_new_session=True
            )
        except OSError as error:
            self._errors.close()
            raise InputError(f"--program: cannot start {path}: {error.strerror}") from None
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        os.set_blocking(self._input.fileno(), False)
        self._unsent, self._arrived = bytearray(), bytearray()

    def send(self, kind: int, body: bytes) -> None:
        self._unsent += struct.pack("BB", kind, len(body)) + body

    def receive(self) -> tuple[int, bytes]:
        arrived = self._arrived
        while len(arrived) < 2 or len(arrived) < 2 + arrived[1]:
            readable, writable, _ = select.select(
                [self._output], [self._input] * bool(self._unsent), [], ANSWER_TIMEOUT_S
            )
            data, written = self._output.read(4096) if readable else b"", 0
            with suppress(BrokenPipeError):
                written = self._input.write(self._unsent) if writable else 0
            if not data and not written:
                raise LinkError(f"the program {ending_of(self._process, self._errors)}")
            del self._unsent[:written]
            arrived += data
        kind, body = arrived[0], bytes(arrived[2 : 2 + arrived[1]])
        del arrived[: 2 + len(body)]
        return kind, body

    def close(self) -> None:
        # The whole group, since the program may be a script that starts an emulator.
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        for file in (self._input, self._output, self._errors):
            file.close()


class ProgramLoop:
    """The program's devices are taken as calibrated: it gets what they sense, and they give what it asks."""

    def __init__(self, path: Path, scenario: Scenario, world: World, on_packet: Callable[[bytes], None]) -> None:
        if "ideal" in (scenario.spacecraft.hardware["sensors"], scenario.spacecraft.hardware["actuators"]):
            raise InputError('--program: the library has no "ideal" sensors or actuators')
        if scenario.board and features_of(scenario.board):
            raise InputError("--program: the library has no drivers for the board's parts or motors; remove `board`")
        self.world, self.on_packet, self._pipes = world, on_packet, _Pipes(path)
        self.firmware_tick = 0
        self._silent_ticks = ticks_in(scenario.spacecraft.ahrs.boot_s)
        self._counts = world.drivers["readings"][:WHEEL_COUNT].copy()
        self._readings = np.zeros((), _READINGS_TYPE)

    def send(self, packet: bytes) -> None:
        self._pipes.send(_PACKET, packet)

    def silence_ahrs(self, duration_s: float) -> None:
        self._silent_ticks = ticks_in(duration_s)

    def fly(self, ticks: int) -> None:
        for _ in range(ticks):
            self.firmware_tick += 1
            self._readings["fresh"] = self._read_ahrs() | self._read_optional_sensors()
            self._read_drivers()
            self._pipes.send(_READINGS, self._readings.tobytes())
            self._apply(self._await_commands())
            self.world.step()

    def figures(self) -> dict[str, Any]:
        return {}

    def close(self) -> None:
        self._pipes.close()

    def _read_ahrs(self) -> int:
        if self._silent_ticks:
            self._silent_ticks -= 1
            return 0
        sample, settings, fresh = self.world.ahrs["sample"], self.world.settings, 0
        for member, first, bit, period_ms in (
            ("attitude_wxyz", ATTITUDE, Fresh.ATTITUDE, settings["ahrs_decimation"]),
            ("rate_rad_s", RATE, Fresh.RATE, settings["ahrs_decimation"]),
            ("field_T", FIELD, Fresh.FIELD, settings["ahrs_field_decimation"]),
        ):
            if period_ms and self.firmware_tick * TICK_MS % period_ms < TICK_MS and not math.isnan(sample[first]):
                self._readings[member] = sample[first : first + self._readings[member].size]
                fresh |= bit.value
        return fresh

    def _read_optional_sensors(self) -> int:
        fresh = 0
        for kind, values in self.world.flagged_inputs():
            if kind.name == "hil_sun":
                self._readings["sun_share"] = np.divide(values, self.world.settings["sun_full_counts"])
                fresh = Fresh.SUN.value
            else:
                self.send(codec.seal(kind, self.firmware_tick, kind.layout.pack(*values)))
        return fresh

    def _read_drivers(self) -> None:
        record = self.world.drivers
        counts = record["readings"][:WHEEL_COUNT].copy()
        turned_rad = (counts - self._counts).astype(np.int16) / abs(record["counts_per_rad"])
        self._readings["wheel_speed_rad_s"], self._counts = turned_rad / TICK_S, counts
        self._readings["battery_V"] = record["readings"][drivers.BATTERY] / 0xFFFF * record["battery_full_scale_V"]

    def _await_commands(self) -> Any:
        while True:
            kind, body = self._pipes.receive()
            if kind == _COMMANDS and len(body) == _COMMANDS_TYPE.itemsize:
                return np.frombuffer(body, _COMMANDS_TYPE)[0]
            if kind != _PACKET or not codec.is_whole(body):
                raise LinkError("the program wrote something that is neither a packet nor this release's commands")
            self.on_packet(body)

    def _apply(self, commands: Any) -> None:
        record, pins = self.world.drivers, self.world.drivers["pins"]
        torque = _share(commands["wheel_torque_Nm"], record["torque_at_full_duty_Nm"])
        dipole = _share(commands["dipole_A_m2"], record["dipole_at_full_duty_A_m2"])
        pins[drivers.WHEEL_DUTY : drivers.ENABLE_BITS] = np.rint(WHEEL_DUTY_ZERO + WHEEL_DUTY_SPAN * torque)
        pins[drivers.ENABLE_BITS] = commands["wheel_enable_bits"]
        pins[drivers.COIL_DUTY : drivers.COIL_REVERSED] = np.rint(DUTY_FULL * abs(dipole))
        pins[drivers.COIL_REVERSED :] = dipole < 0
        if self.world.thrusters:
            self.world.record["thrusters"]["duty"] = np.rint(DUTY_FULL * _share(commands["thrust_share"], 1))
        self.world.ahrs["north_gain_per_s"] = _NORTH_GAIN_PER_S * bool(commands["compass_allowed"])


def _share(asked: Any, full: Any) -> Any:
    """Of what an actuator can give. One that is wired backwards stays so."""
    if not np.isfinite(asked).all():
        raise LinkError("the program gave a command that is not finite")
    return np.minimum(np.maximum(asked / np.maximum(np.abs(full), 1e-30), -1), 1)
