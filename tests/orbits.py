"""Element sets and scenario tables that the tests of flight in orbit share."""

from sgp4.io import fix_checksum

ISS = """\
1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927
2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537"""

# The default date is an equinox, so with its node here a polar orbit never leaves the sunlight.
DAWN_DUSK = {"kind": "orbit", "raan_deg": 90}


def made_up_tle(epoch="26079.50000000", inclination=97.4, eccentricity=0.001, revolutions=15.2, drag=" 30000-3"):
    first = f"1 99999U 26001A   {epoch}  .00000000  00000-0 {drag} 0  999"
    shape = f"{round(eccentricity * 1e7):07d}"
    second = f"2 99999 {inclination:8.4f}  10.0000 {shape}  40.0000  80.0000 {revolutions:11.8f}    1"
    return f"{fix_checksum(first)}\n{fix_checksum(second)}"
