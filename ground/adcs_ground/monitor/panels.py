"""The monitor's readings as styled text. Each half fits 38 columns and 8 rows."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from rich.text import Text

from adcs_interface import TICK_US
from adcs_interface.enums import SafeCause

from ..values import printable, show
from .chart import COLOURS
from .source import Source
from .status import Status

GOOD, CAUTION, ALARM = "bright_green", "bright_yellow", "bold bright_red"
_ALARM_SIGN, _CAUTION_SIGN = "bold white on red", "bold black on yellow"
_HALF_WIDTH, _BAR_CELLS = 38, 12
# Pointing errors in degrees, and shares of a limit, from which the colour is for caution and for alarm.
_ERROR_LIMITS_DEG = (0.5, 5)
_SHARE_LIMITS = (0.7, 0.9)


def _colour(value: float, limits: tuple[float, float]) -> str:
    return GOOD if abs(value) < limits[0] else CAUTION if abs(value) < limits[1] else ALARM


def _cell(value: float, width: int, decimals: int) -> str:
    """A number that keeps to its width, however large."""
    text = f"{value:+.{decimals}f}"
    if len(text) >= width:
        text = f"{value:+.0e}"
    return text.rjust(width)


def _row(label: str, values: Iterable[float], width: int, decimals: int, style: str = "") -> Text:
    cells = "".join(_cell(value, width, decimals) for value in values)
    return Text.assemble(label.ljust(_HALF_WIDTH - len(cells)), (cells, style))


def _header(label: str, names: str, width: int, coloured: bool = False) -> Text:
    styles = COLOURS if coloured else ("dim",) * len(names)
    cells = ((name.rjust(width), style) for name, style in zip(names, styles, strict=False))
    return Text.assemble((label.ljust(_HALF_WIDTH - width * len(names)), "bold"), *cells)


def headline(source: Source) -> Text:
    status = source.status
    if not (now := status.latest.get("attitude")):
        return Text.assemble((" NO DATA ", _CAUTION_SIGN), f" waiting for {source.name}")
    housekeeping, board = status.latest.get("housekeeping", {}), status.latest.get("board", {})
    text = Text()
    if age_s := status.stale_for_s(source.time_s):
        text.append(f" STALE {age_s:.0f} s ", _ALARM_SIGN).append(" last known: ")
    text.append(*((" ARMED ", "bold black on green") if now["armed"] else (" DISARMED ", "bold reverse")))
    mode = status.choice("attitude", "active_mode")
    text.append(f" {mode}", "bold")
    if housekeeping and mode == "idle" and (chosen := status.choice("housekeeping", "mode")) != mode:
        text.append(f" (set to {chosen})")
    text.append(f" · {status.choice('attitude', 'law')} ")
    causes = status.latest.get("mission", {}).get("safe_causes", 0)
    safe_causes = [name.lower() for name, bit in SafeCause.__members__.items() if causes & bit]
    for shown, sign, style in (
        (not now["attitude_valid"], " NO ATTITUDE ", _ALARM_SIGN),
        (housekeeping.get("tripped"), " TRIPPED ", _ALARM_SIGN),
        (board.get("battery_cut"), " BATTERY CUT ", _ALARM_SIGN),
        (safe_causes, f" SAFE: {', '.join(safe_causes)} ", _ALARM_SIGN),
        (now["saturated"], "· saturated", CAUTION),
        (now["slewing"], "· slewing", ""),
        (now["desaturation_phase"], f"· desaturation: {status.choice('attitude', 'desaturation_phase')}", ""),
    ):
        if shown:
            text.append(sign, style).append(" ")
    return text


def body(status: Status) -> Text:
    if not (now := status.latest.get("attitude")):
        return Text()
    error_deg = math.degrees(now["error_rad"])
    rows = [
        _header("Attitude", "wxyz", 7),
        _row("measured", now["attitude_wxyz"], 7, 3, "" if now["attitude_valid"] else ALARM),
        _row("goal", status.latest.get("housekeeping", {}).get("goal_wxyz", ()), 7, 3),
        Text.assemble(f"{'error':9}", (f"{error_deg:7.2f}°", _colour(error_deg, _ERROR_LIMITS_DEG))),
        _header("Body", "xyz", 9, coloured=True),
        _row("rate °/s", map(math.degrees, now["rate_rad_s"]), 9, 2),
        _row("torque mN m", (1e3 * Nm for Nm in now["achieved_torque_Nm"]), 9, 3, CAUTION * now["saturated"]),
        _row("dipole A m²", now["dipole_A_m2"], 9, 3),
    ]
    return Text("\n", no_wrap=True).join(rows)


def _wheel_rows(now: dict[str, Any], housekeeping: dict[str, Any], fitted: Sequence[int]) -> list[Text]:
    if not fitted:
        return []
    limit = housekeeping.get("wheel_max_speed_rad_s")
    rows = [
        Text.assemble(("Wheel", "bold"), (f"{'rad/s':>6} {f'of {limit:.0f}' if limit else '':18}{'mN m':>8}", "dim"))
    ]
    for wheel in fitted:
        speed, torque = now["wheel_speed_rad_s"][wheel], now["wheel_torque_Nm"][wheel]
        share = abs(speed) / limit if limit and math.isfinite(speed / limit) else 0
        filled, style = min(round(share * _BAR_CELLS), _BAR_CELLS), _colour(share, _SHARE_LIMITS)
        drive: tuple[str, str] = (_cell(1e3 * torque, 9, 3), "")
        if housekeeping.get("masked_wheels", 0) >> wheel & 1:
            drive = (f"{'masked':>9}", CAUTION)
        elif not now["wheel_enable_bits"] >> wheel & 1:
            drive = (f"{'off':>9}", "dim")
        number = (f"{wheel + 1:<3}", COLOURS[wheel % len(COLOURS)])
        bar = ((" " + "█" * filled, style), ("·" * (_BAR_CELLS - filled), "dim"), (f"{min(share, 9.99):5.0%}", style))
        rows.append(Text.assemble(number, (_cell(speed, 8, 1), style), *bar, drive))
    return rows


def _count(name: str, count: int) -> tuple[str, str]:
    return f"{name} {count} ", CAUTION if count else ""


def _loop_row(board: dict[str, Any]) -> Text:
    if not (worst_us := board.get("worst_cycle_us")):
        return Text.assemble(("Loop    ", "bold"), ("in lock-step, not timed" if board else "", "dim"))
    timing = (f"{board['cycle_us']} µs, max {worst_us}, ", _colour(worst_us / TICK_US, _SHARE_LIMITS))
    return Text.assemble(("Loop    ", "bold"), timing, _count("slips", board["slipped_cycles"]))


def hardware(source: Source) -> Text:
    status = source.status
    if not (now := status.latest.get("attitude")):
        return Text()
    board, loss = status.latest.get("board", {}), status.loss
    battery = (f"{board['battery_V']:.2f} V", ALARM if board["battery_cut"] else GOOD) if board else ""
    counts = (_count("lost", loss.lost), _count("bad", source.rejected_frames), _count("repeated", loss.repeated))
    rows = [
        *_wheel_rows(now, status.latest.get("housekeeping", {}), status.wheels.indices),
        Text.assemble(("Battery ", "bold"), battery),
        _loop_row(board),
        Text.assemble(("Link    ", "bold"), *counts),
    ]
    return Text("\n", no_wrap=True).join(rows)


def everything(status: Status) -> Text:
    """Each field of the last packet of every kind."""
    text = Text()
    for kind in status.kinds.values():
        if fields := status.latest.get(kind.name):
            text.append(f"{kind.name}\n", "bold")
            for field in kind.fields:
                value = status.choice(kind.name, field.name) if field.choices else show(fields[field.name])
                text.append(f"  {field.name:26} {value}\n")
            if kind.tail:
                text.append(f"  {kind.tail:26} {printable(fields[kind.tail])}\n")
    return text
