"""The parameters and signals that only a build with their feature holds."""

from collections.abc import Collection
from typing import Any

from ..documents import KeyProblem
from ..parameter import Parameter
from ..signal import Signal
from .coil_pointing import COIL_POINTING_PARAMETERS, COIL_POINTING_SIGNALS
from .formation import FORMATION_PARAMETERS, FORMATION_SIGNALS, check_gains
from .link import AUTHENTICATION_SIGNALS
from .parts import PART_SIGNALS
from .sensors import STAR_PARAMETERS, STAR_SIGNALS
from .thrust import (
    HOLD_PARAMETERS,
    HOLD_SIGNALS,
    POSE_PARAMETERS,
    POSE_SIGNALS,
    THRUSTER_MODES,
    THRUSTER_PARAMETERS,
    THRUSTER_SIGNALS,
)

_DECLARED: dict[str, tuple[tuple[Parameter, ...], tuple[Signal, ...]]] = {
    "coil_pointing": (COIL_POINTING_PARAMETERS, COIL_POINTING_SIGNALS),
    "star_tracker": (STAR_PARAMETERS, STAR_SIGNALS),
    "formation": (FORMATION_PARAMETERS, FORMATION_SIGNALS),
    "thrusters": (THRUSTER_PARAMETERS, THRUSTER_SIGNALS),
    "pose": (POSE_PARAMETERS, POSE_SIGNALS),
    "orbit_hold": (HOLD_PARAMETERS, HOLD_SIGNALS),
    "parts": ((), PART_SIGNALS),
    "authentication": ((), AUTHENTICATION_SIGNALS),
}

OPTIONAL_SIGNALS = {
    feature: (*signals, *(parameter.signal for parameter in parameters))
    for feature, (parameters, signals) in _DECLARED.items()
}
FEATURE_OF = {signal.name: feature for feature, signals in OPTIONAL_SIGNALS.items() for signal in signals}


def held(name: str, features: Collection[str]) -> bool:
    """Whether a build with these features has this signal or parameter."""
    return name not in FEATURE_OF or FEATURE_OF[name] in features


def check_optional(settings: dict[str, Any], noise_bound: float = 0) -> None:
    """Refuses settings that their mode cannot fly with. `noise_bound` is that of the measured quaternion."""
    if settings["mode"] in THRUSTER_MODES and not settings["thrusters"]:
        raise KeyProblem("mode", f"`{settings['mode']}` needs thrusters, and the spacecraft has none")
    if settings["mode"] == "formation":
        check_gains(settings, noise_bound)
