"""Getting from a running firmware to MicroPython's REPL, and back. A USB port vanishes at each reset."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import serial

from adcs_boards import ports, repl, storage
from adcs_interface.enums import Result
from adcs_interface.errors import LinkError
from adcs_interface.keys import Key

from .client import Client, Identity, Refused, Unconfirmed

if TYPE_CHECKING:
    from adcs_boards.build import Build

_MOST_RESETS = 3
_PATIENCE_S = 12
_ANSWER_S = 1.0
# Enough for a beacon at 1 Hz.
_TELEMETRY_S = 1.2
_PAUSE_S = 0.3


@contextmanager
def open_repl(url: str, baud: int = 115200, key: Key | None = None) -> Iterator[repl.Repl]:
    with _reach_repl(url, baud, key) as port:
        session = repl.Repl(port)
        try:
            yield session
        finally:
            session.leave()


@contextmanager
def open_for_flashing(
    url: str, build: "Build", tell: Callable[[str], None], baud: int = 115200, key: Key | None = None
) -> Iterator[repl.Repl]:
    """If the host has the board's storage as a drive, that ends first, at the cost of a reset."""
    # Opening the port too soon interrupts the reset, which then has to be asked for again.
    for resets in range(_MOST_RESETS + 1):
        with open_repl(url, baud, key) as session:
            session.runtime().require(build.manifest["architecture"], build.manifest["family"])
            if resets == _MOST_RESETS or not storage.is_usb_drive(session):
                yield session
                return
            if not resets:
                tell("turning the board's USB drive off, by a line at the top of its boot.py, and resetting it")
            storage.end_usb_drive(session)
            session.reset()
        time.sleep(resets)
        _await_port(url, baud)


def _await_port(url: str, baud: int) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        time.sleep(_ANSWER_S)
        with suppress(LinkError):
            return ports.open_port(url, baud).close()
    raise LinkError(f"{url} has not come back; without its drive the board may have a new port, so run this again")


def _reach_repl(url: str, baud: int, key: Key | None) -> serial.Serial:
    deadline = time.monotonic() + _PATIENCE_S
    # Only the first failure to open is final.
    port: serial.Serial | None = ports.open_port(url, baud)
    while True:
        if port:
            with suppress(OSError):
                if repl.answers(port, _ANSWER_S):
                    return port
            port.close()
            _ask_for_maintenance(url, baud, key)
        if time.monotonic() > deadline:
            raise LinkError(
                f"{url}: no MicroPython prompt; install MicroPython, or ground the maintenance pin and reset the board"
            )
        time.sleep(_PAUSE_S)
        port = None
        with suppress(LinkError):
            port = ports.open_port(url, baud)


def _await_telemetry(client: Client) -> None:
    """Any packet will do, since each can be switched off."""
    deadline = time.monotonic() + _TELEMETRY_S
    while not client.loss.received:
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(_PAUSE_S / 10)


def _ask_for_maintenance(url: str, baud: int, key: Key | None) -> None:
    try:
        with Client(url, baud, attempts=1, key=key) as client:
            # A REPL would take a command's bytes for keys, but it sends no telemetry.
            _await_telemetry(client)
            client.command("enter_maintenance")
    except Refused as error:
        if error.result == Result.DISARM_FIRST:
            raise LinkError(f"{url}: the firmware is armed; run `adcs send disarm --port {url}` first") from None
        raise LinkError(f"{url}: {error}; is this a board?") from None
    except Unconfirmed as error:
        if "--key" in str(error):
            raise LinkError(f"{url}: {error}, or --old-key when flashing another") from None
    except (LinkError, TimeoutError):
        pass


def await_firmware(url: str, baud: int = 115200, key: Key | None = None) -> Identity | None:
    """After a reset. None if no firmware speaks."""
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        time.sleep(_PAUSE_S)
        with suppress(LinkError, TimeoutError), Client(url, baud, key=key) as client:
            _await_telemetry(client)
            return client.identify()
    return None
