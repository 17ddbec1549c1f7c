"""Building and flying scenarios, and converting between the project's conventions and SciPy's."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from adcs_hil.formations.run import simulation_of
from adcs_hil.scenario import catalogue
from adcs_hil.scenario.model import Scenario
from adcs_hil.targets import choice as targets
from adcs_interface.documents import read_toml, validate

ADCS = str(Path(sys.executable).with_name("adcs"))

# The reference 1U of Cortés Martínez.
INERTIA = np.diag([1.46e-3, 1.46e-3, 1.56e-3])
WHEEL_INERTIA = 7.1e-6
SKEW = 3**-0.5
LAYOUT = np.array([[1, 0, 0, SKEW], [0, -1, 0, SKEW], [0, 0, -1, -SKEW]])


def merged(table, changes):
    """A change to None removes the key."""
    table = table | {
        key: merged(table[key], value) if isinstance(value, dict) and key in table else value
        for key, value in changes.items()
    }
    return {key: value for key, value in table.items() if value is not None}


def scenario(base=None, **changes):
    """A bundled scenario with changes, or one made only of the changes."""
    return validate(Scenario, merged(read_toml(catalogue.bundled(base)) if base else {}, changes), "test")


def fly(base=None, target="micropython", taps=(), **changes):
    chosen = targets.choose(target) if isinstance(target, str) else target
    outcome = simulation_of(scenario(base, **changes), chosen, taps).run()
    assert outcome.link_error is None, outcome.link_error
    return outcome


def adcs(*arguments, **options):
    return subprocess.run([ADCS, *map(str, arguments)], capture_output=True, text=True, **options)


def columns(history, *names):
    return np.column_stack([history[name] for name in names])


def wheel_speeds(history):
    return columns(history, *(f"wheel{number}_rad_s" for number in (1, 2, 3, 4)))


def rates(history):
    return columns(history, "wx_rad_s", "wy_rad_s", "wz_rad_s")


def attitudes(history):
    return rotation(columns(history, "qw", "qx", "qy", "qz"))


def rotation(attitude_wxyz):
    return Rotation.from_quat(attitude_wxyz, scalar_first=True)


def wxyz(attitude):
    return attitude.as_quat(scalar_first=True).tolist()


def event_time(outcome, text):
    return next(time_s for time_s, event in outcome.events if event == text)
