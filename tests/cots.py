"""`pico2-cots`, with other parts or other keys."""

from adcs_boards.profiles import catalogue
from adcs_boards.profiles.profile import Profile
from adcs_hil.parts_bench import PartsBench
from adcs_interface.documents import read_toml, validate

GYRO, MAGNETOMETER = {"driver": "lsm6dso"}, {"driver": "rm3100"}
LEFT_HANDED = ["+y", "+x", "+z"]


def cots_table(**changes):
    """A change to None removes the key."""
    table = read_toml(catalogue.locate("pico2-cots")) | changes
    return {key: value for key, value in table.items() if value is not None}


def cots(**changes):
    return validate(Profile, cots_table(**changes), "test")


def bench_of(*parts, **changes):
    return PartsBench(cots(**({"parts": list(parts)} if parts else {}), **changes))
