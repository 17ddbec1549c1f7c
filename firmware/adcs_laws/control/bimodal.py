"""Quaternion PD control with a hysteresis of two widths: Magro, eq. 5.2."""

from .parts import hybrid, switching

STATE = hybrid.STATE
tune, start, step = hybrid.kernels("bimodal", switching.bimodal)
