"""A formation's radio on the `fast` target: the same signals and kernel, without the wire."""

from typing import Any

from adcs_interface.memory import at

from . import vectors as v
from .compiled_flight import flight
from .fast import FastLoop
from .jit import entry_point
from .simulation import Simulation

_at: Any = at.as_module()
_kernels = flight.kernels


@entry_point
def _hear(f: Any, n: Any, member: int, error_wxyz: Any, rate_rad_s: Any) -> None:
    n[_at.heard_member] = member
    v.put(f, _at.heard_error_wxyz, v.four(error_wxyz, 0))
    v.put(f, _at.heard_rate_rad_s, v.three(rate_rad_s, 0))
    _kernels.hear_neighbour(f, n)


class FastRadio:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation

    @property
    def _loop(self) -> FastLoop:
        """A reset replaces it."""
        assert isinstance(self._simulation.loop, FastLoop)
        return self._simulation.loop

    def transmission(self) -> Any:
        loop = self._loop
        if not loop.n[_at.in_formation]:
            return None
        error_wxyz = loop.f[_at.formation_error_wxyz : _at.formation_error_wxyz + 4]
        return int(loop.n[_at.formation_member]), error_wxyz.copy(), loop.f[_at.rate_rad_s : _at.rate_rad_s + 3].copy()

    def receive(self, transmission: Any) -> None:
        loop = self._loop
        _hear(loop.f, loop.n, *transmission)
