"""The monitor as lines of text, for pipes and logs."""

import math
import time
from collections.abc import Callable, Iterator

from .replay import Replay
from .source import Source

_POLL_S = 0.05


def _numbers(values: tuple[float, ...], form: str) -> str:
    return ",".join(format(value, form) for value in values)


def status_line(source: Source) -> str:
    """The time, a word for the state of the data, and then KEY=VALUE pairs without spaces in them."""
    status, start = source.status, f"{source.time_s:.2f}"
    if not (now := status.latest.get("attitude")):
        return f"{start} WAITING"
    if age_s := status.stale_for_s(source.time_s):
        return f"{start} STALE age_s={age_s:.1f}"
    pairs = {
        "armed": now["armed"],
        "mode": status.choice("attitude", "active_mode"),
        "law": status.choice("attitude", "law"),
        "attitude_valid": now["attitude_valid"],
        "error_deg": f"{math.degrees(now['error_rad']):.3f}",
        "attitude_wxyz": _numbers(now["attitude_wxyz"], ".4f"),
        "rate_rad_s": _numbers(now["rate_rad_s"], ".4f"),
        "wheel_speed_rad_s": _numbers(now["wheel_speed_rad_s"], ".1f"),
        "dipole_A_m2": _numbers(now["dipole_A_m2"], ".3g"),
    }
    if board := status.latest.get("board"):
        pairs |= {"battery_V": f"{board['battery_V']:.2f}", "worst_cycle_us": board["worst_cycle_us"]}
    pairs["lost"] = status.loss.lost
    return f"{start} DATA " + " ".join(f"{key}={value}" for key, value in pairs.items())


def _log_lines(source: Source) -> Iterator[str]:
    return (f"{time_s:.2f} LOG {line.text}" for time_s, line in source.status.drain())


def paced(source: Source, period_s: float, should_stop: Callable[[], bool]) -> Iterator[str]:
    """Each line of the log as it happens, and the status once in each period."""
    due_s = period_s
    while not source.ended and not should_stop():
        time.sleep(min(_POLL_S, period_s))
        source.advance()
        yield from _log_lines(source)
        if source.time_s >= due_s:
            due_s = (source.time_s // period_s + 1) * period_s
            yield status_line(source)


def at_once(replay: Replay, period_s: float, should_stop: Callable[[], bool]) -> Iterator[str]:
    """The same lines for a whole recording, without waiting."""
    periods = 0
    while not replay.ended and not should_stop():
        periods += 1
        replay.read_until(periods * period_s)
        yield from _log_lines(replay)
        yield status_line(replay)
