"""Battery voltage, and the low-voltage cut."""

from ..kernel import Signals, kernel
from ..maths import select

# At 10 Hz, this rides through the sag of a slew's first half second.
_SMOOTHING = 0.2
_RECOVERY_RATIO = 1.05


@kernel
def measure_battery(s: Signals) -> None:
    sample_V = s.battery_counts * s.battery_full_scale_V * (1 / 65535)
    s.battery_V = select(s.battery_V < 0.01, sample_V, s.battery_V + _SMOOTHING * (sample_V - s.battery_V))
    s.battery_flat = s.battery_V < s.battery_cut_V * select(s.battery_flat, _RECOVERY_RATIO, 1)
