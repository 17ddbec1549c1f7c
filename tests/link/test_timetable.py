"""Time-tagged commands."""

from datetime import UTC, datetime, timedelta

import pytest

from adcs_ground import verbs
from adcs_ground.client import Client
from adcs_ground.link import codec
from adcs_ground.orbit_uplink import clock_fields
from adcs_ground.timetable import Entry, schedule_fields
from adcs_interface import COUNTER_MASK
from adcs_interface.enums import Event, Mode, Result
from adcs_interface.errors import InputError
from adcs_interface.packets import COMMANDS
from adcs_interface.signals.link import MOST_ARGUMENT_BYTES
from bench_top import BenchTop
from ground.rig import Spacecraft

MIDNIGHT = datetime(2027, 3, 1, tzinfo=UTC)


def schedule(top, when, name, **fields):
    return top.command("schedule", **schedule_fields(when, name, fields))


def setting(top, when, name, value):
    return schedule(top, when, "set_parameter", **codec.parameter_fields(name, value))


def listed(top):
    entries = []
    for place in range(17):
        got = top.write(codec.frame(top.packet("get_scheduled", place=place)))[0].fields
        entries += [Entry.of(got)] * bool(got["number"])
    assert len(entries) == got["scheduled_count"]
    return entries


def executed(top):
    events = [got.fields for got in top.run(20).messages if got.name == "event"]
    return [divmod(event["detail"], 256) for event in events if event["event"] == Event.SCHEDULED_COMMAND]


def test_every_command_fits_an_entry():
    assert max(item.layout.size - 2 for item in COMMANDS if item.name != "schedule") == MOST_ARGUMENT_BYTES


@pytest.mark.parametrize("start_tick", [0, COUNTER_MASK - 10])
def test_delay_ends_in_its_tick(start_tick):
    top = BenchTop()
    top["tick"][:] = start_tick
    assert schedule(top, 0.1, "set_mode", mode=Mode.POINT) == Result.ACCEPTED
    assert listed(top.run(5)) == [(1, 0.08, "set_mode", {"mode": Mode.POINT})]
    assert top.run(20)["mode"][0] == Mode.IDLE and top.run(1)["mode"][0] == Mode.POINT
    assert executed(top) == [(1, Result.ACCEPTED)] and not listed(top)


def test_times_run_in_their_order_through_midnight_and_ties_by_arrival():
    top = BenchTop()
    top.command("set_clock", **clock_fields(MIDNIGHT - timedelta(seconds=0.1)))
    for offset_s, ratio in ((0.1, 4), (-0.02, 2), (0.1, 5), (0, 3), (86400 * 400, 0.5)):
        assert setting(top, MIDNIGHT + timedelta(seconds=offset_s), "damping_ratio", ratio) == Result.ACCEPTED
    assert listed(top)[3].when == MIDNIGHT
    ratios = [top.run(1)["damping_ratio"][0] for _ in range(60)]
    assert [ratios.index(ratio) for ratio in (2, 3, 4, 5)] == [20, 25, 50, 51]
    assert [entry.number for entry in listed(top)] == [5]


def test_clock_that_jumps_ahead_runs_what_is_overdue_in_order():
    top = BenchTop()
    top.command("set_clock", **clock_fields(MIDNIGHT))
    for hours in (3, 1, 2):
        schedule(top, MIDNIGHT + timedelta(hours=hours), "disarm")
    top.command("set_clock", **clock_fields(MIDNIGHT + timedelta(days=1)))
    assert [number for number, _ in executed(top)] == [2, 3, 1]


