"""Wheels whose duty sets a voltage, or a speed, and not a current: torque = k (duty × no-load speed − speed)."""

import casadi as ca

from adcs_interface import DUTY_FULL, TICK_S, WHEEL_COUNT, WHEEL_DUTY_SPAN, WHEEL_DUTY_ZERO
from adcs_interface.signal import real

from ..estimation.wheels import UNCERTAIN_SPEED_RAD_S
from ..kernel import Signals, kernel
from ..maths import clamp, minimum, select, signed_like

STATE = (real("motor_model_rad_s", WHEEL_COUNT),)


@kernel
def drive_motors(s: Signals) -> None:
    """The pulses have no sign, so each wheel's comes from a model that only the duty drives.

    The observer's own speed would not do: once its sign was wrong, the pulses would keep it so.
    """
    gain_Nm_s = s.wheel_back_emf_Nm_s
    torque_Nm = (s.wheel_duty - WHEEL_DUTY_ZERO) * s.wheel_polarity * (s.wheel_max_torque_Nm / WHEEL_DUTY_SPAN)
    no_load_rad_s = s.wheel_max_speed_rad_s + s.wheel_friction_top_Nm / gain_Nm_s
    asked_rad_s = clamp(s.wheel_speed_rad_s + torque_Nm / gain_Nm_s, -no_load_rad_s, no_load_rad_s)
    s.motor_duty = select(s.motor_powered, asked_rad_s * s.wheel_polarity * DUTY_FULL / no_load_rad_s, 0)

    model_rad_s = s.motor_model_rad_s
    friction_Nm = s.wheel_friction_Nm * clamp(model_rad_s * (1 / UNCERTAIN_SPEED_RAD_S), -1, 1)
    settled_rad_s = asked_rad_s - friction_Nm / gain_Nm_s
    driven_rad_s = model_rad_s + (settled_rad_s - model_rad_s) * minimum(gain_Nm_s * TICK_S / s.wheel_inertia_kg_m2, 1)
    # A wheel that coasts slows down, but does not turn back.
    model_rad_s = select(s.motor_powered, driven_rad_s, signed_like(ca.fabs(s.wheel_speed_rad_s) + 1e-3, model_rad_s))
    s.motor_model_rad_s = select(ca.fabs(model_rad_s) < 1e5, model_rad_s, 0)
    s.motor_sense = select(s.motor_model_rad_s < 0, -s.tachometer_polarity, s.tachometer_polarity)
