"""`adcs bench board`, on the unix port's REPL. Its clock is the double's, so the times say nothing here."""

import json

import pytest

from adcs_boards.benchmarks import board_bench
from flying import adcs


def test_every_mode_is_flown_with_only_a_repl(blank):
    rig = blank()
    rig.put({})
    with rig.power_on().plugged_in() as port:
        done = adcs("bench", "board", "--port", port, "--ticks", 30, "--json")
    assert done.returncode == 0, done.stderr
    modes = json.loads(done.stdout)["modes"]
    assert {"idle", "detumble", "point", "track", "manual", "point, dumping"} <= modes.keys()
    assert all(0 < row["mean_us"] <= row["worst_us"] and row["heap_bytes"] > 50_000 for row in modes.values())
    assert not rig.writes() and not rig.changes


@pytest.mark.verify
def test_a_profiles_drivers_run_in_the_cycle(blank, tmp_path):
    """A mode is timed only if the firmware holds it, for which the canned replies must give an attitude."""
    (tmp_path / "orbit.toml").write_text('sensors = "orbit"')
    rig = blank()
    rig.put({})
    options = ("--board", "pico2-cots", "--config", tmp_path / "orbit.toml", "--ticks", 30, "--json")
    with rig.power_on().plugged_in() as port:
        done = adcs("bench", "board", "--port", port, *options)
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    assert {"parts", "motors"} <= {*figures["features"]} and "nadir" in figures["modes"]


@pytest.mark.verify
def test_flood_is_dropped_while_every_mode_is_flown(blank):
    rig = blank()
    rig.put({})
    with rig.power_on().plugged_in() as port:
        done = adcs("bench", "board", "--port", port, "--flood", "--ticks", 100, "--json")
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    assert "authentication" in figures["features"] and all(row["dropped"] > 0 for row in figures["modes"].values())


def test_emulated_microseconds_become_instructions():
    figures = {"modes": {"point": {"mean_us": 400, "heap_bytes": 5}}}
    assert board_bench.in_instructions(figures, 3)["modes"]["point"] == {"mean_instructions": 50_000, "heap_bytes": 5}
