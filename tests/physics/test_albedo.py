"""The Earth's light on a face, against Basilisk's albedo module."""

import numpy as np
import pytest

from adcs_hil.world import World
from flying import rotation, scenario

AU_M = 149_597_870_693.0
NORMALS = np.array([sign * axis for axis in np.eye(3) for sign in (1, -1)])


def world_at(true_anomaly_deg, altitude_km=500, attitude_wxyz=(1, 0, 0, 0), seed=1, **environment):
    environment = {"kind": "orbit", "albedo": 0.3, "albedo_variation": 0} | environment
    keys = {"true_anomaly_deg": true_anomaly_deg, "altitude_km": altitude_km, "inclination_deg": 40}
    initial, sensors = {"attitude_wxyz": list(attitude_wxyz)}, {"orbit_sensors": {"sun_misalignment_deg": 0}}
    world = World(
        scenario(duration_s=1, seed=seed, environment=environment | keys, initial=initial, spacecraft=sensors)
    )
    for _ in range(6):
        world.step()
    return world


def by_basilisk(position_m, sun, normals):
    pytest.importorskip("Basilisk")
    from Basilisk.architecture import messaging
    from Basilisk.simulation import albedo

    def written(kind, **fields):
        payload = getattr(messaging, f"{kind}MsgPayload")()
        for name, value in fields.items():
            setattr(payload, name, value)
        return getattr(messaging, f"{kind}Msg")().write(payload)

    earth = written("SpicePlanetState", PlanetName="earth", PositionVector=[0, 0, 0], J20002Pfix=np.eye(3).tolist())
    sun_state = written("SpicePlanetState", PlanetName="sun", PositionVector=(AU_M * sun).tolist())
    body = written("SCStates", r_BN_N=position_m.tolist(), sigma_BN=[0, 0, 0])
    module = albedo.Albedo()
    module.spacecraftStateInMsg.subscribeTo(body)
    module.sunPositionInMsg.subscribeTo(sun_state)
    module.addPlanetandAlbedoAverageModel(earth, 0.3, 360, 720)
    for normal in normals:
        module.addInstrumentConfig(np.pi / 2, normal.tolist(), [0, 0, 0])
    module.Reset(0)
    module.UpdateState(0)
    return np.array([message.read().albedoAtInstrument for message in module.albOutMsgs])


@pytest.mark.parametrize(("true_anomaly_deg", "altitude_km"), [(0, 500), (45, 400), (75, 800)])
def test_each_face_is_within_a_tenth_of_basilisk(true_anomaly_deg, altitude_km):
    attitude_wxyz = [0.8, 0.2, -0.4, 0.4]
    world = world_at(true_anomaly_deg, altitude_km, attitude_wxyz)
    orbit = world.record["orbit"]
    expected = by_basilisk(orbit["position_m"], orbit["sun"], rotation(attitude_wxyz).apply(NORMALS))
    assert expected.max() > 0.03
    assert world.orbit_sensors["face_glow"] == pytest.approx(expected, rel=0.1, abs=1e-4)


def test_night_side_is_dark_and_clouds_vary_the_day_side():
    assert not world_at(180).orbit_sensors["face_glow"].any()
    nadir = [world_at(0, albedo_variation=0.35, seed=seed).orbit_sensors["face_glow"][1] for seed in range(20)]
    assert np.mean(nadir) == pytest.approx(0.26, abs=0.04)
    assert 0.2 < np.std(nadir) / np.mean(nadir) < 0.45
