"""Figures, the verdict and the diagnosis."""
