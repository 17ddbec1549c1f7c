"""Giving the firmware a time and an orbit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from adcs_interface import DAY_MS
from adcs_interface.documents import read_text
from adcs_interface.errors import InputError

from .client import Client

_CLOCK_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_LAST_YEAR = 2099


def utc_time(value: Any) -> datetime:
    """From ISO 8601 text or a TOML date. A time without a zone is UTC. Raises ValueError with the cause."""
    try:
        time = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value.strip().upper())
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (AttributeError, OverflowError, ValueError):
        raise ValueError(f"expected a time such as 2026-03-20T12:00:00Z, got {value!r:.80}") from None


def clock_fields(time: datetime) -> dict[str, Any]:
    """For `set_clock`. `time` must have a time zone."""
    day, time_ms = divmod(round((time - _CLOCK_EPOCH) / timedelta(milliseconds=1)), DAY_MS)
    return {"uplink_day": day, "uplink_time_ms": time_ms}


def orbit_fields(
    time: datetime, position_teme_m: Iterable[float], velocity_teme_m_s: Iterable[float], drag_m_s2: float = 0
) -> dict[str, Any]:
    """For `set_orbit`."""
    return clock_fields(time) | {
        "uplink_position_m": [float(part) for part in position_teme_m],
        "uplink_velocity_m_s": [float(part) for part in velocity_teme_m_s],
        "uplink_drag_m_s2": drag_m_s2,
    }


def _time_in(words: Sequence[str]) -> datetime | None:
    try:
        time = utc_time(" ".join(words)) if words else None
    except ValueError as error:
        raise InputError(str(error)) from None
    if time and not _CLOCK_EPOCH.year <= time.year <= _LAST_YEAR:
        raise InputError(f"{time:%Y-%m-%d} is outside the clock's years, {_CLOCK_EPOCH.year} to {_LAST_YEAR}")
    return time


def clock_verb(words: Sequence[str]) -> Callable[[Client], Iterator[str]]:
    given = _time_in(words)

    def act(client: Client) -> Iterator[str]:
        time = given or datetime.now(UTC)
        client.command("set_clock", **clock_fields(time))
        yield f"clock = {time:%Y-%m-%dT%H:%M:%S}Z: accepted"

    return act


def orbit_verb(words: Sequence[str]) -> Callable[[Client], Iterator[str]]:
    # It loads NumPy, which the monitor starts without.
    from .standards.tle import Tle

    if not words:
        raise InputError("orbit needs a file with one TLE")
    path, time = Path(words[0]).expanduser(), _time_in(words[1:]) or datetime.now(UTC)
    try:
        tle = Tle(read_text(path))
        tle.check_path(time, 0)
        (position_m,), (velocity_m_s,) = tle.states(time, [0])
        fields = orbit_fields(time, position_m, velocity_m_s, tle.drag_m_s2(time))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None

    def act(client: Client) -> Iterator[str]:
        if stale := tle.staleness(time):
            yield f"warning: {stale}"
        yield from clock_verb(words[1:])(client)
        client.command("set_orbit", **fields)
        yield f"orbit from {path}: accepted"

    return act
