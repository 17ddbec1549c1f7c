"""Where the sun is, in TEME. Vectors are rows."""

from datetime import datetime
from typing import Any

import numpy as np

from adcs_interface.j2000 import days_since_j2000


def sun_direction(start: datetime, times_s: Any) -> Any:
    """Meeus (1998), ch. 25, good to 0.01°."""
    centuries = (days_since_j2000(start) + np.asarray(times_s) / 86400) / 36525
    anomaly = np.radians(357.52911 + 35999.05029 * centuries)
    centre_deg = (1.914602 - 0.004817 * centuries) * np.sin(anomaly) + 0.019993 * np.sin(2 * anomaly)
    longitude = np.radians(280.46646 + 36000.76983 * centuries + centre_deg + 0.000289 * np.sin(3 * anomaly) - 0.00569)
    obliquity = np.radians(23.4392911 - 0.0130042 * centuries)
    sine = np.sin(longitude)
    return np.stack([np.cos(longitude), np.cos(obliquity) * sine, np.sin(obliquity) * sine], axis=-1)
