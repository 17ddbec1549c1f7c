"""`adcs send`."""

from typing import Annotated

import typer

from ...app import app, out
from ...link_options import Baud, KeyFile, Port, chosen_port, read_key, warn

_HELP = """Send a command, and wait for the firmware's answer.

\b
  adcs send arm                       adcs send disarm
  adcs send mode point                adcs send law pid
  adcs send target 0.7071 0 0 -0.7071
  adcs send set target_ypr_deg -90 0 0
  adcs send mask 2                    adcs send mask none
  adcs send get damping_ratio         adcs send set damping_ratio 0.8
  adcs send get > flight.toml         adcs send load flight.toml
  adcs send rate attitude 5           adcs send after 60 mode point

`adcs send help` lists every command. Exit status: 1 refused, 2 bad input, 3 unconfirmed.
"""


# Unknown options pass, because a negative number looks like one.
@app.command(help=_HELP, no_args_is_help=True, context_settings={"ignore_unknown_options": True})
def send(
    words: Annotated[list[str], typer.Argument(metavar="COMMAND")],
    port: Port = None,
    baud: Baud = 115200,
    key: KeyFile = None,
    timeout: Annotated[float, typer.Option(min=0.01, max=600, metavar="S", help="To wait for each answer.")] = 0.5,
    attempts: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Before giving up.")] = 6,
) -> None:
    from contextlib import suppress

    from adcs_ground import verbs
    from adcs_ground.client import RESTARTING_COMMANDS, Client, Refused, Unconfirmed
    from adcs_ground.values import folded, printable
    from adcs_interface.errors import InputError, LinkError

    if words == ["help"]:
        for usage, doc in verbs.summary():
            out.print(f"{usage:34} {doc}")
        return
    if options := [word for word in words if word.startswith("--")]:
        raise InputError(f"no such option: {printable(options[0])}")
    action = verbs.parse(words)
    with Client(chosen_port(port), baud, timeout, attempts, key=read_key(key)) as client:
        answering = folded(words[0]) not in RESTARTING_COMMANDS
        try:
            for line in action(client):
                out.print(printable(line))
        except Unconfirmed:
            answering = False
            raise
        finally:
            # Afterwards, so that nothing delays a `disarm`.
            client.attempts = min(attempts, 2)
            with suppress(LinkError, Refused):
                if answering and (mismatch := client.identify().mismatch()):
                    warn(mismatch)
