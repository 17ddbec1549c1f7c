"""A GNSS receiver on a UART: its fixes, and the NMEA and UBX that it sends of them."""

import math
import operator
import struct
from datetime import datetime, timedelta
from functools import reduce
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from sgp4.api import jday
from sgp4.propagation import gstime

from adcs_interface import TICK_S, TICKS_PER_S

from .chip import Chip, Signal

_RADIUS_M, _FLATTENING, _EARTH_RATE_RAD_S = 6378137.0, 1 / 298.257223563, 7.292115e-5
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
_KNOT_M_S = 1852 / 3600
_GEOID_M = 47.3
_NOISE_M, _NOISE_M_S = 2.0, 0.05
_BENCH_PLACE = (52.0, 4.4, 50.0)
_BUFFER_BYTES = 1024
_ASK_FOR_PVT = b"\x06\x01\x03\x00\x01\x07\x01"


class Fix(NamedTuple):
    time: datetime
    latitude_deg: float
    longitude_deg: float
    height_m: float
    north_east_down_m_s: tuple[float, ...]
    valid: bool = True


def fix_from_teme(time: datetime, position_m: Any, velocity_m_s: Any) -> Fix:
    seconds = time.second + time.microsecond / 1e6
    angle = gstime(sum(jday(time.year, time.month, time.day, time.hour, time.minute, seconds)))
    turn = np.array([[math.cos(angle), math.sin(angle), 0], [-math.sin(angle), math.cos(angle), 0], [0, 0, 1]])
    x, y, z = place_m = turn @ position_m
    over_ground_m_s = turn @ velocity_m_s - np.cross([0, 0, _EARTH_RATE_RAD_S], place_m)
    longitude, latitude, from_axis_m = math.atan2(y, x), 0.0, math.hypot(x, y)
    for _ in range(6):
        normal_m = _RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2)
        latitude = math.atan2(z + _ECCENTRICITY_SQUARED * normal_m * math.sin(latitude), from_axis_m)
    up = np.array(
        [math.cos(latitude) * math.cos(longitude), math.cos(latitude) * math.sin(longitude), math.sin(latitude)]
    )
    east = np.array([-math.sin(longitude), math.cos(longitude), 0])
    height_m = float(up @ place_m) - _RADIUS_M**2 / normal_m
    velocity = tuple(float(axis @ over_ground_m_s) for axis in (np.cross(up, east), east, -up))
    return Fix(time, math.degrees(latitude), math.degrees(longitude), height_m, velocity)


class Sky:
    """Gives a fix each second from time zero. A stock receiver has none at orbital speed."""

    def __init__(self, start: datetime, unlocked: bool, seed: int) -> None:
        self._start, self._unlocked, self._random = start, unlocked, np.random.default_rng([seed, 13])

    def fix(self, world: Any) -> Fix | None:
        tick, orbit = int(world["tick"]), world["orbit"]
        if not world["released"] or tick % TICKS_PER_S:
            return None
        time = self._start + timedelta(seconds=tick // TICKS_PER_S)
        if not orbit["present"]:
            return Fix(time, *_BENCH_PLACE, (0, 0, 0))
        position_m = self._random.normal(orbit["position_m"], _NOISE_M)
        velocity_m_s = self._random.normal(orbit["velocity_m_s"], _NOISE_M_S)
        return fix_from_teme(time, position_m, velocity_m_s)._replace(valid=self._unlocked)


def _sentence(*fields: str) -> bytes:
    body = ",".join(fields).encode()
    return b"$%s*%02X\r\n" % (body, reduce(operator.xor, body))


def _minutes(angle_deg: float, digits: int, hemispheres: str) -> tuple[str, str]:
    degrees, rest = divmod(round(abs(angle_deg) * 60e5), 6_000_000)
    return f"{degrees:0{digits}d}{rest / 1e5:08.5f}", hemispheres[angle_deg < 0]


def nmea(fix: Fix) -> bytes:
    clock, date = f"{fix.time:%H%M%S}.{fix.time.microsecond // 10_000:02d}", f"{fix.time:%d%m%y}"
    if not fix.valid:
        rmc = _sentence("GNRMC", clock, "V", *[""] * 6, date, "", "", "N")
        return rmc + _sentence("GNGGA", clock, *[""] * 4, "0", "00", "99.99", *[""] * 6)
    place = (*_minutes(fix.latitude_deg, 2, "NS"), *_minutes(fix.longitude_deg, 3, "EW"))
    north, east, _ = fix.north_east_down_m_s
    track = (f"{math.hypot(north, east) / _KNOT_M_S:.3f}", f"{math.degrees(math.atan2(east, north)) % 360:.2f}")
    heights = (f"{fix.height_m - _GEOID_M:.1f}", "M", f"{_GEOID_M:.1f}", "M")
    rmc = _sentence("GNRMC", clock, "A", *place, *track, date, "", "", "A")
    return rmc + _sentence("GNGGA", clock, *place, "1", "09", "0.9", *heights, "", "")


def _ubx(message: bytes) -> bytes:
    sums = list(accumulate(message))
    return b"\xb5\x62" + message + bytes([sums[-1] & 0xFF, sum(sums) & 0xFF])


def nav_pvt(fix: Fix) -> bytes:
    payload, time = bytearray(92), fix.time
    struct.pack_into("<H6B4xi", payload, 4, *time.timetuple()[:6], 0x07, 1000 * time.microsecond)
    if fix.valid:
        place = (1e7 * fix.longitude_deg, 1e7 * fix.latitude_deg, 1e3 * fix.height_m, 1e3 * (fix.height_m - _GEOID_M))
        struct.pack_into("<BBxB4i", payload, 20, 3, 0x01, 9, *map(round, place))
        struct.pack_into("<3i", payload, 48, *(round(1e3 * axis) for axis in fix.north_east_down_m_s))
    return _ubx(b"\x01\x07" + len(payload).to_bytes(2, "little") + payload)


class Receiver(Chip):
    """As u-blox's do, it sends NMEA from power-up, and NAV-PVT too once it is asked."""

    baud = 9600

    def power_on(self) -> None:
        self._unsent = self._arrived = self._heard = b""
        self._sends_pvt, self._credit_bytes = False, 0.0

    def report(self, fix: Fix) -> None:
        self.transmit((nav_pvt(fix) if self._sends_pvt else b"") + nmea(fix))

    def transmit(self, data: bytes) -> None:
        self._unsent += data

    def advance(self, signal: Signal) -> None:
        self._credit_bytes += self.baud / 10 * TICK_S
        count, self._credit_bytes = int(self._credit_bytes), self._credit_bytes % 1
        self._arrived, self._unsent = (self._arrived + self._unsent[:count])[:_BUFFER_BYTES], self._unsent[count:]

    def write(self, data: bytes) -> None:
        self._heard = (self._heard + data)[-len(_ubx(_ASK_FOR_PVT)) :]
        self._sends_pvt |= self._heard == _ubx(_ASK_FOR_PVT)

    def read(self, count: int) -> bytes:
        data, self._arrived = self._arrived[:count], self._arrived[count:]
        return data
