"""Setting up a firmware for a team's law, and finding out one that was built with another."""

from typing import Any

from adcs_boards.compiled import traced
from adcs_interface.errors import InputError
from adcs_interface.laws import FINGERPRINT, OWN_PREFIX

from ..scenario.model import Scenario


def in_order(scenario: Scenario) -> tuple[dict[str, Any], list[tuple[str, Any]]]:
    """The firmware's settings, which take a tick each, and the law's, which go along with the first of them.

    So the run starts at the same tick, with the same noise, under any law.
    """
    settings = scenario.settings_to_send
    if not (law := traced(scenario.own_law)):
        return settings, []
    own = [(name, settings.pop(name)) for name in list(settings) if name.startswith(OWN_PREFIX)]
    # Last, so that it is never tuned without its parameters.
    settings["law"] = settings.pop("law")
    return settings, [*own, (FINGERPRINT, law.fingerprint)]


def check_firmware(scenario: Scenario, refusals: list[str]) -> None:
    if any(FINGERPRINT in refusal for refusal in refusals):
        raise InputError(
            f"the firmware was not built with {scenario.own_law} as it is now; "
            "build or flash it again, with this scenario as --config"
        )
