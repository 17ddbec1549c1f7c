"""Attitude control for CubeSats: the command line, and the import names of earlier releases."""
