"""What faults and the judge may know of the world, which is built from their own records."""

from typing import Any, Protocol


class Truth(Protocol):
    record: Any
    # The parameters as last commanded.
    settings: dict[str, Any]

    @property
    def tick(self) -> int: ...
