"""MCAP recordings: writing them so that a crash costs under a second, and reading whatever is left."""

from .reader import Entry, Recording
from .recorder import Recorder

__all__ = ["Entry", "Recorder", "Recording"]
