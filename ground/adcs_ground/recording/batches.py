"""A recording as tables of a few thousand rows, so that one of any length is read in the same memory."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from .. import columns
from ..link import codec
from ..link.loss import LossCounter
from . import layout
from .reader import Recording

LOG_TABLE = "log"
_ROWS = 8192


def batches(recording: Recording, loss: LossCounter) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each packet's name with more of its rows, and likewise the log. `loss` counts, and repeats are left out."""
    waiting: dict[int | None, list[tuple[float, Any]]] = defaultdict(list)

    def take(apid: int | None) -> tuple[str, dict[str, Any]]:
        times_s, contents = zip(*waiting.pop(apid), strict=True)
        if apid is None:
            origins, levels, texts = map(list, zip(*contents, strict=True))
            return LOG_TABLE, {"t_s": list(times_s), "origin": origins, "level": levels, "text": texts}
        return recording.kinds[apid].name, columns.table(recording.kinds[apid], times_s, contents)

    for time_s, topic, content in recording.entries():
        apid = None
        if topic != layout.LOG:
            if topic == layout.DOWNLINK and not loss.admit(content):
                continue
            apid = codec.apid_of(content)
            if apid not in recording.kinds or not codec.holds(content, recording.kinds[apid]):
                recording.damage.add("packets that its dictionary does not describe were skipped")
                continue
        waiting[apid].append((time_s, content))
        if len(waiting[apid]) == _ROWS:
            yield take(apid)
    for apid in list(waiting):
        yield take(apid)
