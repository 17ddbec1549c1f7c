"""Attitude control for CubeSats.

    import cubesat_adcs as adcs

    result = adcs.run("slew")
    result.passed, result.summary["settle_time_s"], result.history["error_deg"]

Each name is imported when it is first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adcs_ground.client import Client as Client
    from adcs_ground.client import Refused as Refused
    from adcs_ground.client import Unconfirmed as Unconfirmed
    from adcs_ground.recording import Recorder as Recorder
    from adcs_ground.recording import Recording as Recording
    from adcs_interface.errors import AdcsError as AdcsError
    from adcs_interface.errors import InputError as InputError
    from adcs_interface.errors import InputWarning as InputWarning
    from adcs_interface.errors import LinkError as LinkError

    from .api.campaigns import CampaignResult as CampaignResult
    from .api.campaigns import campaign as campaign
    from .api.campaigns import campaigns as campaigns
    from .api.ground import read_key as read_key
    from .api.ground import read_recording as read_recording
    from .api.runs import CutShort as CutShort
    from .api.runs import RunResult as RunResult
    from .api.runs import run as run
    from .api.scenarios import scenario as scenario
    from .api.scenarios import scenarios as scenarios
    from .api.sizing import size as size

_MODULES = {
    "adcs_ground.client": ("Client", "Refused", "Unconfirmed"),
    "adcs_ground.recording": ("Recorder", "Recording"),
    "adcs_interface.errors": ("AdcsError", "InputError", "InputWarning", "LinkError"),
    ".api.campaigns": ("CampaignResult", "campaign", "campaigns"),
    ".api.ground": ("read_key", "read_recording"),
    ".api.runs": ("CutShort", "RunResult", "run"),
    ".api.scenarios": ("scenario", "scenarios"),
    ".api.sizing": ("size",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

# Hidden from type checkers, which would otherwise accept any name.
if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__
