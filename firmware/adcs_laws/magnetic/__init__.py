"""Pointing with the coils, alone or beside one or two wheels."""
