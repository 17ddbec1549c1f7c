"""`adcs size`, against the appendix's figures, the simulator's torques and a convex hull."""

import itertools
import json

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from adcs_hil import sizing
from adcs_hil.scenario import orbit_keys
from adcs_hil.world import World
from flying import LAYOUT, adcs, scenario, wxyz


def test_the_appendix_is_reproduced():
    figures = json.loads(adcs("size", "low-3u", "--json").stdout)
    torques_Nm = {name: row["appendix_Nm"] for name, row in figures["disturbances"].items()}
    # It prints 1.199e-10 for drag, having taken 7.784 km/s for m/s.
    published_Nm = {"gravity_gradient": 8.4294e-8, "solar": 3.2808e-8, "dipole": 5.6e-6, "drag": 1.199e-4}
    assert torques_Nm == pytest.approx(published_Nm | {"total": sum(published_Nm.values())}, rel=3e-3)
    assert figures["slew"]["torque_Nm"] == pytest.approx(4.537e-3, rel=1e-3)
    assert figures["disturbances"]["dipole"]["appendix_stored_Nm_s"] == pytest.approx(5.255e-3, rel=1e-3)
    margins = {name: row["margin"] for name, row in figures["actuators"].items()}
    assert margins["wheel_momentum_Nm_s"] < 1 < margins["wheel_torque_Nm"]


@pytest.mark.parametrize("torque", orbit_keys.TORQUES)
def test_worst_case_is_the_most_that_the_simulator_applies(torque):
    environment = {"kind": "orbit", "torques": [torque], "density_kg_m3": 1e-12, "air_rotates": False, "j2": False}
    case = scenario(duration_s=1, spacecraft={"preset": "3u", "sensors": "ideal"}, environment=environment)
    world, applied_Nm = World(case), []
    for attitude in wxyz(Rotation.random(3000, rng=1)):
        world.plant["state"][:4] = attitude
        world.step()
        applied_Nm.append(np.linalg.norm(world.plant["environment_torque_Nm"]))
    extremes = sizing.extremes(case)
    # The body is held at the start of its orbit, which has only one value of the field.
    field_T = np.linalg.norm(world.plant["field_inertial_T"])
    assert extremes.weakest_field_T < field_T < extremes.strongest_field_T
    share = field_T / extremes.strongest_field_T if torque == "dipole" else 1
    assert max(applied_Nm) == pytest.approx(
        share * sizing.worst_torques_Nm(case.spacecraft, extremes)[torque], rel=0.01
    )


@pytest.mark.parametrize("axes", (LAYOUT.T, LAYOUT.T[1:], np.eye(3), Rotation.random(4, rng=2).apply([1, 0, 0])))
def test_reach_is_the_distance_to_the_nearest_face(axes):
    corners = np.array(list(itertools.product((-1, 1), repeat=len(axes)))) @ axes
    assert sizing.weakest_reach(axes) == pytest.approx(-ConvexHull(corners).equations[:, 3].max())


def test_three_wheels_have_nothing_left_after_a_failure():
    case = scenario(duration_s=1, spacecraft={"wheel_axes": np.eye(3).tolist()}, initial={"rate_rad_s": [0, 0, 2]})
    row = sizing.size(case, 1, 1)["actuators"]["release_momentum_Nm_s"]
    assert (row["needed"], row["available"]) == pytest.approx((2 * 1.56e-3, 7.1e-6 * 940))
    assert row["with_one_wheel_failed"] == 0
