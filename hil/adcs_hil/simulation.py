"""One closed-loop run: configure the firmware by telecommand, release the body, and play the events."""

import heapq
import itertools
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from adcs_ground.events import name_of
from adcs_ground.link import codec
from adcs_ground.orbit_uplink import clock_fields, orbit_fields
from adcs_interface import COUNTER_MASK, TICK_S, TICKS_PER_S, config
from adcs_interface.enums import Event, Mode
from adcs_interface.errors import InputError, LinkError
from adcs_interface.laws import OWN_PREFIX
from adcs_interface.packets import Apid
from adcs_interface.signals.board import SETTLED_S

from .devices.faults import Faults
from .flight_log import FlightLog, settings_in
from .judge import diagnosis, law_figures, verdict
from .judge.alarms import TimedEvent, false_alarms
from .judge.condition import Condition
from .judge.estimates import Estimates
from .judge.verdict import unmet
from .physics import orbit
from .scenario.fault_keys import RESETS
from .scenario.model import Scenario
from .scenario.tables import ScenarioEvent
from .targets import own_law, retention
from .targets.choice import Loop, Target, choose
from .world import World, ticks_in

# The wheel-speed observer needs this long to lock on to a wheel that starts at top speed.
_WARM_UP_TICKS = TICKS_PER_S
_AHRS_PATIENCE_S = 40
_CHUNK_TICKS = 125
_BOOT_TICKS = TICKS_PER_S


