"""A simulation that flies in the background for as long as somebody watches it."""

import threading
from typing import Any

from adcs_ground.link.server import LinkServer
from adcs_interface.errors import AdcsError

_DURATION_S = 86400.0


class Demonstration:
    """The `demo` scenario, which after its last event goes on for a day. `url` takes connections at once."""

    def __init__(self) -> None:
        # Why it ended, if it failed.
        self.error: AdcsError | None = None
        self._stopping = False
        self._simulation: Any = None
        self._server = LinkServer(0)
        self.url = self._server.url
        self._thread = threading.Thread(target=self._fly, name="simulation")
        self._thread.start()

    def close(self) -> None:
        self._stopping = True
        if self._simulation:
            self._simulation.stop_requested = True
        self._thread.join()
        self._server.close()

    def _fly(self) -> None:
        # These take seconds to import, in which the monitor can already be on the screen.
        from .scenario import catalogue
        from .simulation import Simulation
        from .taps import Served

        try:
            scenario = catalogue.load("demo").model_copy(update={"duration_s": _DURATION_S})
            self._simulation = Simulation(scenario, taps=[Served(self._server)])
            if not self._stopping:
                self.error = self._simulation.run().link_error
        except AdcsError as error:
            self.error = error
