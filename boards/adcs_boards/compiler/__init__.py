"""The compiler: the firmware's Python subset and its CasADi kernels in, machine code out."""
