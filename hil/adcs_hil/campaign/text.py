"""A case's values as table cells."""

from typing import Any


def brief(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {brief(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(brief, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def columns(values: dict[str, Any]) -> dict[str, Any]:
    """One entry for each number or word, named as a campaign would name its key."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, dict):
            flat |= columns({f"{key}.{name}": item for name, item in value.items()})
        elif isinstance(value, list):
            flat |= columns({f"{key}[{number}]": item for number, item in enumerate(value, 1)})
        else:
            flat[key] = value
    return flat
