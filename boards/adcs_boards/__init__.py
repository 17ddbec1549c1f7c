"""What turns the firmware and its laws into something that a runtime can load."""

import cubesat_adcs.old_names  # noqa: F401
