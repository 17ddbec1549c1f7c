"""A port behind an RFC 2217 server, here pyserial's own."""

import select
import socket
import threading
from contextlib import closing, contextmanager, suppress
from types import SimpleNamespace

import serial
from serial.rfc2217 import PortManager

from adcs_hil.targets.channels import MicroPythonProcess
from flying import adcs


@contextmanager
def served(port):
    """The line's settings go to a loop, since a pseudo-terminal has no modem lines."""

    def serve():
        with listener.accept()[0] as client:
            manager = PortManager(serial.serial_for_url("loop://"), SimpleNamespace(write=client.sendall))
            while True:
                ready = select.select([client, port], [], [])[0]
                if client in ready:
                    if not (data := client.recv(4096)):
                        return
                    port.write(b"".join(manager.filter(data)))
                if port in ready:
                    client.sendall(b"".join(manager.escape(port.read(port.in_waiting))))

    def until_it_hangs_up():
        with suppress(OSError):
            serve()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=until_it_hangs_up, daemon=True)
        thread.start()
        yield f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
    thread.join(5)


def test_firmware_is_commanded_through_it():
    with closing(MicroPythonProcess(realtime=True)) as firmware, served(firmware.port) as url:
        done = adcs("send", "get", "damping_ratio", "--port", url)
    assert (done.returncode, done.stderr) == (0, "") and "1" in done.stdout


def test_server_that_does_not_speak_it_gets_one_line():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        done = adcs("send", "identify", "--port", f"rfc2217://127.0.0.1:{mute.getsockname()[1]}?timeout=0.1")
    assert done.returncode == 3 and done.stderr.count("\n") == 1 and "socket://" in done.stderr
