"""Finds reversed wheels, tachometers and coils. Each is driven one way and then back, and the gyro is the judge."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from .bench import Bench, Trace

_REST_S = 0.5
_PULSE_S = 1.0
_SPEED_SHARE = 0.08
# A response counts if it is this share of what a free body would show, and this many standard errors.
_LEAST_SHARE = 0.15
_LEAST_ERRORS = 6
_FASTEST_BODY_RAD_S = 0.3


class Verdict(StrEnum):
    RIGHT = "right"
    REVERSED = "reversed"
    SUSPECT = "suspect"
    DEAD = "dead"
    UNSURE = "unsure"


@dataclass(frozen=True)
class Finding:
    device: str
    verdict: Verdict
    reason: str
    # The sign that a reversal calls for flipping.
    parameter: str
    index: int


@dataclass(frozen=True)
class _Pulses:
    trace: Trace
    # When the drive began, was reversed, and ended.
    marks_s: tuple[float, ...]

    def drive(self, times_s: Any) -> Any:
        return np.array([0, 1, -1, 0])[np.searchsorted(self.marks_s, times_s)]

    def impulse_s(self, times_s: Any) -> Any:
        start_s, middle_s, end_s = self.marks_s
        return np.interp(times_s, self.marks_s, [0, middle_s - start_s, 2 * middle_s - start_s - end_s])


def check(bench: Bench) -> Iterator[Finding]:
    """The coils go first, while the body is still."""
    for coil, dipole_A_m2 in enumerate(bench.client.get("coil_max_dipole_A_m2")):
        if dipole_A_m2:
            yield _check_coil(bench, coil, dipole_A_m2)
    for wheel in bench.wheels_in_use():
        yield from _check_wheel(bench, wheel)


def _pulse(bench: Bench, drive: Callable[[int], None]) -> _Pulses:
    trace, marks_s = bench.new_trace(), []
    bench.watch(trace, _REST_S)
    for step, duration_s in ((lambda: drive(1), _PULSE_S), (lambda: drive(-1), _PULSE_S), (bench.release, 0.2)):
        step()
        bench.catch_up(trace)
        marks_s.append(trace.now_s)
        bench.watch(trace, duration_s)
    return _Pulses(trace, tuple(marks_s))


def _response(times_s: Any, values: Any, shape: Any, least: float) -> int:
    """The sign with which `shape` is in the values, beyond a steady drift. 0 if it is not clearly there."""
    terms = np.column_stack([shape, np.ones_like(times_s), times_s])
    weights, squares, rank, _ = np.linalg.lstsq(terms, values)
    if rank < 3 or not len(squares):
        return 0
    error = np.sqrt(squares[0] / (len(values) - 3) * np.linalg.inv(terms.T @ terms)[0, 0])
    return int(np.sign(weights[0])) if abs(weights[0]) > max(least, _LEAST_ERRORS * error) else 0


def _body_response(bench: Bench, pulses: _Pulses, torque_Nm: Any) -> int:
    """1 if the body turned as this torque would turn it."""
    trace, size_Nm = pulses.trace, float(np.linalg.norm(torque_Nm))
    if not size_Nm or not trace.column("attitude", "attitude_valid").all():
        return 0
    times_s, inertia = trace.column("attitude", "time_s"), np.array(bench.client.get("inertia_kg_m2"))
    momentum_Nm_s = trace.column("attitude", "rate_rad_s") @ inertia @ torque_Nm / size_Nm
    return _response(times_s, momentum_Nm_s, pulses.impulse_s(times_s), _LEAST_SHARE * size_Nm)


def _check_wheel(bench: Bench, wheel: int) -> Iterator[Finding]:
    get = bench.client.get
    inertia_kg_m2 = get("wheel_inertia_kg_m2")
    net_Nm = inertia_kg_m2 * _SPEED_SHARE * min(get("wheel_max_speed_rad_s"), bench.countable_speed_rad_s) / _PULSE_S
    net_Nm = min(net_Nm, 0.5 * get("wheel_max_torque_Nm"))
    torque_Nm = net_Nm + 1.5 * get("wheel_friction_rest_Nm")[wheel]
    pulses = _pulse(bench, lambda sign: bench.drive_wheel(wheel, sign * torque_Nm))

    times_s, angles_rad = pulses.trace.wheel_angle_rad(wheel)
    middles_s = (times_s[1:] + times_s[:-1]) / 2
    speeds_rad_s = np.diff(angles_rad) / np.diff(times_s) * get("tachometer_polarity")[wheel]
    counted = _response(middles_s, speeds_rad_s, pulses.impulse_s(middles_s), _LEAST_SHARE * net_Nm / inertia_kg_m2)
    turned = _body_response(bench, pulses, -net_Nm * np.array(get("wheel_axes")[wheel]))

    motor, counter = _judge_wheel(turned, counted)
    yield Finding(f"wheel {wheel + 1}", *motor, "wheel_polarity", wheel)
    yield Finding(f"tachometer {wheel + 1}", *counter, "tachometer_polarity", wheel)


def _judge_wheel(turned: int, counted: int) -> tuple[tuple[Verdict, str], tuple[Verdict, str]]:
    """For the motor and for its counter."""
    if turned:
        motor = _by_sign(turned, "the body turned")
        if counted:
            return motor, _by_sign(counted * turned, "it counted")
        return motor, (Verdict.DEAD, "the body turned, but nothing was counted; check both Hall lines")
    if not counted:
        both = Verdict.DEAD, "nothing moved; check the driver, its power and the Hall lines"
    elif counted > 0:
        both = Verdict.UNSURE, "motor and counter agree, but could both be reversed; free the body about this axis"
    else:
        both = Verdict.SUSPECT, "motor and counter disagree; free the body about this axis to learn which is reversed"
    return both, both


def _by_sign(sign: int, what: str) -> tuple[Verdict, str]:
    return (Verdict.RIGHT, f"{what} as expected") if sign > 0 else (Verdict.REVERSED, f"{what} the wrong way")


def _check_coil(bench: Bench, coil: int, dipole_A_m2: float) -> Finding:
    pulses = _pulse(bench, lambda sign: bench.drive_coil(coil, sign * dipole_A_m2))
    trace, axis = pulses.trace, np.eye(3)[coil]
    ambient_T = trace.column("housekeeping", "field_body_T")[1]
    # The torque's direction holds only while the body keeps its place in the field.
    steady = np.linalg.norm(trace.column("attitude", "rate_rad_s")[0]) < _FASTEST_BODY_RAD_S
    across = np.linalg.norm(np.cross(axis, ambient_T)) > 0.2 * np.linalg.norm(ambient_T)
    turned = _body_response(bench, pulses, dipole_A_m2 * np.cross(axis, ambient_T)) if steady and across else 0

    times_s = trace.column("board", "time_s")
    along_gauss = trace.column("board", "ahrs_field_gauss") @ _to_sensor(axis, bench.client.get("ahrs_mounting_wxyz"))
    clear = np.abs(times_s[:, None] - np.array(pulses.marks_s)).min(axis=1) > 0.1
    felt = _response(times_s[clear], along_gauss[clear], pulses.drive(times_s[clear]), 0)
    if turned:
        verdict = _by_sign(turned, "the body turned")
    elif felt > 0:
        verdict = Verdict.UNSURE, "no torque seen; its field is right if the AHRS is inside it or on its axis"
    elif felt:
        verdict = Verdict.SUSPECT, "no torque seen; its field is reversed, unless the AHRS lies beside it"
    elif trace.column("board", "ahrs_field_gauss").any():
        verdict = Verdict.DEAD, "neither torque nor field was seen; check the H-bridge and its power"
    else:
        verdict = Verdict.UNSURE, "the AHRS gives no magnetic field; check it, and `ahrs_field_decimation`"
    return Finding(f"coil {'xyz'[coil]}", *verdict, "coil_polarity", coil)


def _to_sensor(vector_body: Any, mounting_wxyz: list[float]) -> Any:
    w, axis = mounting_wxyz[0], -np.array(mounting_wxyz[1:])
    return vector_body + 2 * np.cross(axis, np.cross(axis, vector_body) + w * vector_body)
