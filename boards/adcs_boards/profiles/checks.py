"""Finds the conflicts in a profile. The pin rules of rp2 are those of MicroPython's port for the RP2350."""

from collections.abc import Iterable

from adcs_interface.documents import KeyProblem

from . import part_checks
from .wiring import PwmOutput, Wiring, pin_name

_RP2_PIN_COUNT = 48
# The first four on the 60-pin package, the rest on the 80-pin one.
_RP2_ADC_PINS = (*range(26, 30), *range(40, 48))
_RP2_SPI_ROLES = {"miso": 0, "sck": 2, "mosi": 3}
_MOST_ESCON_PWM_HZ = 5000
_STM32_ENCODER_TIMERS = (1, 2, 3, 4, 5, 8)


def check(profile: Wiring) -> None:
    _check_actuators(profile)
    _check_pins(profile)
    _check_distinct((f"I2C {bus.i2c}", f"{key}.i2c") for key, bus in profile.i2c_blocks().items())
    _check_distinct((f"UART {uart.uart}", f"{key}.uart") for key, uart in profile.uarts().items())
    if profile.family == "rp2":
        _check_rp2_buses(profile)
        _check_rp2_inputs(profile)
    else:
        _check_stm32_timers(profile)
    _check_pwm(profile)
    part_checks.check(profile)


def _check_actuators(profile: Wiring) -> None:
    if profile.has_two_input_coils and not all(coil.in1 for coil in profile.coils):
        raise KeyProblem("coils", "give every coil in1 and in2, or none")
    if not profile.wheels:
        return
    if profile.has_pulse_wheels:
        if any(wheel.halls for wheel in profile.wheels):
            raise KeyProblem("wheels", "give every wheel a direction and a pulse, or none")
        if profile.family != "rp2":
            raise KeyProblem("wheels", "only rp2 can count a single pulse line; on stm32, wire two halls")
        return
    if profile.wheel_pwm_hz > _MOST_ESCON_PWM_HZ:
        raise KeyProblem("wheel_pwm_hz", f"an ESCON takes 10 to {_MOST_ESCON_PWM_HZ}, not {profile.wheel_pwm_hz}")
    for key in ("wheel_pwm_inverted", "wheel_enable_inverted"):
        if getattr(profile, key):
            raise KeyProblem(key, "this is only for wheels with a direction and a pulse")


def _check_distinct(claims: Iterable[tuple[str, str]]) -> None:
    """Each claim is a resource and the key that wants it."""
    owners: dict[str, str] = {}
    for resource, key in claims:
        if owners.setdefault(resource, key) != key:
            raise KeyProblem(key, f"{resource} is already used by {owners[resource]}")


def _check_pins(profile: Wiring) -> None:
    for pin, key, _ in profile.connections():
        if profile.family == "rp2" and pin not in range(_RP2_PIN_COUNT):
            raise KeyProblem(key, f"rp2 has no pin {pin}; its pins are GPIO numbers")
        if profile.family == "stm32" and not isinstance(pin, str):
            raise KeyProblem(key, f'stm32 has no pin {pin}; its pins have names such as "B4"')
        if pin in profile.reserved_pins:
            raise KeyProblem(key, f"{pin_name(pin)} is one of the board's reserved_pins")
    _check_distinct((pin_name(pin), key) for pin, key, _ in profile.connections())


def _generator_and_channel(family: str, output: PwmOutput) -> tuple[str, str]:
    pwm = output.pwm
    if family == "stm32":
        if pwm.timer is None or pwm.channel is None:
            raise KeyProblem(output.key, 'on stm32, write it as { pin = "B4", timer = 3, channel = 1 }')
        return f"timer {pwm.timer}", str(pwm.channel)
    if pwm.timer or pwm.channel:
        raise KeyProblem(output.key, "on rp2 the pin fixes the PWM channel; give only the pin")
    pair, side = divmod(int(pwm.pin), 2)
    return f"PWM slice {pair % 8 if pair < 16 else 8 + pair % 4}", "AB"[side]


def _check_pwm(profile: Wiring) -> None:
    placed = [(*_generator_and_channel(profile.family, output), output) for output in profile.pwm_outputs()]
    _check_distinct((f"{generator} channel {channel}", output.key) for generator, channel, output in placed)
    first_users: dict[str, PwmOutput] = {}
    for generator, _, output in placed:
        first = first_users.setdefault(generator, output)
        if first.frequency_hz != output.frequency_hz:
            cause = f"{generator} runs at {first.frequency_hz} Hz for {first.key}, not at {output.frequency_hz} Hz"
            raise KeyProblem(output.key, cause)


def _check_rp2_buses(profile: Wiring) -> None:
    for key, uart in profile.uarts().items():
        for parity, (role, pin) in enumerate((("tx", int(uart.tx)), ("rx", int(uart.rx)))):
            if (pin + 4) // 8 % 2 != uart.uart or pin % 2 != parity:
                raise KeyProblem(f"{key}.{role}", f"GP{pin} cannot be {role.upper()} of UART {uart.uart}")
    for key, bus in profile.i2c_blocks().items():
        for parity, (role, pin) in enumerate((("sda", int(bus.sda)), ("scl", int(bus.scl)))):
            if pin // 2 % 2 != bus.i2c or pin % 2 != parity:
                raise KeyProblem(f"{key}.{role}", f"GP{pin} cannot be {role.upper()} of I2C {bus.i2c}")
    if (sun := profile.sun_sensors) and sun.spi is not None:
        for role, place in _RP2_SPI_ROLES.items():
            pin = getattr(sun, role)
            if pin // 8 % 2 != sun.spi or pin % 4 != place:
                raise KeyProblem(f"sun_sensors.{role}", f"GP{pin} cannot be {role.upper()} of SPI {sun.spi}")


def _check_rp2_inputs(profile: Wiring) -> None:
    for pin, key, _ in profile.connections():
        if key.endswith(".adc") and pin not in _RP2_ADC_PINS:
            raise KeyProblem(key, f"GP{pin} has no ADC; use one of GP26 to GP29")
        if key.endswith(".pulse") and pin not in range(32):
            raise KeyProblem(key, "PIO reads pins below GP32")
    for number, wheel in enumerate(profile.wheels, 1):
        if wheel.halls and (wheel.halls[1] != int(wheel.halls[0]) + 1 or wheel.halls[1] not in range(32)):
            raise KeyProblem(f"wheels[{number}].halls", "PIO reads consecutive pins below GP32, such as [6, 7]")
        if wheel.hall_timer:
            raise KeyProblem(f"wheels[{number}].hall_timer", "rp2 counts by PIO, with no timer; remove the key")


def _check_stm32_timers(profile: Wiring) -> None:
    claims = list({f"timer {output.pwm.timer}": output.key for output in profile.pwm_outputs()}.items())
    for number, wheel in enumerate(profile.wheels, 1):
        key = f"wheels[{number}].hall_timer"
        if wheel.hall_timer not in _STM32_ENCODER_TIMERS:
            raise KeyProblem(key, f"name a timer that has an encoder mode, one of {_STM32_ENCODER_TIMERS}")
        claims.append((f"timer {wheel.hall_timer}", key))
    _check_distinct(claims)
