"""The registry of control laws. Law NAME lives in `adcs_laws/control/NAME.py`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .enums import numbered
from .parameter import AUTO, AUTO_WORD, MAX_WORDS, Choice, Parameter, finite_number
from .signal import Signal, integer, real

MAX_SWITCH_COUNT = 0xFFFF


@dataclass(frozen=True)
class Gain:
    """A key of `[flight.gains]`. Its parameter is named LAW_KEY."""

    key: str
    doc: str
    shape: tuple[int, ...] = (3,)
    high: float = 1e9


def _scalar(key: str, doc: str, high: float = 1e9) -> Gain:
    return Gain(key, doc, (), high)


_DELTA = _scalar("delta", "Half-width of the hysteresis; by default `switching_delta`", 0.99)
_HYBRID = (_scalar("c", "N m on the error quaternion's vector"), Gain("k_omega", "N m s on the rate error"), _DELTA)
_RATE_AWARE = (
    _scalar("k_q", "N m on the error quaternion's vector"),
    Gain("k_omega", "N m s on the error from the wanted rate"),
    _scalar("gamma", "1/s from that vector to the wanted rate"),
    _DELTA,
)
_REGULATOR = (
    _scalar("alpha", "1/s, the slope of the sliding surface"),
    _scalar("gamma", "1/s, the decay towards the surface"),
    Gain("f", "N m, the bound on the disturbance"),
    _scalar("layer", "rad/s, the boundary layer's half-width; 0 is the sign function"),
)
_CONTRACTION = (
    Gain("k_c", "N m s on the error from the wanted rate"),
    _scalar("lambda_c", "1/s, the decay of the attitude error"),
)
_GAMMA_A = _scalar("gamma_a", "Adaptation gain, in SI units")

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
    "discontinuous": _HYBRID,
    "hysteretic": _HYBRID,
    "hy": _HYBRID,
    "bimodal": _HYBRID,
    "rate_hysteretic": _RATE_AWARE,
    "rate_bimodal": _RATE_AWARE,
    "eigenaxis": (_scalar("k", "1/s² on the error quaternion's vector"), _scalar("d", "1/s on the rate error")),
    "sliding": _REGULATOR,
    "direct": (*_REGULATOR, _scalar("lambda", "kg m² s², the adaptation gain")),
    "indirect": (
        *_REGULATOR,
        _scalar("sigma", "rad/s, the corner of the regression's filter"),
        _scalar("period", "s between least-squares updates", 3600),
        _scalar("p0", "s⁴, the covariance at the start"),
        _scalar("q", "s⁴ added to the covariance at each update"),
    ),
    "contraction": _CONTRACTION,
    "gradient": (*_CONTRACTION, _GAMMA_A),
    "composite": (
        *_CONTRACTION,
        _GAMMA_A,
        _scalar("delta_a", "Weight of the remembered prediction error, in SI units"),
        _scalar("lambda_filter", "rad/s, the corner of the regression's filter"),
        _scalar("lambda_forget", "1/s, the rate of forgetting"),
    ),
    "boundary_layer": (
        _scalar("slope", "1/s, the slope of the sliding surface"),
        Gain("torque_bound", "N m, the bound on the disturbance"),
        _scalar("inertia_spread", "The true inertia is within this part of the configured one", 0.9),
        _scalar("k", "rad/s², the reaching gain; by default from the two bounds"),
        _scalar("layer", "rad/s, the boundary layer's half-width; 0 is the sign function"),
    ),
}

# Within each of these, a gain of the same key means the same.
FAMILIES = (
    ("discontinuous", "hysteretic", "hy", "bimodal"),
    ("rate_hysteretic", "rate_bimodal"),
    ("sliding", "direct", "indirect"),
    ("contraction", "gradient", "composite"),
)

# A team's law, from a file. It keeps its number when laws are appended.
OWN, _OWN_NUMBER = "own", 16
OWN_PREFIX = "own_"
FINGERPRINT = "own_fingerprint"
LARGEST_OWN_VALUE = 1e38

_NAMES = [*list(GAINS)[:_OWN_NUMBER], OWN, *list(GAINS)[_OWN_NUMBER:]]
Law = numbered("Law", {name: number for number, name in enumerate(_NAMES)})


def is_law_file(value: Any) -> bool:
    return isinstance(value, str) and value.rstrip().lower().endswith(".py")


class LawChoice(Choice):
    """A law's name, or a law's file, which is `own` on the wire."""

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, or a file such as mylaw.py"

    def parse(self, value: Any) -> Any:
        try:
            return value if is_law_file(value) else super().parse(value)
        except ValueError as error:
            raise ValueError(str(error).replace(f", {OWN}", f", {OWN}, or a file such as mylaw.py", 1)) from None

    def to_words(self, value: Any) -> list[float]:
        return super().to_words(OWN if is_law_file(value) else value)


class OwnParameter(Parameter):
    """A parameter of a team's law, to one who has not its file. The firmware knows its size and range.

    In its answer, the words beyond that size are NaN.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name.strip().lower(), 0, -LARGEST_OWN_VALUE, LARGEST_OWN_VALUE, "Of the law `own`")

    @staticmethod
    def is_named(name: Any) -> bool:
        return bool(re.fullmatch(rf"{OWN_PREFIX}\w+", str(name).strip(), re.ASCII | re.IGNORECASE))

    @property
    def allowed(self) -> str:
        return "what the law's file declares"

    def parse(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            if not 0 < len(value) <= MAX_WORDS:
                raise ValueError(f"wrong shape: expected 1 to {MAX_WORDS} numbers, got {len(value)}")
            return [self._in_range(finite_number(item)) for item in value]
        if isinstance(value, str) and value.lower() == AUTO:
            return AUTO
        return value if isinstance(value, bool) else super().parse(value)

    def to_words(self, value: Any) -> list[float]:
        if isinstance(value, list):
            # Beyond any range, so that the firmware refuses a list that is too short.
            return value + [2 * LARGEST_OWN_VALUE] * (MAX_WORDS - len(value))
        return [AUTO_WORD if value == AUTO else float(value)] * MAX_WORDS

    def from_words(self, words: Sequence[float]) -> Any:
        held = [word for word in words if not math.isnan(word)]
        return held[0] if len(held) == 1 else held


_SHARED_BY_LAWS = (
    Parameter(
        "switching_delta", 0.1, 0, 0.99, "Hysteresis against unwinding; keep it above twice the quaternion's noise"
    ),
    Parameter("estimate_start", 1, 0, 100, "An adaptive law starts from this multiple of the inertia"),
    Parameter("estimate_bound", 4, 0, 1e4, "Estimates stay within this factor of the inertia; 0 lifts the guards"),
    Parameter("estimate_rest_rate_rad_s", 0.01, 0, 10, "Estimates are held while the body turns slower than this"),
    Parameter("estimate_smoothing_rad_s", 20, 0.01, 250, "Corner of the identifiers' noise filter; 250 is none"),
)

GAIN_PARAMETERS = _SHARED_BY_LAWS + tuple(
    Parameter(f"{law}_{gain.key}", AUTO, 0, gain.high, gain.doc, gain.shape, bumpless=True)
    for law, gains in GAINS.items()
    for gain in gains
)

# What laws report in telemetry, or share with the firmware.
LAW_SIGNALS: tuple[Signal, ...] = (
    integer("switch_sense", doc="The quaternion, 1 or -1, that the law steers to; 0 if it makes no such choice"),
    integer("switch_mode", doc="The second state of the `hy` and bimodal logics"),
    integer("switch_count", doc=f"Changes of sense since the law started, up to {MAX_SWITCH_COUNT}"),
    integer("estimating", doc="1 once an adaptive law has started, until another law does"),
    real("inertia_estimate_kg_m2", 6, doc="Identified inertia: xx, xy, xz, yy, yz, zz"),
    real("momentum_estimate_Nm_s", 3, doc="Identified total momentum, in the reference frame"),
    integer("identification_due"),
    integer("adoption_requested"),
)
