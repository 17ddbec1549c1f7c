import numpy as np
import pytest

from adcs_ground.link import codec
from adcs_hil.simulation import Tap
from flying import INERTIA, LAYOUT, WHEEL_INERTIA, attitudes, columns, event_time, fly, rates, wheel_speeds


class FieldReadings(Tap):
    def __init__(self):
        self.fields_T = []

    def downlink(self, packet, time_s):
        message = codec.decode(packet)
        if message.name == "housekeeping" and time_s:
            self.fields_T.append(message.fields["field_body_T"])


@pytest.mark.parametrize("target", ("fast", pytest.param("micropython", marks=pytest.mark.verify)))
def test_one_axis_goes_through_its_four_phases(target):
    outcome = fly("dump-one-axis", target)
    history, time_s = outcome.history, outcome.history["t_s"]
    starts = [event_time(outcome, f"desaturation phase: {phase}") for phase in ("wheels", "dump", "torquer")]
    wheels_s, dump_s, torquer_s = starts
    assert 0 < wheels_s < dump_s < torquer_s < dump_s + 50
    assert np.interp(dump_s, time_s, history["wheel1_rad_s"]) == pytest.approx(120, abs=2)
    assert np.radians(history["error_deg"][time_s >= dump_s].max()) < 0.03
    alone = time_s > torquer_s + 1
    assert alone.sum() > 1000
    assert not history["wheel1_rad_s"][alone].any()
    assert not history["wheel1_torque_Nm"][alone].any()
    assert history["dipole_y_A_m2"][alone].any()


def test_torquer_alone_holds_against_a_torque_and_hands_back_when_it_cannot():
    events = [{"at_s": 4, "disturbance_body_Nm": [0, 0, 5e-6]}, {"at_s": 14, "disturbance_body_Nm": [0, 0, 1e-4]}]
    initial = {"rate_rad_s": [0, 0, 0], "attitude_wxyz": [0.92388, 0, 0, 0.38268]}
    outcome = fly("dump-one-axis", "fast", duration_s=19, initial=initial, flight={"mode": "point"}, events=events)
    history = outcome.history
    assert event_time(outcome, "desaturation phase: torquer") < 4
    assert np.radians(history["error_deg"][history["t_s"] < 14].max()) < 0.03
    assert not history["wheel1_rad_s"][(history["t_s"] > 4) & (history["t_s"] < 14)].any()
    assert history["error_deg"][-1] < 0.5


def test_three_axes_dump_what_lies_across_the_field():
    readings = FieldReadings()
    outcome = fly("dump-three-axes", taps=[readings])
    history = outcome.history
    momentum = attitudes(history).apply(rates(history) @ INERTIA + WHEEL_INERTIA * wheel_speeds(history) @ LAYOUT.T)
    across = np.linalg.norm(momentum[:, 1:], axis=1)
    assert across[-1] < 0.1 * across[0]
    assert momentum[-1, 0] == pytest.approx(momentum[0, 0], rel=1e-6)
    assert history["error_deg"].max() < 0.5
    assert outcome.summary["passed"]
    # A coil at full dipole puts 50 µT on the sensor, and none of it may get into a reading.
    assert np.abs(columns(history, "dipole_y_A_m2", "dipole_z_A_m2")).max() > 0.99
    assert np.abs(np.array(readings.fields_T) - [3e-5, 0, 0]).max() < 1e-6


def test_coil_torque_is_fed_forward():
    """With no integral and a soft loop, 30 µN m that the wheels were not told of would give 4.7°."""
    spacecraft = {"sensors": "ideal", "wheel_friction_rest_Nm": 0, "wheel_friction_top_Nm": 0, "pwm_steps": 65535}
    flight = {"bandwidth_rad_s": 0.5, "gains": {"ki": 0}}
    history = fly("dump-three-axes", "fast", duration_s=10, spacecraft=spacecraft, flight=flight).history
    assert np.abs(history["dipole_z_A_m2"]).max() > 0.5
    assert history["error_deg"].max() < 0.1


@pytest.mark.parametrize(
    "change", ({"environment": {"field_inertial_T": [0, 0, 0]}}, {"flight": {"ahrs_field_decimation": 0}})
)
def test_coils_stay_off_without_a_field_reading(change):
    history = fly("dump-three-axes", duration_s=3, **change).history
    assert not columns(history, "dipole_x_A_m2", "dipole_y_A_m2", "dipole_z_A_m2").any()
