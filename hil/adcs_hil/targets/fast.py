"""The `fast` target: flight logic and world in one compiled loop, with only the wire left out.

Commands and telemetry still go through the core, called from Python.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from cobs import cobs

from adcs_boards.compiled import traced
from adcs_boards.in_process import host_core
from adcs_ground.link import codec
from adcs_interface import TICK_MS, TICKS_PER_S, WHEEL_COUNT
from adcs_interface.enums import Sensors
from adcs_interface.memory import at

from .. import world as outside
from ..devices import ahrs_line, drivers
from ..jit import compiled, entry_point, inlined
from ..parts import fitting, stand_in
from ..scenario.model import Scenario
from ..world import World, ticks_in
from . import compiled_flight
from .channels import InProcess, trapped

_SHORTEST_TELEMETRY_TICKS = 125
_MOST_TELEMETRY_SAMPLES = 20_000
_NORTH_GAIN_PER_S = 0.1
_at: Any = at.as_module()


@inlined
def _copy(target: Any, target_at: int, source: Any, source_at: int, count: int) -> None:
    for index in range(count):
        target[target_at + index] = source[source_at + index]


@compiled
def _read_pins(world: Any, f: Any, n: Any) -> None:
    _copy(n, _at.tachometer_counts, world.drivers.readings, drivers.TACHOMETERS, WHEEL_COUNT)
    n[_at.battery_counts] = world.drivers.readings[drivers.BATTERY]
    if world.thrusters.fix_due:
        _copy(f, _at.fix_position_m, world.thrusters.fix, 0, len(world.thrusters.fix))
        n[_at.fix_fresh] = n[_at.thrusters]
    if world.star_tracker.fix_due:
        _copy(f, _at.star_wxyz, world.star_tracker.fix, 0, 4)
        n[_at.star_delay_ms], n[_at.star_fresh] = world.star_tracker.delay_ticks * TICK_MS, 1
    if n[_at.sensors] == Sensors.IDEAL:
        _copy(f, _at.true_attitude_wxyz, world.ideal.truth, 0, len(world.ideal.truth))
        n[_at.truth_fresh] = 1
    elif world.orbit_sensors.present and not (world.orbit_sensors.sun_age_ticks or world.parts.replace_sun_sensors):
        _copy(n, _at.sun_counts, world.orbit_sensors.sun_counts, 0, len(world.orbit_sensors.sun_counts))
        n[_at.sun_fresh] = 1
    if world.parts.count:
        stand_in.deliver(world, n)


@compiled
def _queue_ahrs(world: Any, line: Any, f: Any, n: Any) -> None:
    """Does what the line and the AHRS driver would. As on the line, the sample counts from the next tick."""
    ahrs = world.ahrs
    n[_at.ahrs_ready] = n[_at.sensors] != Sensors.IDEAL
    if not world.ideal_sensors:
        ahrs_line.carry(line, ahrs.sample, not world.silent_ticks, f, n)
        ahrs_line.steer_compass(line, n)
        ahrs.north_gain_per_s = _NORTH_GAIN_PER_S * line.north_asked
    n[_at.ahrs_format_changed] = 0
    if world.silent_ticks:
        n[_at.ahrs_ready] = 0
        world.silent_ticks -= 1


@compiled
def _write_pins(world: Any, f: Any, n: Any) -> None:
    pins = world.drivers.pins
    _copy(pins, drivers.WHEEL_DUTY, n, _at.wheel_duty, WHEEL_COUNT)
    pins[drivers.ENABLE_BITS] = n[_at.wheel_enable_bits]
    _copy(pins, drivers.COIL_DUTY, n, _at.coil_duty, 3)
    _copy(pins, drivers.COIL_REVERSED, n, _at.coil_reversed, 3)
    if n[_at.motors_wired]:
        _copy(world.drivers.motor_pins, 0, n, _at.motor_pins, len(world.drivers.motor_pins))
    if n[_at.thrusters]:
        _copy(world.thrusters.duty, 0, n, _at.thruster_duty, len(world.thrusters.duty))
    if n[_at.actuators]:
        _copy(world.ideal.commanded_torque_Nm, 0, f, _at.achieved_torque_Nm, 3)


@entry_point
def fly_ticks(worlds: Any, noise: Any, history: Any, lines: Any, f: Any, n: Any, fly_at: int, ticks: int) -> int:
    """Returns the ticks flown. It stops early at an event, so that the queue of them cannot overflow."""
    world, events = worlds[0], n[_at.events_raised]
    for flown in range(ticks):
        _read_pins(world, f, n)
        stopped = compiled_flight.call(fly_at, n) < 0
        if not world.parts.replace_ahrs:
            _queue_ahrs(world, lines[0], f, n)
        _write_pins(world, f, n)
        # The entry point, whose cached code spares compiling the world again.
        outside.step(worlds, noise, history, False)
        if stopped or n[_at.events_raised] != events:
            return flown + 1
    return ticks


class FastLoop:
    chunk_ticks = 25_000

    def __init__(self, scenario: Scenario, world: World, on_packet: Callable[[bytes], None]) -> None:
        self.world, self.on_packet = world, on_packet
        own_law = traced(scenario.own_law)
        core = host_core(own_law)
        self.fly_at, self.hear_at = core.address("adcs_fly"), core.address("adcs_hear_neighbour")
        self._channel = InProcess(modules=compiled_flight.load(own_law))
        self._state = self._channel.firmware.state
        self._send_events = core.bind("adcs_send_events", self._state.block)
        self._send_periodic = core.bind("adcs_send_periodic", self._state.block)
        self.f = np.frombuffer(self._state.f, np.float32)
        self.n = np.frombuffer(self._state.n, np.int32)
        self._telemetry_ticks = max(ticks_in(scenario.duration_s) // _MOST_TELEMETRY_SAMPLES, _SHORTEST_TELEMETRY_TICKS)
        self._until_telemetry = _SHORTEST_TELEMETRY_TICKS
        self.line = ahrs_line.new_line(scenario.spacecraft.ahrs.baud)
        self._flown = world.bind(fly_ticks, self.line, self.f, self.n, self.fly_at, 0)
        self.silence_ahrs(scenario.spacecraft.ahrs.boot_s)
        self._sky = fitting.sky(scenario)
        if scenario.board:
            stand_in.restart(world.record["parts"], scenario.board)
        for packet in fitting.packets(scenario):
            self.send(packet)

    @property
    def firmware_tick(self) -> int:
        return int(self.n[_at.tick])

    def send(self, packet: bytes) -> None:
        self._channel.write(codec.frame(packet))

    def silence_ahrs(self, duration_s: float) -> None:
        self.world.record["silent_ticks"] = ticks_in(duration_s)

    def fly(self, ticks: int) -> None:
        world = self.world
        while ticks:
            allowed = min(ticks, self.free_ticks())
            flown = self._flown(
                world.records, world.noise, world.history, self.line, self.f, self.n, self.fly_at, allowed
            )
            ticks -= flown
            self.account_for(flown)

    def free_ticks(self) -> int:
        """How far compiled code may fly before `account_for` must be called."""
        until_fix = TICKS_PER_S - self.world.tick % TICKS_PER_S if self._sky else self._until_telemetry
        return min(self._until_telemetry, until_fix, self.world.refill())

    def account_for(self, flown_ticks: int) -> None:
        self._until_telemetry -= flown_ticks
        if self._sky and (fix := self._sky.fix(self.world.record)):
            stand_in.deliver_fix(self.world.record["parts"], fix, self.n)
        n = self._state.n
        if n[_at.events_sent] != n[_at.events_raised] or n[_at.trap] or self._channel.port.from_firmware:
            self._pass_on(self._send_events)
        if not self._until_telemetry:
            self._send_telemetry()

    def figures(self) -> dict[str, Any]:
        self._send_telemetry()
        return {}

    def close(self) -> None:
        pass

    def _pass_on(self, send: Callable[[], int]) -> None:
        """All that the core has sent, up to and with what this entry of it sends. No line lies between to check."""
        state = self._state
        if send() < 0:
            try:
                state.raise_trap()
            except RuntimeError as trap:
                raise trapped(trap) from None
        n, answers = state.n, self._channel.port.from_firmware
        frames = bytes(answers) + state.queue[n[_at.queue_start] : n[_at.queue_end]]
        n[_at.queue_start] = n[_at.queue_end] = 0
        answers.clear()
        for frame in filter(None, frames.split(b"\0")):
            self.on_packet(cobs.decode(frame))

    def _send_telemetry(self) -> None:
        self._until_telemetry = self._telemetry_ticks if self.world.tick else _SHORTEST_TELEMETRY_TICKS
        self._pass_on(self._send_periodic)
