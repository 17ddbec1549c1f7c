"""Cepeda Gómez's orbit model and orbit hold."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from adcs_interface.signals.thrust import COAST_STEP_MS
from flying import attitudes, columns, event_time, fly, rotation
from kernel_eval import evaluate

CASE = "cepeda-orbit-hold"
MU, RADIUS, J2 = 3.986004418e14, 6378137.0, 1.08262668e-3
AXIS_M = RADIUS + 250e3
PERIOD_S = 2 * np.pi * np.sqrt(AXIS_M**3 / MU)


def at_perigee(eccentricity):
    plane = Rotation.from_euler("ZXZ", [40, 63, 20], degrees=True)
    return plane.apply([AXIS_M, 0, 0]), plane.apply([0, np.sqrt(MU * (1 + eccentricity) / AXIS_M), 0])


def cartesian(position, velocity, times_s, j2=0, push=lambda position, velocity: 0):
    def slopes(_, state):
        r, v = state[:3], state[3:]
        radius = np.linalg.norm(r)
        bulge = 1.5 * j2 * (RADIUS / radius) ** 2 * ([1, 1, 3] - 5 * (r[2] / radius) ** 2)
        return np.r_[v, -MU / radius**3 * r * (1 + bulge) + push(r, v)]

    return solve_ivp(slopes, (0, times_s[-1]), [*position, *velocity], "DOP853", times_s, rtol=1e-13, atol=1e-9).y.T


def orbit_frame(position, velocity):
    """Rows along the velocity, the angular momentum, and outwards."""
    ahead, normal = (vector / np.linalg.norm(vector) for vector in (velocity, np.cross(position, velocity)))
    return np.array([ahead, normal, np.cross(ahead, normal)])


def engaged(position, velocity, **signals):
    fix = {"measured_position_m": position, "measured_velocity_m_s": velocity}
    return evaluate("engage_hold", "start_free_fall", **fix, **signals)


@pytest.mark.parametrize("flattened", (False, True))
@pytest.mark.parametrize("eccentricity", (0, 0.5))
def test_quaternion_model_agrees_with_a_cartesian_integration(eccentricity, flattened):
    """The flattening pulls out of the plane, which brings in the rows of Γ that a sphere leaves unused."""
    step_s = COAST_STEP_MS / 1000
    times_s = np.arange(step_s, PERIOD_S / (1 - eccentricity) ** 1.5 + step_s, step_s)
    state, quaternions, positions_m = engaged(*at_perigee(eccentricity), hold_j2=flattened), [], []
    for _ in times_s:
        quaternions.append(state.run("coast_orbit").model_quaternion)
        positions_m.append(state.model_position_m)
    wanted, frames = cartesian(*at_perigee(eccentricity), times_s, J2 * flattened), rotation(quaternions)
    assert np.linalg.norm(frames.apply(positions_m) - wanted[:, :3], axis=1).max() < 1
    velocities_m_s = frames.apply([1, 0, 0]) * np.square(quaternions).sum(axis=1, keepdims=True)
    assert np.linalg.norm(velocities_m_s - wanted[:, 3:], axis=1).max() < 1e-3


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("eccentricity", (0, 0.5))
def test_sliding_variable_is_the_velocity_that_a_force_has_added(eccentricity, axis):
    accel_m_s2 = 1e-3 * np.eye(3)[axis]
    start = cartesian(*at_perigee(eccentricity), [600.0], J2)[0]
    path = cartesian(start[:3], start[3:], np.arange(1, 21.0), J2, lambda r, v: accel_m_s2 @ orbit_frame(r, v))
    gains = {"mass_kg": 100, "hold_mass_spread": 0.2, "hold_force_bound_N": 2, "hold_layer_m_s": 0.01}
    state = engaged(start[:3], start[3:], hold_smoothing_s=0, fix_age_ms=1000, **gains)
    for row in path:
        state.run("follow_free_fall", "hold_orbit", measured_position_m=row[:3], measured_velocity_m_s=row[3:])
    slope = path[-1, :3] @ path[-1, 3:] / np.linalg.norm(np.cross(path[-1, :3], path[-1, 3:]))
    np.testing.assert_allclose(state.translation_error, 20 * accel_m_s2 * [1, 1 + slope**2, 1], atol=4e-4)
    # Outside the layer: eq. 4.13's gain from the lightest mass, and eq. 4.14's force from the heaviest.
    force_N = orbit_frame(row[:3], row[3:]) @ state.hold_force_inertial_N
    assert force_N[axis] == pytest.approx(-1.5 * 2 * 120 / 80)


def test_float32_reference_does_not_drift_from_free_fall():
    """Over a quarter of an orbit, drag at 250 km adds 0.05 m/s."""
    state = engaged(*at_perigee(0), float32=True, fix_age_ms=1000)
    for row in cartesian(*at_perigee(0), np.arange(1, PERIOD_S / 4), J2):
        state.run("follow_free_fall", "hold_orbit", measured_position_m=row[:3], measured_velocity_m_s=row[3:])
    assert np.abs(state.translation_error).max() < 0.003


@pytest.mark.parametrize(
    ("position", "velocity"), ((0, 0), ([AXIS_M, 0, 0], [100, 0, 0]), ([AXIS_M, 0, 0], [0, 12e3, 0]), (np.nan, 1))
)
def test_a_fix_that_is_no_orbit_is_turned_away(position, velocity):
    state = evaluate("check_orbit_fix", float32=True, fix_position_m=[AXIS_M, 0, 0], fix_velocity_m_s=[0, 7700, 0])
    assert state.fix_accepted
    assert not state.run("check_orbit_fix", fix_position_m=position, fix_velocity_m_s=velocity).fix_accepted


def hold(orbits, **changes):
    return fly(CASE, "fast", duration_s=round(orbits * PERIOD_S), **changes)


def test_one_orbit_is_held_against_the_drag_that_theory_gives():
    air = {"density_kg_m3": 7e-11, "air_rotates": False}
    outcome = hold(1, environment=air)
    summary, history = outcome.summary, outcome.history
    drag_m_s = 0.5 * 7e-11 * MU / AXIS_M * 2.2 * 10 / 1000 * PERIOD_S
    assert summary["passed"] and summary["drag_delta_v_m_s"] == pytest.approx(drag_m_s, rel=1e-3)
    # Gauss: da = 2 a dv / v, for what the thrusters have not made up.
    net_m_s = drag_m_s - np.trapezoid(history["thrust_x_N"], history["t_s"]) / 1000
    assert summary["semi_major_axis_loss_m"] == pytest.approx(net_m_s * PERIOD_S / np.pi, abs=5)
    assert abs(net_m_s) < 0.25 * drag_m_s

    positions_m = columns(history, "position_x_m", "position_y_m", "position_z_m")[100:]
    down = attitudes(history)[100:].apply([0, 0, 1])
    np.testing.assert_allclose(down, -positions_m / np.linalg.norm(positions_m, axis=1, keepdims=True), atol=1e-3)


@pytest.mark.verify
def test_ten_orbits_lose_under_a_twentieth_at_either_bound_of_the_mass():
    lost_m = hold(10, flight={"hold_force_bound_N": 0}).summary["semi_major_axis_loss_m"]
    assert lost_m > 3000
    for told_kg in (1000 / 1.1, 1000 / 0.9):
        summary = hold(10, flight={"mass_kg": told_kg}).summary
        loss_m, fuel = summary["semi_major_axis_loss_m"], summary["delta_v_over_drag"]
        print(f"told {told_kg:.0f} kg: lost {loss_m:.0f} m in place of {lost_m:.0f} m, for {fuel:.2f} times the drag")
        assert abs(loss_m) < 0.05 * lost_m and fuel <= 1.5


def test_boundary_layer_ends_the_chatter_and_saves_fuel():
    layer, sign = (hold(0.25, flight={"hold_layer_m_s": width}).summary for width in ("auto", 0))
    assert sign["thrust_variation_N"] > 20 * layer["thrust_variation_N"]
    assert sign["delta_v_m_s"] > 5 * layer["delta_v_m_s"]


def test_without_fixes_the_thrust_stops_the_attitude_holds_and_the_loss_is_made_up():
    outcome = hold(0.7, environment={"j2": True}, events=[{"at_s": 399.5, "silence_position_s": 1000}])
    history = outcome.history
    assert event_time(outcome, "fix lost") == pytest.approx(401.5, abs=0.1)
    blind = (history["t_s"] > 405) & (history["t_s"] <= 1399)
    assert np.ptp(history["delta_v_m_s"][blind]) < 1e-9 and outcome.summary["max_error_deg"] < 0.01
    assert history["semi_major_axis_change_m"][-1] > history["semi_major_axis_change_m"][blind][-1] + 30


def test_a_commanded_axis_is_reached():
    gains = {"hold_semi_major_axis_m": AXIS_M + 300, "hold_force_bound_N": "auto"}
    assert hold(0.7, flight=gains).summary["semi_major_axis_loss_m"] == pytest.approx(-300, abs=50)


def test_micropython_flies_what_fast_flies_with_its_heap_locked():
    changes = {
        "duration_s": 20,
        "score_from_s": 0,
        "history_period_s": 0.1,
        "flight": {"hold_semi_major_axis_m": AXIS_M + 5000},
        "events": [{"at_s": 8, "silence_position_s": 8}],
    }
    wired, fast = (fly(CASE, target, **changes) for target in ("micropython", "fast"))
    assert wired.events == fast.events and wired.summary["delta_v_m_s"] > 1e-3
    assert wired.summary["delta_v_m_s"] == pytest.approx(fast.summary["delta_v_m_s"], rel=0.01)
    np.testing.assert_allclose(wired.history["error_deg"], fast.history["error_deg"], atol=0.01)
