"""A kernel is a function that reads and assigns signals. Tracing it gives a CasADi function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca

from adcs_interface.memory import Layout
from adcs_interface.signal import Signal

# A sum of finite float32 outputs is taken to stay below this.
_FINITE_LIMIT = 3e38


class Signals:
    """The `s` of a kernel. Reading gives a scalar, column or matrix; assigning makes an output."""

    _layout: Layout
    _read: dict[str, Any]
    _written: dict[str, Any]

    def __init__(self, layout: Layout) -> None:
        self.__dict__.update(_layout=layout, _read={}, _written={})

    def __getattr__(self, name: str) -> Any:
        signal = self._signal(name)
        if name not in self._written and name not in self._read:
            self._read[name] = ca.SX.sym(name, signal.size)
        words = self._written[name] if name in self._written else self._read[name]
        return ca.reshape(words, signal.shape[::-1]).T if len(signal.shape) == 2 else ca.SX(words)

    def __setattr__(self, name: str, value: Any) -> None:
        signal = self._signal(name)
        value = ca.densify(ca.SX(value))
        shape = (*signal.shape, 1, 1)[:2]
        if value.is_scalar():
            value = ca.repmat(value, *shape)
        if value.shape != shape:
            raise ValueError(f"{name} has shape {shape}, but was given {value.shape}")
        self._written[name] = ca.vec(value.T)

    def all_signals(self) -> list[Signal]:
        return list(self._layout.signals.values())

    def _signal(self, name: str) -> Signal:
        if name not in self._layout.signals:
            raise AttributeError(f"no signal is named {name}")
        return self._layout.signals[name]


@dataclass(frozen=True)
class Kernel:
    name: str
    body: Callable[[Signals], None]

    def trace(self, layout: Layout) -> Any:
        """Inputs are named for signals, outputs `next_SIGNAL`. The last output is `non_finite`."""
        signals = Signals(layout)
        self.body(signals)
        read, written = signals._read, signals._written
        total = ca.SX(0)
        for name, words in written.items():
            if not layout.signals[name].integer:
                total += sum(word for word in ca.vertsplit(words) if not word.is_constant())
        non_finite = ca.logic_not(ca.fabs(total) <= _FINITE_LIMIT)
        return ca.Function(
            self.name,
            list(read.values()),
            [*written.values(), non_finite],
            list(read),
            [*(f"next_{name}" for name in written), "non_finite"],
            {"cse": True},
        )


def kernel(body: Callable[[Signals], None]) -> Kernel:
    return Kernel(body.__name__, body)
