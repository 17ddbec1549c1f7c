"""Framing, commands and telemetry."""
