"""The `[formation]` table: its members, and the graph that joins them."""

from typing import Annotated, Any

from pydantic import Field

from adcs_interface.documents import Section, checked, within
from adcs_interface.parameters import PARAMETERS
from adcs_interface.signals.formation import MAX_MEMBERS

from .keys import key, one_of, whole


def _table(doc: str) -> Any:
    return Field(default_factory=dict, description=doc)


class Member(Section):
    neighbours: Annotated[list[int] | None, checked(PARAMETERS["formation_neighbours"])] = key(
        None, "By number, from 1 in the order of the file; those of `graph`"
    )
    spacecraft: dict[str, Any] = _table("Keys of `[spacecraft]` that differ for this member")
    initial: dict[str, Any] = _table("Likewise of `[initial]`")
    flight: dict[str, Any] = _table("Likewise of `[flight]`")
    events: list[dict[str, Any]] = Field(default_factory=list, description="Besides those that all members have")


class Formation(Section):
    graph: Annotated[str, one_of("ring", "line", "complete")] = key("ring", "`ring`, `line` or `complete`")
    delay_s: Annotated[float, within(0, 10)] = key(0, "Of every crosslink packet, rounded up to 20 ms")
    loss: Annotated[float, within(0, 1)] = key(0, "Chance that a packet does not reach a neighbour")
    observed: Annotated[int, whole(1, MAX_MEMBERS)] = key(1, "The member that is recorded, served, or on `--port`")
    members: list[Member] = Field(min_length=2, max_length=MAX_MEMBERS, description=f"2 to {MAX_MEMBERS} tables")

    def neighbours_of(self, number: int) -> list[int]:
        if (own := self.members[number - 1].neighbours) is not None:
            return own
        count = len(self.members)
        steps = {"ring": (1, count - 1), "line": (1,), "complete": range(1, count)}[self.graph]
        return [other for other in range(1, count + 1) if abs(other - number) in steps]
