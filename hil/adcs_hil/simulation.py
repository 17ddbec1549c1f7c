"""One closed-loop run: configure the firmware by telecommand, release the body, and play the events."""

import random
import time
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adcs_ground.events import describe_event, name_of
from adcs_interface import COUNTER_MASK, TICK_S, TICKS_PER_S
from adcs_interface.enums import Event, Mode
from adcs_interface.errors import InputError, LinkError
from adcs_interface.packets import Apid

from . import law_figures, scoring
from .flight_log import FlightLog, settings_in
from .scenario import Scenario, ScenarioEvent
from .targets import Loop, Target, choose
from .world import World, ticks_in

# The wheel-speed observer needs this long to lock on to a wheel that starts at top speed.
_WARM_UP_TICKS = TICKS_PER_S
_AHRS_PATIENCE_S = 40
_CHUNK_TICKS = 125


class Tap:
    """Watches the link during a run. `time_s` is simulated time, which is zero throughout the set-up."""

    # `between_ticks` is called at least this often, and otherwise several times in a second of real time.
    period_ticks: int | None = None

    def downlink(self, packet: bytes, time_s: float) -> None:
        """A packet from the firmware."""

    def uplink(self, packet: bytes, time_s: float) -> None:
        """A command to it."""

    def between_ticks(self, simulation: "Simulation") -> None:
        """The place to show progress, to wait, or to call `simulation.send`."""


@dataclass
class Outcome:
    summary: dict[str, Any]
    history: dict[str, Any]
    # Seconds from time zero, and what happened.
    events: list[tuple[float, str]] = field(default_factory=list)
    # What cut the run short, if anything did.
    link_error: LinkError | None = None


