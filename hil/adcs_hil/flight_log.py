"""The simulator's end of the command link: numbers its commands, and notes what comes back."""

from typing import Any

from adcs_ground.events import describe_result
from adcs_ground.link import codec
from adcs_interface.enums import Result
from adcs_interface.packets import PACKETS, SEQUENCE_MASK, Apid
from adcs_interface.parameters import PARAMETERS

_BY_ID = {parameter.id: parameter for parameter in PARAMETERS.values()}


def settings_in(packet: bytes) -> dict[str, Any]:
    """The parameter that a command sets, if it sets one to a value that the firmware will accept."""
    message = codec.decode(packet)
    try:
        if message and message.name == "set_parameter":
            parameter, words = _BY_ID[message.fields["parameter_id"]], message.fields["words"]
        elif message and (name := PACKETS[message.name].parameter):
            parameter, value = PARAMETERS[name], message.fields[name]
            words = value if parameter.shape else [value]
        else:
            return {}
        return {parameter.name: parameter.parse(parameter.from_words(words))}
    except (LookupError, ValueError, OverflowError):
        return {}


_DECODED_AT_ONCE = frozenset((Apid.EVENT, Apid.IDENTITY, Apid.ACKNOWLEDGEMENT))


class FlightLog:
    def __init__(self, sender: int) -> None:
        self.sender = sender
        self.runtime = ""
        self.events: list[dict[str, int]] = []
        self.refusals: list[str] = []
        # What each command that has no answer yet was for, by sequence count.
        self.unanswered: dict[int, str] = {}
        self._latest: dict[int, bytes] = {}
        self._sequence = 0

    def command(self, name: str, purpose: str = "", **fields: Any) -> bytes:
        self._sequence = self._sequence + 1 & SEQUENCE_MASK
        self.unanswered[self._sequence] = purpose or name
        return codec.encode(name, self._sequence, sender=self.sender, **fields)

    def setting(self, name: str, value: Any) -> bytes:
        return self.command("set_parameter", f"{name} = {value}", **codec.parameter_fields(name, value))

    def latest(self, apid: int) -> dict[str, Any]:
        message = codec.decode(self._latest[apid]) if apid in self._latest else None
        return message.fields if message else {}

    def take(self, packet: bytes) -> None:
        apid = codec.apid_of(packet)
        self._latest[apid] = packet
        # The periodic packets are decoded only when asked for.
        fields = self.latest(apid) if apid in _DECODED_AT_ONCE else {}
        if not fields:
            return
        if apid == Apid.EVENT:
            self.events.append(fields)
        elif apid == Apid.IDENTITY:
            self.runtime = fields["runtime"].decode(errors="replace")
        elif apid == Apid.ACKNOWLEDGEMENT and fields["sender"] == self.sender:
            purpose = self.unanswered.pop(fields["command_sequence"], None)
            if purpose and fields["result"] != Result.ACCEPTED:
                self.refusals.append(f"the firmware refused {purpose}: {describe_result(fields['result'])}")
