"""What the firmware is told: the `[flight]` table of a scenario or of a config file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, ClassVar, Self

import pydantic

from . import j2000
from .documents import KeyProblem, Section, entry, parse_table, section, together, validate, version_up_to
from .features import FEATURES, WIRED_FEATURES, features_for
from .laws import GAINS
from .parameter import Parameter, chosen
from .parameters import PARAMETERS
from .signals.by_feature import check_optional
from .signals.thrust import THRUSTER_MODES

FORMAT_VERSION = 1
MIP_OVERHEAD_BYTES = 6
MIP_VECTOR_BYTES = 14
MIP_ATTITUDE_BYTES = {"quaternion": 18, "euler": 14, "matrix": 38}


_CHOSEN_FEATURES = [feature for feature in FEATURES if feature not in WIRED_FEATURES]
_DEFAULTS = {name: parameter.parse(parameter.default) for name, parameter in PARAMETERS.items()}


def defaults() -> dict[str, Any]:
    return dict(_DEFAULTS)


class Flight(Section):
    parameters: ClassVar[dict[str, Parameter]] = PARAMETERS | j2000.TARGETS

    gains: dict[str, Any] = pydantic.Field(default_factory=dict)

    @pydantic.model_validator(mode="after")
    def _one_frame_for_each_target(self) -> Self:
        if twice := j2000.given_twice(self.values):
            raise KeyProblem(twice[1], f"give either this or {twice[0]}, not both")
        return self

    def settings(self, law_in_use: str = PARAMETERS["law"].default, time: datetime | None = None) -> dict[str, Any]:
        """The given parameters by name. `gains` belong to this table's law, or else to the one in use.

        Targets in J2000 are turned into the TEME of `time`, or else of today.
        """
        law = self.values.get("law", law_in_use)
        try:
            gains = parse_table(self.gains, {gain.key: PARAMETERS[f"{law}_{gain.key}"] for gain in GAINS[law]})
        except KeyProblem as found:
            problems = (KeyProblem(f"gains.{problem.key}", f"{problem} (the law is {law})") for problem in found.each)
            raise together(problems) from None
        return j2000.in_teme(self.values, time) | {f"{law}_{key}": value for key, value in gains.items()}

    @classmethod
    def further_problems(cls, table: dict[str, Any], law_in_use: str = "") -> Iterator[KeyProblem]:
        law, gains = str(entry(table, "law") or law_in_use).strip().lower(), entry(table, "gains")
        if law in GAINS and isinstance(gains, dict):
            try:
                Flight.model_construct(values={"law": law}, gains=gains).settings()
            except KeyProblem as problem:
                yield problem


def _names_among(known: Iterable[str]) -> Any:
    return pydantic.BeforeValidator(
        lambda value: [chosen(name, list(known)) for name in (value if isinstance(value, list) else [value])]
    )


class _Extras(Section):
    """What to build in, beyond what `[flight]` needs, for use by telecommand."""

    laws: Annotated[list[str], _names_among(GAINS)] = pydantic.Field(default_factory=list)
    features: Annotated[list[str], _names_among(_CHOSEN_FEATURES)] = pydantic.Field(default_factory=list)


class _ConfigFile(Section):
    format_version: Annotated[int, version_up_to(FORMAT_VERSION)] = FORMAT_VERSION
    flight: Flight = section()
    build: _Extras = section()

    @classmethod
    def further_problems(cls, table: dict[str, Any]) -> Iterator[KeyProblem]:
        for problem in Flight.further_problems(entry(table, "flight"), _DEFAULTS["law"]):
            yield problem.within("flight")

    @pydantic.model_validator(mode="after")
    def _gains_suit_the_law(self) -> Self:
        try:
            check_optional(defaults() | self.flight.settings())
        except KeyProblem as problem:
            raise KeyProblem(f"flight.{problem.key}", str(problem)) from None
        return self


@dataclass(frozen=True)
class Config:
    """What a build holds: the parameters that differ from the defaults, and its laws and features."""

    settings: dict[str, Any]
    laws: tuple[str, ...]
    features: tuple[str, ...]

    @classmethod
    def of(cls, settings: dict[str, Any], changes: Iterable[dict[str, Any]] = (), features: Iterable[str] = ()) -> Self:
        """The build starts with `settings`, and can take each of `changes`."""
        standard = defaults()
        # A mode that is named as a feature brings in what it builds on.
        changes = [*changes, *({"mode": feature} for feature in features if feature in THRUSTER_MODES)]
        states = [standard | settings, *changes]
        laws = {state.get("law") for state in states}
        needed = {*features, *(feature for state in states for feature in features_for(state))}
        needed |= {"orbit"} if needed & {"coarse_sensors", "star_tracker"} else set()
        return cls(
            {name: value for name, value in settings.items() if value != standard[name]},
            tuple(law for law in GAINS if law in laws),
            tuple(feature for feature in FEATURES if feature in needed),
        )

    @classmethod
    def from_table(cls, table: dict[str, Any], source: object) -> Self:
        """Keys outside any table belong to `[flight]`, if the file has none."""
        own = {key: value for key, value in table.items() if key.strip().lower() in _ConfigFile.model_fields}
        if "flight" not in (key.strip().lower() for key in own):
            table = own | {"flight": {key: value for key, value in table.items() if key not in own}}
        file = validate(_ConfigFile, table, source)
        return cls.of(file.flight.settings(), [{"law": law} for law in file.build.laws], file.build.features)


def check_ahrs_load(settings: dict[str, Any], baud: int) -> None:
    """Refuses a format that the AHRS's line cannot carry, since its data would fall ever further behind."""
    packet_bytes = MIP_OVERHEAD_BYTES + MIP_ATTITUDE_BYTES[settings["ahrs_attitude_field"]] + MIP_VECTOR_BYTES
    bytes_per_s = 1000 * packet_bytes / settings["ahrs_decimation"]
    if field_decimation := settings["ahrs_field_decimation"]:
        shares_packets = field_decimation % settings["ahrs_decimation"] == 0
        bytes_per_s += 1000 * (MIP_VECTOR_BYTES + MIP_OVERHEAD_BYTES * (not shares_packets)) / field_decimation
    if 10 * bytes_per_s > baud:
        raise KeyProblem(
            "ahrs_decimation",
            f"this format needs {10 * bytes_per_s:.0f} baud and the AHRS has {baud}; raise either",
        )
