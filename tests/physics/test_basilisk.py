"""The plant and its orbit against Basilisk: the same spacecraft under the same open-loop wheel torques."""

import numpy as np
import pytest

from adcs_hil.jit import entry_point
from adcs_hil.physics import orbit
from adcs_hil.physics import plant as body
from adcs_hil.world import World, ticks_in
from adcs_interface import TICK_S
from flying import rotation, scenario

pytest.importorskip("Basilisk")
from adcs_hil.benchmarks.basilisk import Twin

HOLD_S, DURATION_S = 5, 600
BODIES = {
    "1u": [[1.46e-3, 2e-5, -3e-5], [2e-5, 1.40e-3, 1e-5], [-3e-5, 1e-5, 1.56e-3]],
    "3u": [[0.042, 1e-3, -5e-4], [1e-3, 0.040, 8e-4], [-5e-4, 8e-4, 0.0067]],
}


@entry_point
def _coast(worlds, first_tick, last_tick):
    world = worlds[0]
    for tick in range(first_tick, last_tick):
        body.advance(world.plant, TICK_S)
        if (tick + 1) % orbit.STEP_TICKS == 0:
            orbit.advance(world.orbit, world.plant, tick + 1)


def spacecraft_in_orbit(name, torques):
    elements = {"altitude_km": 400, "eccentricity": 0.01, "inclination_deg": 51.6, "raan_deg": 30}
    return scenario(
        duration_s=DURATION_S,
        spacecraft={"inertia_kg_m2": BODIES[name], "wheel_friction_rest_Nm": 0, "wheel_friction_top_Nm": 0},
        initial={
            "attitude_wxyz": [0.7987, 0.2064, 0.2409, -0.5114],
            "rate_rad_s": [0.01, -0.02, 0.015],
            "wheel_speed_rad_s": [10, -20, 5, 15],
        },
        environment={"kind": "orbit", "j2": False, "drag": False, "torques": torques, **elements},
    )


def on_plant(case, torques_Nm):
    world, attitudes = World(case), []
    # While the body is still held, a step only works out its surroundings.
    world.step()
    for number, torque_Nm in enumerate(torques_Nm):
        world.plant["motor_command_Nm"] = torque_Nm
        _coast(world.records, ticks_in(number * HOLD_S), ticks_in((number + 1) * HOLD_S))
        attitudes.append(world.plant["state"][: body.MOMENTUM].copy())
    return rotation(attitudes)


def on_basilisk(case, torques_Nm):
    twin, attitudes = Twin(case), []
    for torque_Nm in torques_Nm:
        twin.drive(torque_Nm)
        twin.advance(HOLD_S)
        attitudes.append(twin.attitude_wxyz)
    return rotation(attitudes)


@pytest.mark.verify
@pytest.mark.parametrize("name", BODIES)
def test_attitude_stays_within_a_hundredth_of_a_degree_for_600_s(name):
    torques_Nm = np.random.default_rng(1).normal(0, 1e-5, (DURATION_S // HOLD_S, 4))
    case = spacecraft_in_orbit(name, ["gravity_gradient"])
    theirs = on_basilisk(case, torques_Nm)
    with_gradient, without = (
        np.degrees((theirs.inv() * on_plant(ours, torques_Nm)).magnitude()).max()
        for ours in (case, spacecraft_in_orbit(name, []))
    )
    print(f"{name}: {with_gradient:.2g}° from Basilisk, and {without:.2g}° without the gravity gradient")
    assert with_gradient < 0.01 < without
