"""The ways to reach a running firmware. Only bytes cross any of them."""

import os
import shlex
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from typing import IO, TYPE_CHECKING, Protocol

import serial

from adcs_boards import bundle
from adcs_boards.compiled import Drivers
from adcs_boards.in_process import InProcessFirmware
from adcs_interface.errors import LinkError

if TYPE_CHECKING:
    from adcs_boards.own_law.tracing import TracedLaw

ANSWER_TIMEOUT_S = 5.0
_LAST_OUTPUT_BYTES = 4000


class Channel(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, at_least: int) -> bytes:
        """Waits for `at_least` bytes, and returns any number but zero. Raises LinkError if none come."""
        ...

    def close(self) -> None: ...


def has_micropython() -> bool:
    return bool(os.environ.get("ADCS_MICROPYTHON") or find_spec("micropython_unix"))


def micropython_command() -> list[str]:
    """ADCS_MICROPYTHON names another build of the unix port."""
    if own := os.environ.get("ADCS_MICROPYTHON"):
        return shlex.split(own)
    if not has_micropython():
        raise LinkError("the desktop MicroPython is not installed; use --target fast, or set ADCS_MICROPYTHON")
    return [sys.executable, "-P", "-c", "import sys, micropython_unix; sys.exit(micropython_unix.main())"]


def ending_of(process: subprocess.Popen[bytes], output: IO[bytes]) -> str:
    """What became of a process that no longer answers, and the last that it wrote to `output`."""
    try:
        status = process.wait(0.5)
        what = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
    except subprocess.TimeoutExpired:
        what = f"hung: it has not answered for {ANSWER_TIMEOUT_S:g} s"
    output.seek(max(0, output.seek(0, os.SEEK_END) - _LAST_OUTPUT_BYTES))
    return f"{what}. Its last output:\n{output.read().decode(errors='replace').strip() or '(none)'}"


class MicroPythonProcess:
    """The bundle in MicroPython's unix port, behind a pseudo-terminal that pyserial opens like any port."""

    def __init__(
        self,
        viper: bool = bundle.DESKTOP_HAS_VIPER,
        realtime: bool = False,
        drivers: Drivers = None,
        own_law: "TracedLaw | None" = None,
    ) -> None:
        command = micropython_command()
        environment = os.environ | {"MICROPYPATH": str(bundle.desktop_bundle(viper, drivers, own_law))}
        firmware_end, host_end = os.openpty()
        try:
            os.set_blocking(firmware_end, False)
            self.port = serial.Serial(os.ttyname(host_end), timeout=ANSWER_TIMEOUT_S, write_timeout=ANSWER_TIMEOUT_S)
            self._output = tempfile.TemporaryFile()  # noqa: SIM115
            # In its own session it does not see Ctrl-C. It ends by itself when the port closes.
            self.process = subprocess.Popen(
                [
                    *command,
                    "-X",
                    # Without viper the kernels are one large source file, whose parse tree must fit.
                    f"heapsize={4 if viper else 32}M",
                    "-c",
                    f"import adcs.unix; adcs.unix.{'run_real_time' if realtime else 'run_lock_step'}({firmware_end})",
                ],
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=subprocess.STDOUT,
                pass_fds=[firmware_end],
                env=environment,
                start_new_session=True,
            )
        except OSError as error:
            raise LinkError(f"cannot start MicroPython: {error}") from None
        finally:
            os.close(firmware_end)
            os.close(host_end)

    def write(self, data: bytes) -> None:
        try:
            self.port.write(data)
        except OSError:
            raise self._failure() from None

    def read(self, at_least: int) -> bytes:
        try:
            data = self.port.read(at_least if at_least > 1 else self.port.in_waiting or 1)
        except OSError:
            data = b""
        if len(data) < at_least:
            raise self._failure()
        return data

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.port.close()
        self._output.close()

    def _failure(self) -> LinkError:
        return LinkError(f"the firmware process {ending_of(self.process, self._output)}")


class MemoryPort:
    def __init__(self) -> None:
        self.to_firmware = bytearray()
        self.from_firmware = bytearray()

    def read_into(self, buffer: bytearray) -> int:
        count = min(len(buffer), len(self.to_firmware))
        buffer[:count] = self.to_firmware[:count]
        del self.to_firmware[:count]
        return count

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        self.from_firmware += buffer[start : start + count]
        return count


def trapped(trap: RuntimeError) -> LinkError:
    return LinkError(f"the firmware stopped, with its outputs off: {trap}")


class InProcess:
    """The bundle under CPython: its core as Python, as Thumb code on an emulated Cortex-M33, or as in `modules`."""

    def __init__(self, machine_code: bool = False, modules: InProcessFirmware | None = None) -> None:
        self.modules = modules or InProcessFirmware(machine_code)
        self.port = MemoryPort()
        self.firmware = self.modules.firmware.Firmware(self.port)

    def write(self, data: bytes) -> None:
        self.port.to_firmware += data
        try:
            while not self.firmware.poll_lock_step() or self.port.to_firmware:
                pass
        except RuntimeError as trap:
            raise trapped(trap) from None

    def read(self, at_least: int) -> bytes:
        data = bytes(self.port.from_firmware)
        self.port.from_firmware.clear()
        if not data:
            raise LinkError("the firmware did not answer")
        return data

    def close(self) -> None:
        pass
