"""The board profile: wiring that has been checked for conflicts."""

import pydantic

from .checks import check
from .wiring import Wiring


class Profile(Wiring):
    @pydantic.model_validator(mode="after")
    def _consistent(self) -> "Profile":
        check(self)
        return self
