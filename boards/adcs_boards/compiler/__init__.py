"""The kernel compiler: a CasADi function in, straight-line Thumb or Python out."""
