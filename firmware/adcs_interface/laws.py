"""The registry of control laws. Law NAME lives in `adcs_laws/control/NAME.py`."""

from dataclasses import dataclass

from .enums import numbered
from .parameter import AUTO, Parameter
from .signal import Signal


@dataclass(frozen=True)
class Gain:
    """A key of `[flight.gains]`. Its parameter is named LAW_KEY."""

    key: str
    doc: str
    shape: tuple[int, ...] = (3,)


# A law's position is its number on the wire: append only.
GAINS: dict[str, tuple[Gain, ...]] = {
    "tecs": (
        Gain("kp", "N m on the attitude error"),
        Gain("kd", "1/s on the momentum error"),
        Gain("ki", "1/s on the integral of the energy-rate error"),
    ),
    "pid": (
        Gain("kp", "N m on the attitude error"),
        Gain("kd", "N m s on the rate error"),
        Gain("ki", "N m/s on the integral of the attitude error"),
    ),
}

Law = numbered("Law", {name: number for number, name in enumerate(GAINS)})

GAIN_PARAMETERS = tuple(
    Parameter(f"{law}_{gain.key}", AUTO, 0, 1e9, gain.doc, gain.shape, bumpless=True)
    for law, gains in GAINS.items()
    for gain in gains
)

# What laws report in telemetry, or share with the firmware.
LAW_SIGNALS: tuple[Signal, ...] = ()
