"""Checks that span several keys of a scenario."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from adcs_boards.compiled import traced
from adcs_interface import config
from adcs_interface.documents import KeyProblem
from adcs_interface.signals.by_feature import check_optional
from adcs_interface.signals.parts import Role

from . import authority, board_keys, fault_keys, members, orbit_checks, plausibility, thruster_checks
from .figures import ORBIT_FIGURES
from .tables import ScenarioTables


def check(scenario: ScenarioTables) -> None:
    hardware, has_ahrs = scenario.spacecraft.hardware, not scenario.board or scenario.board.ahrs
    try:
        settings = scenario.flight_settings
        if hardware["sensors"] != "ideal" and has_ahrs:
            config.check_ahrs_load(settings, scenario.spacecraft.ahrs.baud)
    except KeyProblem as problem:
        raise KeyProblem(f"flight.{problem.key}", str(problem)) from None
    for name in ("sensors", "actuators"):
        if settings[name] != hardware[name]:
            raise KeyProblem(f"flight.{name}", f"differs from spacecraft.{name}; set it there alone")
    scenario.spacecraft.ideal.check_against(hardware)
    if hardware["actuators"] == "wheels" or scenario.spacecraft.ideal.momentum_exchange:
        _check_wheels(scenario)
    orbit_checks.check(scenario)
    thruster_checks.check(scenario)
    for number, event in enumerate(scenario.events, 1):
        try:
            fault_keys.check(event.fault, event.unit, event.for_s, hardware["sensors"])
            fault_keys.check_fitted(event.fault, event.unit or 1, scenario.board)
            if event.silence_ahrs_s is not None and not has_ahrs:
                raise KeyProblem("silence_ahrs_s", 'the board has no AHRS; use fault = "part_unplugged"')
        except KeyProblem as problem:
            raise KeyProblem(f"events[{number}].{problem.key}", str(problem)) from None
    if scenario.environment.kind != "orbit" and (
        misplaced := [name for name in scenario.expect if name in ORBIT_FIGURES]
    ):
        raise KeyProblem(f"expect.{misplaced[0]}", "only a run in orbit has this figure")
    if scenario.score_from_s > scenario.duration_s:
        raise KeyProblem("score_from_s", f"is after the end of the run, at {scenario.duration_s:g} s")
    for event, changes in scenario.timeline:
        if {"sensors", "actuators"} & set(changes):
            where = f"events[{scenario.events.index(event) + 1}]"
            raise KeyProblem(where, "sensors and actuators cannot change during a run")
    _check_rates(scenario)
    if not has_ahrs and hardware["sensors"] == "ahrs":
        _check_bench(scenario)
    if scenario.board:
        board_keys.check(scenario.board, scenario.spacecraft.ahrs.baud, _settings_in_turn(scenario))
    if not scenario.formation:
        _check_modes(scenario)
    traced(scenario.own_law)
    members.check(scenario)


def _check_bench(scenario: ScenarioTables) -> None:
    """Separate parts serve as the AHRS only where there are gravity and a compass to go by."""
    assert scenario.board
    if scenario.environment.kind == "orbit":
        raise KeyProblem("spacecraft.sensors", 'the board has no AHRS; in orbit give "orbit"')
    if not all(part.facts.acceleration_per_count for part in scenario.board.parts_measuring(Role.RATE)):
        raise KeyProblem("board", "outside orbit, each gyro's driver must also give the acceleration")
    if not any(scenario.environment.field_inertial_T[:2]):
        raise KeyProblem(
            "environment.field_inertial_T",
            "the board has no AHRS, and its compass needs a field such as [2e-5, 0, 4e-5]",
        )


def _settings_in_turn(scenario: ScenarioTables) -> Iterator[tuple[str, dict[str, Any]]]:
    """Every parameter at the start, and after each event, with that place in the file."""
    settings = scenario.flight_settings
    numbers = {id(event): number for number, event in enumerate(scenario.events, 1)}
    steps = ((f"events[{numbers[id(event)]}]", changes) for event, changes in scenario.timeline)
    for where, changes in (("flight", settings), *steps):
        settings |= changes
        yield where, settings


def _check_rates(scenario: ScenarioTables) -> None:
    for where, settings in _settings_in_turn(scenario):
        for key in ("attitude_period_ms", "housekeeping_period_ms", "mission_period_ms"):
            if not 0 < settings[key] <= 1000:
                raise KeyProblem(f"{where}.{key}", "the simulator reads this packet; give 1 to 1000")


def _check_modes(scenario: ScenarioTables) -> None:
    """Gaussian noise has no bound, so three sigma stands for one."""
    ideal = scenario.spacecraft.ideal
    for where, settings in _settings_in_turn(scenario):
        try:
            check_optional(settings, ideal.quaternion_noise_bound + 3 * ideal.quaternion_noise)
        except KeyProblem as problem:
            raise KeyProblem(f"{where}.{problem.key}", str(problem)) from None


def _check_wheels(scenario: ScenarioTables) -> None:
    hardware = scenario.spacecraft.hardware
    axes = np.array(hardware["wheel_axes"])
    rotors = hardware["wheel_inertia_kg_m2"] * axes.T @ axes
    if np.linalg.eigvalsh(np.array(hardware["inertia_kg_m2"]) - rotors)[0] <= 0:
        raise KeyProblem("spacecraft.inertia_kg_m2", "impossible inertia: it is less than that of its own wheels")
    for number, (axis, speed) in enumerate(zip(axes, scenario.initial.wheel_speed_rad_s, strict=True), 1):
        if speed and not axis.any():
            raise KeyProblem("initial.wheel_speed_rad_s", f"wheel {number} has a speed but no axis")
        if abs(speed) > hardware["wheel_max_speed_rad_s"]:
            raise KeyProblem("initial.wheel_speed_rad_s", f"wheel {number} is above wheel_max_speed_rad_s")


def warnings(scenario: ScenarioTables) -> list[str]:
    """What is odd but can be run."""
    if scenario.formation:
        return members.merged_warnings([warnings(member) for member in members.members_of(scenario)])
    found = orbit_checks.warnings(scenario) + plausibility.warnings(scenario) + list(authority.warnings(scenario))
    if scenario.board:
        found += board_keys.warnings(scenario.board, scenario.flight_settings)
    small, middle, large = np.linalg.eigvalsh(scenario.spacecraft.hardware["inertia_kg_m2"])
    if large > (small + middle) * (1 + 1e-9):
        found.append("spacecraft.inertia_kg_m2 breaks the triangle inequality, so no rigid body has it")
    if late := sum(event.at_s >= scenario.duration_s for event in scenario.events):
        found.append(f"{late} of the events come after the end of the run, and will not happen")
    return found
