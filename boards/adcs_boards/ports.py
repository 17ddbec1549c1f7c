"""Finding and opening serial ports, with one line of advice for each way in which that fails."""

import errno
import platform
import sys

import serial

from adcs_interface.errors import InputError, LinkError

MICROPYTHON_USB_VENDORS = (0x2E8A, 0xF055)


def board_ports() -> list[str]:
    """The USB serial ports of Raspberry Pi and MicroPython devices."""
    from serial.tools import list_ports

    return sorted(port.device for port in list_ports.comports() if port.vid in MICROPYTHON_USB_VENDORS)


def find_port() -> str:
    ports = board_ports()
    if not ports:
        on_wsl = "microsoft" in platform.release().lower()
        advice = "attach it to WSL with `usbipd attach --wsl`" if on_wsl else "plug one in with a data cable"
        raise LinkError(f"no MicroPython board found on USB; {advice}, or name it with --port")
    if len(ports) > 1:
        raise InputError(f"several boards are plugged in ({', '.join(ports)}); choose one with --port")
    return ports[0]


def open_port(url: str, baud: int = 115200, timeout_s: float | None = 1.0) -> serial.Serial:
    """`url` is a device or any pyserial URL. The port is locked, since two readers would each get half the bytes."""
    # pyserial's RFC 2217 client refuses a write timeout. Its socket has one of 5 s already.
    write_timeout_s = None if url.lower().startswith("rfc2217://") else 5
    try:
        return serial.serial_for_url(url, baud, timeout=timeout_s, write_timeout=write_timeout_s, exclusive=True)
    except ValueError as error:
        raise InputError(f"--port {url}: {error}; give a device, or a URL such as socket://HOST:PORT") from None
    except OSError as error:
        raise LinkError(f"{url}: {_advice(error)}") from None


def _advice(error: OSError) -> str:
    cause = error.__context__ if isinstance(error.__context__, OSError) else error
    number, text = error.errno or cause.errno, str(error)
    # On Windows, pyserial keeps only the text of the cause, and a port in use is "denied".
    if number == errno.ENOENT or "FileNotFoundError" in text:
        found = ", ".join(board_ports())
        return "no such port; " + (f"try {found}" if found else "check the cable and the port's name")
    if number in (errno.EBUSY, errno.EAGAIN) or (sys.platform == "win32" and "PermissionError" in text):
        return "the port is busy; close the program that has it open (a monitor, Thonny or mpremote)"
    if number in (errno.EACCES, errno.EPERM):
        return "permission denied; join the port's group (usually `sudo usermod -aG dialout $USER`) and log in again"
    if number == errno.ECONNREFUSED:
        return "nothing is listening there; start the server, or check the address"
    if "RFC2217" in text:
        return "the server does not speak RFC 2217; for one that only passes bytes, write socket://HOST:PORT"
    if "Could not configure port" in text or number == errno.EISDIR:
        return "not a serial port; check its name"
    return f"cannot open the port ({cause.strerror or cause}); check the cable and the port's name"
