"""Commanding the firmware from Python. `adcs send` and the monitor are built on this.

with Client("/dev/ttyACM0") as spacecraft:
    spacecraft.set("mode", "point")
    spacecraft.arm()
    spacecraft.wait_for("attitude", lambda now: now["error_rad"] < 0.01, timeout_s=30)
"""

import math
import random
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Self

from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.enums import Result
from adcs_interface.errors import AdcsError, InputError, LinkError
from adcs_interface.keys import Key
from adcs_interface.laws import OwnParameter
from adcs_interface.packets import SEQUENCE_MASK, TELEMETRY
from adcs_interface.parameter import suggestion

from . import values
from .config_file import ConfigFile
from .events import describe_result
from .link import codec
from .link.loss import LossCounter
from .link.port import DEFAULT_BAUD, Link, Listener
from .orbit_uplink import file_uplink, state_uplink
from .timetable import Entry, schedule_fields

Fields = dict[str, Any]
_TELEMETRY_NAMES = [packet.name for packet in TELEMETRY]
# The loop stands still while these write, for as long as an STM32H743 takes to rewrite three sectors.
_STORING, _STORAGE_S = ("save_parameters", "forget_parameters"), 10
# The packet that comes before the acknowledgement of each query.
_REPLIES = {"identify": "identity"} | {f"get_{name}": name for name in _TELEMETRY_NAMES}
# The firmware that comes after one of these would not know a retry for one. What comes after may even be a REPL.
RESTARTING_COMMANDS = ("reboot", "enter_maintenance", "start_hil", "stop_hil")
# Not the shared generator, which a test script may have seeded: two runs would then look like one retry.
_RANDOM = random.SystemRandom()


class Refused(AdcsError):
    """The firmware answered, and did not execute the command."""

    def __init__(self, purpose: str, result: int, consequence: str = "") -> None:
        if result == Result.NOT_IN_THIS_BUILD and "schedule" in purpose:
            consequence += '; build with features = ["timetable"] under [build]'
        super().__init__(f"the firmware refused {purpose}: {describe_result(result)}{consequence}")
        self.purpose, self.result = purpose, result


class Unconfirmed(LinkError):
    """No answer came. The command was executed once or not at all."""


class Identity(NamedTuple):
    runtime: str
    protocol_version: int
    dictionary_hash: int

    @classmethod
    def of(cls, fields: Fields) -> Self:
        return cls(values.printable(fields["runtime"]), fields["protocol_version"], fields["dictionary_hash"])

    def mismatch(self, expected_hash: int = DICTIONARY_HASH) -> str:
        """A warning if the firmware was built from other declarations than the ground's, and else nothing."""
        if self.dictionary_hash == expected_hash:
            return ""
        return (
            f"the firmware's dictionary ({self.dictionary_hash:08x}) differs from the ground's ({expected_hash:08x}), "
            "so values may be missing or misread; flash this release, or install the one that built it"
        )


