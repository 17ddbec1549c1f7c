"""`adcs bench ground`."""

import json
from typing import Annotated

import typer

from ...app import JsonFlag, bench, err

_HOURS_HELP = "A recording's length; give it once for each. By default 1 and 10."


@bench.command()
def ground(
    hours: Annotated[list[float] | None, typer.Option(min=0.001, max=1000, metavar="H", help=_HOURS_HELP)] = None,
    as_json: JsonFlag = False,
) -> None:
    """Time decoding, and measure the memory to record, export, report and replay."""
    from adcs_ground.benchmark import measure

    figures = measure(hours or (1, 10), err.print)
    if as_json:
        print(json.dumps(figures, indent=2))
        return
    decoding = "Decoding: {packets_per_s} packets/s, {bytes_per_s} bytes/s, {times_line_rate} times {baud} baud"
    print(decoding.format(**figures["decoding"]))
    print(f"{'job':16}{'hours':>6}{'peak MB':>10}{'CPU s':>8}{'output MB':>11}")
    for row in sorted(figures["recordings"], key=lambda row: row["job"]):
        output = f"{row['output_MB']:11.1f}" if "output_MB" in row else ""
        spike = {True: "  spike shown", False: "  SPIKE HIDDEN", None: ""}[row.get("spike_shown")]
        print(f"{row['job']:16}{row['hours']:6g}{row['peak_memory_MB']:10.0f}{row['cpu_s']:8.1f}{output}{spike}")
