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
    """`readfrom_mem_into` would wait out a second timeout after a failure, and on stm32 hide a NACK."""
    n_address, slots_buffer, controllers, write, read, all_heads, all_tails, buses = parts
    slots = ptr8(slots_buffer)
    stuck_bits = 0
    for number in range(ptr32(uint(n_address))[at.transfer_count]):
        slot = number * SLOT_BYTES
        transfer, port, address = slots[slot + Slot.TRANSFER], slots[slot + Slot.PORT], slots[slot + Slot.ADDRESS]
        count = slots[slot + Slot.COUNT]
        outcome = int(Outcome.NACK)
        if stuck_bits >> port & 1 and transfer <= Transfer.WRITE:
            continue
        try:
            if transfer == Transfer.READ:
                controller = controllers[port]
                if int(write(controller, address, all_heads[number][0], False)) == 1:
                    read(controller, address, all_tails[number][count])
                    outcome = Outcome.DONE
            elif transfer != Transfer.WRITE:
                outcome = int(buses.transfer_otherwise(transfer, port, slot, all_tails[number][count]))
            elif int(write(controllers[port], address, all_heads[number][count])) == 1 + count:
                outcome = Outcome.DONE
        except OSError:
            if transfer <= Transfer.WRITE:
                outcome = int(buses.i2c[port].after_failure())
            if outcome == Outcome.STUCK:
                stuck_bits |= 1 << port
        slots[slot + Slot.OUTCOME] = outcome


class Buses:
    def __init__(self, state: State, i2c: list[I2cBus], converters: list[Any], uarts: list[Any]) -> None:
        self.i2c, self.converters, self.uarts, self.slots = i2c, converters, uarts, state.transfers
        # A slice would allocate, so there is one ready for each length: with the register in front, and without.
        slots = [memoryview(state.transfers)[number * SLOT_BYTES :] for number in range(MOST_TRANSFERS)]
        heads = [[slot[Slot.REGISTER : Slot.DATA + size] for size in range(MOST_WRITTEN_BYTES + 1)] for slot in slots]
        tails = [[slot[Slot.DATA : Slot.DATA + size] for size in range(MOST_DATA_BYTES + 1)] for slot in slots]
        controllers = [bus.i2c for bus in i2c]
        methods = [unbound(type(controllers[0]), name) if i2c else None for name in ("writeto", "readfrom_into")]
        self.parts = (state.n_address, state.transfers, controllers, methods[0], methods[1], heads, tails, self)

    def transfer_otherwise(self, transfer: int, port: int, slot: int, data: Any) -> int:
        if transfer == Transfer.CONVERT:
            level = self.converters[port]()
            data[0], data[1] = level >> 8, level & 0xFF
        elif transfer == Transfer.RECEIVE:
            self.slots[slot + Slot.COUNT] = self.uarts[port].read_into(data)
        elif not self.uarts[port].write(data, 0, 1):
            return Outcome.NACK
        return Outcome.DONE
