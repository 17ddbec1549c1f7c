"""`adcs bench kernels`."""

import json

from ...app import JsonFlag, bench


@bench.command()
def kernels(as_json: JsonFlag = False) -> None:
    """Count each kernel's Thumb instructions and bytes."""
    from adcs_boards.benchmarks.kernel_bench import measure

    figures = measure()
    if as_json:
        print(json.dumps(figures, indent=2))
        return
    print(f"{'kernel':28}{'instructions':>12}{'bytes':>8}")
    for name, kernel in figures["kernels"].items():
        print(f"{name:28}{kernel['instructions']:12}{kernel['bytes']:8}")
    step = " + ".join(figures["control_step_kernels"])
    print(f"\nControl step ({step}): {figures['control_step_instructions']} instructions")
    print(f"All kernels: {figures['total_bytes']} bytes")
