"""A spacecraft on a link: its status, its recording, and the operator's commands."""

import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from adcs_interface.errors import AdcsError, LinkError
from adcs_interface.packets import Apid

from .. import narration, values, verbs
from ..client import Client
from ..link import codec
from ..link.port import Link, Listener
from ..recording import Recorder
from .source import Source
from .status import Status
from .wheels import AXES

_IDLE_S = 0.2


class Live(Source, Listener):
    def __init__(self, link: Link, recorder: Recorder | None = None, name: str = "") -> None:
        """It starts the link, and closes both it and the recorder."""
        self.name, self.link, self.recorder = values.printable(name or link.url), link, recorder
        self.status = Status()
        self._started = time.monotonic()
        self._actions: SimpleQueue[verbs.Action] = SimpleQueue()
        self._busy = self._cancelled = self._told_of_recorder = False
        self._identity: narration.Line | None = None
        self._closing = threading.Event()
        self.client = Client(link, listeners=[self, recorder] if recorder else [self])
        threading.Thread(target=self._work, name="commands", daemon=True).start()
        if recorder and not recorder.problem:
            self.say(f"recording to {recorder.path}")

    def close(self) -> None:
        self._closing.set()
        self.client.close()
        if self.recorder:
            self.recorder.close()

    @property
    def time_s(self) -> float:
        return time.monotonic() - self._started

    @property
    def label(self) -> str:
        return "REC" if self.recorder and not self.recorder.problem else "not recording"

    @property
    def problems(self) -> list[str]:
        link = f"link down, retrying: {self.link.problem}" if self.link.problem else ""
        own = (link, self.recorder.problem if self.recorder else "")
        return [values.printable(problem) for problem in own if problem] + super().problems

    @property
    def rejected_frames(self) -> int:
        return self.link.rejected_frames

    def advance(self) -> None:
        if self.recorder and self.recorder.problem and not self._told_of_recorder:
            self._told_of_recorder = True
            self.say(self.recorder.problem, narration.ERROR)

    def check(self, words: Sequence[str]) -> None:
        verbs.parse(words)

    def execute(self, words: Sequence[str]) -> None:
        action = verbs.parse(words)
        if values.folded(words[0]) == "disarm":
            self._clear_the_way()
        self._actions.put(action)

    def next_words(self, before: Sequence[str]) -> list[str]:
        return verbs.next_words(before)

    def help(self) -> list[tuple[str, str]]:
        return verbs.summary()

    def downlink(self, packet: bytes) -> None:
        apid = codec.apid_of(packet)
        # A refusal is told by whoever sent the command, and the identity only when it changes.
        if self.status.take(packet, self.time_s) and apid != Apid.ACKNOWLEDGEMENT:
            line = narration.of_downlink(packet)
            if line and line != self._identity:
                self.status.unread.append((self.time_s, line))
            if apid == Apid.IDENTITY:
                self._identity = line

    def uplink(self, packet: bytes) -> None:
        self.status.take_command(packet)

    def note(self, text: str) -> None:
        self.say(text, narration.WARNING)

    def _clear_the_way(self) -> None:
        """Nothing typed before a `disarm` may delay it, or undo it afterwards."""
        with suppress(Empty):
            while True:
                self._actions.get_nowait()
                self.say("disarm dropped a command that was waiting", narration.WARNING)
        if self._busy:
            self._cancelled = True
            with suppress(LinkError):
                self.link.send(codec.encode("disarm", secrets.randbits(14), sender=secrets.randbits(16)))

    def _work(self) -> None:
        identified, heard = None, 0
        while not self._closing.is_set():
            try:
                action = self._actions.get(timeout=_IDLE_S)
            except Empty:
                # Other firmware may be there after each new connection and each restart.
                contact = (self.link.connections, self.status.loss.restarts)
                if contact != identified and self.status.loss.received > heard and self._perform(_identify, True):
                    identified = contact
                    self._perform(_ask_for_wheels, True)
                heard = self.status.loss.received
            else:
                self._perform(action)

    def _perform(self, action: verbs.Action, quiet: bool = False) -> bool:
        self._busy, self._cancelled = True, False
        try:
            for line in action(self.client):
                if not quiet:
                    self.say(line)
                if self._cancelled:
                    break
        except AdcsError as error:
            if not quiet:
                for line in str(error).splitlines():
                    self.say(line, narration.ERROR)
            return False
        finally:
            self._busy = False
        return True


_identify = verbs.parse(["identify"])
_ask_for_wheels = verbs.parse(["get", AXES.name])
