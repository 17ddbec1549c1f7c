"""MicroPython's raw REPL, through mpremote."""

import ast
import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, NamedTuple

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from adcs_interface.errors import LinkError

from . import mpy

OLDEST_VERSION = (1, 28)
_DOWNLOADS = "https://micropython.org/download"
_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_READ_TIMEOUT_S = 10
_CHUNK_BYTES = 2048


class BoardError(LinkError):
    """Code that was sent to the board raised an exception."""


class Runtime(NamedTuple):
    version: tuple[int, ...]
    platform: str
    machine: str
    # `sys.implementation._mpy`
    mpy_format: int

    def __str__(self) -> str:
        return f"MicroPython {'.'.join(map(str, self.version))} on {self.machine}"

    @property
    def family(self) -> str:
        """The port's name. That for STM32 calls its platform "pyboard" on every board."""
        return "stm32" if self.platform == "pyboard" else self.platform

    @property
    def architecture(self) -> str:
        return mpy.architecture_of(self.mpy_format)

    def require(self, architecture: str, family: str = "") -> None:
        if self.version < OLDEST_VERSION:
            raise LinkError(
                f"{self} is too old; install {'.'.join(map(str, OLDEST_VERSION))} or later from {_DOWNLOADS}"
            )
        if self.mpy_format & mpy.VERSION_MASK != mpy.VERSION:
            raise LinkError(f"{self} does not read this release's .mpy files; install 1.29 from {_DOWNLOADS}")
        if family and self.family != family:
            raise LinkError(
                f"{self} is the {self.family} port, and the build is for {family}; check --board and --port"
            )
        if not mpy.runs_on(architecture, self.architecture):
            raise LinkError(
                f"{self} runs {self.architecture} code, not {architecture}; "
                f"use a board with an Arm FPU, and its Arm build from {_DOWNLOADS}"
            )


def answers(port: serial.Serial, timeout_s: float) -> bool:
    """Interrupts whatever runs, and tells whether a REPL is there. The firmware takes these bytes for noise."""
    port.timeout = timeout_s
    port.reset_input_buffer()
    port.write(b"\r\x03\x03\r\x01")
    return port.read_until(_PROMPT).endswith(_PROMPT)


class Repl:
    def __init__(self, port: serial.Serial) -> None:
        """Takes over an open port, and gives a fresh interpreter in which main.py has not run."""
        port.timeout = _READ_TIMEOUT_S
        self.port = port
        # mpremote would open the port itself, and not say why that fails.
        self._transport = SerialTransport("loop://")
        self._transport.serial = port
        self.restart()

    def restart(self) -> None:
        with self._reporting():
            self._transport.enter_raw_repl(soft_reset=True)

    def run(self, code: str, timeout_s: float = 30) -> str:
        with self._reporting():
            output, error = self._transport.exec_raw(code, timeout=timeout_s)
            if error:
                raise TransportExecError(output, error.decode(errors="replace"))
        return str(output.decode(errors="replace"))

    def evaluate(self, expression: str, timeout_s: float = 30) -> Any:
        output = self.run(f"print(repr({expression}))", timeout_s)
        try:
            return ast.literal_eval(output.strip())
        except (ValueError, SyntaxError):
            raise LinkError(
                f"{self.port.port}: the board's answer was garbled; check the cable and try again"
            ) from None

    def runtime(self) -> Runtime:
        self.run("import sys\ni = sys.implementation")
        facts = "i.version[:3], sys.platform, getattr(i, '_machine', sys.platform), getattr(i, '_mpy', 0)"
        return Runtime(*self.evaluate(f"({facts})"))

    def write_file(self, path: str, data: bytes) -> None:
        """mpremote's own allows each step 10 s, which closing a file on an STM32H743 can use up."""
        self.run(f"file = open({path!r}, 'wb')")
        for start in range(0, len(data), _CHUNK_BYTES):
            self.run(f"file.write({data[start : start + _CHUNK_BYTES]!r})")
        self.run("file.close()")

    def sha256(self, path: str) -> str:
        with self._reporting():
            return str(self._transport.fs_hashfile(path, "sha256").hex())

    def reset(self) -> None:
        """The port may vanish at once."""
        with suppress(TransportError, OSError):
            self._transport.exec_raw_no_follow("import machine, time\ntime.sleep_ms(100)\nmachine.reset()")

    def leave(self) -> None:
        with suppress(OSError):
            self._transport.exit_raw_repl()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            # mpremote prints what it could not understand.
            with redirect_stdout(io.StringIO()):
                yield
        except TransportExecError as error:
            raise BoardError(f"the board raised {error.error_output.strip().splitlines()[-1]}") from None
        except (TransportError, OSError, struct.error) as error:
            raise LinkError(f"{self.port.port}: failed ({error}); check the cable and try again") from None
