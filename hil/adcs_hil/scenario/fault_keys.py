"""The faults that a scenario's events can inject."""

from adcs_interface import COIL_COUNT, SUN_HEAD_COUNT, WHEEL_COUNT
from adcs_interface.documents import KeyProblem

_SENSORS = {"gyro": 1, "magnetometer": 1, "sun_sensor": SUN_HEAD_COUNT}

# How many units each fault can strike.
FAULT_UNITS = {
    **{f"wheel_{symptom}": WHEEL_COUNT for symptom in ("dead", "stuck", "runaway")},
    **{f"{name}_{symptom}": count for name, count in _SENSORS.items() for symptom in ("silent", "frozen", "wild")},
    "coil_dead": COIL_COUNT,
    "link_lost": 1,
    "reset": 1,
}


def check(fault: str | None, unit: int | None, for_s: float | None, sensors: str) -> None:
    if fault is None:
        if unit or for_s:
            raise KeyProblem("unit" if unit else "for_s", "this belongs with a `fault`")
    elif (unit or 1) > FAULT_UNITS[fault]:
        raise KeyProblem("unit", f"{unit} is above {FAULT_UNITS[fault]}, the last that `{fault}` can strike")
    elif fault == "reset" and for_s:
        raise KeyProblem("for_s", "a reset has no duration")
    elif fault.startswith(tuple(_SENSORS)) and sensors != "orbit":
        raise KeyProblem("fault", f'`{fault}` needs spacecraft.sensors = "orbit"; for the AHRS, use silence_ahrs_s')
