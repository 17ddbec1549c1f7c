"""The commands that need a board: storage, resets, and switching to and from HIL."""

from typing import TYPE_CHECKING

import micropython

from adcs_interface.enums import Result
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, Apid

from .. import core
from ..firmware import Firmware
from .store import Store

if TYPE_CHECKING:
    from .hardware import Hardware

_ARGUMENTS_AT = HEADER_BYTES + 2
_FAILURE_TEXT_AT = HEADER_BYTES + 4


class BoardCommands:
    def __init__(self, firmware: Firmware, hardware: Hardware, failure: bytes, hil_allowed: bool) -> None:
        self.firmware = firmware
        self.hardware = hardware
        self.failure = failure
        self.hil_allowed = hil_allowed
        # None in HIL, whose parameters describe a simulated spacecraft.
        self.store: Store | None = None
        self.saves_while_armed = False
        self.realtime = self.drive_pins = 0

    def execute(self, apid: int) -> int:
        firmware = self.firmware
        if apid == Apid.GET_FAILURE:
            for index in range(len(self.failure)):
                firmware.state.downlink[_FAILURE_TEXT_AT + index] = self.failure[index]
            core.send_failure(firmware.state, len(self.failure))
            return Result.ACCEPTED
        if apid == Apid.START_HIL and not self.hil_allowed:
            return Result.NOT_IN_THIS_BUILD
        if self.store and apid == Apid.STOP_HIL:
            return Result.ACCEPTED
        writes = apid == Apid.SAVE_PARAMETERS or apid == Apid.FORGET_PARAMETERS
        if self.store and firmware.n[at.armed] and not (writes and self.saves_while_armed):
            return Result.DISARM_FIRST
        if writes:
            return self._write(self.store, apid) if self.store else Result.NOT_IN_THIS_BUILD
        if apid == Apid.START_HIL:
            self.realtime = firmware.state.uplink[_ARGUMENTS_AT]
            self.drive_pins = firmware.state.uplink[_ARGUMENTS_AT + 1]
        firmware.stopped_by = apid
        return Result.ACCEPTED

    def _write(self, store: Store, apid: int) -> int:
        n = self.firmware.n
        n[at.switch_bits_written] = -1
        if n[at.armed]:
            core.prepare_to_pause(self.firmware.state)
            self.hardware.outputs.write(n)
        else:
            # A `disarm` in this same tick has not reached the pins yet, and the loop is about to stall.
            self.hardware.outputs.switch_off()
        micropython.heap_unlock()
        self.hardware.watchdog.be_patient()
        try:
            return store.save() if apid == Apid.SAVE_PARAMETERS else store.forget()
        finally:
            self.hardware.watchdog.start()
            micropython.heap_lock()
