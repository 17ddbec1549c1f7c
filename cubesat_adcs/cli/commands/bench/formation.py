"""`adcs bench formation`."""

import json

from ...app import JsonFlag, bench, err


@bench.command()
def formation(as_json: JsonFlag = False) -> None:
    """Time a ring of 6 spacecraft and one of 60 on `fast`."""
    from adcs_hil.benchmarks.formation_bench import DURATION_S, LARGE, SMALL, measure

    err.print("Measuring, after compiling if need be")
    figures = measure()
    if as_json:
        print(json.dumps(figures, indent=2))
        return
    print(f"{f'{DURATION_S} s of flight':16}{f'{SMALL} members':>12}{f'{LARGE} members':>12}{'ratio':>8}")
    for part, times in figures.items():
        print(f"{part.replace('_', ' '):16}{times['small_s']:10.2f} s{times['large_s']:10.2f} s{times['ratio']:8.1f}")
