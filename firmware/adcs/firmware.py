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

    from .typings import Executor, Port, ptr32


@micropython.viper
def flush(n: ptr32, write: Any, queue: object) -> int:
    """Offers the queue to the port once. Returns the number of bytes still waiting."""
    start = n[at.queue_start]
    waiting = n[at.queue_end] - start
    if waiting:
        written = int(write(queue, start, waiting))
        waiting -= written
        n[at.queue_start] = start + written if waiting else 0
        if not waiting:
            n[at.queue_end] = 0
    return waiting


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
        core.start(state)
        version = ".".join(str(part) for part in sys.implementation.version[:3])
        runtime = (sys.implementation.name + " " + version + " " + sys.platform).encode()[: len(state.runtime)]
        state.runtime[: len(runtime)] = runtime
        self.n[at.runtime_bytes] = len(runtime)

    def attach(self, board: Executor) -> None:
        self.board = board
        self.n[at.has_board] = 1

    @micropython.viper
    def receive(self, serve: Any) -> int:
        """Offers what has arrived to one of the core's `serve` entries. Returns 1 for a simulator's readings."""
        n = ptr32(self.n)
        if n[at.received_at] == n[at.received_end]:
            count = int(self.port.read_into(self.received))
            n[at.received_at] = 0
            n[at.received_end] = count
            if not count:
                return 0
        apid = int(serve(self.state))
        if apid >= FIRST_HIL_UPLINK_APID:
            return 1
        if apid:
            core.answer(self.state, self.board.execute(apid))
        return 0

    def flush(self) -> int:
        return flush(self.n, self.write, self.queue)

    @micropython.viper
    def poll_lock_step(self) -> bool:
        """Handles at most one frame. Returns True if there is nothing more to do until bytes arrive."""
        n = ptr32(self.n)
        self.receive(core.serve_lock_step)
        return not self.flush() and n[at.received_at] == n[at.received_end]
