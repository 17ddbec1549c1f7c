"""The faults that a scenario's events can inject."""

from adcs_boards.profiles.wiring import MOST_BUSES, Wiring
from adcs_interface import COIL_COUNT, SUN_HEAD_COUNT, WHEEL_COUNT
from adcs_interface.documents import KeyProblem
from adcs_interface.signals.parts import MOST_PARTS

_SENSORS = {"gyro": 1, "magnetometer": 1, "sun_sensor": SUN_HEAD_COUNT}

# How many units each fault can strike.
FAULT_UNITS = {
    **{f"wheel_{symptom}": WHEEL_COUNT for symptom in ("dead", "stuck", "runaway")},
    **{f"{name}_{symptom}": count for name, count in _SENSORS.items() for symptom in ("silent", "frozen", "wild")},
    "coil_dead": COIL_COUNT,
    "link_lost": 1,
    "reset": 1,
    **{f"part_{symptom}": MOST_PARTS for symptom in ("unplugged", "jammed", "brownout")},
    "multiplexer_unplugged": MOST_BUSES,
    "bus_stuck": MOST_BUSES,
    "power_cut": 1,
}
# These are over at once, but for what they leave behind.
MOMENTARY_FAULTS = ("part_brownout", "bus_stuck")
RESETS = ("reset", "power_cut")


def check(fault: str | None, unit: int | None, for_s: float | None, sensors: str) -> None:
    if fault is None:
        if unit or for_s:
            raise KeyProblem("unit" if unit else "for_s", "this belongs with a `fault`")
    elif (unit or 1) > FAULT_UNITS[fault]:
        raise KeyProblem("unit", f"{unit} is above {FAULT_UNITS[fault]}, the last that `{fault}` can strike")
    elif fault in RESETS and for_s:
        raise KeyProblem("for_s", "a reset has no duration")
    elif fault.startswith(tuple(_SENSORS)) and sensors != "orbit":
        raise KeyProblem("fault", f'`{fault}` needs spacecraft.sensors = "orbit"; for the AHRS, use silence_ahrs_s')
    elif fault in MOMENTARY_FAULTS and for_s:
        raise KeyProblem("for_s", f"`{fault}` has no duration")


def check_fitted(fault: str | None, unit: int, board: Wiring | None) -> None:
    """Parts and buses are numbered as the profile lists them."""
    subject = (fault or "").partition("_")[0]
    if subject not in ("part", "multiplexer", "bus"):
        return
    if not board or not board.parts:
        raise KeyProblem("fault", f'`{fault}` needs a board with [[parts]], such as board = "pico2-cots"')
    table, count = ("parts", len(board.parts)) if subject == "part" else ("i2c", len(board.i2c))
    if unit > count:
        raise KeyProblem("unit", f"the profile has {count} in [[{table}]], and this is {unit}")
    if subject == "multiplexer" and not board.i2c[unit - 1].multiplexer:
        raise KeyProblem("unit", "that bus has no multiplexer")
    if fault == "part_jammed" and board.parts[unit - 1].facts.wired_by != "i2c":
        raise KeyProblem("unit", "that part is not on I2C, so it has no bus to jam")
