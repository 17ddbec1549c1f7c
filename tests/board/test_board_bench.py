"""`adcs bench board`, on the unix port's REPL. Its clock is the double's, so the times say nothing here."""

import json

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


def test_emulated_microseconds_become_instructions():
    figures = {"modes": {"point": {"mean_us": 400, "heap_bytes": 5}}}
    assert board_bench.in_instructions(figures, 3)["modes"]["point"] == {"mean_instructions": 50_000, "heap_bytes": 5}
