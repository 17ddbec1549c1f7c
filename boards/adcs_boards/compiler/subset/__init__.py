"""From the subset of Python to LLVM's text."""
