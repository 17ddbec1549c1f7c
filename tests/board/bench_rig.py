"""A board on the bench: real MicroPython with the doubles of `double/`, wired by a profile to a simulated world."""

import json
import os
import select
import socket
import struct
import subprocess
import threading
import time
import tty
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from adcs_boards import build, bundle
from adcs_boards.profiles import catalogue
from adcs_boards.profiles.profile import Profile
from adcs_ground.link import codec
from adcs_hil.devices import drivers
from adcs_hil.devices.ahrs_emulator import AhrsEmulator
from adcs_hil.targets.channels import micropython_command
from adcs_hil.world import World
from adcs_interface import DUTY_FULL, TICK_US
from adcs_interface.config import Config
from adcs_interface.documents import read_toml, validate
from adcs_interface.parameters import PARAMETERS
from flying import scenario

ARCHITECTURE = "x64" if bundle.DESKTOP_HAS_VIPER else "bytecode"
# The models of double/storage.py, each with its size. A family's stock storage has the family's name.
STORAGE_BYTES = {"rp2": 2**20, "stm32": 2**19, "stm32-littlefs": 2**19, "stm32-spi": 2**20}
UART_LINK = {
    "pico2": {"uart": 1, "tx": 20, "rx": 21},
    "nucleo-h743zi": {"uart": 7, "tx": "F7", "rx": "F6"},
}
DOUBLE = Path(__file__).with_name("double")
_builds = {}
_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


def profile_table(board="pico2", **changes):
    """A bundled profile, for the desktop's processor."""
    return read_toml(catalogue.locate(board)) | {"architecture": ARCHITECTURE, "heap_bytes": 4_000_000} | changes


def profile(board="pico2", **changes):
    return validate(Profile, profile_table(board, **changes), board)


def _nothing_kept():
    return {"registers": {}, "usb_mode": "", "writes_under_the_host": 0}


def built(wiring, flight=False, **settings):
    key = repr((wiring, flight, settings))
    if key not in _builds:
        _builds[key] = build.make("test", wiring, Config.from_table(settings, "test"), flight)
    return _builds[key]


class Crashed(Exception):
    """The process has died, where a board would have a hard fault."""


class Write(NamedTuple):
    """An erase or a program. Its bytes are in the journal, at `offset`."""

    address: int
    size: int
    duration_us: int
    offset: int


