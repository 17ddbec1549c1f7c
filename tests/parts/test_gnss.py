"""The receiver's emulator against pyubx2 and pynmea2, and our drivers against messages that those two write."""

from datetime import UTC, date, datetime

import numpy as np
import pynmea2
import pytest
import pyubx2
from hypothesis import given, settings
from hypothesis import strategies as st
from sgp4.api import Satrec, jday

from adcs_hil.parts import gnss
from adcs_interface.memory import at
from cots import GYRO, MAGNETOMETER, bench_of, cots_table
from flying import event_time, fly

FIX = gnss.Fix(
    datetime(2028, 2, 29, 23, 59, 58, 250_000, UTC), -51.123456, -179.654321, 512_345.6, (-812.3, 7211.9, 14.2)
)


def receiver(driver, **keys):
    return {"driver": driver, "uart": 1, "tx": 20, "rx": 21, **keys}


def hear(driver, data):
    bench = bench_of(GYRO, MAGNETOMETER, receiver(driver, baud=38400)).run(20)
    bench.harness.sockets[2].chip.transmit(data)
    return bench.run(len(data) // 15 + 5)


def clock_of(bench):
    return bench.n[at.gnss_day], bench.n[at.gnss_time_ms]


def day_of(*numbers):
    return (date(*numbers) - date(2000, 1, 1)).days


def their_pvt(**changes):
    fields = {"year": 2031, "month": 3, "day": 1, "hour": 0, "min": 0, "second": 0, "nano": -2_000_000, "fixType": 3}
    fields |= {"validDate": 1, "validTime": 1, "fullyResolved": 1, "gnssFixOk": 1, "lat": 12.5, "lon": -100.25}
    fields |= {"height": 500_000_000, "velN": -7_000_000, "velE": 2_500_000, "velD": -3000}
    return pyubx2.UBXMessage("NAV", "NAV-PVT", pyubx2.GET, **fields | changes).serialize()


def their_nmea(clock, height_m, status="A", quality="1"):
    place = ("4807.03812", "S", "17131.5", "W")
    gga = pynmea2.GGA("GP", "GGA", (clock, *place, quality, "08", "0.9", height_m, "M", "-46.9", "M", "", ""))
    rmc = pynmea2.RMC("GP", "RMC", (clock, status, *place, "15400.25", "284.4", "311232", "", ""))
    return f"{gga}\r\n{rmc}\r\n".encode()


def test_pyubx2_reads_the_emulator():
    read = pyubx2.UBXReader.parse(gnss.nav_pvt(FIX))
    assert (read.identity, read.fixType, read.gnssFixOk, read.validDate, read.fullyResolved) == ("NAV-PVT", 3, 1, 1, 1)
    assert (read.year, read.month, read.day, read.hour, read.min, read.second) == (2028, 2, 29, 23, 59, 58)
    assert (read.nano, read.height) == (250_000_000, 512_345_600)
    assert (read.velN, read.velE, read.velD) == (-812_300, 7_211_900, 14_200)
    assert (read.lat, read.lon) == pytest.approx((FIX.latitude_deg, FIX.longitude_deg), abs=1e-7)
    assert pyubx2.UBXReader.parse(gnss.nav_pvt(FIX._replace(valid=False))).gnssFixOk == 0


def test_pynmea2_reads_the_emulator():
    rmc, gga = (pynmea2.parse(line, check=True) for line in gnss.nmea(FIX).decode().split())
    assert (rmc.datetime, rmc.is_valid, gga.is_valid) == (FIX.time, True, True)
    for read in (rmc, gga):
        assert (read.latitude, read.longitude) == pytest.approx((FIX.latitude_deg, FIX.longitude_deg), abs=1e-7)
    assert gga.altitude + float(gga.geo_sep) == pytest.approx(FIX.height_m)
    course = np.radians(rmc.true_course)
    track_m_s = rmc.spd_over_grnd * 1852 / 3600 * np.array([np.cos(course), np.sin(course)])
    assert track_m_s == pytest.approx(FIX.north_east_down_m_s[:2], abs=0.7)
    assert not any(
        pynmea2.parse(line, check=True).is_valid for line in gnss.nmea(FIX._replace(valid=False)).decode().split()
    )


def test_pyubx2_reads_what_our_driver_asks_for():
    bench, heard = bench_of(GYRO, MAGNETOMETER, receiver("ubx")), bytearray()
    bench.harness.sockets[2].chip.write = heard.extend
    bench.run(50)
    asked = pyubx2.UBXReader.parse(bytes(heard), msgmode=pyubx2.SET)
    assert (asked.identity, asked.msgClass, asked.msgID, asked.payload[2]) == ("CFG-MSG", 1, 7, 1)


def test_our_driver_reads_pyubx2_among_other_messages():
    bench = hear("ubx", their_nmea("120000.00", "5") + b"\xb5" + their_pvt())
    assert clock_of(bench) == (day_of(2031, 2, 28), 86_399_998)
    assert bench.n[at.gnss_place :][:2].tolist() == [125_000_000, -1_002_500_000]
    assert bench.n[at.gnss_velocity_mm_per_s :][:3].tolist() == [-7_000_000, 2_500_000, -3000]
    assert (bench.n[at.gnss_height_cm], bench.n[at.clock_valid], bench.n[at.orbit_loaded]) == (50_000_000, 1, 1)


def test_our_driver_reads_pynmea2():
    bench = hear("nmea", their_nmea("123518.50", "500100.2") + their_pvt() + their_nmea("123519.5", "500112.7"))
    assert clock_of(bench) == (day_of(2032, 12, 31), 45_319_500)
    theirs = pynmea2.parse(their_nmea("123519.5", "0").decode().split()[1])
    assert 1e-7 * bench.n[at.gnss_place :][:2] == pytest.approx((theirs.latitude, theirs.longitude), abs=1e-7)
    assert (bench.n[at.gnss_height_cm], bench.n[at.gnss_velocity_mm_per_s + 2]) == (50_006_580, -12_500)
    assert bench.n[at.gnss_speed_mm_per_s] == pytest.approx(15400.25 * 1852 / 3.6, abs=1)
    assert (bench.n[at.gnss_course_mdeg], bench.n[at.clock_valid], bench.n[at.orbit_loaded]) == (284_400, 1, 1)


@pytest.mark.parametrize(
    ("driver", "data"),
    [
        ("ubx", their_pvt(fixType=2)),
        ("ubx", their_pvt(gnssFixOk=0)),
        ("ubx", their_pvt(fullyResolved=0)),
        ("ubx", their_pvt(month=13)),
        ("ubx", their_pvt()[:-1] + b"\0"),
        ("nmea", their_nmea("120000", "5", status="V") + their_nmea("120001", "5", status="V")),
        ("nmea", their_nmea("120000", "5", quality="0") + their_nmea("120001", "5", quality="0")),
        ("nmea", their_nmea("120000", "5") + their_nmea("120001", "5").replace(b"284.4", b"284.5")),
    ],
    ids=["2d", "not ok", "unresolved", "no date", "checksum", "void", "no quality", "nmea checksum"],
)
def test_a_doubtful_fix_sets_no_clock(driver, data):
    assert not hear(driver, data).n[at.clock_valid]


@settings(max_examples=30)
@given(
    st.lists(st.lists(st.text("0123456789.-AW", max_size=12), max_size=14), min_size=3, max_size=3),
    st.binary(min_size=92, max_size=92),
)
def test_nonsense_with_a_good_checksum_does_not_stop_the_core(sentences, payload):
    lines = (pynmea2.GGA("GP", kind, fields) for kind, fields in zip(("GGA", "RMC", "GGA"), sentences, strict=True))
    assert not hear("nmea", "".join(f"{line}\r\n" for line in lines).encode()).n[at.trap]
    payload = their_pvt()[6:14] + payload[8:11] + b"\x07" + payload[12:20] + b"\x03\x01" + payload[22:]
    assert not hear("ubx", pyubx2.UBXMessage("NAV", "NAV-PVT", pyubx2.GET, payload=payload).serialize()).n[at.trap]


def test_a_fix_becomes_the_state_that_it_was_made_from():
    """The emulator's frames come from sgp4's sidereal time and its own geodesy, and the firmware's from a kernel."""
    satellite = Satrec()
    satellite.sgp4init(2, "i", 1, 28000, 0, 0, 0, 0.001, 1, 0.9, 2, 0.066, 3)
    time = datetime(2026, 8, 30, 5, 6, 7, tzinfo=UTC)
    _, position_km, velocity_km_s = satellite.sgp4(*jday(*time.timetuple()[:6]))
    position_m, velocity_m_s = 1e3 * np.array(position_km), 1e3 * np.array(velocity_km_s)
    bench = hear("ubx", gnss.nav_pvt(gnss.fix_from_teme(time, position_m, velocity_m_s)))
    assert bench.vector("uplink_position_m") == pytest.approx(position_m, abs=20)
    assert bench.vector("uplink_velocity_m_s") == pytest.approx(velocity_m_s, abs=0.03)


def fly_with(target, driver, unlocked, duration_s):
    board = cots_table()
    board["parts"].append(receiver(driver, unlocked=unlocked))
    return fly("nadir", target, board=board, orbit_uplink_period_s=0, duration_s=duration_s)


@pytest.mark.parametrize(("target", "driver"), [("micropython", "nmea"), ("micropython", "ubx"), ("fast", "ubx")])
def test_a_receiver_takes_the_place_of_the_ground(target, driver):
    outcome = fly_with(target, driver, True, 4)
    assert event_time(outcome, "gnss fix") < event_time(outcome, "mode changed: nadir") < 3


def test_nadir_is_reached_by_gnss_alone_and_not_by_a_stock_receiver():
    assert fly_with("fast", "ubx", True, 120).summary["failures"] == []
    assert not {"gnss fix", "orbit ready"} & {event for _, event in fly_with("fast", "ubx", False, 20).events}
