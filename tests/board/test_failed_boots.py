"""A `--flight` build that cannot start."""

import json
from dataclasses import replace

import pytest

from adcs_boards import mpy
from adcs_ground import maintenance
from adcs_interface.signals.board import ResetCause
from board.bench_rig import built, profile
from board.test_flash import install

verify = pytest.mark.verify
OLD, NEW = 0.5, 0.75
# The rig is heard less often, since these boots are mostly waiting.
SLOW = {"exchange_us": 12_000}
FAULTS = {
    "cut short": b"M",
    "exits": "raise SystemExit",
    "hangs": "import time\nwhile True:\n    time.sleep(1)",
}


def broken(wiring, fault):
    made, damage = built(wiring, True, damping_ratio=NEW), FAULTS[fault]
    module = mpy.compile_source(damage, "hardware.py", "bytecode") if isinstance(damage, str) else damage
    return replace(made, files=made.files | {"adcs/hardware.mpy": module})


def upgraded(flashed, new, wiring=None, **options):
    return flashed(wiring, {"damping_ratio": OLD}, **SLOW | options).install(new, 2).power_on()


def running(rig):
    return rig.wait_for("board", patience_s=60)["reset_cause"], rig.get("damping_ratio")[0]


def test_error_before_the_watchdog_is_retried_until_it_clears(flashed):
    rig = flashed(flight=True, **SLOW)
    rig.inputs["broken_pins"] = ["26"]
    assert rig.power_on().run(6).state == "running" and len(rig.resets) > 3 and not rig.messages
    assert all(map(rig.actuators_off, rig.pins_at_resets))
    writes = len(rig.writes())
    assert len(rig.run(3).writes()) == writes
    rig.inputs["broken_pins"] = []
    assert running(rig)[0] == ResetCause.EXCEPTION
    rig.command("get_failure")
    assert b"EIO" in rig.all("failure")[-1]["traceback"]


@pytest.mark.parametrize(
    ("board", "fault"),
    [("pico2", "cut short"), ("nucleo-h743zi", "hangs"), pytest.param("pico2", "exits", marks=verify)],
)
def test_three_failed_boots_bring_the_other_slot_back(flashed, board, fault):
    rig = upgraded(flashed, broken(profile(board), fault), profile(board))
    assert running(rig) == (ResetCause.FALLBACK, OLD) and len(rig.resets) == 3
    rig.command("reboot")
    assert running(rig.run(0.5)) == (ResetCause.FALLBACK, OLD) and len(rig.resets) == 4


@verify
@pytest.mark.parametrize(("failures", "outcome"), [(4, (ResetCause.FALLBACK, OLD)), (6, (ResetCause.EXCEPTION, NEW))])
def test_slots_take_turns_while_both_fail_and_a_bench_build_then_retries_too(flashed, failures, outcome):
    rig = upgraded(flashed, built(profile(), True, damping_ratio=NEW))
    rig.inputs["adc_raises"] = True
    assert any(len(rig.run(0.012).resets) == failures for _ in range(3000))
    rig.inputs["adc_raises"] = False
    assert running(rig) == outcome


def test_maintenance_that_a_failing_firmware_of_the_first_release_asked_for_is_ignored(flashed):
    rig = flashed(flight=True)
    rig.put({"maintenance.note": b"", "reset.note": bytes([ResetCause.EXCEPTION])})
    assert rig.power_on("reset").wait_for("board")["reset_cause"] == ResetCause.EXCEPTION


@verify
def test_boots_that_settle_or_end_by_command_are_not_failures(flashed):
    rig = upgraded(flashed, built(profile(), True, damping_ratio=NEW))
    for _ in range(3):
        rig.run(5.5).inputs["stall_us"] = 10_000_000
        rig.run(0.5)
    for _ in range(3):
        rig.command("reboot")
        rig.run(0.5)
    assert rig.resets == 3 * ["watchdog"] + 3 * ["reset"]
    assert running(rig) == (ResetCause.COMMANDED, NEW)


@verify
def test_flash_after_a_fallback_replaces_the_slot_that_failed(flashed):
    rig = upgraded(flashed, broken(profile(), "cut short"), exchange_us=4000)
    assert running(rig) == (ResetCause.FALLBACK, OLD)
    notes = install(rig, built(profile(), True))
    assert any("has HIL" in note for note in notes)
    with rig.plugged_in() as port, maintenance.open_repl(port) as repl:
        boots = [json.loads(repl.evaluate(f"open('firmware_{slot}/boot.json').read()")) for slot in "ab"]
    assert [boot["generation"] for boot in boots] == [1, 3]
    assert running(rig.power_on("reset")) == (ResetCause.COMMANDED, 1)
