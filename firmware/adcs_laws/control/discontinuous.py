"""Quaternion PD control that always takes the short way: Magro, eq. 3.13."""

from .parts import hybrid, switching

STATE = hybrid.STATE
tune, start, step = hybrid.kernels("discontinuous", switching.discontinuous)
