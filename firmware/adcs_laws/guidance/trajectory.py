"""Sinusoidal 3-2-1 Euler angles, the tracking case of Cortés Martínez (§5.5)."""

import casadi as ca

from adcs_interface import TICK_S
from adcs_interface.signal import integer, real

from .. import quaternions
from ..kernel import Signals, kernel
from ..maths import items, select, sin_cos, sin_cos_of_quarter_turn, wrap_to_pi

STATE = (real("trajectory_phase_rad", 3), integer("trajectory_ticks"))

# Adding one tick's phase to a float32 would drift, so ticks are counted and added in blocks.
_BLOCK_TICKS = 1024


@kernel
def restart_trajectory(s: Signals) -> None:
    s.trajectory_phase_rad = 0
    s.trajectory_ticks = 0


@kernel
def track_trajectory(s: Signals) -> None:
    frequency, amplitude = s.trajectory_frequency_rad_s, s.trajectory_amplitude_rad
    phase = s.trajectory_phase_rad + frequency * (s.trajectory_ticks * TICK_S)
    sine, cosine = sin_cos(phase)
    angles = amplitude * sine
    roll_rate, pitch_rate, yaw_rate = items(amplitude * frequency * cosine)
    roll_accel, pitch_accel, yaw_accel = items(-angles * frequency * frequency)

    half_sine, half_cosine = sin_cos_of_quarter_turn(0.5 * angles)
    sin_roll, sin_pitch, _ = items(2 * half_sine * half_cosine)
    cos_roll, cos_pitch, _ = items(1 - 2 * half_sine * half_sine)
    level_rate = yaw_rate * cos_pitch
    level_accel = yaw_accel * cos_pitch - yaw_rate * pitch_rate * sin_pitch
    rate = ca.vertcat(
        roll_rate - yaw_rate * sin_pitch,
        pitch_rate * cos_roll + level_rate * sin_roll,
        level_rate * cos_roll - pitch_rate * sin_roll,
    )
    s.goal_wxyz = quaternions.from_half_euler(half_sine, half_cosine)
    s.goal_rate_rad_s = rate
    s.goal_accel_rad_s2 = ca.vertcat(
        roll_accel - yaw_accel * sin_pitch - level_rate * pitch_rate,
        pitch_accel * cos_roll + level_accel * sin_roll + roll_rate * rate[2],
        level_accel * cos_roll - pitch_accel * sin_roll - roll_rate * rate[1],
    )

    block_ends = s.trajectory_ticks >= _BLOCK_TICKS
    s.trajectory_phase_rad = select(block_ends, wrap_to_pi(phase), s.trajectory_phase_rad)
    s.trajectory_ticks = select(block_ends, 1, s.trajectory_ticks + 1)
