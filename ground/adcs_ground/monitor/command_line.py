"""The monitor's input line, with completion and a history."""

import os
import re
import shlex
from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.suggester import Suggester
from textual.widgets import Input

from ..values import printable
from .source import Source

OWN_WORDS = ("help", "quit")
_QUOTED = "\"[^\"]*\"|'[^']*'"
_SHELL_START = re.compile(r"^\s*(?:[$>]\s+)?(?:adcs\s+send\s+)?")
# What a word processor or a web page makes of a minus sign, a quote and a space.
_TYPESET = str.maketrans("−–“”‘’\xa0", "--\"\"'' ")


def _uncommented(line: str) -> str:
    return re.sub(rf"({_QUOTED})|(?:^|\s)#.*", lambda found: found[1] or "", line).strip()


def commands_in(line: str) -> list[list[str]]:
    """The words of each command between semicolons. A shell's prompt and `adcs send` may lead each."""
    texts = re.findall(rf"(?:{_QUOTED}|[^;])+", _uncommented(line.translate(_TYPESET)))
    # Backslashes stay, for the sake of Windows paths.
    commands = (shlex.split(_SHELL_START.sub("", text).replace("\\", "\\\\")) for text in texts)
    return [words for words in commands if words]


def candidates(source: Source, line: str) -> list[str]:
    """The words that the line's last one may become."""
    *before, start = line.lstrip().split(" ")
    words = source.next_words([word.lower() for word in before if word]) + ([] if before else [*OWN_WORDS])
    return [word for word in words if word.lower().startswith(start.lower())]


def _with_last_word(line: str, word: str) -> str:
    return line[: line.rfind(" ") + 1] + word


class _FirstCandidate(Suggester):
    def __init__(self, source: Source) -> None:
        super().__init__(use_cache=False, case_sensitive=True)
        self._source = source

    async def get_suggestion(self, value: str) -> str | None:
        found = candidates(self._source, value)
        return _with_last_word(value, found[0]) if found else None


class CommandLine(Input):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "complete"),
        Binding("up", "recall(-1)"),
        Binding("down", "recall(1)"),
    ]

    def __init__(self, source: Source) -> None:
        super().__init__(suggester=_FirstCandidate(source), compact=True, select_on_focus=False)
        self._source = source
        self._history: list[str] = []
        self._recalled = 0

    def on_key(self, event: events.Key) -> None:
        """Some terminals paste as fast typing. A binding would act only after the next line had joined this one."""
        if event.key in ("enter", "ctrl+j"):
            event.stop()
            event.prevent_default()
            self.post_message(self.Submitted(self, self.take()))

    def on_paste(self, event: events.Paste) -> None:
        """All of its lines go in as one, and nothing is sent before Enter."""
        event.stop()
        event.prevent_default()
        lines = event.text.replace("\t", " ").splitlines()
        text = lines[0] if len(lines) == 1 else "; ".join(filter(None, map(_uncommented, lines)))
        self.replace(printable(text.translate(_TYPESET)), *self.selection)

    def take(self) -> str:
        """Empties the line, and returns what it held."""
        line, self.value = self.value.strip(), ""
        if line and self._history[-1:] != [line]:
            self._history.append(line)
        self._recalled = len(self._history)
        return line

    def action_complete(self) -> None:
        """As far as all the candidates agree."""
        if found := candidates(self._source, self.value):
            shared = os.path.commonprefix(found)  # noqa: RUF071
            completed = _with_last_word(self.value, shared + " " * (len(found) == 1))
            self._show(max(completed, self.value, key=len))

    def action_recall(self, step: int) -> None:
        self._recalled = min(max(self._recalled + step, 0), len(self._history))
        self._show([*self._history, ""][self._recalled])

    def _show(self, line: str) -> None:
        self.value, self.cursor_position = line, len(line)
