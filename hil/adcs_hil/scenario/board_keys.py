"""The board that a scenario names, whose wiring the simulator then flies."""

from collections.abc import Iterable
from typing import Any

from adcs_boards.profiles import catalogue, suitability
from adcs_boards.profiles.profile import Profile
from adcs_interface.documents import KeyProblem
from adcs_interface.errors import InputError


def profile_table(value: Any) -> Any:
    """A run's own `scenario.toml` holds the profile itself, so that it needs no other file."""
    if value is None or isinstance(value, dict):
        return value
    if not isinstance(value, str):
        raise ValueError(f"expected a board's name or a profile's file, got {value!r:.40}")
    try:
        return catalogue.load(value).to_table()
    except InputError as error:
        raise ValueError(str(error)) from None


def check(board: Profile, ahrs_baud: int, steps: Iterable[tuple[str, dict[str, Any]]]) -> None:
    """Each step is a place in the file, with every parameter as it is from then on."""
    if board.ahrs and ahrs_baud != board.ahrs.baud:
        raise KeyProblem("spacecraft.ahrs.baud", f"the board's profile has {board.ahrs.baud}; give the same")
    for where, settings in steps:
        try:
            suitability.check(settings, board)
        except KeyProblem as problem:
            raise KeyProblem(f"{where}.{problem.key}", str(problem)) from None


def warnings(board: Profile, settings: dict[str, Any]) -> list[str]:
    found = suitability.warnings(board)
    if suitability.lacks_sun_sensors(settings, board):
        found.append("the profile has no [sun_sensors], so only a simulator can supply those of this run")
    return [f"board: {warning}" for warning in found]
