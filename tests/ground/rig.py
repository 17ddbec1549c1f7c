"""The real firmware behind a loopback socket, and made-up packets for what a firmware would never send."""

import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

from adcs_ground.link import codec
from adcs_ground.link.server import LinkServer
from adcs_ground.recording import Recorder
from adcs_hil.simulation import Simulation, Tap
from adcs_hil.taps import Served
from adcs_interface.packets import PACKETS
from flying import ADCS, scenario

PATIENCE_S = 120
# Each part would act, if it were not kept as text: in a terminal, in Rich's markup and in HTML.
ACTIVE_TEXT = "\x1b]0;title\x07[bold red]x[/]</script><img src=x onerror=console.error(1)>"


def until(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def packet(name, sequence=0, tail=b"", **fields):
    """Fields that are not given are zero."""
    kind = PACKETS[name]
    zeros = {field.name: [0] * field.count if field.count > 1 else 0 for field in kind.fields}
    return codec.encode(name, sequence, **zeros | fields, **{kind.tail: tail} if kind.tail else {})


def record(path, timed_packets, source=""):
    with Recorder(path, source) as recorder:
        for time_s, content in timed_packets:
            (recorder.note if isinstance(content, str) else recorder.downlink)(content, time_s)
    return path


class Heard(Tap):
    def __init__(self):
        self.down, self.up = [], []

    def downlink(self, packet, time_s):
        self.down.append(packet)

    def uplink(self, packet, time_s):
        self.up.append(packet)


class Spacecraft:
    """MicroPython in closed loop at real time, served on a free port."""

    def __init__(self, port=0, **changes):
        self._server, self.heard = LinkServer(port), Heard()
        self.url = self._server.url
        self.port = int(self.url.rpartition(":")[2])
        ready = threading.Event()
        taps = [Served(self._server, on_ready=lambda _: ready.set()), self.heard]
        self.simulation = Simulation(scenario(duration_s=3600, **changes), taps=taps)
        self._thread = threading.Thread(target=self.simulation.run)
        self._thread.start()
        until(lambda: ready.is_set() or not self._thread.is_alive())
        assert ready.is_set(), "the simulation did not start"

    def close(self):
        if self._thread.is_alive():
            self.simulation.stop_requested = True
            self._thread.join()
            self._server.close()


@contextmanager
def started(*arguments, **options):
    """`adcs` in the background, with its output in pipes."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([ADCS, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def line_with(stream, text):
    for line in stream:
        if text in line:
            return line
    raise AssertionError(f"no line has {text!r}")


@contextmanager
def answering(answer):
    """Yields the URL of a port that replies to each frame with the bytes `answer(frame)`."""

    def serve():
        with suppress(OSError), listener.accept()[0] as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            partial = b""
            while data := connection.recv(4096):
                *frames, partial = (partial + data).split(b"\0")
                for frame in filter(None, frames):
                    connection.sendall(answer(frame + b"\0"))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE_S)
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        thread.join()
