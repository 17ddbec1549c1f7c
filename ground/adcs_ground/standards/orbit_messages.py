"""The meaning of CCSDS 502.0's orbit messages, whatever their syntax: mean elements (OMM) and a state (OPM)."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from sgp4.api import WGS72, Satrec

from .state_vector import StateVector, frame_named
from .tle import ElementSet, refuse_other_theory

# Keywords in upper case, and their values as text.
Record = Mapping[str, str]

# The unit that the standard prescribes, and the range.
_ELEMENTS = {
    "MEAN_MOTION": ("rev/day", 0.05, 20),
    "ECCENTRICITY": ("", 0, 0.9999999),
    "INCLINATION": ("deg", 0, 180),
    "RA_OF_ASC_NODE": ("deg", -360, 360),
    "ARG_OF_PERICENTER": ("deg", -360, 360),
    "MEAN_ANOMALY": ("deg", -360, 360),
    "BSTAR": ("1/ER", -100, 100),
}
_POSITION, _VELOCITY = ("X", "Y", "Z"), ("X_DOT", "Y_DOT", "Z_DOT")
_NAMES = ("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID")
KEYWORDS = frozenset(
    (
        *(*_NAMES, "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY", "EPHEMERIS_TYPE", "EPOCH"),
        *(*_ELEMENTS, "BTERM", "AGOM", *_POSITION, *_VELOCITY),
    )
)
_SGP4_EPOCH = datetime(1949, 12, 31, tzinfo=UTC)
_EPOCH = re.compile(r"(\d{4})[-/](?:(\d{3})|(\d\d?)[-/](\d\d?))[T ]+(\d\d?):(\d\d):(\d\d(?:[.,]\d*)?) ?(.*)", re.ASCII)


def _given(record: Record, keyword: str) -> str:
    if keyword not in record:
        raise ValueError(f"{keyword} is missing")
    return record[keyword]


def _number(record: Record, keyword: str, unit: str, low: float, high: float) -> float:
    text, _, given_unit = _given(record, keyword).removesuffix("]").partition("[")
    if given_unit and unit and given_unit.strip().lower() != unit.lower() and keyword != "BSTAR":
        raise ValueError(f"{keyword} is in {given_unit!r:.20}, but the standard has it in {unit}")
    try:
        # No value reaches a thousand but a position, so only there could a comma be other than the decimal mark.
        number = float(text.replace("−", "-").replace(",", "," if keyword in _POSITION else "."))
    except ValueError:
        raise ValueError(f"{keyword} is {text!r:.40}, which is not a number") from None
    if not low <= number <= high:
        raise ValueError(f"{keyword} is {text.strip():.40}, outside {low:g} to {high:g} {unit}".strip())
    return number


def _require(record: Record, keyword: str, *allowed: str) -> None:
    """Catalogues leave these out of JSON and CSV."""
    if record.get(keyword, allowed[0]).upper() not in allowed:
        raise ValueError(f"{keyword} is {record[keyword]!r:.40}, and only {allowed[0]} is supported")


def epoch_of(record: Record) -> datetime:
    text = _given(record, "EPOCH")
    try:
        if not (found := _EPOCH.fullmatch(text.upper())):
            raise ValueError
        year, day_of_year, month, day, hour, minute, second, zone = found.groups()
        clock = f"{hour:0>2}:{minute}{'Z' if zone in ('', 'UTC') else zone}"
        time = datetime.fromisoformat(f"{year}-{month or 1:0>2}-{day or 1:0>2}T{clock}")
        time += timedelta(days=int(day_of_year or 1) - 1)
        if time.year != int(year) or (seconds := float(second.replace(",", "."))) >= 61:
            raise ValueError
        return (time + timedelta(seconds=seconds)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise ValueError(
            f"EPOCH is {text!r:.40}, not a time such as 2026-03-20T12:00:00.000; "
            "if a spreadsheet has rewritten it, use the file as it was downloaded"
        ) from None


class Omm(ElementSet):
    kind = "OMM"

    def __init__(self, record: Record) -> None:
        """Raises ValueError with the cause."""
        if "XP" in record.get("MEAN_ELEMENT_THEORY", "").upper() or {"BTERM", "AGOM"} & record.keys():
            refuse_other_theory("4")
        refuse_other_theory(record.get("EPHEMERIS_TYPE", "0"))
        _require(record, "MEAN_ELEMENT_THEORY", "SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE")
        for keyword, value in {"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC"}.items():
            _require(record, keyword, value)
        epoch = epoch_of(record)
        elements = {keyword: _number(record, keyword, *form) for keyword, form in _ELEMENTS.items()}
        motion, eccentricity, *angles_deg, drag = elements.values()
        inclination, node, perigee, anomaly = map(math.radians, angles_deg)
        satellite, days = Satrec(), (epoch - _SGP4_EPOCH) / timedelta(days=1)
        # SGP4 uses neither the mean motion's derivatives nor the catalogue number, which it limits to 339,999.
        shape = (eccentricity, perigee, inclination, anomaly, motion * 2 * math.pi / 1440, node)
        satellite.sgp4init(WGS72, "i", 0, days, drag, 0, 0, *shape)
        kept = {keyword: " ".join(record[keyword].split()) for keyword in _NAMES if keyword in record}
        lines = (kept | {"EPOCH": f"{epoch:%Y-%m-%dT%H:%M:%S.%f}"} | elements).items()
        super().__init__(satellite, "\n".join(f"{keyword} = {value}" for keyword, value in lines))


def opm_state(record: Record) -> StateVector:
    """Raises ValueError with the cause."""
    _require(record, "CENTER_NAME", "EARTH")
    _require(record, "TIME_SYSTEM", "UTC")
    position_m = [1e3 * _number(record, keyword, "km", -1e6, 1e6) for keyword in _POSITION]
    velocity_m_s = [1e3 * _number(record, keyword, "km/s", -100, 100) for keyword in _VELOCITY]
    return StateVector(epoch_of(record), frame_named(_given(record, "REF_FRAME")), position_m, velocity_m_s)
