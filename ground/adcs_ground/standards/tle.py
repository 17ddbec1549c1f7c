"""Two-line element sets: reading them as people paste them, and propagating them with SGP4."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sgp4.alpha5 import from_alpha5
from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.io import compute_checksum, fix_checksum

from adcs_interface.j2000 import J2000 as J2000
from adcs_interface.j2000 import J2000_JULIAN_DAY
from adcs_interface.j2000 import days_since_j2000 as days_since_j2000

STALE_DAYS = 14
_LINE_LENGTH = 69
_DECAYED = 6
_OTHER_THEORIES = {"4": "SGP4-XP", "6": "osculating (SP)"}
# The C++ reader takes whatever it finds in a column, so a shifted field would pass unnoticed.
_COLUMNS = (
    re.compile(r"1 [ \w]{5}. .{8} [ \d]{5}\.\d{8} [ +\-0]\.\d{8} [ +-][ \d]{5}[ +-]\d [ +-][ \d]{5}[ +-]\d .{6}"),
    re.compile(r"2 [ \w]{5}( [ \d]{3}\.\d{4}){2} [ \d]{7}( [ \d]{3}\.\d{4}){2} [ \d]\d\.\d{8}.{5}"),
)


def refuse_other_theory(ephemeris_type: str) -> None:
    """SGP4 would take such elements without complaint, and put the satellite in the wrong place."""
    if theory := _OTHER_THEORIES.get(ephemeris_type):
        raise ValueError(f"these are {theory} elements (ephemeris type {ephemeris_type}); ask for plain SGP4 ones")


def element_lines(text: str) -> tuple[str, str]:
    """The two lines, without any name line or white space around them. Raises ValueError with the cause."""
    lines = [line.strip() for line in text.replace("\xa0", " ").splitlines() if line.strip()]
    if len(lines) not in (2, 3):
        raise ValueError(f"a TLE has two lines, or three with a name, but this has {len(lines)}")
    for number, (line, columns) in enumerate(zip(lines[-2:], _COLUMNS, strict=True), 1):
        if not line.startswith(f"{number} "):
            raise ValueError(f"TLE line {number} must start with '{number} ', but is {line[:20]!r}")
        in_columns = line.isascii() and columns.fullmatch(line[: _LINE_LENGTH - 1])
        if len(line) != _LINE_LENGTH and not (len(line) == _LINE_LENGTH - 1 and in_columns):
            raise ValueError(f"TLE line {number} has {len(line)} characters, not {_LINE_LENGTH}; its spacing matters")
        if not in_columns:
            raise ValueError(f"TLE line {number} has a field that is out of its columns, or is not a number")
        if len(line) == _LINE_LENGTH and line[-1] != str(compute_checksum(line)):
            raise ValueError(f"TLE line {number} has checksum {line[-1]}, but its digits give {compute_checksum(line)}")
    if catalogue_number(lines[-2][2:7]) != catalogue_number(lines[-1][2:7]):
        raise ValueError("the TLE's two lines are of different satellites")
    refuse_other_theory(lines[-2][62])
    return lines[-2], lines[-1]


def catalogue_number(text: str) -> int | None:
    """From digits, or from Alpha-5, in which A0123 is 100,123."""
    text = text.strip().upper()
    if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", text):
        return int(from_alpha5(text))
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else None


class ElementSet:
    """Mean elements for SGP4. `text` gives the same again, and `doubts` are warnings about it."""

    kind = "element set"

    def __init__(self, satellite: Satrec, text: str, doubts: Sequence[str] = ()) -> None:
        self._satellite, self.text, self.doubts = satellite, text, doubts
        days = satellite.jdsatepoch - J2000_JULIAN_DAY + satellite.jdsatepochF
        self.epoch = J2000 + timedelta(milliseconds=round(days * 86400e3))

    @property
    def period_s(self) -> float:
        return 60 * math.tau / max(float(self._satellite.no_kozai), 1e-12)

    def states(self, start: datetime, times_s: Any) -> tuple[Any, Any]:
        """Positions in m and velocities in m/s, in TEME. Raises ValueError if SGP4 cannot give one."""
        times_s = np.asarray(times_s, float)
        whole, fraction = divmod(days_since_j2000(start), 1)
        julian_days = np.full(len(times_s), J2000_JULIAN_DAY + whole)
        errors, positions_km, velocities_km_s = self._satellite.sgp4_array(julian_days, fraction + times_s / 86400)
        if errors.any():
            first = np.flatnonzero(errors)[0]
            when = f"{start + timedelta(seconds=times_s[first]):%Y-%m-%d %H:%M} UTC"
            cause = "" if errors[first] == _DECAYED else f" or is invalid ({SGP4_ERRORS[errors[first]]})"
            raise ValueError(f"the {self.kind}'s orbit has decayed{cause} by {when}")
        return 1e3 * positions_km, 1e3 * velocities_km_s

    def drag_m_s2(self, time: datetime) -> float:
        """The deceleration that lowers the mean orbit as SGP4 does in the hour from `time`."""
        satellite, axes_m = self._satellite, []
        for time_s in (0, 3600):
            self.states(time, [time_s])
            axes_m.append(satellite.am * satellite.radiusearthkm * 1e3)
        return (axes_m[0] - axes_m[1]) / 3600 * satellite.nm / 60 / 2

    def check_path(self, start: datetime, duration_s: float) -> None:
        """Looks all the way from the epoch, because SGP4 gives plausible numbers again long after a decay."""
        epoch_s = (self.epoch - start).total_seconds()
        self.states(start, np.concatenate([np.linspace(epoch_s, 0, 2000), np.linspace(0, duration_s, 2000)]))

    def staleness(self, time: datetime) -> str:
        """A warning, or nothing."""
        days = abs(time - self.epoch) / timedelta(days=1)
        if days <= STALE_DAYS:
            return ""
        epoch = f"the {self.kind}'s epoch, {self.epoch:%Y-%m-%d}"
        return f"{epoch}, is {days:.0f} days away; an old epoch gives a wrong position"

    def warnings(self, time: datetime) -> list[str]:
        return [*self.doubts, *filter(None, [self.staleness(time)])]


class Tle(ElementSet):
    kind = "TLE"

    def __init__(self, text: str) -> None:
        lines = element_lines(text)
        unchecked = any(len(line) < _LINE_LENGTH for line in lines)
        doubts = ["the TLE lacks its checksum digits, so a mistyped digit would pass unnoticed"] if unchecked else []
        super().__init__(Satrec.twoline2rv(*(fix_checksum(line.upper()) for line in lines)), "\n".join(lines), doubts)
