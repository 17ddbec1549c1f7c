"""Calling a device's method in every cycle."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any


def unbound(kind: "Any", name: str) -> "Any":
    """It takes the object first. MicroPython calls a bound method, or `kind.name`, at twice the cost."""
    return kind.__dict__[name]
