"""The pin layer for hardware-in-the-loop: readings and outputs travel as packets on the link."""

from adcs_interface.packets import FIRST_HIL_UPLINK_APID, HEADER_BYTES, Apid
from adcs_interface.tables import FLAGGED_HIL_INPUTS, FLAGGED_HIL_OUTPUTS, byte_map

from ..firmware import Firmware
from ..memory import copy, scatter

_FLAGGED_INPUTS = FLAGGED_HIL_INPUTS
_FLAGGED_OUTPUTS = FLAGGED_HIL_OUTPUTS


class HilPins:
    def __init__(self, firmware: Firmware) -> None:
        self.firmware = firmware

    def take(self, apid: int) -> bool:
        """Reads a packet from the simulator. Returns True if it completes a tick's readings."""
        firmware = self.firmware
        if apid == Apid.HIL_INPUTS:
            end = self._unpack(byte_map.hil_inputs)
            if end:
                firmware.ahrs.receive(firmware.uplink.packet, end, firmware.uplink.packet_end - end)
                return True
        elif apid in _FLAGGED_INPUTS and self._unpack(_FLAGGED_INPUTS[apid][1]):
            firmware.memory.n[_FLAGGED_INPUTS[apid][2]] = 1
        return False

    def _unpack(self, fields: bytes) -> int:
        """Returns where the fields end, or 0 if the packet is too short for them."""
        uplink = self.firmware.uplink
        memory = self.firmware.memory
        if uplink.packet_end < HEADER_BYTES + len(fields) // 2:
            return 0
        return scatter(uplink.packet, HEADER_BYTES, fields, len(fields), memory.f_bytes, memory.n_bytes)

    def send_outputs(self, periodic: bool) -> None:
        downlink = self.firmware.downlink
        ahrs = self.firmware.ahrs
        for apid, fields, flag in _FLAGGED_OUTPUTS:
            if downlink.memory.n[flag]:
                downlink.send(apid, downlink.pack(fields), periodic)
        end = downlink.pack(byte_map.hil_outputs)
        if ahrs.command_bytes:
            end = copy(downlink.packet, end, ahrs.command, 0, ahrs.command_bytes)
            ahrs.command_bytes = 0
        downlink.send(Apid.HIL_OUTPUTS, end, periodic)


class LockStep:
    """The scheduler in which each set of readings makes one tick."""

    def __init__(self, firmware: Firmware) -> None:
        self.firmware = firmware
        self.pins = HilPins(firmware)

    def poll(self) -> bool:
        """Handles at most one frame. Returns True if there is nothing more to do until bytes arrive."""
        firmware = self.firmware
        apid = firmware.uplink.receive()
        if apid >= FIRST_HIL_UPLINK_APID:
            if self.pins.take(apid):
                firmware.tick()
                firmware.telemetry.poll()
                self.pins.send_outputs(False)
        elif apid:
            firmware.commands.handle(apid)
        return not firmware.downlink.flush() and firmware.uplink.drained
