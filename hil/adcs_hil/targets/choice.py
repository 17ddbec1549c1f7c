"""What can fly a scenario: each target joins a firmware to the simulated world."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from adcs_boards.compiled import traced
from adcs_boards.in_process import InProcessFirmware
from adcs_boards.profiles.building import desktop_drivers
from adcs_interface.errors import InputError
from adcs_interface.keys import Key
from adcs_interface.parameter import chosen

from ..scenario.model import Scenario
from ..world import World
from .board_channel import Board
from .channels import Channel, InProcess, MicroPythonProcess, has_micropython
from .lock_step import LockStep
from .program import ProgramLoop
from .real_time import RealTime

PacketSink = Callable[[bytes], None]


class Loop(Protocol):
    @property
    def firmware_tick(self) -> int:
        """The firmware's tick count at the last tick flown."""

    def send(self, packet: bytes) -> None: ...
    def fly(self, ticks: int) -> None: ...
    def silence_ahrs(self, duration_s: float) -> None: ...
    def figures(self) -> dict[str, Any]: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Target:
    name: str
    connect: Callable[[Scenario, World, PacketSink], Loop]
    real_time: bool = False


def in_lock_step(name: str, open_channel: Callable[[], Channel]) -> Target:
    return Target(name, lambda scenario, world, sink: LockStep(scenario, world, open_channel(), sink))


def in_real_time(name: str, open_channel: Callable[[], Channel]) -> Target:
    return Target(name, lambda scenario, world, sink: RealTime(scenario, world, open_channel(), sink), True)


def _built_here(name: str, loop: type[LockStep], open_channel: Callable[..., Channel]) -> Target:
    """Its firmware holds a team's own drivers and law too, if the scenario has any."""

    def connect(scenario: Scenario, world: World, sink: PacketSink) -> Loop:
        channel = open_channel(drivers=desktop_drivers(scenario.board), own_law=traced(scenario.own_law))
        try:
            return loop(scenario, world, channel, sink)
        except InputError:
            channel.close()
            raise

    return Target(name, connect, loop is RealTime)


def _connect_fast(scenario: Scenario, world: World, sink: PacketSink) -> Loop:
    from .fast import FastLoop

    return FastLoop(scenario, world, sink)


TARGETS = {
    target.name: target
    for target in (
        _built_here("micropython", LockStep, lambda **own: MicroPythonProcess(**own)),
        _built_here("thumb", LockStep, lambda **own: InProcess(modules=InProcessFirmware(True, **own))),
        Target("fast", _connect_fast),
    )
}


def choose(
    name: str | None = None,
    port: str | None = None,
    realtime: bool = False,
    drive_pins: bool = False,
    baud: int = 115200,
    program: Path | None = None,
    key: Key | None = None,
) -> Target:
    """Without a name, it is `micropython`, or `fast` on a computer that has no desktop MicroPython."""
    if name is None:
        name = "micropython" if port or realtime or program or has_micropython() else "fast"
    try:
        target = TARGETS[chosen(name, list(TARGETS))]
    except ValueError as error:
        raise InputError(f"--target: {error}") from None
    if program:
        if port or realtime or drive_pins or target.name != "micropython":
            raise InputError(
                "--program is a target of its own; leave out --target, --port, --realtime and --drive-pins"
            )
        return Target("program", partial(ProgramLoop, program))
    if (port or realtime) and target.name != "micropython":
        raise InputError(f"--port and --realtime fly a real MicroPython; leave out --target {target.name}")
    if drive_pins and not port:
        raise InputError("--drive-pins needs a board; give its --port")
    pace = in_real_time if realtime else in_lock_step
    if port:
        return pace("board", lambda: Board(port, baud, realtime, drive_pins, key))
    return (
        _built_here(target.name, RealTime, lambda **own: MicroPythonProcess(realtime=True, **own))
        if realtime
        else target
    )
