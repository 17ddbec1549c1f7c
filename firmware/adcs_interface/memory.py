"""Where each signal lives in the firmware's two arrays: `f` of float32 and `n` of int32."""

from collections.abc import Collection, Iterable
from types import ModuleType

from .parameters import PARAMETERS
from .signal import Signal
from .signals import SIGNALS
from .signals.by_feature import FEATURE_OF, OPTIONAL_SIGNALS, held


class Layout:
    def __init__(self, signals: Iterable[Signal]) -> None:
        self.signals: dict[str, Signal] = {}
        self.index: dict[str, int] = {}
        self.initial_floats: list[float] = []
        self.initial_ints: list[int] = []
        for signal in signals:
            self.add(signal)

    def add(self, signal: Signal) -> None:
        if signal.name in self.signals:
            raise ValueError(f"signal {signal.name} is declared twice")
        self.signals[signal.name] = signal
        initial = signal.initial or (0.0,) * signal.size
        if signal.integer:
            self.index[signal.name] = len(self.initial_ints)
            self.initial_ints += [int(word) for word in initial]
        else:
            self.index[signal.name] = len(self.initial_floats)
            self.initial_floats += initial


class _Indices:
    """`at.rate_rad_s` is that signal's first index. The bundler replaces it with the number."""

    def __getattr__(self, name: str) -> int:
        if name not in SHARED.index:
            raise AttributeError(f"no shared signal is named {name}")
        return SHARED.index[name]

    @staticmethod
    def as_module() -> ModuleType:
        """The form in which Numba takes the indices for constants."""
        module = ModuleType("at")
        vars(module).update(SHARED.index)
        return module


# A build appends its kernels' private state, so these indices hold in every build of a release.
SHARED = Layout(
    [
        *SIGNALS,
        *(parameter.signal for name, parameter in PARAMETERS.items() if name not in FEATURE_OF),
        *(signal for signals in OPTIONAL_SIGNALS.values() for signal in signals),
    ]
)
at = _Indices()


def shared_in(features: Collection[str]) -> Layout:
    """SHARED, cut short after the last signal that a build with these features holds."""
    signals = list(SHARED.signals.values())
    while not held(signals[-1].name, features):
        signals.pop()
    return Layout(signals)
