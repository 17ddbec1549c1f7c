"""What the firmware is told: the `[flight]` table of a scenario or of a config file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import pydantic

from . import j2000
from .documents import KeyProblem, Section, entry, parse_key, parse_table, section, together, validate, version_up_to
from .features import FEATURES, WIRED_FEATURES, features_for
from .laws import GAINS, OWN, OWN_PREFIX, OwnParameter, is_law_file
from .own_law import LawFile, file_among, laws_beside, loaded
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

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _with_own_law(cls, table: Any, validate: Any) -> Any:
        """Reads a law's file. Its parameters are checked by `settings`, since another table may name it."""
        if not isinstance(table, dict):
            return validate(table)
        own = {key: value for key, value in table.items() if OwnParameter.is_named(key)}
        flight = validate({key: value for key, value in table.items() if key not in own})
        flight.values.update(_unchecked(own))
        if "law" in flight.values:
            try:
                flight.values["law"] = loaded(flight.values["law"])
            except ValueError as error:
                raise KeyProblem("law", str(error)) from None
        return flight

    @pydantic.model_validator(mode="after")
    def _one_frame_for_each_target(self) -> Self:
        if twice := j2000.given_twice(self.values):
            raise KeyProblem(twice[1], f"give either this or {twice[0]}, not both")
        return self

    def settings(
        self, law_in_use: str = PARAMETERS["law"].default, time: datetime | None = None, own_law: LawFile | None = None
    ) -> dict[str, Any]:
        """The given parameters by name. `gains` belong to this table's law, or else to the one in use.

        Targets in J2000 are turned into the TEME of `time`, or else of today.
        """
        law = self.values.get("law", law_in_use)
        own_law = law if isinstance(law, LawFile) else own_law
        own = {name: value for name, value in self.values.items() if name.startswith(OWN_PREFIX)}
        values = j2000.in_teme(self.values, time)
        if own_law:
            values = {name: values[name] for name in values if name not in own} | own_law.checked(own, OWN_PREFIX)
        try:
            if law not in GAINS:
                return values | (own_law.checked(self.gains, "") if own_law else _unchecked(self.gains, OWN_PREFIX))
            gains = parse_table(self.gains, {gain.key: PARAMETERS[f"{law}_{gain.key}"] for gain in GAINS[law]})
        except KeyProblem as found:
            whose = f" (the law is {law})" * (law in GAINS)
            raise together(KeyProblem(f"gains.{problem.key}", f"{problem}{whose}") for problem in found.each) from None
        return values | {f"{law}_{key}": value for key, value in gains.items()}

    @classmethod
    def further_problems(cls, table: dict[str, Any], law_in_use: str = "") -> Iterator[KeyProblem]:
        law, gains = str(entry(table, "law") or law_in_use).strip(), entry(table, "gains")
        try:
            law = loaded(law) if is_law_file(law) else law.lower()
        except ValueError as error:
            if entry(table, "law"):
                yield KeyProblem("law", str(error))
            return
        if (law in GAINS or is_law_file(law)) and isinstance(gains, dict):
            try:
                Flight.model_construct(values={"law": law}, gains=gains).settings()
            except KeyProblem as problem:
                yield problem


