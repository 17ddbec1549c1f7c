"""The earlier name of `cubesat_adcs.cli`."""

import cubesat_adcs.old_names  # noqa: F401
