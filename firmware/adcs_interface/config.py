"""What the firmware is told: the `[flight]` table of a scenario or of a config file."""

from typing import Any, ClassVar

import pydantic

from .documents import KeyProblem, Section, fold_keys, parse_key
from .laws import GAINS
from .parameter import Parameter
from .parameters import PARAMETERS

_MIP_OVERHEAD_BYTES = 6
_MIP_VECTOR_BYTES = 14
_MIP_ATTITUDE_BYTES = {"quaternion": 18, "euler": 14, "matrix": 38}


def defaults() -> dict[str, Any]:
    return {name: parameter.parse(parameter.default) for name, parameter in PARAMETERS.items()}


class Flight(Section):
    parameters: ClassVar[dict[str, Parameter]] = PARAMETERS

    gains: dict[str, Any] = pydantic.Field(default_factory=dict)

    def settings(self, law_in_use: str = PARAMETERS["law"].default) -> dict[str, Any]:
        """The given parameters by name. `gains` belong to this table's law, or else to the one in use."""
        law = self.values.get("law", law_in_use)
        try:
            gains = fold_keys(self.gains, [gain.key for gain in GAINS[law]])
            return self.values | {
                f"{law}_{key}": parse_key(PARAMETERS[f"{law}_{key}"], key, value) for key, value in gains.items()
            }
        except KeyProblem as problem:
            raise KeyProblem(f"gains.{problem.key}", f"{problem} (the law is {law})") from None


def check_ahrs_load(settings: dict[str, Any], baud: int) -> None:
    """Refuses a format that the AHRS's line cannot carry, since its data would fall ever further behind."""
    packet_bytes = _MIP_OVERHEAD_BYTES + _MIP_ATTITUDE_BYTES[settings["ahrs_attitude_field"]] + _MIP_VECTOR_BYTES
    bytes_per_s = 1000 * packet_bytes / settings["ahrs_decimation"]
    if field_decimation := settings["ahrs_field_decimation"]:
        shares_packets = field_decimation % settings["ahrs_decimation"] == 0
        bytes_per_s += 1000 * (_MIP_VECTOR_BYTES + _MIP_OVERHEAD_BYTES * (not shares_packets)) / field_decimation
    if 10 * bytes_per_s > baud:
        raise KeyProblem(
            "ahrs_decimation",
            f"this format needs {10 * bytes_per_s:.0f} baud and the AHRS has {baud}; raise either",
        )
