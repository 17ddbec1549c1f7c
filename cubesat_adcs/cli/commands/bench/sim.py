"""`adcs bench sim`."""

import json

from adcs_interface import TICK_US

from ...app import JsonFlag, bench, err


@bench.command()
def sim(as_json: JsonFlag = False) -> None:
    """Time a four-wheel closed loop on `fast`, on Basilisk and in lock-step, and measure its memory."""
    from adcs_hil.benchmarks.sim_bench import measure

    figures = measure(lambda stage: err.print(f"Measuring {stage}"))
    if as_json:
        print(json.dumps(figures, indent=2))
        return
    print(f"{figures['steps']} steps on one core{'µs a step':>14}{'× real time':>14}{'final error, °':>17}")
    for name in ("basilisk", "fast", "fast_in_orbit"):
        if step_us := figures[f"{name}_step_us"]:
            print(f"{name:24}{step_us:14.2f}{TICK_US / step_us:14.0f}{figures[f'{name}_final_error_deg']:17.3f}")
    if figures["speed_ratio"]:
        print(f"\n`fast` has {figures['speed_ratio']:.1f} times Basilisk's speed")
    else:
        print("\nBasilisk is not installed; the `basilisk` extra adds it")
    if factor := figures["lock_step_realtime_factor"]:
        print(f"Lock-step on MicroPython: {factor:.1f} times real time")
    else:
        print("The desktop MicroPython is not installed, so lock-step is left out")
    memory = (f"{megabytes:.0f} MB for {duration_s} s" for duration_s, megabytes in figures["peak_memory_mb"].items())
    print("Peak memory: " + ", ".join(memory))
