"""A scenario whose keys agree with each other."""

import pydantic

from .checks import check
from .tables import ScenarioTables


class Scenario(ScenarioTables):
    @pydantic.model_validator(mode="after")
    def _consistent(self) -> "Scenario":
        check(self)
        return self
