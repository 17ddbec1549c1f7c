"""A star tracker: a late and noisy attitude in J2000, and none while it is dazzled or turns too fast."""

import math
from typing import Any

from adcs_interface import TICK_MS, TICK_S
from adcs_interface.j2000 import j2000_from_teme_wxyz

from ..jit import compiled, record_type
from ..physics import plant as body
from ..physics import vectors as v
from ..scenario.model import Scenario
from ..scenario.orbit_keys import EARTH_RADIUS_M, MAX_STAR_DELAY_S

_SLOTS = round(MAX_STAR_DELAY_S / TICK_S) + 1

TRACKER = record_type(
    {
        # What it saw at each of the last ticks; zero if it was blind.
        "exposures": (_SLOTS, 4),
        "fix": 4,
        "j2000_from_teme_wxyz": 4,
        "mounting_wxyz": 4,
        "noise_rad": 3,
        "sun_cosine": (),
        "limb_margin_rad": (),
        "fastest_rad_s": (),
    },
    {"present": (), "period_ticks": (), "delay_ticks": (), "ticks": (), "fix_due": (), "blind": ()},
)


def set_up(tracker: Any, scenario: Scenario) -> None:
    if given := scenario.spacecraft.star_tracker:
        told = given.as_parameters
        tracker["present"], tracker["mounting_wxyz"] = 1, given.mounting_wxyz
        tracker["j2000_from_teme_wxyz"] = j2000_from_teme_wxyz(scenario.environment.start)
        tracker["noise_rad"] = told["star_noise_rad"], told["star_noise_rad"], told["star_roll_noise_rad"]
        tracker["sun_cosine"] = math.cos(math.radians(given.sun_exclusion_deg))
        tracker["limb_margin_rad"] = math.radians(given.earth_exclusion_deg)
        tracker["fastest_rad_s"] = math.radians(given.max_rate_deg_s)
        tracker["period_ticks"], tracker["delay_ticks"] = round(given.period_s / TICK_S), round(given.delay_s / TICK_S)


def packet_values(tracker: Any) -> list[float]:
    return [*tracker["fix"].tolist(), int(tracker["delay_ticks"]) * TICK_MS]


@compiled
def measure(tracker: Any, plant: Any, orbit: Any, noise: Any) -> None:
    tracker.ticks += 1
    if tracker.ticks % tracker.period_ticks == 0:
        camera = v.multiply(v.four(plant.state, body.ATTITUDE), v.four(tracker.mounting_wxyz, 0))
        boresight, position_m = v.rotate(camera, (0.0, 0.0, 1.0)), v.three(orbit.position_m, 0)
        radius_m = v.length(position_m)
        from_nadir_rad = math.acos(max(-1.0, min(-v.dot(boresight, position_m) / radius_m, 1.0)))
        sees = (
            from_nadir_rad > math.asin(min(EARTH_RADIUS_M / radius_m, 1.0)) + tracker.limb_margin_rad
            and (orbit.sunlight == 0 or v.dot(boresight, v.three(orbit.sun, 0)) < tracker.sun_cosine)
            and v.length(v.three(plant.rate_rad_s, 0)) < tracker.fastest_rad_s
            and not tracker.blind
        )
        sigma = tracker.noise_rad
        error = v.from_rotation_vector((sigma[0] * noise[0], sigma[1] * noise[1], sigma[2] * noise[2]))
        seen = v.multiply(v.four(tracker.j2000_from_teme_wxyz, 0), v.multiply(camera, error))
        v.put(tracker.exposures[tracker.ticks % _SLOTS], 0, seen if sees else (0.0, 0.0, 0.0, 0.0))
    taken = tracker.ticks - tracker.delay_ticks
    tracker.fix_due = 0
    if taken > 0 and taken % tracker.period_ticks == 0:
        fix = v.four(tracker.exposures[taken % _SLOTS], 0)
        v.put(tracker.fix, 0, fix)
        tracker.fix_due = abs(fix[0]) + abs(fix[1]) + abs(fix[2]) + abs(fix[3]) > 0
