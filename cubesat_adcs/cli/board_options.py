"""The options that the commands for a board share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adcs_interface.errors import InputError

from .link_options import warn

if TYPE_CHECKING:
    from adcs_boards.build import Build
    from adcs_boards.profiles.profile import Profile
    from adcs_interface.config import Config
    from adcs_interface.keys import Key

BOARD_HELP = "pico2, pico2-cots, pico2-separate-enables, nucleo-h743zi, or a profile's file."
ConfigFile = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="The parameters and laws to build in, or a scenario.")
]
FlightFlag = Annotated[bool, typer.Option("--flight", help="Leave HIL out, so that no simulator can take over.")]


def _is_scenario(table: dict[str, Any]) -> bool:
    from adcs_interface.units import same_key

    return any(same_key(key, "duration_s") for key in table)


def read_config(path: Path | None) -> "Config":
    """A scenario gives the build that can fly it."""
    from adcs_interface.config import Config
    from adcs_interface.documents import read_toml

    table = read_toml(path) if path else {}
    if path and not table:
        raise InputError(f"{path} is empty; leave --config out to build with the defaults")
    if path and _is_scenario(table):
        from adcs_hil.scenario import catalogue

        scenario = catalogue.load(path)
        return Config.of(scenario.flight_settings, [settings for _, settings in scenario.timeline])
    return Config.from_table(table, path)


def make_build(board: str, config: Path | None, flight: bool, key: "Key | None" = None) -> "Build":
    from adcs_boards import build
    from adcs_boards.profiles import catalogue, suitability
    from adcs_interface.documents import read_toml

    name, profile, wanted = catalogue.locate(board).stem, catalogue.load(board), read_config(config)
    if (
        config
        and not flight
        and suitability.lacks_sun_sensors(wanted.settings, profile)
        and _is_scenario(read_toml(config))
    ):
        # A run sends its own settings.
        wanted = replace(wanted, settings={key: value for key, value in wanted.settings.items() if key != "sensors"})
        warn(f"{name}: the profile has no [sun_sensors], so this build flies in orbit only in HIL")
    made = build.make(name, profile, wanted, flight, key)
    if flight and not key:
        warn("this flight build has no key, so whoever can write to its link can arm it; see `adcs keygen` and --key")
    if overload := suitability.telemetry_overload(wanted.settings, profile):
        warn(f"{name}: {overload}")
    warn_of_wiring(name, profile)
    return made


def warn_of_wiring(name: str, profile: "Profile") -> None:
    from adcs_boards.profiles import suitability

    for warning in suitability.warnings(profile):
        warn(f"{name}: {warning}")
