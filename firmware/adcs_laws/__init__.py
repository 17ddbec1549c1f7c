"""The flight mathematics, as CasADi expressions that the kernel compiler turns into straight-line code."""
