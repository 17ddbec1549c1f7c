"""Each mode of flight in orbit, in closed loop. The simulator works out every goal for itself, from the true orbit."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from adcs_ground.orbit_uplink import clock_fields, orbit_fields
from adcs_hil.simulation import Tap
from flying import attitudes, columns, event_time, rates, wheel_speeds
from orbits import DAWN_DUSK, IN_SHADOW, in_orbit, modes

START = datetime(2026, 3, 20, 12, tzinfo=UTC)
TUMBLE = {"rate_rad_s": [0.1745] * 3}


@pytest.mark.parametrize(
    ("mode", "flight"),
    [
        ("nadir", {}),
        ("nadir", {"nadir_offset_wxyz": [0.5, 0.5, -0.5, 0.5]}),
        ("sun", {"sun_axis": [0.6, 0, 0.8]}),
        ("axis", {"direction_inertial": [0, 0, -1]}),
        ("ground", {"ground_latitude_deg": 11, "ground_longitude_deg": 91, "pointing_axis": [1, 0, 0]}),
        ("auto", {"auto_pointing": "sun"}),
    ],
)
def test_goal_is_met_with_exact_sensors(mode, flight):
    outcome = in_orbit(mode, 300, flight=flight, spacecraft={"sensors": "ideal"}, score_from_s=20)
    assert outcome.summary["max_error_deg"] < 0.05


def test_nadir_has_z_down_and_x_ahead():
    history = in_orbit("nadir").history
    path, attitude = columns(history, "position_x_m", "position_y_m", "position_z_m"), attitudes(history)[-1]
    ahead = path[-1] - path[-2]
    assert attitude.apply([0, 0, 1]) @ -path[-1] / np.linalg.norm(path[-1]) > np.cos(np.radians(1))
    assert attitude.apply([1, 0, 0]) @ ahead / np.linalg.norm(ahead) > np.cos(np.radians(2))


def test_ground_target_is_tracked_through_a_pass():
    flight = {"ground_latitude_deg": 15, "ground_longitude_deg": 89}
    outcome = in_orbit("ground", 400, flight=flight, score_from_s=120)
    assert np.degrees(np.linalg.norm(rates(outcome.history)[750:], axis=1)).max() > 0.75
    assert outcome.summary["max_error_deg"] < 2


def test_bdot_damps_a_tumble_with_the_wheels_off():
    outcome = in_orbit("detumble", 900, initial=TUMBLE)
    energy = (rates(outcome.history) ** 2 @ [1.46, 1.46, 1.56])[::150]
    assert (np.diff(energy) < 0).all()
    assert energy[-1] < 0.15 * energy[0]
    assert not wheel_speeds(outcome.history).any()


def test_without_an_orbit_auto_faces_the_sun_until_it_is_given_one():
    outcome = in_orbit("auto", 330, orbit_uplink_period_s=0, events=[{"at_s": 150, "uplink_orbit": True}])
    assert attitudes(outcome.history)[745].apply([0, 0, -1])[0] > np.cos(np.radians(1))
    # `acquire` lasts until the next reading of the field, which may come in the same tick as the orbit.
    assert modes(outcome) in (["safe", "acquire", "nadir"], ["safe", "nadir"])
    assert outcome.summary["final_state"] == "pointing"


def test_start_in_eclipse_waits_for_the_sun():
    outcome = in_orbit("auto", 600, environment=IN_SHADOW)
    sunrise_s = outcome.history["t_s"][(outcome.history["sunlit"] >= 0.99).argmax()]
    assert sunrise_s > 100
    assert abs(event_time(outcome, "mode changed: nadir") - sunrise_s) < 10
    assert outcome.summary["final_state"] == "pointing"


def test_low_battery_has_hysteresis_in_voltage_and_in_time():
    voltages = {100: 10.0, 200: 10.5, 300: 11.0}
    outcome = in_orbit("auto", 480, events=[{"at_s": time, "battery_V": volts} for time, volts in voltages.items()])
    assert modes(outcome) == ["acquire", "nadir", "safe", "nadir"]
    assert attitudes(outcome.history)[1400].apply([0, 0, -1])[0] > np.cos(np.radians(1))
    assert outcome.history["mode"][1795] == "safe"
    assert outcome.summary["final_state"] == "pointing"


def test_auto_dumps_momentum():
    outcome = in_orbit("auto", 120, initial={"wheel_speed_rad_s": [200, -200, 100, 0]})
    assert event_time(outcome, "desaturation phase: dump") < 1
    assert outcome.summary["final_cross_field_momentum_Nm_s"] < 20 * 7.1e-6


def test_clock_runs_through_midnight():
    outcome = in_orbit("nadir", environment=DAWN_DUSK | {"start_utc": "2028-02-29T23:58:00Z"}, score_from_s=110)
    assert outcome.summary["max_error_deg"] < 2
    assert outcome.summary["max_position_error_m"] < 100


class Sender(Tap):
    """Sends what `commands(orbit)` gives for the state at 1 s, at 150 s."""

    period_ticks = 250

    def __init__(self, commands):
        self.commands = commands

    def between_ticks(self, simulation):
        if simulation.world.tick == 250:
            self.early = [simulation.world.record["orbit"][name].copy() for name in ("position_m", "velocity_m_s")]
        if simulation.world.tick == 150 * 250:
            for name, fields in self.commands(*self.early):
                simulation.send(simulation.log.command(name, **fields))


def test_old_state_is_brought_up_to_the_clock():
    def commands(position, velocity):
        yield "set_orbit", orbit_fields(START + timedelta(seconds=1), position, velocity)
        yield "set_clock", clock_fields(START + timedelta(seconds=150))
        yield "set_orbit", orbit_fields(START + timedelta(seconds=1), position / 1e3, velocity / 1e3)
        yield "set_orbit", orbit_fields(START - timedelta(days=3), position, velocity)
        yield "set_orbit", orbit_fields(START + timedelta(seconds=1), position, velocity)

    outcome = in_orbit("nadir", 170, orbit_uplink_period_s=0, taps=[Sender(commands)])
    assert [text.rpartition(": ")[2] for text in outcome.summary["failures"]] == [
        "clock disagrees",
        "out of range",
        "clock disagrees",
    ]
    assert 150.2 < event_time(outcome, "orbit ready") < 150.5
    assert 0 < outcome.summary["max_position_error_m"] < 100


def test_micropython_flies_auto_under_the_heap_lock():
    events = [{"at_s": 3, "fault": "sun_sensor_wild", "unit": 3}, {"at_s": 6, "fault": "magnetometer_silent"}]
    keys = {"initial": {"wheel_speed_rad_s": [100, 0, 0, 0]}, "events": events}
    slow, fast = (in_orbit("auto", 12, target, **keys) for target in ("micropython", "fast"))
    assert modes(slow) == modes(fast) == ["acquire", "nadir", "safe"]
    assert event_time(slow, "sun sensor fault (3)") < 4
    assert (attitudes(slow.history)[-1].inv() * attitudes(fast.history)[-1]).magnitude() < np.radians(1)
