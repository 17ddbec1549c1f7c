"""Whether a board's wiring can do what the parameters ask of it."""

from collections.abc import Sized
from typing import Any

from adcs_interface.config import check_ahrs_load, defaults
from adcs_interface.documents import KeyProblem
from adcs_interface.packets import CRC_BYTES, HEADER_BYTES, TELEMETRY

from .wiring import Wiring, pin_name


def _counted(devices: Sized, noun: str) -> str:
    return f"{len(devices)} {noun}{'s' * (len(devices) != 1)}"


def check(settings: dict[str, Any], wiring: Wiring) -> None:
    """`settings` holds every parameter. Sun sensors have their own check, since a simulator can stand in for them."""
    if wiring.ahrs:
        check_ahrs_load(settings, wiring.ahrs.baud)
    if wiring.has_light_sensors and settings["sun_sensor_kind"] != "cosine":
        raise KeyProblem("sun_sensor_kind", 'the light sensors of the profile are "cosine"; remove the key')
    for key in ("sensors", "actuators"):
        if settings[key] == "ideal":
            raise KeyProblem(key, '"ideal" exists only in simulation; remove the key')
    if any(any(axis) for axis in settings["wheel_axes"][len(wiring.wheels) :]):
        remedy = "give an axis for each and no more" if wiring.wheels else "give wheel_axes = []"
        raise KeyProblem("wheel_axes", f"the profile wires {_counted(wiring.wheels, 'wheel')}; {remedy}")
    if any(settings["coil_max_dipole_A_m2"][len(wiring.coils) :]):
        cause = f"the profile wires {_counted(wiring.coils, 'coil')}; give 0 for the rest"
        raise KeyProblem("coil_max_dipole_A_m2", cause)
    if settings["thrusters"] and not wiring.thrusters:
        raise KeyProblem("thrusters", "the profile has no [thrusters] to drive; add them, or give false")
    if settings["battery_cut_V"] and not wiring.battery:
        raise KeyProblem("battery_cut_V", "the profile has no [battery] to measure; add one, or give 0")


def lacks_sun_sensors(settings: dict[str, Any], wiring: Wiring) -> bool:
    return settings.get("sensors") == "orbit" and not wiring.sun_sensors and not wiring.has_light_sensors


def telemetry_overload(settings: dict[str, Any], wiring: Wiring) -> str:
    """A warning, or nothing. Only the packets that are sent in every mode count."""
    settings = defaults() | settings
    baud = 0.0
    for packet in TELEMETRY:
        sent = not packet.flag or (packet.flag == "navigating" and settings["sensors"] == "orbit")
        if packet.phases and sent and (period_ms := settings[f"{packet.name}_period_ms"]):
            frame_bytes = HEADER_BYTES + packet.layout.size + CRC_BYTES + 2
            baud += 10 * frame_bytes * min(1000 / period_ms, 10 * len(packet.phases))
    if not wiring.link or baud <= wiring.link.baud:
        return ""
    return (
        f"the telemetry needs {baud:.0f} baud and the link has {wiring.link.baud}, so packets will be dropped; "
        "raise attitude_period_ms and the other periods"
    )


def warnings(wiring: Wiring) -> list[str]:
    found = [
        f"wheels {', '.join(str(wheel + 1) for wheel in wheels)} share the enable pin {pin_name(pin)}, so one that "
        "runs away cannot be switched off alone; give each its own, as `pico2-separate-enables` does"
        for pin, wheels in wiring.enables().items()
        if len(wheels) > 1
    ]
    found += [
        f"the multiplexer on I2C {bus.i2c} has no reset pin, so a part that jams its channel takes the whole bus"
        for bus in wiring.i2c
        if bus.multiplexer and bus.multiplexer.reset is None
    ]
    if (sun := wiring.sun_sensors) and sun.clock_hz < sun.baud:
        found.append(
            f"sun_sensors.baud is above what an MCP3208 allows on a supply_V of {sun.supply_V:g}; "
            f"the clock will be {sun.clock_hz} Hz"
        )
    return found
