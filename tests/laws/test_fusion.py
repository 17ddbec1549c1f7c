"""A gyro, an accelerometer and a magnetometer as the bench's AHRS, against a motion made with SciPy."""

import numpy as np
from scipy.spatial.transform import Rotation

from adcs_interface.enums import MipField
from bench_top import BenchTop
from flying import rotation

FIELD_GAUSS = [0.2, 0, 0.4]
BIAS_RAD_S = np.radians([1, -1, 0.7])


def test_attitude_is_followed_and_the_gyro_s_bias_is_learnt():
    top, attitude, errors_deg = BenchTop(), Rotation.from_euler("zyx", [2, -0.7, 1]), []
    top.ahrs.silent_ticks = 10**6
    for tick in range(7500):
        rate_rad_s = 0.5 * np.sin(np.array([0.7, 1.1, 0.4]) * tick * 0.004)
        attitude = attitude * Rotation.from_rotvec(rate_rad_s * 0.004)
        top["ahrs_rate_rad_s"][:] = rate_rad_s + BIAS_RAD_S
        top["ahrs_acceleration_m_s2"][:] = attitude.inv().apply([0, 0, -9.81])
        top["ahrs_field_gauss"][:] = attitude.inv().apply(FIELD_GAUSS)
        top["acceleration_fresh"][0] = 1
        top["ahrs_fresh_fields"][0] = MipField.RATE | MipField.MAGNETIC * (tick % 5 == 0)
        top.run(1)
        if top["attitude_valid"][0]:
            errors_deg.append(np.degrees((rotation(top["attitude_wxyz"]) * attitude.inv()).magnitude()))
    assert len(errors_deg) > 7450
    assert max(errors_deg) < 5 and errors_deg[-1] < 0.5
    assert np.degrees(np.abs(top["rate_rad_s"] - rate_rad_s)).max() < 0.1
