"""The flight mathematics, as CasADi expressions that the kernel compiler turns into straight-line code."""

import cubesat_adcs.old_names  # noqa: F401
