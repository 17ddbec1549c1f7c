"""Telemetry rates, and a link of 9600 baud."""

import numpy as np
import pytest

from adcs_boards.profiles import suitability
from adcs_interface.enums import Result
from adcs_interface.errors import InputError
from adcs_interface.signals.link import RATES
from bench_top import BenchTop
from board.bench_rig import UART_LINK, profile
from flying import scenario

BEACON_ONLY = {rate.name: 0 for rate in RATES} | {"beacon_period_ms": 1000}


def gaps_ms(top, name):
    return set(4 * np.diff([got.fields["tick"] for got in top.messages if got.name == name]))


def test_defaults_send_what_the_first_release_did():
    top = BenchTop().run(300)
    assert {got.name for got in top.messages} == {"attitude", "housekeeping", "board", "event", "hil_outputs"}
    assert [gaps_ms(top, name) for name in ("attitude", "housekeeping", "board")] == [{20}, {100}, {100}]


def test_each_period_holds_rounded_up_to_the_packets_own():
    top = BenchTop().set(attitude_period_ms=50, housekeeping_period_ms=0, board_period_ms=1, beacon_period_ms=500)
    top.run(400)
    assert [gaps_ms(top, name) for name in ("attitude", "housekeeping", "board", "beacon")] == [
        {60},
        set(),
        {100},
        {500},
    ]
    beacon = [got.fields for got in top.messages if got.name == "beacon"][-1]
    assert (beacon["attitude_valid"], beacon["commands_accepted"]) == (1, 4)
    assert beacon["battery_V"] == pytest.approx(55000 / 65535 * 13.2)


def test_beacon_and_commands_fit_9600_baud_and_the_defaults_are_warned_of(flashed):
    wiring = profile(link=UART_LINK["pico2"] | {"baud": 9600})
    assert "9600" in suitability.telemetry_overload({}, wiring)
    assert not suitability.telemetry_overload(BEACON_ONLY, wiring)
    rig = flashed(wiring, BEACON_ONLY).power_on().run(1.5)
    asked_us = rig.now_us
    assert rig.command("arm") == Result.ACCEPTED and rig.now_us - asked_us < 60_000
    assert rig.set("housekeeping_period_ms", 1000) == Result.ACCEPTED
    assert rig.wait_for("housekeeping")["packets_dropped"] == 0
    assert rig.all("beacon")[-1]["armed"] and not rig.all("attitude")


def test_scenario_keeps_the_packets_that_the_simulator_reads():
    with pytest.raises(InputError, match="attitude_period_ms: the simulator reads"):
        scenario(duration_s=1, flight={"attitude_period_ms": 0})
