"""The rate-aware law under the bimodal logic: Magro, §5.3.3."""

from .parts import rate_aware, switching

STATE = rate_aware.STATE
tune, start, step = rate_aware.kernels("rate_bimodal", switching.bimodal)