def test_what_cannot_work_is_refused_at_once_and_the_rest_when_it_is_due():
    top = BenchTop()
    assert schedule(top, MIDNIGHT, "arm") == Result.NO_CLOCK
    top.command("set_clock", **clock_fields(MIDNIGHT))
    assert schedule(top, MIDNIGHT - timedelta(seconds=1), "arm") == Result.TIME_HAS_PASSED
    for name in ("identify", "reboot", "save_parameters", "clear_scheduled"):
        assert schedule(top, 1, name) == Result.CANNOT_BE_SCHEDULED
    assert top.command("schedule", **schedule_fields(1, "arm", {}) | {"time_ms": 2**32 - 1}) == Result.OUT_OF_RANGE
    assert schedule(top, 0, "set_target", target_wxyz=[2, 0, 0, 0]) == Result.ACCEPTED
    ((number, result),) = executed(top)
    assert number == 1 and result != Result.ACCEPTED and top["target_wxyz"][0] == 1


def test_full_timetable_refuses_and_entries_can_be_removed():
    top = BenchTop()
    results = [schedule(top, 100 + place, "disarm") for place in range(17)]
    assert results == [Result.ACCEPTED] * 16 + [Result.TIMETABLE_FULL]
    assert [top.command("cancel_scheduled", number=3) for _ in range(2)] == [Result.ACCEPTED, Result.NOT_SCHEDULED]
    top["last_scheduled_number"][:] = 255
    schedule(top, 5, "arm")
    assert [(entry.number, entry.when) for entry in listed(top)[1:]][::7] == [(2, 101), (10, 109), (3, 5)]
    assert top.command("clear_scheduled") == Result.ACCEPTED and not listed(top)


def test_disarm_cancels_a_waiting_arm_unless_it_was_scheduled_itself():
    top = BenchTop().run(30)
    for delay_s, name in ((0.01, "disarm"), (0.02, "arm"), (9, "arm"), (9, "disarm"), (9, "arm")):
        schedule(top, delay_s, name)
    assert top.run(10)["armed"][0]
    top.command("disarm")
    assert [entry.name for entry in listed(top)] == ["disarm"]
    assert top.run(10).events.count(Event.SCHEDULED_ARM_CANCELLED) == 2


def test_scheduled_commands_do_not_keep_the_link_alive():
    top = BenchTop().set(link_timeout_s=1)
    for half_seconds in range(1, 5):
        setting(top, half_seconds / 2, "damping_ratio", half_seconds)
    assert Event.LINK_LOST in top.run(450).events and top["damping_ratio"][0] == 3


def test_build_without_the_timetable_refuses(flashed):
    assert flashed().power_on().command("schedule", **schedule_fields(1, "arm", {})) == Result.NOT_IN_THIS_BUILD


def test_operator_schedules_and_lists():
    spacecraft = Spacecraft()
    try:
        with Client(spacecraft.url, timeout_s=5) as client:

            def say(line):
                return list(verbs.parse(line.split())(client))

            say("clock 2027-03-01T00:00:00Z")
            say("at 2027-03-01T02:00:00+01:00 target 0 1 0 0")
            assert say("after 600 disarm") == ["disarm after 600 s: scheduled"]
            first, second = say("scheduled")
            assert first == "1: set target_wxyz = [0, 1, 0, 0] at 2027-03-01T01:00:00.000Z"
            assert second.startswith(("2: disarm after 59", "2: disarm after 600"))
            say("clear_scheduled")
            assert say("scheduled") == ["no command is waiting"]
            assert say("rate beacon 0.5") == ["beacon_period_ms = 2000: accepted"]
    finally:
        spacecraft.close()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("at", "expected a time"),
        ("at noon arm", "expected a time"),
        ("at 1999-01-01 arm", "outside the clock's years"),
        ("after soon arm", "number of seconds"),
        ("after nan arm", "a delay is"),
        ("after -1 arm", "a delay is"),
        ("after 5", "and then the command"),
        ("after 5 load x.toml", "cannot wait"),
        ("after 5 mode sideways", "not one of"),
        ("rate beacon", "rate needs"),
        ("rate bacon 1", "not one of"),
        ("rate beacon nan", "rate in Hz"),
        ("rate beacon on", "rate in Hz"),
    ],
)
def test_bad_words_name_the_cause(line, cause):
    with pytest.raises(InputError, match=cause):
        verbs.parse(line.split())
