"""What the displays need of a live link or of a replay."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ..narration import INFO, Line
from ..values import printable
from .status import Status


class Source(ABC):
    name: str
    status: Status
    # Whether no more data will ever come.
    ended = False

    @property
    @abstractmethod
    def time_s(self) -> float:
        """Since the monitor, or the recording, began."""

    @property
    @abstractmethod
    def label(self) -> str:
        """A few words on what the source is doing."""

    @property
    def problems(self) -> list[str]:
        """What the operator must know for as long as it lasts."""
        return [self.status.mismatch] if self.status.mismatch else []

    @property
    def rejected_frames(self) -> int:
        return 0

    @abstractmethod
    def advance(self) -> None:
        """Called before the status is shown."""

    def check(self, words: Sequence[str]) -> None:  # noqa: B027
        """Raises InputError for a malformed command that it would matter to send in part."""

    @abstractmethod
    def execute(self, words: Sequence[str]) -> None:
        """Starts an operator's command. Raises InputError if it is malformed; all else goes to the log."""

    @abstractmethod
    def next_words(self, before: Sequence[str]) -> list[str]:
        """For completion."""

    @abstractmethod
    def help(self) -> list[tuple[str, str]]:
        """How to write each command, and what it does."""

    def say(self, text: str, level: int = INFO) -> None:
        self.status.unread.append((self.time_s, Line("ground", level, printable(text))))
