"""A recording played back, at any speed and from any time."""

import math
import time
from collections.abc import Sequence

from adcs_interface.errors import InputError

from .. import narration, values
from ..recording import Entry, Recording, layout
from .source import Source
from .status import Status

MAX_SPEED = 10_000
# The screen stays responsive while a long way is skipped.
_READING_S = 0.08
_COMMANDS = {
    "pause": "Hold the replay",
    "play": "Go on",
    "speed FACTOR": "Play this many times faster than it happened",
    "seek SECONDS": "Go to this time in the recording",
}


class Replay(Source):
    def __init__(self, recording: Recording, speed: float = 1.0) -> None:
        self.name, self.recording, self.speed = values.printable(recording.path.name), recording, speed
        self.paused = False
        self._goal_s = 0.0
        self._advanced_at: float | None = None
        self._next: Entry | None = None
        self._rewind()

    @property
    def time_s(self) -> float:
        return self._time_s

    @property
    def label(self) -> str:
        return "REPLAY " + ("ended" if self.ended else "paused" if self.paused else f"×{self.speed:g}")

    def advance(self) -> None:
        now = time.monotonic()
        if self._advanced_at is not None and not self.paused and self._time_s == self._goal_s:
            self._goal_s += (now - self._advanced_at) * self.speed
        self._advanced_at = now
        self.read_until(self._goal_s, now + _READING_S)

    def read_until(self, time_s: float, deadline: float = math.inf) -> None:
        while (entry := self._next) and entry.time_s <= time_s:
            self._time_s = entry.time_s
            if entry.topic == layout.DOWNLINK:
                self.status.take(entry.content, entry.time_s)
            elif entry.topic == layout.UPLINK:
                self.status.take_command(entry.content)
            elif entry.topic == layout.LOG:
                self.status.unread.append((entry.time_s, entry.content))
            self._next = next(self._entries, None)
            if self._next and time.monotonic() > deadline:
                return
        if self._next:
            self._time_s = time_s
        elif not self.ended:
            self.ended = True
            for warning in self.recording.warnings:
                self.say(warning, narration.WARNING)
            self.say("end of the recording")

    def execute(self, words: Sequence[str]) -> None:
        match [word.lower() for word in words]:
            case ["pause" | "play" as word]:
                self.paused = word == "pause"
            case ["speed", factor]:
                self.speed = _number(factor, 0.01, MAX_SPEED)
            case ["seek", seconds]:
                self._goal_s = _number(seconds, 0, 1e9)
                if self._goal_s < self._time_s:
                    self._rewind()
            case _:
                raise InputError(f"this is a replay, which takes only: {', '.join(_COMMANDS)}")

    def next_words(self, before: Sequence[str]) -> list[str]:
        return [] if before else [usage.split()[0] for usage in _COMMANDS]

    def help(self) -> list[tuple[str, str]]:
        return list(_COMMANDS.items())

    def _rewind(self) -> None:
        self.status = Status(self.recording.kinds, self.recording.dictionary_hash)
        self._entries = self.recording.entries()
        self._next = next(self._entries, None)
        self._time_s, self.ended = 0.0, False


def _number(word: str, low: float, high: float) -> float:
    try:
        if low <= (number := float(word)) <= high:
            return number
    except ValueError:
        pass
    raise InputError(f"{word!r} is not a number from {low:g} to {high:g}")
