"""A file of parameters to send: the `[flight]` table of a config file or of a scenario."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from adcs_interface import units
from adcs_interface.errors import InputError
from adcs_interface.parameters import PARAMETERS


class ConfigFile:
    def __init__(self, path: Path) -> None:
        """Raises InputError for any fault in the file, but for gains that do not suit the law in use."""
        # Pydantic is slow to import, and most commands read no file.
        from adcs_interface.config import Flight
        from adcs_interface.documents import read_toml, validate
        from adcs_interface.own_law import laws_beside

        self.path = path
        document = laws_beside(read_toml(path), path.parent)
        headers = [key for key in document if key.strip().lower() == "flight"]
        if len(headers) > 1:
            raise InputError(f"{path}: [flight] is given twice, in different letter case")
        # A file of nothing but parameters needs no header.
        table = document.pop(headers[0]) if headers else document
        self.ignored = [key for key in document if key != "format_version"] if headers else []
        if strays := [key for key in self.ignored if units.form_of(key, [*PARAMETERS, "gains"])]:
            raise InputError(f"{path}: {strays[0]} stands outside [flight]; move it under that line")
        self._flight = validate(Flight, table, path)
        if not self._flight.values and not self._flight.gains:
            raise InputError(f"{path}: it has no parameters under [flight]")

    def settings(self, law_in_use: Callable[[], str]) -> dict[str, Any]:
        """`law_in_use` is asked only if the file has gains and names no law."""
        from adcs_interface.documents import KeyProblem

        flight = self._flight
        try:
            return flight.settings(law_in_use()) if flight.gains and "law" not in flight.values else flight.settings()
        except KeyProblem as found:
            raise InputError("\n".join(f"{self.path}: {problem.key}: {problem}" for problem in found.each)) from None
