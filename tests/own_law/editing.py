"""Changing a law's file, and flying its scenario."""

import shutil

from adcs_boards import cache
from adcs_hil.scenario import catalogue
from flying import fly

TORQUE = "s.law_torque_Nm = errors.torque_for_Nm(s, s.inertia_kg_m2, error.reference_accel_rad_s2 - feedback_rad_s2)"


def change(path, old, new):
    """Returns the line at which the new text ends."""
    before, found, after = path.read_text("utf-8").partition(old)
    assert found
    path.write_text(before + new + after, "utf-8")
    return (before + new).count("\n") + 1


def copy_of(name, folder):
    return str(shutil.copy(cache.package_folder("adcs_laws") / "control" / f"{name}.py", folder))


def table_of(law, **changes):
    return catalogue.read_table(law.with_suffix(".toml")) | {"expect": {}} | changes


def flown(law, target="fast", **changes):
    return fly(None, target, **table_of(law, **changes))