class Simulation:
    def __init__(self, scenario: Scenario, target: Target | None = None, taps: Sequence[Tap] = ()) -> None:
        self.scenario, self.target, self.taps = scenario, target or choose(), taps
        self.world = World(scenario)
        self.log = FlightLog(sender=random.getrandbits(16))
        self.loop: Loop
        # Set this, from a signal handler for one, to end the run early with its history kept.
        self.stop_requested = False
        self._zero_tick = 0
        self._flying_s = 0.0
        self._injected: list[tuple[float, str]] = []

    @property
    def time_s(self) -> float:
        return self.world.tick * TICK_S

    def run(self) -> Outcome:
        """A link failure is not raised but returned, with the history so far."""
        link_error, loop_figures = None, {}
        try:
            self.loop = self.target.connect(self.scenario, self.world, self._take)
            with closing(self.loop):
                self._set_up()
                self._fly()
                loop_figures = self.loop.figures()
        except LinkError as error:
            link_error = error
        return self._outcome(link_error, loop_figures)

    def send(self, packet: bytes) -> None:
        """Passes a command to the firmware. The error is then judged against the goal that it sets."""
        for tap in self.taps:
            tap.uplink(packet, self.time_s)
        self.loop.send(packet)
        self.world.aim(settings_in(packet))

    def _take(self, packet: bytes) -> None:
        self.log.take(packet)
        for tap in self.taps:
            tap.downlink(packet, self.time_s)

    def _set_up(self) -> None:
        log, loop = self.log, self.loop
        settings = [log.setting(name, value) for name, value in self.scenario.flight_settings.items()]
        for packet in (log.command("identify"), log.command("disarm"), *settings):
            self.send(packet)
            loop.fly(1)
        if log.refusals:
            raise InputError("\n".join(log.refusals))
        for _ in range(_AHRS_PATIENCE_S * TICKS_PER_S // _WARM_UP_TICKS):
            loop.fly(_WARM_UP_TICKS)
            if log.unanswered:
                raise LinkError(f"the firmware did not answer {next(iter(log.unanswered.values()))}")
            if log.latest(Apid.ATTITUDE).get("attitude_valid"):
                return
        raise LinkError(f"the firmware had no attitude from the AHRS after {_AHRS_PATIENCE_S} s")

    def _fly(self) -> None:
        world, loop = self.world, self.loop
        timeline = deque(self.scenario.timeline)
        end_tick = ticks_in(self.scenario.duration_s)
        self._zero_tick = loop.firmware_tick + 1
        world.release()
        self.send(self.log.command("arm"))
        chunk_ticks = min(
            [getattr(loop, "chunk_ticks", _CHUNK_TICKS), *(tap.period_ticks for tap in self.taps if tap.period_ticks)]
        )
        started = time.perf_counter()
        try:
            while world.tick < end_tick and not self.stop_requested:
                while timeline and ticks_in(timeline[0][0].at_s) <= world.tick:
                    self._play(*timeline.popleft())
                next_tick = ticks_in(timeline[0][0].at_s) if timeline else end_tick
                loop.fly(min(next_tick, end_tick, world.tick + chunk_ticks) - world.tick)
                for tap in self.taps:
                    tap.between_ticks(self)
        finally:
            self._flying_s = time.perf_counter() - started

    def _play(self, event: ScenarioEvent, settings: dict[str, Any]) -> None:
        world, loop, log = self.world, self.loop, self.log
        if event.fail_wheel is not None:
            world.drivers["failed"][event.fail_wheel - 1] = 1
            self._injected.append((event.at_s, f"injected: wheel {event.fail_wheel} fails"))
        if event.silence_ahrs_s is not None:
            loop.silence_ahrs(event.silence_ahrs_s)
            self._injected.append((event.at_s, f"injected: AHRS silent for {event.silence_ahrs_s:g} s"))
        if event.disturbance_body_Nm is not None:
            world.plant["disturbance_body_Nm"] = event.disturbance_body_Nm
            self._injected.append((event.at_s, f"injected: disturbance of {event.disturbance_body_Nm} N m"))
        if event.battery_V is not None:
            world.drivers["battery_V"] = event.battery_V
            self._injected.append((event.at_s, f"injected: battery at {event.battery_V:g} V"))
        if event.armed is False:
            self.send(log.command("disarm"))
        for name, value in settings.items():
            self.send(log.setting(name, value))
        if event.armed:
            self.send(log.command("arm"))

    def _outcome(self, link_error: LinkError | None, loop_figures: dict[str, Any]) -> Outcome:
        rows, figures = self.world.finish()
        figures |= law_figures.figures(self.log, self.scenario)
        simulated_s = self.time_s
        # A command runs between ticks, so its event bears the tick before.
        ticks = [max((event["tick"] + 1 - self._zero_tick & COUNTER_MASK) - 1, 0) for event in self.log.events]
        timed = [
            (tick * TICK_S, event) for tick, event in zip(ticks, self.log.events, strict=True) if tick < self.world.tick
        ]
        modes = [(time_s, event["detail"]) for time_s, event in timed if event["event"] == Event.MODE_CHANGED]
        names = np.array(["idle", *(name_of(Mode, mode) for _, mode in modes)])
        history = dict(zip(scoring.COLUMNS, rows.T, strict=True))
        history["mode"] = names[np.searchsorted([time_s for time_s, _ in modes], history["t_s"] + TICK_S / 2)]

        completed = self.world.tick == ticks_in(self.scenario.duration_s)
        failures = [] if completed else [str(link_error).splitlines()[0] if link_error else "the run was interrupted"]
        failures += self.log.refusals
        failures += [
            f"{name} is {figures[name]:.4g}, above {bound:g}"
            for name, bound in self.scenario.expect.items()
            if completed and not figures[name] <= bound
        ]
        summary = {
            "passed": not failures,
            "failures": failures,
            "completed": completed,
            "target": self.target.name,
            "runtime": self.log.runtime,
            "simulated_s": round(simulated_s, 3),
            **figures,
            **loop_figures,
            "packets_dropped": self.log.latest(Apid.HOUSEKEEPING).get("packets_dropped", 0),
            "realtime_factor": simulated_s / self._flying_s if self._flying_s else 0.0,
        }
        events = [(time_s, describe_event(event["event"], event["detail"])) for time_s, event in timed]
        return Outcome(summary, history, sorted(self._injected + events, key=lambda item: item[0]), link_error)
