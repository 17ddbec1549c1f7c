"""J2000, in which catalogues give stars. The firmware works in TEME, so the ground turns targets into that."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from .parameter import Direction, Parameter, Rotation, finite_numbers

J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
J2000_JULIAN_DAY = 2451545.0


class _SkyPosition(Parameter):
    def parse(self, value: Any) -> Any:
        ascension_deg, declination_deg = finite_numbers(value, 2)
        if not (abs(ascension_deg) <= 360 and abs(declination_deg) <= 90):
            raise ValueError("expected a right ascension within ±360°, and then a declination within ±90°")
        return [ascension_deg, declination_deg]


# Each is given like a parameter, and sets the one in TEME_NAMES.
TARGETS: dict[str, Parameter] = {
    parameter.name: parameter
    for parameter in (
        Rotation("target_j2000_wxyz", "Attitude that `point` holds, in J2000"),
        Direction("direction_j2000", (0, 0, 1), "Where `axis` aims, in J2000"),
        _SkyPosition("direction_ra_dec_deg", (0, 90), -360, 360, "The same as right ascension and declination", (2,)),
    )
}
TEME_NAMES = dict(zip(TARGETS, ("target_wxyz", "direction_inertial", "direction_inertial"), strict=True))


def days_since_j2000(time: datetime) -> float:
    return (time - J2000) / timedelta(days=1)


def teme_from_j2000(time: datetime) -> Any:
    """The matrix, by IAU 2006 precession and IAU 2000A nutation. TEME is a sidereal time short of Earth-fixed."""
    import erfa

    date = J2000_JULIAN_DAY, days_since_j2000(time)
    return erfa.rz(erfa.era00(*date) - erfa.gmst82(*date), erfa.c2i06a(*date))


def j2000_from_teme_wxyz(time: datetime) -> Any:
    import erfa
    import numpy as np

    turn_rad = erfa.rm2v(teme_from_j2000(time))
    angle_rad = np.linalg.norm(turn_rad)
    return np.array([math.cos(angle_rad / 2), *(turn_rad * 0.5 * np.sinc(angle_rad / (2 * math.pi)))])


def turned_wxyz(turn_wxyz: Any, attitudes_wxyz: Any) -> Any:
    """The Hamilton product, for one attitude or for rows of them."""
    import numpy as np

    w, x, y, z = turn_wxyz
    return np.asarray(attitudes_wxyz) @ np.array([[w, x, y, z], [-x, w, z, -y], [-y, -z, w, x], [-z, y, -x, w]])


def in_teme(settings: Mapping[str, Any], time: datetime | None = None) -> dict[str, Any]:
    """The settings, with each of TARGETS replaced by its parameter in the TEME of that time, or else of today."""
    time = time or datetime.now(UTC).replace(hour=12, minute=0, second=0, microsecond=0)
    converted = {}
    for name, value in settings.items():
        if name == "target_j2000_wxyz":
            value = turned_wxyz(j2000_from_teme_wxyz(time) * [1, -1, -1, -1], value).tolist()
        elif name in TARGETS:
            direction = _direction(*map(math.radians, value)) if name == "direction_ra_dec_deg" else value
            value = (teme_from_j2000(time) @ direction).tolist()
        converted[TEME_NAMES.get(name, name)] = value
    return converted


def given_twice(names: Mapping[str, Any]) -> tuple[str, str] | None:
    """Two of the names that set one parameter."""
    first: dict[str, str] = {}
    return next(
        ((other, name) for name in names if (other := first.setdefault(TEME_NAMES.get(name, name), name)) != name), None
    )


def _direction(ascension_rad: float, declination_rad: float) -> list[float]:
    across = math.cos(declination_rad)
    return [across * math.cos(ascension_rad), across * math.sin(ascension_rad), math.sin(declination_rad)]
