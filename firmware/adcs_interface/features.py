"""The optional parts of the firmware. A build without one has none of its kernels or their state."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from .laws import GAINS, OWN
from .parameter import Choice
from .parameters import PARAMETERS
from .signals.thrust import THRUSTER_MODES

# The choices, by parameter, that need each feature.
FEATURES: dict[str, dict[str, tuple[str, ...]]] = {
    "orbit": {"sensors": ("orbit",), "mode": ("nadir", "sun", "ground", "axis", "auto", "safe", "acquire")},
    "coil_pointing": {},
    "formation": {"mode": ("formation",)},
    "thrusters": {"mode": THRUSTER_MODES},
    "pose": {"mode": ("pose",)},
    "orbit_hold": {"mode": ("orbit_hold",)},
    "coarse_sensors": {"sun_sensor_kind": ("cosine",)},
    "star_tracker": {},
    "parts": {},
    "motors": {},
    "gnss": {},
    "timetable": {},
    "i2c_target": {},
    "authentication": {},
}
# A profile's wiring brings these in, or for the last a key, and no config can.
WIRED_FEATURES = ("parts", "motors", "gnss", "i2c_target", "authentication")


@dataclass(frozen=True)
class ByBuild:
    """A constant of the firmware that depends on the build's features."""

    given: Callable[[Collection[str]], Any]


def _is_built(feature: str) -> ByBuild:
    return ByBuild(lambda features: feature in features)


# In the firmware, `if BUILT.orbit:` and `if BUILT.orbit and ...:` cost nothing in a build without that feature.
BUILT = SimpleNamespace(**{feature: _is_built(feature) for feature in FEATURES})


def features_for(settings: dict[str, Any]) -> tuple[str, ...]:
    """The features that these parameter values need."""
    return tuple(
        feature
        for feature, needs in FEATURES.items()
        if any(settings.get(name) in choices for name, choices in needs.items())
        or (feature in ("thrusters", "star_tracker") and settings.get(feature))
        or (feature == "coarse_sensors" and settings.get("field_scale_sigma"))
    )


def missing_choice_bits(laws: Iterable[str], features: Iterable[str]) -> dict[str, int]:
    """For each parameter, the choices that such a build must refuse, as a bit mask."""
    absent = [{"law": tuple({*GAINS, OWN} - set(laws))}, *(FEATURES[name] for name in set(FEATURES) - set(features))]
    bits: dict[str, int] = {}
    for needs in absent:
        for name, choices in needs.items():
            parameter = PARAMETERS[name]
            assert isinstance(parameter, Choice)
            bits[name] = bits.get(name, 0) | sum(1 << parameter.names.index(choice) for choice in choices)
    return bits
