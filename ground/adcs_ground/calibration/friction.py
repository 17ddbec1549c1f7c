"""The pulse and coast-down test of Cortés Martínez, for a friction whose square is linear in speed.

Under that law the deceleration falls at a constant rate, so the angle of a coasting wheel is a cubic in time.
The fit is therefore linear, and is made on the raw counts without differentiating them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from adcs_interface.errors import AdcsError

from .bench import Bench

_SPIN_UP_S = 3.0
_LONGEST_PULSE_S = 60.0
_LONGEST_COAST_S = 120.0
# For the driver's delay, and a command's.
_SETTLING_S = 0.25
# Of the peak speed. Stiction rules below it.
_SLOWEST_SHARE = 0.05
_FEWEST_READINGS = 8


@dataclass(frozen=True)
class Friction:
    rest_Nm: float
    top_Nm: float
    peak_speed_rad_s: float
    coast_s: float
    # How far the angle strays from the fit, as a root mean square.
    residual_rad: float
    # From the pulse, if the motor gave the torque that was asked for. None if the pulse was too short to tell.
    inertia_kg_m2: float | None


def measure(bench: Bench, wheel: int, speed_share: float) -> Friction:
    """Spins the wheel, counted from 0, to this share of its top speed, and lets it coast."""
    get = bench.client.get
    inertia_kg_m2, top_speed_rad_s = get("wheel_inertia_kg_m2"), get("wheel_max_speed_rad_s")
    goal_rad_s = min(speed_share * top_speed_rad_s, bench.countable_speed_rad_s)
    torque_Nm = inertia_kg_m2 * goal_rad_s / _SPIN_UP_S + get("wheel_friction_top_Nm")[wheel]
    torque_Nm = min(torque_Nm, 0.8 * get("wheel_max_torque_Nm"))
    pulse_s = min(3 * inertia_kg_m2 * goal_rad_s / torque_Nm + _SPIN_UP_S, _LONGEST_PULSE_S)

    bench.drive_wheel(wheel, torque_Nm)
    pulse = bench.new_trace()
    bench.watch(pulse, pulse_s, lambda: pulse.wheel_speed_rad_s(wheel) >= goal_rad_s)
    bench.release()
    peak_rad_s = pulse.wheel_speed_rad_s(wheel)
    if peak_rad_s < 0.1 * goal_rad_s:
        raise AdcsError(
            f"wheel {wheel + 1} reached only {peak_rad_s:.0f} rad/s; check its driver, power and Hall lines"
        )
    coast = bench.new_trace()
    slowest_rad_s = _SLOWEST_SHARE * peak_rad_s
    bench.watch(coast, _SETTLING_S + 0.2)
    bench.watch(coast, _LONGEST_COAST_S, lambda: coast.wheel_speed_rad_s(wheel) < slowest_rad_s)

    times_s, angles_rad = _after_settling(*coast.wheel_angle_rad(wheel))
    if len(times_s) < _FEWEST_READINGS:
        raise AdcsError(f"wheel {wheel + 1} stopped within {coast.now_s:.1f} s, too soon for a fit; is it rubbing?")
    squared, residual_rad = fit_coast(times_s, angles_rad)

    def deceleration_rad_s2(speed_rad_s: float) -> float:
        return float(np.sqrt(max(squared(speed_rad_s), 0)))

    implied_kg_m2 = None
    times_s, angles_rad = _after_settling(*pulse.wheel_angle_rad(wheel))
    if len(times_s) >= _FEWEST_READINGS:
        angle, middle_s = Polynomial.fit(times_s, angles_rad, 3), times_s.mean()
        implied_kg_m2 = torque_Nm / float(angle.deriv(2)(middle_s) + deceleration_rad_s2(angle.deriv()(middle_s)))
    rest_Nm, top_Nm = (inertia_kg_m2 * deceleration_rad_s2(speed) for speed in (0, top_speed_rad_s))
    return Friction(rest_Nm, top_Nm, peak_rad_s, coast.now_s, residual_rad, implied_kg_m2)


def fit_coast(times_s: Any, angles_rad: Any) -> tuple[Polynomial, float]:
    """The square of the deceleration as a line in speed, and the residual. The angle must be rising."""
    angle = Polynomial.fit(times_s, angles_rad, 3)
    speed, acceleration, jerk = (float(angle.deriv(order)(times_s.mean())) for order in (1, 2, 3))
    residual_rad = float(np.sqrt(np.mean((angle(times_s) - angles_rad) ** 2)))
    return Polynomial([acceleration**2 - 2 * jerk * speed, 2 * jerk]), residual_rad


def _after_settling(times_s: Any, angles_rad: Any) -> tuple[Any, Any]:
    """With the angle rising, whichever way the counter runs."""
    kept = times_s >= _SETTLING_S
    return times_s[kept], angles_rad[kept] * (1 if angles_rad[-1] >= angles_rad[len(angles_rad) // 2] else -1)
