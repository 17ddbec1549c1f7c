"""Emulators of parts, and their faults."""
