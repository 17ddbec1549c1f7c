"""The rate-aware law under the hysteretic logic: Magro, eq. 5.26."""

from .parts import rate_aware, switching

STATE = rate_aware.STATE
tune, start, step = rate_aware.kernels("rate_hysteretic", switching.hysteretic)
