"""Quaternion PD control with hysteresis at 180°: Magro, eq. 3.14."""

from .parts import hybrid, switching

STATE = hybrid.STATE
tune, start, step = hybrid.kernels("hysteretic", switching.hysteretic)