class Client(Listener):
    def __init__(
        self,
        port: str | Link,
        baud: int = DEFAULT_BAUD,
        timeout_s: float = 0.5,
        attempts: int = 6,
        listeners: Sequence[Listener] = (),
        key: Key | None = None,
    ) -> None:
        """`port` is a device, a pyserial URL or a link. Each attempt waits `timeout_s` for its answer.

        `key` signs the commands. A link has its own.
        """
        if key and not isinstance(port, str):
            raise InputError("give the key to the Link, which does the signing")
        self.link = Link(port, baud, key=key) if isinstance(port, str) else port
        self.timeout_s, self.attempts = timeout_s, attempts
        self.loss = LossCounter()
        self._sender = _RANDOM.getrandbits(16)
        self._sequence = _RANDOM.getrandbits(14)
        self._heard_on_connection = 0
        self._one_at_a_time = threading.Lock()
        self._inboxes: list[SimpleQueue[codec.Message]] = []
        self.link.start(self, *listeners)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.link.close()

    def arm(self) -> None:
        self.command("arm")

    def disarm(self) -> None:
        self.command("disarm")

    def identify(self) -> Identity:
        return Identity.of(self._exchange("identify", {}, "identify"))

    def get(self, name: str) -> Any:
        """In the unit that the name ends in."""
        parameter, (form, _) = values.parameter_named(name), values.settable_named(name)
        fields = self._exchange("get_parameter", {"parameter_id": parameter.id}, f"get {form.written}")
        return values.in_form(form, values.parameter_value(parameter, fields["words"]))

    def set(self, name: str, value: Any) -> None:
        """The name and the value are as in a config file: a number, a list, a bool or a name, in any unit."""
        purpose = values.setting_text(name, value)
        parameter, value = values.for_the_wire(name, value)
        if isinstance(parameter, OwnParameter) and isinstance(value, list):
            size = len(held) if isinstance(held := self.get(name), list) else 1
            if len(value) != size:
                raise InputError(f"{parameter.name}: wrong shape: it takes {size}, not {len(value)} numbers")
        self._exchange("set_parameter", codec.parameter_fields(parameter.name, value), purpose)

    def configure(self, settings: Mapping[str, Any]) -> None:
        """Sets several parameters, having checked them all. The mode goes last, when the rest is in place."""
        given = [(values.for_the_wire(name, value)[0], name, value) for name, value in settings.items()]
        first: dict[str, str] = {}
        for parameter, name, _ in given:
            if values.folded(first.setdefault(parameter.name, name)) != values.folded(name):
                raise InputError(f"{name} is given twice, also as {first[parameter.name]}; keep one")
        # An armed firmware then refuses the first, and not one in the middle.
        given.sort(key=lambda item: (not item[0].disarmed_only, item[0].name == "mode"))
        for done, (_, name, value) in enumerate(given):
            progress = f"; {done} of {len(given)} parameters were set before it"
            try:
                self.set(name, value)
            except Refused as error:
                raise Refused(error.purpose, error.result, progress if done else "; nothing was changed") from None
            except Unconfirmed as error:
                raise Unconfirmed(f"{error}{progress}") from None

    def load(self, path: Path | str) -> dict[str, Any]:
        """Sets the parameters of a config file, and returns them."""
        config = ConfigFile(Path(path))
        settings = config.settings(lambda: self.get("law"))
        self.configure(settings)
        return settings

    def send_orbit(
        self, path: Path | str, satellite: str | int | None = None, time: datetime | str | None = None
    ) -> list[str]:
        """Sets the clock to `time` or the present, and gives the orbit in a TLE, OMM or OPM file. Returns warnings."""
        uplink = file_uplink(path, satellite, time)
        uplink.send(self)
        return uplink.warnings

    def send_state(
        self,
        frame: str,
        position_m: Sequence[float],
        velocity_m_s: Sequence[float],
        epoch: datetime | str,
        time: datetime | str | None = None,
    ) -> list[str]:
        """As `send_orbit`, for a position and a velocity in a named frame."""
        uplink = state_uplink(frame, position_m, velocity_m_s, epoch, time)
        uplink.send(self)
        return uplink.warnings

    def command(self, name: str, **fields: Any) -> Fields:
        """Any declared command; a field that has choices also takes their names. `get_X` returns packet X."""
        command = values.command_named(name)
        purpose = " ".join([command.name, *map(values.show, fields.values())])
        return self._exchange(command.name, values.command_fields(command, fields), purpose)

    def schedule(self, when: datetime | float, name: str, **fields: Any) -> None:
        """Has the firmware execute a command at that time, or after that many seconds."""
        command = values.command_named(name)
        entry = schedule_fields(when, command.name, values.command_fields(command, fields))
        self._exchange("schedule", entry, f"to schedule {command.name} {Entry.of(entry).time_text}")

    def scheduled(self) -> list[Entry]:
        """The commands that wait, in the order of their arrival."""
        entries: list[Entry] = []
        count = 1
        while len(entries) < count:
            got = self.command("get_scheduled", place=len(entries))
            # When one is executed meanwhile, those after it move up.
            moved = entries and got["scheduled_count"] != count
            entries, count = [] if moved or not got["number"] else [*entries, Entry.of(got)], got["scheduled_count"]
        return entries

    def wait_for(self, name: str, condition: Callable[[Fields], Any] | None = None, timeout_s: float = 5) -> Fields:
        """The fields of the next packet of that name that meets the condition. Raises TimeoutError if none does."""
        if name not in _TELEMETRY_NAMES:
            raise InputError(f"{name!r} is not a telemetry packet{suggestion(name, _TELEMETRY_NAMES)}")
        with self._inbox() as inbox:
            for message in _arrivals(inbox, timeout_s):
                if message.name == name and (condition is None or condition(message.fields)):
                    return message.fields
        raise TimeoutError(f"no such {name} packet came in {timeout_s:g} s")

    def downlink(self, packet: bytes) -> None:
        fresh = self.loss.admit(packet)
        self._heard_on_connection = self.link.connections
        if fresh and self._inboxes and (message := codec.decode(packet)):
            for inbox in tuple(self._inboxes):
                inbox.put(message)

    @contextmanager
    def _inbox(self) -> Iterator[SimpleQueue[codec.Message]]:
        inbox: SimpleQueue[codec.Message] = SimpleQueue()
        self._inboxes.append(inbox)
        try:
            yield inbox
        finally:
            self._inboxes.remove(inbox)

    def _number_next_command(self) -> tuple[int, int]:
        self._sequence = self._sequence + 1 & SEQUENCE_MASK
        # The firmware may still remember this count from the last time round.
        if not self._sequence:
            self._sender = self._sender + 1 & 0xFFFF
        return self._sender, self._sequence

    def _remembers(self, connection: int, restarts: int) -> bool:
        """Whether the firmware has run on since then. On a new connection, only its telemetry can tell."""
        return self.link.connections in (connection, self._heard_on_connection) and self.loss.restarts == restarts

    def _exchange(self, name: str, fields: Fields, purpose: str) -> Fields:
        """Sends until the answer comes. A retry has the same bytes, by which the firmware knows it for one."""
        reply = _REPLIES.get(name)
        with self._one_at_a_time, self._inbox() as inbox:
            sender, sequence = ours = self._number_next_command()
            packet = codec.encode(name, sequence, sender=sender, **fields)
            connection, restarts, sent = self.link.connections, self.loss.restarts, 1
            self.link.send(packet)
            replied: Fields = {}
            forgeries = False
            for attempt in range(self.attempts + (math.ceil(_STORAGE_S / self.timeout_s) if name in _STORING else 0)):
                if attempt and (reply or (name not in RESTARTING_COMMANDS and self._remembers(connection, restarts))):
                    sent += 1
                    # The port may come back in time for a later attempt.
                    with suppress(LinkError):
                        self.link.send(packet)
                for kind, _, got in _arrivals(inbox, self.timeout_s):
                    if kind == "link_status" and got["keyed"]:
                        forgeries = got["commands_forged"] > 0
                        # Unsigned, this query gets no acknowledgement.
                        if kind == reply:
                            return got
                    elif kind == reply and all(got.get(key) == fields.get(key) for key in ("parameter_id", "place")):
                        replied = got
                    elif kind == "acknowledgement" and (got["sender"], got["command_sequence"]) == ours:
                        if got["result"] != Result.ACCEPTED:
                            raise Refused(purpose, got["result"])
                        if replied or not reply:
                            return replied
        cause = self.link.problem or ("" if self.loss.received else "nothing was heard; check the port and --baud")
        if forgeries:
            cause = f"the firmware drops what its key has not signed; {'check' if self.link.signer else 'give'} --key"
        if self.loss.restarts != restarts:
            cause = "the firmware restarted"
        raise Unconfirmed(
            f"{purpose} is unconfirmed after {sent} attempt{'s' * (sent > 1)}"
            + ("" if reply else ": it was executed once or not at all")
            + (f" ({cause})" if cause else "")
        )


def _arrivals(inbox: SimpleQueue[codec.Message], duration_s: float) -> Iterator[codec.Message]:
    deadline = time.monotonic() + duration_s
    with suppress(Empty):
        while (left_s := deadline - time.monotonic()) > 0:
            yield inbox.get(timeout=left_s)
