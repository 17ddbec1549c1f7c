"""Ground tools: the link, and what is made from its data."""

import cubesat_adcs.old_names  # noqa: F401
