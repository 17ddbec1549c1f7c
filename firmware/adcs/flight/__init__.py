"""Modes, health, estimation and control of one tick."""
