"""The 3DM-GX4-25's serial side: its commands, its data packets and the speed of its line."""

import math
import random
import struct
from collections.abc import Callable, Sequence

from adcs_interface import TICK_S, TICK_US

from . import mip

OK, UNKNOWN_COMMAND, BAD_PARAMETER, UNKNOWN_SET = 0, 1, 3, 6
BAUDS = (9600, 19200, 115200, 230400, 460800, 921600)
_SENSOR_SET, _FILTER_SET = 0x80, 0x82
_STREAMS = {1: _SENSOR_SET, 3: _FILTER_SET}
_APPLY, _READ, _SAVE, _LOAD, _DEFAULT = 1, 2, 3, 4, 5
_GAUSS_PER_TESLA = 1e4
_TRANSMIT_BUFFER_BYTES = 1024

# Attitude wxyz, rate in rad/s and field in tesla, all in the sensor's axes. A field made from NaN is not sent.
Sample = Sequence[float]


def _matrix(sample: Sample) -> list[float]:
    """Reference to sensor axes, by rows."""
    w, x, y, z = sample[:4]
    return [
        *(1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)),
        *(2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)),
        *(2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)),
    ]


def _euler(sample: Sample) -> list[float]:
    """From half-angle sums and differences, which stay consistent at ±90° of pitch."""
    w, x, y, z = sample[:4]
    total, difference = math.atan2(x + z, w - y), math.atan2(x - z, w + y)
    pitch = 2 * math.atan2(math.hypot(x - z, w + y), math.hypot(x + z, w - y)) - math.pi / 2
    return [math.remainder(total + difference, math.tau), pitch, math.remainder(total - difference, math.tau)]


_QUANTITIES: dict[int, Callable[[Sample], Sequence[float]]] = {
    0x04: lambda sample: [-entry for entry in _matrix(sample)[2::3]],
    0x05: lambda sample: sample[4:7],
    0x06: lambda sample: [tesla * _GAUSS_PER_TESLA for tesla in sample[7:10]],
    0x09: _matrix,
    0x0A: lambda sample: sample[:4],
    0x0C: _euler,
}
_FIELDS = {
    _SENSOR_SET: _QUANTITIES,
    _FILTER_SET: {0x03: _QUANTITIES[0x0A], 0x04: _matrix, 0x05: _euler, 0x0E: _QUANTITIES[0x05]},
}


class _RefusedError(Exception):
    pass