class Rig:
    def __init__(self, folder, wiring=None, world=None, exchange_us=TICK_US, storage=None, **chip):
        """`world` is a scenario. `chip` may give `start_us`, `start_ms` and `implementation`."""
        self.wiring, self.scenario = wiring or profile(), world or scenario(duration_s=600)
        self.world = World(self.scenario)
        self.ahrs = AhrsEmulator(boot_s=self.scenario.spacecraft.ahrs.boot_s)
        self.flash = Path(folder, "flash.bin")
        self.journal = Path(folder, "flash.bin.journal")
        self.storage = storage or self.wiring.family
        self.flash.write_bytes(b"\xff" * STORAGE_BYTES[self.storage])
        self.journal.write_bytes(b"")
        self.kept = _nothing_kept()
        self.chip = {"start_us": 0, "start_ms": 0, "implementation": {}, "exchange_us": exchange_us} | chip
        self.inputs = {"host_reads": True, "grounded": [], "adc_raises": False, "flash_fails": False}
        self.inputs["broken_pins"] = []
        self.link = str(self.wiring.link.uart) if self.wiring.link else "usb"
        self.to_board = self.from_board = self.console = self._to_i2c = self._from_i2c = b""
        self.messages, self.resets, self.pins_at_resets = [], [], []
        self.state, self.process = "off", None
        self._deframer, self._sequence, self._world_us = codec.Deframer(), 0, 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.power_off()

    def power_on(self, reset_cause="power", run_main=True):
        self.power_off()
        if reset_cause != "soft":
            self.kept = _nothing_kept() if reset_cause == "power" else self.kept | {"usb_mode": ""}
        self.pins, self.changes, self.feeds_us, self.now_us = {}, [], [], 0
        (self._control, control), (self._stdio, stdio) = socket.socketpair(), socket.socketpair()
        settings = self.chip | {"family": self.wiring.family, "flash": str(self.flash), "descriptor": control.fileno()}
        settings |= {"reset_cause": reset_cause, "run_main": run_main, "inputs": self.inputs | self._readings()}
        settings |= {"storage": self.storage, "kept": self.kept}
        with control, stdio:
            self.process = subprocess.Popen(
                [*micropython_command(), "-X", "heapsize=4M", "-i", "-c", "import power_on"],
                stdin=stdio,
                stdout=stdio,
                stderr=stdio,
                pass_fds=[control.fileno()],
                env=os.environ
                | {"CHIP": json.dumps(settings), "MICROPYPATH": str(DOUBLE), "HOME": str(self.flash.parent)},
            )
        self._reports = self._control.makefile("rb", buffering=0)
        self._unread = b""
        self.state = "running"
        return self

    def power_off(self):
        if self.process:
            self.process.kill()
            self.process.wait()
            for end in (self._reports, self._control, self._stdio):
                end.close()
        self.state, self.process = "off", None

    def install(self, made, generation=1):
        """Writes a build to the flash directly, as `adcs flash` would leave it."""
        slot = "firmware_a" if generation % 2 else "firmware_b"
        files = {f"{slot}/{name}": data for name, data in made.files.items()} | {"main.py": made.files["main.py"]}
        if self.wiring.family == "stm32":
            files["boot.py"] = b"import pyb\npyb.usb_mode('VCP')\n"
        boot = {"generation": generation, "fragile_storage": self.storage in ("stm32", "stm32-littlefs")}
        boot |= {key: made.manifest[key] for key in ("maintenance_pin", "flight")}
        self.put(files | {f"{slot}/boot.json": json.dumps(boot).encode()})
        return self

    def put(self, files):
        listing = self.flash.with_name("files.json")
        listing.write_text(json.dumps({name: data.hex() for name, data in files.items()}))
        code = f"""
import json, os
files = json.load(open({str(listing)!r}))
import power_on
for name, text in files.items():
    parts = name.split("/")
    for depth in range(1, len(parts)):
        if parts[depth - 1] not in os.listdir("/".join(parts[: depth - 1])):
            os.mkdir("/".join(parts[:depth]))
    with open(name, "wb") as file:
        file.write(bytes.fromhex(text))
"""
        ours, theirs = socket.socketpair()
        settings = self.chip | {"family": self.wiring.family, "flash": str(self.flash), "descriptor": theirs.fileno()}
        settings |= {"storage": self.storage, "kept": _nothing_kept()}
        environment = {"CHIP": json.dumps(settings | {"run_main": False, "inputs": self.inputs})}
        with ours, theirs:
            subprocess.run(
                [*micropython_command(), "-X", "heapsize=8M", "-c", code],
                check=True,
                pass_fds=[theirs.fileno()],
                env=os.environ | environment | {"MICROPYPATH": str(DOUBLE)},
            )
        self.journal.write_bytes(b"")

    def writes(self):
        """Every write to the flash since `put`."""
        found = []
        with self.journal.open("rb") as journal:
            while header := journal.read(12):
                found.append(Write(*struct.unpack("<III", header), journal.tell()))
                journal.seek(found[-1].size, os.SEEK_CUR)
        return found

    def written(self, write):
        with self.journal.open("rb") as journal:
            journal.seek(write.offset)
            return journal.read(write.size)

    def run(self, duration_s):
        """Stops early if the board is left in its REPL."""
        for _ in range(round(duration_s * 1e6 / self.chip["exchange_us"])):
            if self.state != "running":
                break
            self.exchange()
        return self

    def send(self, name, **fields):
        self._sequence += 1
        self.to_board += b"\0" + codec.frame(codec.encode(name, self._sequence, sender=1, **fields))

    def command(self, name, **fields):
        """Returns the result."""
        self.send(name, **fields)
        return self.wait_for("acknowledgement", lambda got: got["command_sequence"] == self._sequence)["result"]

    def set(self, name, value):
        return self.command("set_parameter", **codec.parameter_fields(name, value))

    def get(self, name):
        self.command("get_parameter", parameter_id=PARAMETERS[name].id)
        return self.all("parameter")[-1]["words"]

    def i2c(self, written, read_count=0):
        """One transfer by the bus's controller."""
        self._to_i2c = struct.pack(">BH", self.wiring.i2c_target.address, read_count) + written
        self.exchange()
        self.exchange()
        assert self._from_i2c, "no ACK"
        return self._from_i2c[1:]

    @property
    def world_ms(self):
        """It runs on through resets."""
        return self._world_us // 1000

    def wait_for(self, name, condition=lambda _: True, patience_s=10):
        seen = len(self.messages)
        for _ in range(round(patience_s * 1e6 / self.chip["exchange_us"])):
            assert self.state == "running", self.read_console()
            self.exchange()
            for message in self.messages[seen:]:
                if message.name == name and condition(message.fields):
                    return message.fields
            seen = len(self.messages)
        raise TimeoutError(f"no such {name} packet")

    def all(self, name):
        return [message.fields for message in self.messages if message.name == name]

    def read_console(self):
        while select.select([self._stdio], [], [], 0)[0] and (data := self._stdio.recv(65536)):
            self.console += data
        return self.console.decode(errors="replace")

    def actuators_off(self, pins=None):
        pins, wiring = self.pins if pins is None else pins, self.wiring
        active = [wheel.enable for wheel in wiring.wheels] + [coil.pwm.pin for coil in wiring.coils]
        active += [pwm.pin for pwm in wiring.thrusters.pwm] if wiring.thrusters else []
        return not any(pins.get(str(pin)) for pin in active)

    def exchange(self):
        while b"\n" not in self._unread:
            data = self._reports.read(65536)
            if not data:
                raise Crashed(f"status {self.process.wait()}: {self.read_console()}")
            self._unread += data
        line, self._unread = self._unread.split(b"\n", 1)
        report = json.loads(line)
        self.now_us, self.kept = report["now_us"], report["kept"]
        self.changes += report["changes"]
        self.feeds_us += report["feeds_us"]
        self.pins.update((pin, value) for _, pin, value in report["changes"])
        sent = bytes.fromhex(report["sent"].get(self.link, ""))
        self.from_board += sent
        self._from_i2c = bytes.fromhex(report["sent"].get("i2c", ""))
        self.packets = self._deframer.feed(sent)
        self.messages += filter(None, map(codec.decode, self.packets))
        self._pass_to_devices(report)
        if report["state"] == "asking":
            self._control.sendall(json.dumps(self._reply_to(*report["question"])).encode() + b"\n")
            self.exchange()
        elif report["state"] == "repl":
            self.state = "repl"
        elif report["state"] == "running":
            self._answer()
        else:
            self.resets.append(report["state"])
            self.pins_at_resets.append(self.pins)
            self.power_on(report["state"])

    def _pass_to_devices(self, report):
        if for_ahrs := bytes.fromhex(report["sent"].get(str(self.wiring.ahrs.uart), "")):
            self.ahrs.receive(for_ahrs)

    def _from_devices(self):
        """What each UART receives in a tick."""
        return {str(self.wiring.ahrs.uart): self.ahrs.tick(self.world.ahrs["sample"].tolist()).hex()}

    def _answer(self):
        received = {self.link: self.to_board.hex()} if self.to_board else {}
        received |= {"i2c": self._to_i2c.hex()} if self._to_i2c else {}
        self.to_board = self._to_i2c = b""
        self._world_us += self.chip["exchange_us"]
        if self._world_us % TICK_US == 0:
            self._drive_world()
            received |= self._from_devices()
        answer = self.inputs | self._readings() | {"received": received}
        for happens_once in ("stall_us", "host_configures"):
            self.inputs.pop(happens_once, None)
        self._control.sendall(json.dumps(answer).encode() + b"\n")

    def _drive_world(self):
        def level(pin):
            return self.pins.get(str(pin), 0)

        pins = self.world.drivers["pins"]
        pins[drivers.ENABLE_BITS] = sum(level(wheel.enable) << bit for bit, wheel in enumerate(self.wiring.wheels))
        for index, wheel in enumerate(self.wiring.wheels):
            pins[drivers.WHEEL_DUTY + index] = round(level(wheel.pwm.pin) * DUTY_FULL)
        for index, coil in enumerate(self.wiring.coils):
            pins[drivers.COIL_DUTY + index] = round(level(coil.pwm.pin) * DUTY_FULL)
            pins[drivers.COIL_REVERSED + index] = level(coil.direction)
        self.world.ahrs["north_gain_per_s"] = self.ahrs.north_gain_per_s
        self.world.step()

    def _readings(self):
        *counts, battery = self.world.drivers["readings"].tolist()
        lines = [str(wheel.halls[0]) for wheel in self.wiring.wheels]
        return {"counts": dict(zip(lines, counts, strict=False)), "adc": battery}

    @contextmanager
    def plugged_in(self, speed=None):
        """Yields the name of a pseudo-terminal that is the board's USB port. `speed` is a multiple of real time."""
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        unplug = threading.Event()
        thread = threading.Thread(target=self._serve, args=(ours, unplug, speed))
        thread.start()
        try:
            yield os.ttyname(theirs)
        finally:
            unplug.set()
            thread.join()
            os.close(ours)
            os.close(theirs)

    def _serve(self, terminal, unplug, speed):
        def to_host(data):
            with suppress(BlockingIOError):
                os.write(terminal, data)

        while not unplug.is_set():
            if self.state == "running":
                with suppress(BlockingIOError):
                    self.to_board += os.read(terminal, 4096)
                self.exchange()
                to_host(self.from_board)
                self.from_board = b""
                if speed:
                    time.sleep(self.chip["exchange_us"] / 1e6 / speed)
                continue
            ready = select.select([self._control, self._stdio, terminal], [], [], 0.05)[0]
            if self._stdio in ready:
                data = b""
                with suppress(ConnectionResetError):
                    data = self._stdio.recv(65536)
                to_host(data or self._soft_reset())
            elif self._control in ready:
                if self._control.recv(1, socket.MSG_PEEK):
                    # Code at the REPL is letting time pass.
                    self.exchange()
            elif terminal in ready:
                self._stdio.sendall(os.read(terminal, 4096))

    def _soft_reset(self):
        """The unix port exits where a board starts its interpreter again, still in the raw REPL."""
        self.power_on("soft", run_main=False).run(1)
        self._stdio.sendall(b"\x01")
        heard = b""
        while not heard.endswith(_PROMPT):
            heard += self._stdio.recv(1)
        return b"MPY: soft reboot\r\n" + _PROMPT
