"""The modules that put a build's drivers into its core."""

from collections.abc import Sequence
from itertools import accumulate

from .facts import BUNDLED, Driver, bundled

DISPATCH_PATH = "adcs/fitted.py"
OWN_DRIVER_PREFIX = "adcs/own_"


def bundled_drivers() -> tuple[Driver, ...]:
    return tuple(map(bundled, BUNDLED))


def path_of(driver: Driver) -> str:
    """A team's own file may have the name of one of the firmware's."""
    return f"{'adcs/' if driver.name in BUNDLED else OWN_DRIVER_PREFIX}{driver.name}.py"


def dispatch_source(drivers: Sequence[Driver]) -> str:
    modules = [path_of(driver).removeprefix("adcs/").removesuffix(".py") for driver in drivers]
    lines = [f"from . import {module}" for module in modules]
    lines += [f"SCRIPTS = {b''.join(driver.script for driver in drivers) or bytes(1)!r}"]
    lines += ["def script_start(kind: int) -> int:"]
    for driver, start in zip(drivers, accumulate((len(driver.script) for driver in drivers), initial=0), strict=False):
        lines += [f"    if kind == {driver.kind}:", f"        return {start}"]
    lines += ["    return -1"]
    for function in ("ask", "take"):
        lines += [f"def {function}(s: 'State', part: int, kind: int) -> None:"]
        for driver, module in zip(drivers, modules, strict=True):
            lines += [f"    if kind == {driver.kind}:", f"        {module}.{function}(s, part)"]
        lines += ["    return"]
    return "\n".join([*lines, ""])
