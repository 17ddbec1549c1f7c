"""Which wheels the spacecraft has. Telemetry has room for four, and does not say."""

from adcs_interface import WHEEL_COUNT
from adcs_interface.enums import Result
from adcs_interface.parameters import PARAMETERS

from ..link.codec import Message

AXES = PARAMETERS["wheel_axes"]


class FittedWheels:
    """Follows `wheel_axes` as it is read or set over the link. Until then all count, and so does any that turns."""

    def __init__(self) -> None:
        self.indices = tuple(range(WHEEL_COUNT))
        # The sender and sequence count of a command that waits for its answer, and the wheels that it gives.
        self._asked: tuple[tuple[int, int], tuple[int, ...]] | None = None

    def hear(self, message: Message) -> None:
        name, sequence, fields = message
        if name in ("parameter", "set_parameter") and fields["parameter_id"] == AXES.id:
            given = tuple(wheel for wheel in range(WHEEL_COUNT) if any(fields["words"][3 * wheel :][:3]))
            if name == "parameter":
                self.indices = given
            else:
                self._asked = (fields["sender"], sequence), given
        elif name == "acknowledgement" and (asked := self._asked):
            if asked[0] == (fields["sender"], fields["command_sequence"]):
                self._asked = None
                self.indices = asked[1] if fields["result"] == Result.ACCEPTED else self.indices
        elif name == "attitude":
            speeds = enumerate(fields["wheel_speed_rad_s"])
            self.indices = tuple(wheel for wheel, speed in speeds if speed or wheel in self.indices)
