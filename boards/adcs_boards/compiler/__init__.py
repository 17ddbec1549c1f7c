"""The kernel compiler: a CasADi function in, straight-line Thumb, Python or LLVM code out."""
