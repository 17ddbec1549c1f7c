"""The core, its state and its link. A scheduler supplies the time and the pins."""

import sys
from typing import TYPE_CHECKING

import micropython

from adcs_interface.memory import at
from adcs_interface.packets import FIRST_HIL_UPLINK_APID

from . import core
from .state import State

if TYPE_CHECKING:
    from typing import Any

    from .typings import Executor, Parts, Port, ptr32, uint


@micropython.viper
def flush(n_address: uint, write: Any, queue: object) -> int:
    """Offers the queue to the port once. Returns the number of bytes still waiting."""
    n = ptr32(n_address)
    start = n[at.queue_start]
    waiting = n[at.queue_end] - start
    if waiting:
        written = int(write(queue, start, waiting))
        waiting -= written
        n[at.queue_start] = start + written if waiting else 0
        if not waiting:
            n[at.queue_end] = 0
    return waiting


@micropython.viper
def receive(parts: Parts) -> int:
    """Takes in at most one frame. Returns 1 for a simulator's readings."""
    n_address, read_into, received, serve, state, firmware = parts
    n = ptr32(uint(n_address))
    if n[at.received_at] == n[at.received_end]:
        count = int(read_into(received))
        n[at.received_at] = 0
        n[at.received_end] = count
        if not count:
            return 0
    apid = int(serve(state))
    if apid >= FIRST_HIL_UPLINK_APID:
        return 1
    if apid:
        core.answer(state, firmware.board.execute(apid))
    return 0


class Firmware:
    """Everything is allocated here. Nothing that it does afterwards needs the heap."""

    def __init__(self, port: Port) -> None:
        self.port, self.write = port, port.write
        self.state = state = State()
        self.n = state.n
        self.received, self.queue = state.received, state.queue
        # Only a board has storage, a reset and pins.
        self.board: Any = None
        # The APID of a command that ends the scheduler's run, once one has been accepted.
        self.stopped_by = 0
        # A flight build has no such entry.
        self.lock_step = self.receiving_by(getattr(core, "serve_lock_step", None))
        core.start(state)
        version = ".".join(str(part) for part in sys.implementation.version[:3])
        runtime = (sys.implementation.name + " " + version + " " + sys.platform).encode()[: len(state.runtime)]
        state.runtime[: len(runtime)] = runtime
        self.n[at.runtime_bytes] = len(runtime)

    def attach(self, board: Executor) -> None:
        self.board = board
        self.n[at.has_board] = 1

    def receiving_by(self, serve: Any) -> Parts:
        """What `receive` needs to offer the link's bytes to that one of the core's `serve` entries."""
        return self.state.n_address, self.port.read_into, self.received, serve, self.state, self

    def flush(self) -> int:
        return flush(self.state.n_address, self.write, self.queue)

    @micropython.viper
    def poll_lock_step(self) -> bool:
        """Handles at most one frame. Returns True if there is nothing more to do until bytes arrive."""
        n = ptr32(self.n)
        receive(self.lock_step)
        return not self.flush() and n[at.received_at] == n[at.received_end]
