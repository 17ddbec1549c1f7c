"""Formats that others define."""
