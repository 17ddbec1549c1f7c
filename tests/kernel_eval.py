"""Runs kernels on named signals, without the firmware around them.

evaluate("configure_wheels", wheel_active=[1, 1, 0, 1]).pseudo_inverse

state = evaluate("configure_loop", "tecs_tune", float32=True)
state.run("tecs_step", rate_rad_s=[0.1, 0, 0]).law_torque_Nm
"""

from functools import cache

import numpy as np

from adcs_boards.compiler import kernel_text, machines
from adcs_boards.compiler.program import lower
from adcs_boards.runners import CortexM
from adcs_interface.parameters import PARAMETERS
from adcs_laws import library

LIBRARY = library.load()
LAYOUT = LIBRARY.layout
_INT32 = np.iinfo(np.int32)


@cache
def traced(name):
    return LIBRARY.kernels[name].trace(LAYOUT)


@cache
def program(name):
    return lower(traced(name), LAYOUT)


@cache
def _processor(name):
    return CortexM(machines.object_file(kernel_text.on_their_own([program(name)]), machines.CORTEX_M4))


def whole(values):
    """As the FPU converts: towards zero, saturating, and NaN to 0."""
    return np.clip(np.nan_to_num(np.asarray(values, float)), _INT32.min, _INT32.max).astype(np.int32)


class State:
    """The firmware's memory as it is at boot. Each signal is an attribute, and reads as a copy.

    Kernels run in double precision, or with `float32` as Thumb machine code.
    """

    def __init__(self, float32=False, **signals):
        floats = np.array(LAYOUT.initial_floats, np.float32 if float32 else float)
        vars(self).update(f=floats, n=np.array(LAYOUT.initial_ints, np.int32), float32=float32, non_finite=False)
        self.run(**signals)

    def run(self, *kernels, **signals):
        """Sets the signals, then runs the kernels in order. `non_finite` says whether any of them failed."""
        for name, value in signals.items():
            setattr(self, name, value)
        call = self._emulate if self.float32 else self._compute
        vars(self)["non_finite"] = any([call(name) for name in kernels])
        return self

    def __getattr__(self, name):
        words, shape = self._words(name), LAYOUT.signals[name].shape
        return words.astype(int if words.dtype == np.int32 else float).reshape(shape)[()]

    def __setattr__(self, name, value):
        """One number fills a vector. A parameter also takes a name, such as "auto" or "ideal"."""
        if isinstance(value, str):
            value = PARAMETERS[name].to_words(PARAMETERS[name].parse(value))
        self._words(name)[:] = np.ravel(value)

    def _words(self, name):
        if name not in LAYOUT.signals:
            raise AttributeError(f"no signal is named {name}")
        signal, start = LAYOUT.signals[name], LAYOUT.index[name]
        return (self.n if signal.integer else self.f)[start : start + signal.size]

    def _emulate(self, name):
        return _processor(name).call(f"adcs_kernel_{name}", self.f, self.n)

    def _compute(self, name):
        function = traced(name)
        *outputs, non_finite = function.call([self._words(signal).astype(float) for signal in function.name_in()])
        for output, words in zip(function.name_out()[:-1], outputs, strict=True):
            signal = output.removeprefix("next_")
            self._words(signal)[:] = whole(words.nonzeros()) if LAYOUT.signals[signal].integer else words.nonzeros()
        return bool(non_finite)


def evaluate(*kernels, float32=False, **signals):
    """The state after these kernels have run in order, from the values at boot and those given."""
    return State(float32).run(*kernels, **signals)
