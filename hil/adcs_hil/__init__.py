"""The simulator: plant, device emulators, targets and scenarios."""

import cubesat_adcs.old_names  # noqa: F401
