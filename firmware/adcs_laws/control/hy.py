"""The hysteretic law, choosing its way afresh when the target jumps: Magro, eq. 4.2."""

from .parts import hybrid, switching

STATE = hybrid.STATE
tune, start, step = hybrid.kernels("hy", switching.hy)
