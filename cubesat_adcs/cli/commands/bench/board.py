"""`adcs bench board`."""

import json
from typing import Annotated

import typer

from ...app import JsonFlag, bench, err
from ...board_options import ConfigFile, read_config
from ...link_options import Baud, KeyFile, Port, chosen_port, read_key

_ICOUNT_HELP = "The N of QEMU's `-icount shift=N`: report instructions, not time."


@bench.command()
def board(
    port: Port = None,
    config: ConfigFile = None,
    # The upper limit keeps the sum of the times a small integer, even by an emulator's slow clock.
    ticks: Annotated[int, typer.Option(min=1, max=5000, help="Cycles to time in each mode.")] = 1000,
    icount_shift: Annotated[int | None, typer.Option(min=0, max=10, metavar="N", help=_ICOUNT_HELP)] = None,
    flood: Annotated[bool, typer.Option("--flood", help="With a key, under forged and replayed commands.")] = False,
    baud: Baud = 115200,
    board: Annotated[str | None, typer.Option("--board", help="A profile whose parts' drivers are to run too.")] = None,
    key: KeyFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Time the firmware's cycle in each mode, on anything with a MicroPython REPL."""
    from adcs_boards.benchmarks import board_bench
    from adcs_ground import maintenance

    chosen, profile, replies = read_config(config), None, None
    if board:
        from adcs_boards.profiles import catalogue
        from adcs_hil.parts_bench import canned_replies

        profile = catalogue.load(board)
        replies = canned_replies(profile)
    with maintenance.open_repl(chosen_port(port), baud, read_key(key)) as repl:
        figures = board_bench.measure(repl, chosen, ticks, err.print, flood, profile, replies)
    err.print("The board is left in its REPL; a reset starts its firmware.")
    if icount_shift is not None:
        figures = board_bench.in_instructions(figures, icount_shift)
    if as_json:
        print(json.dumps(figures, indent=2))
        return
    print(f"{figures['runtime']} ({figures['architecture']}), {ticks} cycles in each mode")
    columns = list(figures["modes"]["idle"])
    print(f"{'mode':22}" + "".join(f"{column:>20}" for column in columns))
    for mode, row in figures["modes"].items():
        print(f"{mode:22}" + "".join(f"{row[column]:20}" for column in columns))