def _unchecked(given: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    parameters = {key: OwnParameter(prefix + key.strip()) for key in given}
    return {parameter.name: parse_key(parameter, key, given[key]) for key, parameter in parameters.items()}


def own_law_in(tables: Iterable[dict[str, Any]]) -> LawFile | None:
    """The law's file that these tables of parameters name. They must, if they set any parameter of one."""
    tables = list(tables)
    law = file_among(table.get("law") for table in tables)
    if not law and (strays := [name for table in tables for name in table if name.startswith(OWN_PREFIX)]):
        raise KeyProblem(strays[0], 'is a parameter of a law of your own, but no law = "mylaw.py" names its file')
    return law


def _names_among(known: Iterable[str], or_files: bool = False) -> Any:
    def one(name: Any) -> str:
        return loaded(name) if or_files and is_law_file(name) else chosen(name, list(known))

    return pydantic.BeforeValidator(lambda value: list(map(one, value if isinstance(value, list) else [value])))


class _Extras(Section):
    """What to build in, beyond what `[flight]` needs, for use by telecommand."""

    laws: Annotated[list[Any], _names_among(GAINS, or_files=True)] = pydantic.Field(default_factory=list)
    features: Annotated[list[str], _names_among(_CHOSEN_FEATURES)] = pydantic.Field(default_factory=list)


class _ConfigFile(Section):
    format_version: Annotated[int, version_up_to(FORMAT_VERSION)] = FORMAT_VERSION
    flight: Flight = section()
    build: _Extras = section()

    @classmethod
    def further_problems(cls, table: dict[str, Any]) -> Iterator[KeyProblem]:
        for problem in Flight.further_problems(entry(table, "flight"), _DEFAULTS["law"]):
            yield problem.within("flight")

    @property
    def law_changes(self) -> list[dict[str, Any]]:
        return [{"law": law} for law in self.build.laws]

    @property
    def settings(self) -> dict[str, Any]:
        return self.flight.settings(own_law=own_law_in([self.flight.values, *self.law_changes]))

    @pydantic.model_validator(mode="after")
    def _gains_suit_the_law(self) -> Self:
        try:
            check_optional(defaults() | self.settings)
        except KeyProblem as problem:
            raise KeyProblem(f"flight.{problem.key}", str(problem)) from None
        return self


@dataclass(frozen=True)
class Config:
    """What a build holds: the parameters that differ from the defaults, and its laws and features."""

    settings: dict[str, Any]
    laws: tuple[str, ...]
    features: tuple[str, ...]
    # The file of the law that `settings` and `laws` call `own`.
    own_law: LawFile | None = None

    @property
    def parameters(self) -> dict[str, Parameter]:
        return PARAMETERS | {item.name: item for item in (self.own_law.parameters.values() if self.own_law else ())}

    @classmethod
    def of(cls, settings: dict[str, Any], changes: Iterable[dict[str, Any]] = (), features: Iterable[str] = ()) -> Self:
        """The build starts with `settings`, and can take each of `changes`."""
        standard = defaults()
        # A mode that is named as a feature brings in what it builds on.
        changes = [*changes, *({"mode": feature} for feature in features if feature in THRUSTER_MODES)]
        states = [standard | settings, *changes]
        laws = {state.get("law") for state in states}
        if own_law := own_law_in(states):
            standard |= own_law.defaults()
            settings = settings | ({"law": OWN} if settings.get("law") == own_law else {})
        needed = {*features, *(feature for state in states for feature in features_for(state))}
        needed |= {"orbit"} if needed & {"coarse_sensors", "star_tracker", "coil_pointing"} else set()
        # Any spacecraft in orbit may lose its wheels.
        if "orbit" in needed and any(state.get("coil_pointing") for state in states):
            needed.add("coil_pointing")
        return cls(
            {name: value for name, value in settings.items() if value != standard[name]},
            tuple(law for law in GAINS if law in laws) + (OWN,) * bool(own_law),
            tuple(feature for feature in FEATURES if feature in needed),
            own_law,
        )

    @classmethod
    def from_table(cls, table: dict[str, Any], source: object) -> Self:
        """Keys outside any table belong to `[flight]`, if the file has none."""
        table = laws_beside(table, source.parent) if isinstance(source, Path) else table
        own = {key: value for key, value in table.items() if key.strip().lower() in _ConfigFile.model_fields}
        if "flight" not in (key.strip().lower() for key in own):
            table = own | {"flight": {key: value for key, value in table.items() if key not in own}}
        file = validate(_ConfigFile, table, source)
        return cls.of(file.settings, file.law_changes, file.build.features)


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
