"""Whether the wheels and coils are large enough."""

from numbers import Real
from typing import Any

from adcs_hil.scenario import catalogue
from adcs_hil.sizing_advice import advice
from adcs_interface.errors import InputError


def size(scenario: catalogue.Source, slew_deg: float = 1, slew_time_s: float = 1) -> dict[str, Any]:
    """What `adcs size --json` prints: the disturbances, and each actuator's margin for a slew from rest to rest."""
    numbers = isinstance(slew_deg, Real) and isinstance(slew_time_s, Real)
    if not (numbers and 0 <= slew_deg <= 360 and 0.001 <= slew_time_s <= 1e6):
        raise InputError("the slew must be from 0 to 360°, and its time from 0.001 to 1e6 s")
    given = catalogue.read(scenario)
    warnings = given.warnings()
    if given.scenario.environment.kind != "orbit":
        warnings.append(f"{given.label} is not in orbit, so this is for the default one: sun-synchronous at 500 km")

    # It takes seconds to import, which a mistake should not wait for.
    from adcs_hil import sizing

    figures = sizing.size(given.scenario, float(slew_deg), float(slew_time_s))
    return figures | {"advice": advice(given, figures), "warnings": warnings}
