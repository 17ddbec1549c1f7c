"""What a profile's parts and motors add to a build: features, drivers, parameters, and the tables for the board."""

from dataclasses import replace
from typing import Any

from adcs_interface import TICK_MS, WHEEL_COUNT
from adcs_interface.config import Config, defaults
from adcs_interface.features import FEATURES
from adcs_interface.signals.parts import Role

from ..drivers.facts import BUNDLED, Driver
from ..drivers.sources import bundled_drivers
from . import bus_plan
from .wiring import Wiring

_FITTED_KEYS = {"i2c", "parts", "wheel_pwm_inverted", "wheel_enable_inverted"}


def features_of(wiring: Wiring) -> set[str]:
    found = {"parts"} if wiring.parts else set()
    found |= {"coarse_sensors", "orbit"} if wiring.has_light_sensors else set()
    found |= {"parts", "motors"} if wiring.has_pulse_wheels or wiring.has_two_input_coils else set()
    return found | ({"gnss", "orbit"} if wiring.parts_measuring(Role.FIX) else set())


def drivers_of(wiring: Wiring) -> tuple[Driver, ...]:
    return tuple(dict.fromkeys(part.facts for part in wiring.parts))


def desktop_drivers(wiring: Wiring | None) -> tuple[Driver, ...] | None:
    """None if the core that holds all the bundled drivers will do."""
    own = [driver for driver in drivers_of(wiring) if driver.name not in BUNDLED] if wiring else []
    return (*bundled_drivers(), *own) if own else None


def implied_settings(wiring: Wiring) -> dict[str, Any]:
    """The parameters that follow from the parts, unless they are given."""
    found: dict[str, Any] = {"sun_sensor_kind": "cosine"} if wiring.has_light_sensors else {}
    if gyros := [part.facts for part in wiring.parts_measuring(Role.RATE)]:
        found["gyro_range_rad_s"] = min(100, *(facts.most_counts * (facts.per_count or 1) for facts in gyros))
    if magnetometers := [part.facts for part in wiring.parts_measuring(Role.FIELD)]:
        found["ahrs_field_decimation"] = magnetometers[0].sample_ticks * TICK_MS
        # The oldest part of a sample is about twice as old as its middle.
        found["coil_settle_ms"] = defaults()["coil_settle_ms"] + round(
            2 * max(facts.delay_ms for facts in magnetometers)
        )
    return found


def config_for(wiring: Wiring, config: Config) -> Config:
    needed = features_of(wiring) | {*config.features}
    features = tuple(feature for feature in FEATURES if feature in needed)
    return replace(config, settings=implied_settings(wiring) | config.settings, features=features)


def board_tables(wiring: Wiring, usual: dict[str, Any]) -> dict[str, Any]:
    """`usual` is the profile as a table. What only `FittedHardware` can open moves from there to the key `fitted`."""
    wheels, coils = usual["wheels"] * wiring.has_pulse_wheels, usual["coils"] * wiring.has_two_input_coils
    usual = {key: value for key, value in usual.items() if key not in _FITTED_KEYS}
    usual["wheels"] = [_without(wheel, "direction", "pulse") for wheel in usual["wheels"] if not wheels]
    usual["coils"] = [_without(coil, "in1", "in2") for coil in usual["coils"] if not coils]
    if not features_of(wiring):
        return usual
    buses = [
        {"i2c": bus.i2c, "sda": bus.sda, "scl": bus.scl, "hz": bus.hz, "timeout_us": bus_plan.timeout_us(wiring, bus)}
        | {"pins_are_fixed": wiring.family == "stm32", "reset": bus.multiplexer and bus.multiplexer.reset}
        for bus in wiring.i2c
    ]
    fitted = {
        "records": bus_plan.records(wiring),
        "has_light_sensors": wiring.has_light_sensors,
        "has_only_motors": len(wheels) == WHEEL_COUNT and not usual["coils"] and not wiring.thrusters,
        "i2c": buses,
        "converters": [part.adc for part in wiring.parts_wired_by("adc")],
        "uarts": [uart.to_table() for key, uart in wiring.uarts().items() if key.startswith("parts")],
        "wheels": wheels,
        "pwm_inverted": bool(wiring.wheel_pwm_inverted),
        "enable_inverted": bool(wiring.wheel_enable_inverted),
        "bridge_inputs": [coil[key] for coil in coils for key in ("in1", "in2")],
    }
    return usual | {"fitted": fitted}


def _without(table: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}
