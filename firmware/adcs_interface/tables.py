"""The declarations in the form that the firmware reads. The bundler writes these values into its source."""

import binascii
import math
import struct
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

from cubesat_adcs.old_names import forwarder

from .enums import MipField
from .features import ByBuild
from .memory import SHARED
from .parameter import Parameter
from .parameters import AHRS, PARAMETERS
from .signals.by_feature import held

DISARMED_ONLY = 1
BUMPLESS = 2
DERIVABLE = 4
RESTARTS_AHRS = 8

CRC16 = tuple(binascii.crc_hqx(bytes([byte]), 0) for byte in range(256))

_PRIMES = [number for number in range(2, 312) if all(number % factor for factor in range(2, number))]


def _fraction_words(roots: Iterable[float]) -> tuple[int, ...]:
    """The first 32 bits after the point, as signed words."""
    return tuple((int(root % 1 * 2**32) ^ 2**31) - 2**31 for root in roots)


SHA256_START = _fraction_words(map(math.sqrt, _PRIMES[:8]))
SHA256_ROUNDS = _fraction_words(map(math.cbrt, _PRIMES))


def parameter_row(parameter: Parameter, index: int) -> bytes:
    flags = (
        DISARMED_ONLY * parameter.disarmed_only
        | BUMPLESS * parameter.bumpless
        | DERIVABLE * parameter.derivable
        | RESTARTS_AHRS * (parameter in AHRS and parameter.disarmed_only)
    )
    where = (index, parameter.signal.size, parameter.rule, flags)
    return struct.pack("<HHBBBff", parameter.id, *where, parameter.low, parameter.high)


def _parameter_rows(features: Collection[str]) -> bytes:
    names = (name for name in PARAMETERS if held(name, features))
    return b"".join(parameter_row(PARAMETERS[name], SHARED.index[name]) for name in names)


PARAMETER_ROWS: Any = ByBuild(_parameter_rows)
ROW_BYTES = 15
ROW_INDEX, ROW_SIZE, ROW_RULE, ROW_FLAGS, ROW_RANGE = 2, 4, 5, 6, 7


def parameter_records(settings: dict[str, Any], parameters: dict[str, Parameter] = PARAMETERS) -> bytes:
    """As the firmware stores them: each parameter's id, its count of floats, and the floats."""
    words = {parameters[name].id: parameters[name].to_words(value) for name, value in settings.items()}
    return b"".join(struct.pack(f"<HB{len(floats)}f", key, len(floats), *floats) for key, floats in words.items())


def _mip_rows(signal: str, field: MipField, sensor_descriptor: int, filter_descriptor: int = 0) -> bytes:
    size = SHARED.signals[signal].size
    where = (size, field, 4 * SHARED.index[signal])
    rows = struct.pack("<BBBBBH", 0x80, sensor_descriptor, 2 + 4 * size, *where)
    if filter_descriptor:
        # The estimation filter's fields end in a validity flag.
        rows += struct.pack("<BBBBBH", 0x82, filter_descriptor, 4 + 4 * size, *where)
    return rows


# Rows of: descriptor set, descriptor, field length, floats, MipField, byte offset in `f`.
MIP_ROWS = (
    _mip_rows("ahrs_wxyz", MipField.QUATERNION, 0x0A, 0x03)
    + _mip_rows("ahrs_rate_rad_s", MipField.RATE, 0x05, 0x0E)
    + _mip_rows("ahrs_euler_rad", MipField.EULER, 0x0C, 0x05)
    + _mip_rows("ahrs_matrix", MipField.MATRIX, 0x09, 0x04)
    + _mip_rows("ahrs_field_gauss", MipField.MAGNETIC, 0x06)
)
MIP_ROW_BYTES = 7


if not TYPE_CHECKING:
    __getattr__ = forwarder(__name__)
