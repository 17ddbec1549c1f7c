"""The clock and the orbit through a board's resets, against the rig's own time."""

import numpy as np
import pytest

from adcs_interface import DAY_MS
from adcs_interface.enums import Event, Result
from adcs_interface.signals.board import SETTLED_S
from board.bench_rig import profile

verify = pytest.mark.verify
DAY, START_MS, RADIUS_M, SPEED_M_S = 9575, DAY_MS - 1300, 6_878_137, 7612.6
ORBIT = {"uplink_position_m": [RADIUS_M, 0, 0], "uplink_velocity_m_s": [0, SPEED_M_S, 0], "uplink_drag_m_s2": 1e-6}


@pytest.fixture
def navigating(flashed):
    def make(board="pico2", flight=False, orbit=True):
        rig = flashed(profile(board, sun_sensors=None), {"build": {"features": ["orbit"]}}, flight).power_on().run(0.05)
        time = {"uplink_day": DAY, "uplink_time_ms": START_MS}
        assert rig.command("set_clock", **time) == Result.ACCEPTED
        rig.offset_ms = clock_ms(rig.wait_for("mission")) - rig.world_ms
        if orbit:
            assert rig.command("set_orbit", **time, **ORBIT) == Result.ACCEPTED
        return rig.run(1.1)

    return make


def clock_ms(mission):
    return (mission["clock_day"] - DAY) * DAY_MS + mission["clock_time_ms"] - START_MS


def restart(rig, how):
    resets = len(rig.resets)
    if how == "reboot":
        rig.command("reboot")
    rig.inputs |= {"hang": {"stall_us": 10**6}, "exception": {"adc_raises": True}}.get(how, {})
    while len(rig.resets) == resets:
        rig.exchange()
    rig.inputs["adc_raises"] = False
    del rig.messages[:]
    return rig.run(0.3)


def restored(rig):
    return [got["detail"] for got in rig.all("event") if got["event"] == Event.CLOCK_RESTORED]


@pytest.mark.parametrize(
    ("board", "how", "bound_ms"),
    [
        ("pico2", "reboot", 12),
        ("nucleo-h743zi", "hang", 62),
        pytest.param("pico2", "hang", 62, marks=verify),
        pytest.param("pico2", "exception", 12, marks=verify),
        pytest.param("nucleo-h743zi", "reboot", 12, marks=verify),
    ],
)
def test_clock_and_orbit_come_back(navigating, board, how, bound_ms):
    """A hang is placed to 50 ms. The rig sees each of the two packets and the reset to one tick."""
    rig = restart(navigating(board), how)
    mission = rig.wait_for("mission")
    assert restored(rig) == [1] and mission["orbit_valid"] and mission["clock_day"] == DAY + 1
    assert abs(clock_ms(mission) - rig.world_ms - rig.offset_ms) <= bound_ms
    angle_rad = SPEED_M_S / RADIUS_M * (clock_ms(mission) - mission["orbit_age_ms"]) / 1000
    circle_m = RADIUS_M * np.array([np.cos(angle_rad), np.sin(angle_rad), 0])
    assert np.linalg.norm(mission["position_inertial_m"] - circle_m) < 3
    assert how == "exception" or not rig.writes()


@verify
def test_clock_comes_back_without_an_orbit(navigating):
    rig = restart(navigating(orbit=False), "reboot")
    assert restored(rig) == [0] and not rig.wait_for("mission")["orbit_valid"]


def test_nothing_doubtful_is_restored(navigating):
    rig = navigating("nucleo-h743zi")
    kept = dict(rig.kept["registers"])

    def boots_with(registers, cause):
        rig.kept = rig.kept | {"registers": registers}
        del rig.messages[:]
        rig.power_on(cause).wait_for("board")
        return restored(rig)

    assert boots_with(kept, "watchdog") == [1]
    # The reset pin may have been held for any time.
    assert boots_with(kept, "reset") == boots_with(kept, "power") == []
    for address in sorted(kept)[2::5]:
        assert boots_with(kept | {address: kept[address] ^ 0x100}, "watchdog") == []


@verify
def test_reset_at_any_write_of_the_registers_restores_the_right_time_or_none(navigating):
    outcomes = []
    for writes in range(1, 17):
        rig = navigating()
        rig.inputs["reset_after_record_writes"] = writes
        while not rig.resets:
            rig.exchange()
            rig.inputs.pop("reset_after_record_writes", None)
        del rig.messages[:]
        outcomes += [bool(restored(rig.run(0.3)))]
        if outcomes[-1]:
            # This reset comes at once, where the firmware allows for the watchdog's 250 ms.
            assert abs(clock_ms(rig.wait_for("mission")) - rig.world_ms - rig.offset_ms - 250) <= 62
        assert not rig.writes()
        rig.power_off()
    assert outcomes == [False] * 13 + [True] * 3


@verify
def test_time_in_maintenance_or_in_a_failed_boot_is_not_guessed(navigating):
    rig = navigating()
    rig.command("enter_maintenance")
    assert rig.run(1).state == "repl"
    del rig.messages[:]
    assert not restored(rig.power_on("reset").run(0.3))
    rig.power_off()
    rig = restart(navigating(flight=True).run(SETTLED_S), "hang")
    assert restored(rig) == [1]
    assert not restored(restart(rig.run(1.5), "hang"))
