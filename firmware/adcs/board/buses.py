"""Does the transfers that the core's drivers ask for. A failure is only noted, for the core to deal with."""

from time import sleep_us
from typing import TYPE_CHECKING

import micropython

from adcs_interface.memory import at
from adcs_interface.signals.parts import (
    MOST_DATA_BYTES,
    MOST_TRANSFERS,
    MOST_WRITTEN_BYTES,
    SLOT_BYTES,
    Outcome,
    Slot,
    Transfer,
)

from .ports.methods import unbound

if TYPE_CHECKING:
    from typing import Any

    from ..state import State
    from ..typings import Parts, ptr8, ptr32, uint

_HALF_CLOCK_US = 5
# A target that is caught sending lets go within a byte and its ACK.
_FREEING_CLOCKS = 9


class NoLine:
    """In the place of the AHRS's UART. Nothing ever arrives."""

    parts = (b"", len, None)

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        return count


class I2cBus:
    def __init__(self, open_i2c: Any, scl: Any, sda: Any, multiplexer_reset: Any) -> None:
        """`open_i2c` sets the controller and its pins up, and allocates nothing. The last pin may be None."""
        self.open_i2c, self.scl, self.sda, self.multiplexer_reset = open_i2c, scl, sda, multiplexer_reset
        # A reset of the board may have cut a transfer short.
        self.i2c = self.free()

    def after_failure(self) -> int:
        """A controller may report a line that is held low as it does a NACK, so the lines themselves are read."""
        if self.scl.value() and self.sda.value():
            # In case it was a timeout, which can leave the controller within a transfer.
            self.open_i2c()
            return Outcome.NACK
        self.free()
        return Outcome.STUCK

    def free(self) -> Any:
        scl, sda = self.scl, self.sda
        scl.init(scl.OPEN_DRAIN, value=1)
        sda.init(sda.OPEN_DRAIN, value=1)
        if self.multiplexer_reset:
            _pulse_low(self.multiplexer_reset)
        for _ in range(_FREEING_CLOCKS):
            if sda.value():
                break
            _pulse_low(scl)
        # With the clock high, this is a START and a STOP.
        _pulse_low(sda)
        return self.open_i2c()


def _pulse_low(pin: Any) -> None:
    pin.value(0)
    sleep_us(_HALF_CLOCK_US)
    pin.value(1)
    sleep_us(_HALF_CLOCK_US)


@micropython.viper
def transfer_all(parts: Parts) -> None:
    """On stm32 a read whose register is not acknowledged raises nothing. Its first two bytes then stay zero."""
    n_address, slots_address, controllers, write, read, views, buses = parts
    slots = ptr8(uint(slots_address))
    stuck_bits = 0
    open_port = -1
    controller = controllers
    for slot in range(0, ptr32(uint(n_address))[at.transfer_count] * SLOT_BYTES, SLOT_BYTES):
        transfer, port, count = slots[slot + Slot.TRANSFER], slots[slot + Slot.PORT], slots[slot + Slot.COUNT]
        if transfer <= Transfer.WRITE:
            if stuck_bits >> port & 1:
                continue
            if port != open_port:
                open_port = port
                controller = controllers[port]
        outcome = int(Outcome.DONE)
        try:
            if transfer == Transfer.READ:
                read(controller, slots[slot + Slot.ADDRESS], slots[slot + Slot.REGISTER], views[slot + count])
            elif transfer != Transfer.WRITE:
                outcome = int(buses.transfer_otherwise(transfer, port, slot, views[slot + count]))
            elif int(write(controller, slots[slot + Slot.ADDRESS], views[slot + MOST_DATA_BYTES + 1 + count])) <= count:
                outcome = Outcome.NACK
        except OSError:
            outcome = int(buses.i2c[port].after_failure()) if transfer <= Transfer.WRITE else Outcome.NACK
            if outcome == Outcome.STUCK:
                stuck_bits |= 1 << port
        slots[slot + Slot.OUTCOME] = outcome


@micropython.viper
def _address(buffer: ptr8) -> uint:
    return uint(buffer)


class Buses:
    def __init__(self, state: State, i2c: list[I2cBus], converters: list[Any], uarts: list[Any]) -> None:
        self.i2c, self.converters, self.uarts, self.slots = i2c, converters, uarts, state.transfers
        # A slice would allocate, so each slot has one ready for each length: of its data, and then with the register.
        whole = memoryview(state.transfers)
        views: list[Any] = [None] * len(whole)
        for slot in range(0, MOST_TRANSFERS * SLOT_BYTES, SLOT_BYTES):
            for count in range(MOST_DATA_BYTES + 1):
                views[slot + count] = whole[slot + Slot.DATA : slot + Slot.DATA + count]
            for count in range(MOST_WRITTEN_BYTES + 1):
                views[slot + MOST_DATA_BYTES + 1 + count] = whole[slot + Slot.REGISTER : slot + Slot.DATA + count]
        controllers = [bus.i2c for bus in i2c]
        write, read = (unbound(type(i2c[0].i2c), name) if i2c else None for name in ("writeto", "readfrom_mem_into"))
        self.parts = (state.n_address, _address(state.transfers), controllers, write, read, views, self)

    def transfer_otherwise(self, transfer: int, port: int, slot: int, data: Any) -> int:
        if transfer == Transfer.CONVERT:
            level = self.converters[port]()
            data[0], data[1] = level >> 8, level & 0xFF
        elif transfer == Transfer.RECEIVE:
            self.slots[slot + Slot.COUNT] = self.uarts[port].read_into(data)
        elif not self.uarts[port].write(data, 0, 1):
            return Outcome.NACK
        return Outcome.DONE