class AhrsEmulator:
    def __init__(self, baud: int = 115200, boot_s: float = 0, negation_probability: float = 0, seed: int = 0) -> None:
        self.baud = baud
        self.silent_ticks = round(boot_s / TICK_S)
        self.formats: dict[int, list[tuple[int, int]]] = {_SENSOR_SET: [], _FILTER_SET: []}
        self.enabled = dict.fromkeys(self.formats, False)
        self.base_period_ms = {_SENSOR_SET: 1, _FILTER_SET: 2}
        self.idle = False
        # Up flag, north flag, and their time constants in seconds.
        self.filter = (1, 1, 10.0, 10.0)
        self._negation_probability = negation_probability
        self._random = random.Random(seed)
        self._reader = mip.Reader()
        self._unsent = b""
        self._credit_bytes = 0.0
        self._time_ms = 0
        self._commands: dict[tuple[int, int], Callable[[bytes], bytes]] = {
            (0x01, 0x01): lambda _: b"",
            (0x01, 0x02): lambda _: self._set_idle(True),
            (0x01, 0x03): self._device_information,
            (0x01, 0x04): self._descriptors,
            (0x01, 0x06): lambda _: self._set_idle(False),
            (0x0C, 0x06): lambda _: self._base_rate(_SENSOR_SET, 0x83),
            (0x0C, 0x08): lambda data: self._format(_SENSOR_SET, 0x80, data),
            (0x0C, 0x0A): lambda data: self._format(_FILTER_SET, 0x82, data),
            (0x0C, 0x0B): lambda _: self._base_rate(_FILTER_SET, 0x8A),
            (0x0C, 0x11): self._enable,
            (0x0C, 0x40): self._set_baud,
            (0x0C, 0x51): self._set_filter,
        }

    @property
    def north_gain_per_s(self) -> float:
        return self.filter[1] / self.filter[3]

    def receive(self, data: bytes) -> None:
        if self.silent_ticks:
            return
        for descriptor_set, fields in self._reader.feed(data):
            replies = (self._reply(descriptor_set, *command) for command in mip.split_fields(fields))
            self._unsent += mip.packet(descriptor_set, b"".join(replies)[:255])

    def tick(self, sample: Sample) -> bytes:
        """Takes a sample, and returns the bytes that cross the line in the 4 ms that follow."""
        if self._negation_probability and self._random.random() < self._negation_probability:
            sample = [*(-part for part in sample[:4]), *sample[4:]]
        start_ms = self._time_ms
        self._time_ms += TICK_US // 1000
        for descriptor_set, enabled in self.enabled.items():
            if enabled and not self.idle and len(self._unsent) < _TRANSMIT_BUFFER_BYTES:
                self._queue_data(descriptor_set, start_ms, sample)
        self._credit_bytes = self._credit_bytes % 1 + self.baud / 10 * TICK_S
        count = int(self._credit_bytes)
        sent, self._unsent = self._unsent[:count], self._unsent[count:]
        if self.silent_ticks:
            self.silent_ticks -= 1
            return b""
        return sent

    def _queue_data(self, descriptor_set: int, start_ms: int, sample: Sample) -> None:
        packets: dict[int, bytes] = {}
        valid = b"\0\1" if descriptor_set == _FILTER_SET else b""
        for descriptor, decimation in self.formats[descriptor_set]:
            period_ms = decimation * self.base_period_ms[descriptor_set]
            for time_ms in range(start_ms + -start_ms % period_ms, self._time_ms, period_ms):
                values = _FIELDS[descriptor_set][descriptor](sample)
                if math.isnan(sum(values)):
                    continue
                data = struct.pack(f">{len(values)}f", *values) + valid
                packets[time_ms] = packets.get(time_ms, b"") + mip.field(descriptor, data)
        for time_ms in sorted(packets):
            self._unsent += mip.packet(descriptor_set, packets[time_ms])

    def _reply(self, descriptor_set: int, descriptor: int, data: bytes) -> bytes:
        code, answer = OK, b""
        if (descriptor_set, descriptor) in self._commands:
            try:
                answer = self._commands[descriptor_set, descriptor](data)
            except (_RefusedError, struct.error, IndexError, KeyError):
                code = BAD_PARAMETER
        else:
            code = UNKNOWN_COMMAND if descriptor_set in (0x01, 0x0C) else UNKNOWN_SET
        return mip.field(0xF1, bytes((descriptor, code))) + answer

    def _set_idle(self, idle: bool) -> bytes:
        self.idle = idle
        return b""

    def _base_rate(self, descriptor_set: int, reply_descriptor: int) -> bytes:
        return mip.field(reply_descriptor, struct.pack(">H", 1000 // self.base_period_ms[descriptor_set]))

    def _device_information(self, _: bytes) -> bytes:
        names = ("3DM-GX4-25", "6234-4220", "6234.00000", "emulator", "5g, 300d/s")
        return mip.field(0x81, struct.pack(">H", 1000) + b"".join(name.encode().rjust(16) for name in names))

    def _descriptors(self, _: bytes) -> bytes:
        data = ((descriptor_set, field) for descriptor_set, fields in _FIELDS.items() for field in fields)
        return mip.field(0x82, b"".join(bytes(pair) for pair in (*self._commands, *data)))

    @staticmethod
    def _applies(data: bytes) -> bool:
        """Saving, loading and defaults are acknowledged and change nothing."""
        if not _APPLY <= data[0] <= _DEFAULT:
            raise _RefusedError
        return data[0] == _APPLY

    def _format(self, descriptor_set: int, reply_descriptor: int, data: bytes) -> bytes:
        if self._applies(data):
            entries = list(struct.iter_unpack(">BH", data[2:]))
            known = all(field in _FIELDS[descriptor_set] and decimation for field, decimation in entries)
            if len(entries) != data[1] or len(entries) != len(dict(entries)) or not known:
                raise _RefusedError
            self.formats[descriptor_set] = entries
        entries = self.formats[descriptor_set]
        listing = bytes([len(entries)]) + b"".join(struct.pack(">BH", *entry) for entry in entries)
        return mip.field(reply_descriptor, listing) if data[0] == _READ else b""

    def _enable(self, data: bytes) -> bytes:
        stream = _STREAMS[data[1]]
        if self._applies(data):
            self.enabled[stream] = bool(data[2])
        return mip.field(0x85, bytes((data[1], self.enabled[stream]))) if data[0] == _READ else b""

    def _set_baud(self, data: bytes) -> bytes:
        if self._applies(data):
            (baud,) = struct.unpack(">I", data[1:])
            if baud not in BAUDS:
                raise _RefusedError
            self.baud = baud
        return mip.field(0x87, struct.pack(">I", self.baud)) if data[0] == _READ else b""

    def _set_filter(self, data: bytes) -> bytes:
        if self._applies(data):
            settings = struct.unpack(">BBff", data[1:])
            if not all(1 <= time_constant <= 1000 for time_constant in settings[2:]):
                raise _RefusedError
            self.filter = settings
        return mip.field(0x97, struct.pack(">BBff", *self.filter)) if data[0] == _READ else b""