class Tap:
    """Watches the link during a run. `time_s` is simulated time, which is zero throughout the set-up."""

    # `between_ticks` is called at least this often, and otherwise several times in a second of real time.
    period_ticks: int | None = None

    def downlink(self, packet: bytes, time_s: float) -> None:
        """A packet from the firmware."""

    def uplink(self, packet: bytes, time_s: float) -> None:
        """A command to it."""

    def note(self, text: str, time_s: float) -> None:
        """Something that the simulator did to the spacecraft."""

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
        if scenario.formation:
            raise InputError("this scenario is a formation, which only `adcs run` and `adcs campaign` can fly")
        self.scenario, self.target, self.taps = scenario, target or choose(), taps
        self.world = World(scenario)
        self.log = FlightLog(sender=random.getrandbits(16))
        self.loop: Loop
        # Set this, from a signal handler for one, to end the run early with its history kept.
        self.stop_requested = False
        self._stop_cause = "the run was interrupted"
        self.faults = Faults(self.world, scenario.board)
        self._condition = Condition(self.world, self.faults, scenario.spacecraft.hardware)
        self._refusal_times_s: list[float] = []
        self._estimates = Estimates(self.world, scenario.score_from_s) if self.world.orbit else None
        # The firmware's tick at time zero, which a reset changes.
        self._zero_tick: int | None = None
        self._event_ticks: list[int] = []
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._agenda_order = itertools.count()
        self._flying_s = 0.0
        self._chunk_ticks = _CHUNK_TICKS
        self._loop_figures: dict[str, Any] = {}
        self.radio_silent_until_tick = self._settled_tick = 0
        self._drag_m_s2 = 0.0
        self._injected: list[tuple[float, str]] = []

    @property
    def time_s(self) -> float:
        return self.world.tick * TICK_S

    def run(self) -> Outcome:
        """A link failure is not raised but returned, with the history so far."""
        try:
            with self.connected():
                self.release()
                self.fly_to(ticks_in(self.scenario.duration_s))
                self.read_last_figures()
        except LinkError as error:
            return self.outcome(error)
        return self.outcome(None)

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Within this the firmware runs, and is configured."""
        self.loop = self.target.connect(self.scenario, self.world, self._take)
        try:
            self._set_up()
            yield
        finally:
            self.loop.close()

    def read_last_figures(self) -> None:
        self._loop_figures = self.loop.figures()

    def send(self, packet: bytes) -> None:
        """Passes a command to the firmware. The error is then judged against the goal that it sets."""
        if self.faults.link_lost:
            return
        for tap in self.taps:
            tap.uplink(packet, self.time_s)
        self.loop.send(packet)
        if codec.apid_of(packet) == Apid.SET_ORBIT and (message := codec.decode(packet)):
            self._drag_m_s2 = message.fields["uplink_drag_m_s2"]
        settings = settings_in(packet)
        self.world.aim(settings)
        self._condition.command_delivered(settings, codec.apid_of(packet) == Apid.SET_ORBIT)

    def _take(self, packet: bytes) -> None:
        self.log.take(packet)
        if len(self._refusal_times_s) < len(self.log.refusals):
            self._refusal_times_s.append(self.time_s)
        if len(self._event_ticks) < len(self.log.events):
            # A command runs between ticks, so its event bears the tick before.
            since_zero = 0 if self._zero_tick is None else self.log.events[-1]["tick"] + 1 - self._zero_tick
            self._event_ticks.append(-1 if self._zero_tick is None else max((since_zero & COUNTER_MASK) - 1, 0))
        if self._estimates and self._zero_tick is not None:
            self._estimates.take(packet, self._zero_tick)
        for tap in self.taps:
            tap.downlink(packet, self.time_s)

    def _set_up(self) -> None:
        log, loop = self.log, self.loop
        if self.target.real_time and any(event.fault in RESETS for event in self.scenario.events):
            raise InputError("a scenario with a reset runs only in lock-step; leave out --realtime")
        wanted, own = own_law.in_order(self.scenario)
        settings = [log.setting(name, value) for name, value in wanted.items()]
        for packet in (log.command("identify"), log.command("disarm"), *settings):
            self.send(packet)
            if own:
                self.send(log.setting(*own.pop()))
            loop.fly(1)
        own_law.check_firmware(self.scenario, log.refusals)
        if log.refusals:
            raise InputError("\n".join(log.refusals))
        for _ in range(_AHRS_PATIENCE_S * TICKS_PER_S // _WARM_UP_TICKS):
            loop.fly(_WARM_UP_TICKS)
            if log.unanswered:
                raise LinkError(f"the firmware did not answer {next(iter(log.unanswered.values()))}")
            # With orbit sensors, the attitude comes only after release.
            if self.world.orbit_sensors is not None and log.latest(Apid.HOUSEKEEPING).get("ahrs_ready"):
                return
            if log.latest(Apid.ATTITUDE).get("attitude_valid"):
                return
        raise LinkError(f"the firmware had no attitude from the AHRS after {_AHRS_PATIENCE_S} s")

    def release(self) -> None:
        """Time zero."""
        world, scenario = self.world, self.scenario
        self._zero_tick = self.loop.firmware_tick + 1
        world.release()
        if world.orbit and scenario.orbit_uplink_period_s:
            self._repeat(self._uplink_orbit, max(scenario.orbit_uplink_period_s, 1))
        self.send(self.log.command("arm"))
        self._keep_link_alive()
        for event, settings in scenario.timeline:
            self._plan(event.at_s, partial(self._play, event, settings))
        periods = [getattr(self.loop, "chunk_ticks", _CHUNK_TICKS), *(tap.period_ticks for tap in self.taps)]
        self._chunk_ticks = min(filter(None, periods))

    @property
    def next_stop_tick(self) -> int:
        """Until then, there is nothing to play and no tap to call."""
        tick = self.world.tick + self._chunk_ticks
        return min(tick, self._agenda[0][0]) if self._agenda else tick

    def fly_to(self, end_tick: int) -> None:
        world, agenda = self.world, self._agenda
        started = time.perf_counter()
        try:
            while world.tick < end_tick and not self.stop_requested:
                while agenda and agenda[0][0] <= world.tick:
                    heapq.heappop(agenda)[2]()
                self.loop.fly(max(min(self.next_stop_tick, end_tick) - world.tick, 0))
                for tap in self.taps:
                    tap.between_ticks(self)
                if world.orbit and world.orbit.decayed:
                    self.stop_requested, self._stop_cause = True, f"the orbit has decayed by {self.time_s:.0f} s"
        finally:
            self._flying_s += time.perf_counter() - started

    def _plan(self, at_s: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (ticks_in(at_s), next(self._agenda_order), action))

    def _repeat(self, action: Callable[[], None], period_s: float) -> None:
        action()
        self._plan(self.time_s + period_s, partial(self._repeat, action, period_s))

    def _keep_link_alive(self) -> None:
        timeouts_s = [self.world.settings, *(event.values for event in self.scenario.events)]
        if period_s := min(filter(None, (table.get("link_timeout_s") for table in timeouts_s)), default=0) / 3:
            self._plan(period_s, partial(self._repeat, lambda: self.send(self.log.command("identify")), period_s))

    def _uplink_orbit(self) -> None:
        world = self.world
        assert world.orbit
        start, state = self.scenario.environment.start, world.orbit.record
        epoch = start + timedelta(seconds=world.tick // orbit.STEP_TICKS * orbit.STEP_S * state["pace"])
        self.send(self.log.command("set_clock", **clock_fields(start + timedelta(seconds=self.time_s * state["pace"]))))
        fields = orbit_fields(epoch, state["position_m"], state["velocity_m_s"], world.orbit.mean_drag_m_s2)
        self.send(self.log.command("set_orbit", **fields))

    def _note(self, text: str) -> None:
        self._injected.append((self.time_s, f"injected: {text}"))
        for tap in self.taps:
            tap.note(f"injected: {text}", self.time_s)

    def _play(self, event: ScenarioEvent, settings: dict[str, Any]) -> None:
        world, log = self.world, self.log
        if event.fail_wheel is not None:
            self.faults.begin("wheel_dead", event.fail_wheel)
            self._note(f"wheel {event.fail_wheel} fails")
        if event.fault in RESETS:
            self._note(event.fault.replace("_", " "))
            # After a boot that did not settle, a flight build does not trust its clock.
            registers_kept = event.fault == "reset" and world.tick >= self._settled_tick
            self._condition.was_reset(registers_kept)
            self._reset(registers_kept)
        elif event.fault:
            fault, unit = event.fault, event.unit or 1
            self._note(self.faults.begin(fault, unit, event.for_s))
            if event.for_s:
                self._plan(self.time_s + event.for_s, lambda: self._note(self.faults.end(fault, unit)))
        if event.silence_ahrs_s is not None:
            self.loop.silence_ahrs(event.silence_ahrs_s)
            for sensor in ("gyro", "magnetometer"):
                self._condition.silenced(sensor, event.silence_ahrs_s)
            self._note(f"AHRS silent for {event.silence_ahrs_s:g} s")
        if event.silence_position_s is not None:
            world.record["thrusters"]["silent_until_tick"] = world.tick + ticks_in(event.silence_position_s)
            self._condition.silenced("position_sensor", event.silence_position_s)
            self._note(f"no position fixes for {event.silence_position_s:g} s")
        if event.silence_crosslink_s is not None:
            self.radio_silent_until_tick = world.tick + ticks_in(event.silence_crosslink_s)
            self._condition.silenced("crosslink", event.silence_crosslink_s)
            self._note(f"crosslink dead for {event.silence_crosslink_s:g} s")
        if event.disturbance_body_Nm is not None:
            world.plant["disturbance_body_Nm"] = event.disturbance_body_Nm
            self._note(f"disturbance of {event.disturbance_body_Nm} N m")
        if event.battery_V is not None:
            world.drivers["battery_V"] = event.battery_V
            self._condition.battery_changed()
            self._note(f"battery at {event.battery_V:g} V")
        if event.armed is False:
            self.send(log.command("disarm"))
        if event.uplink_orbit:
            self._uplink_orbit()
        for name, value in settings.items():
            self.send(log.setting(name, value))
            # For a reset. The packet alone does not tell the name of a team's parameter.
            if name.startswith(OWN_PREFIX) and not self.faults.link_lost:
                world.settings[name] = value
        if event.armed:
            self.send(log.command("arm"))

    def _reset(self, registers_kept: bool) -> None:
        """A new firmware, given its parameters before its first tick, as if it had loaded saved ones."""
        world = self.world
        self.read_last_figures()
        mission = self.log.latest(Apid.MISSION) if registers_kept else {}
        kept = retention.restored(mission, self._drag_m_s2, self.loop.firmware_tick + _BOOT_TICKS)
        self.loop.close()
        world.drivers["pins"] = world.record["ideal"]["commanded_torque_Nm"] = world.record["thrusters"]["duty"] = 0
        world.drivers["motor_pins"] = world.drivers["motor_pins_off"]
        for _ in range(min(_BOOT_TICKS, ticks_in(self.scenario.duration_s) - world.tick)):
            world.step()
        self.loop = self.target.connect(self.scenario, world, self._take)
        self._zero_tick, self._settled_tick = 1 - world.tick, world.tick + ticks_in(SETTLED_S)
        defaults = config.defaults()
        for name, value in world.settings.items():
            if value != defaults.get(name):
                self.loop.send(self.log.setting(name, value))
        for name, fields in kept.items():
            self.loop.send(self.log.command(name, **fields))

    def outcome(self, link_error: LinkError | None) -> Outcome:
        events = self._timed_events()
        history, figures = self._history_and_figures(events)
        completed = self.world.tick == ticks_in(self.scenario.duration_s)
        failures = [] if completed else [str(link_error).splitlines()[0] if link_error else self._stop_cause]
        failures += self.log.refusals
        failures += unmet(self.scenario.expect, figures) if completed else []
        summary = {
            "passed": not failures,
            "judged": bool(self.scenario.expect),
            "failures": failures,
            "diagnosis": [],
            "completed": completed,
            "target": self.target.name,
            "runtime": self.log.runtime,
            "simulated_s": round(self.time_s, 3),
            **figures,
            **self._loop_figures,
            "packets_dropped": self.log.latest(Apid.HOUSEKEEPING).get("packets_dropped", 0),
            "realtime_factor": self.time_s / self._flying_s if self._flying_s else 0.0,
        }
        told = self._injected + [(event.time_s, str(event)) for event in events]
        outcome = Outcome(summary, history, sorted(told, key=lambda item: item[0]), link_error)
        if completed and (failures or summary["unrecovered"]):
            summary["diagnosis"] = self.diagnose(outcome, verdict.unmet_by_figure(self.scenario.expect, figures))
        return outcome

    def diagnose(self, outcome: Outcome, unmet_words: dict[str, str]) -> list[str]:
        heard = (self._timed_events(), list(zip(self._refusal_times_s, self.log.refusals, strict=True)))
        run = diagnosis.Evidence(self.scenario, self.world, self._condition, *heard, outcome.history, outcome.summary)
        return diagnosis.diagnose(run, unmet_words)

    def _timed_events(self) -> list[TimedEvent]:
        return [
            TimedEvent(tick * TICK_S, event["event"], event["detail"])
            for tick, event in zip(self._event_ticks, self.log.events, strict=True)
            if 0 <= tick < self.world.tick
        ]

    def _history_and_figures(self, events: list[TimedEvent]) -> tuple[dict[str, Any], dict[str, Any]]:
        world, condition = self.world, self._condition
        rows, world_figures = world.finish()
        self.faults.time_isolation()
        figures: dict[str, Any] = world_figures | law_figures.figures(self.log, self.scenario)
        missing = world.missing_figures() | verdict.missing(condition)
        history = dict(zip(world.columns, rows.T, strict=True))
        # The detail of BOOTED is zero, which is also `idle`.
        changes = [event for event in events if event.event in (Event.MODE_CHANGED, Event.BOOTED)]
        names = np.array(["idle", *(name_of(Mode, change.detail) for change in changes)])
        history["mode"] = names[np.searchsorted([change.time_s for change in changes], history["t_s"] + TICK_S / 2)]
        if self._estimates:
            history["estimate_error_deg"] = self._estimates.errors_deg_at(history["t_s"])
            figures |= self._estimates.figures()
            missing |= self._estimates.missing()
        figures["false_alarms"] = len(false_alarms(events, condition))
        return history, figures | verdict.figures(world, condition) | {"missing": missing}
