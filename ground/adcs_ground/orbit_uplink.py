"""Giving the firmware a time and an orbit."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from adcs_interface import DAY_MS
from adcs_interface.errors import InputError

# Of a scenario that gives no date.
DEFAULT_START = datetime(2026, 3, 20, 12, tzinfo=UTC)
_CLOCK_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_LAST_YEAR = 2099
# The firmware takes no state further than this from its clock.
_FURTHEST_STATE = timedelta(days=2)
_STATE_WORDS = 8


class Commander(Protocol):
    def command(self, name: str, **fields: Any) -> Any: ...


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


def clock_time(day: int, time_ms: int) -> datetime:
    """What the firmware's clock shows."""
    return _CLOCK_EPOCH + timedelta(days=day, milliseconds=time_ms)


def orbit_fields(
    time: datetime, position_teme_m: Iterable[float], velocity_teme_m_s: Iterable[float], drag_m_s2: float = 0
) -> dict[str, Any]:
    """For `set_orbit`."""
    return clock_fields(time) | {
        "uplink_position_m": [float(part) for part in position_teme_m],
        "uplink_velocity_m_s": [float(part) for part in velocity_teme_m_s],
        "uplink_drag_m_s2": drag_m_s2,
    }


def _settable_time(value: Any) -> datetime:
    """None is the present."""
    try:
        time = datetime.now(UTC) if value is None else utc_time(value)
    except ValueError as error:
        raise InputError(str(error)) from None
    if not _CLOCK_EPOCH.year <= time.year <= _LAST_YEAR:
        raise InputError(f"{time:%Y-%m-%d} is outside the clock's years, {_CLOCK_EPOCH.year} to {_LAST_YEAR}")
    return time


class OrbitUplink(NamedTuple):
    """An orbit that has been checked. Without a `time`, the clock is set to the moment of sending."""

    time: datetime | None
    fields: dict[str, Any]
    warnings: list[str]

    def send(self, client: Commander) -> datetime:
        time = _settable_time(self.time)
        client.command("set_clock", **clock_fields(time))
        client.command("set_orbit", **self.fields)
        return time


def _uplink_of(orbit: Any, time: Any, source: object) -> OrbitUplink:
    # These load NumPy, which the monitor starts without.
    from .standards.igrf import extrapolation
    from .standards.tle import ElementSet

    now = _settable_time(time)
    try:
        if isinstance(orbit, ElementSet):
            orbit.check_path(now, 0)
            (position_m,), (velocity_m_s,) = orbit.states(now, [0])
            fields, warnings = orbit_fields(now, position_m, velocity_m_s, orbit.drag_m_s2(now)), orbit.warnings(now)
        else:
            fields, warnings = orbit_fields(_settable_time(orbit.epoch), *orbit.in_teme()), []
            if abs(now - orbit.epoch) > _FURTHEST_STATE:
                raise ValueError(
                    f"its epoch, {orbit.epoch:%Y-%m-%d %H:%M}, is over {_FURTHEST_STATE.days} days from the clock, "
                    f"{now:%Y-%m-%d %H:%M}; give a newer one, or the time to set the clock to"
                )
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    return OrbitUplink(None if time is None else now, fields, [*warnings, *filter(None, [extrapolation(now)])])


def file_uplink(path: Path | str, satellite: str | int | None = None, time: Any = None) -> OrbitUplink:
    from .standards.orbit_file import read_orbit

    return _uplink_of(read_orbit(Path(path).expanduser(), satellite, _settable_time(time)), time, path)


def state_uplink(
    frame: str, position_m: Sequence[float], velocity_m_s: Sequence[float], epoch: Any, time: Any = None
) -> OrbitUplink:
    from .standards.state_vector import StateVector

    return _uplink_of(StateVector(_settable_time(epoch), frame, position_m, velocity_m_s), time, "the state")


def _clock_line(time: datetime) -> str:
    return f"clock = {time:%Y-%m-%dT%H:%M:%S}Z: accepted"


def clock_verb(words: Sequence[str]) -> Callable[[Commander], Iterator[str]]:
    given = _settable_time(" ".join(words)) if words else None

    def act(client: Commander) -> Iterator[str]:
        time = _settable_time(given)
        client.command("set_clock", **clock_fields(time))
        yield _clock_line(time)

    return act


def _typed_state(words: Sequence[str]) -> OrbitUplink:
    try:
        numbers = [float(word.strip("[],")) for word in words[1:7]]
    except ValueError:
        numbers = []
    if len(numbers) != 6 or len(words) < _STATE_WORDS:
        raise InputError("a state is FRAME X Y Z VX VY VZ EPOCH, in m and m/s")
    return state_uplink(words[0], numbers[:3], numbers[3:], words[7], " ".join(words[_STATE_WORDS:]) or None)


def _named_file(words: Sequence[str]) -> OrbitUplink:
    """A name may have spaces, so the time begins at the first word that looks like a date."""
    dated = (
        place for place in range(1, len(words)) if re.match(r"\d{4}-(\d\d?-|W\d)|20\d{6}(T|$)", words[place], re.I)
    )
    place = next(dated, len(words))
    satellite = re.sub(r"^satellite\s*=\s*", "", " ".join(words[1:place]), flags=re.I).strip("\"'")
    return file_uplink(words[0], satellite, " ".join(words[place:]) or None)


def orbit_verb(words: Sequence[str]) -> Callable[[Commander], Iterator[str]]:
    if not words:
        raise InputError("orbit needs a TLE, OMM or OPM file, or a state: FRAME X Y Z VX VY VZ EPOCH")
    typed = len(words) > 3 and words[0].isalnum() and not os.path.exists(words[0])
    uplink = _typed_state(words) if typed else _named_file(words)

    def act(client: Commander) -> Iterator[str]:
        yield from (f"warning: {warning}" for warning in uplink.warnings)
        yield _clock_line(uplink.send(client))
        yield f"orbit {'in' if typed else 'from'} {words[0]}: accepted"

    return act
