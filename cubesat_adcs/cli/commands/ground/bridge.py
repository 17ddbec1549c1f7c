"""`adcs bridge`."""

from contextlib import closing
from typing import Annotated

import typer

from ... import interrupts
from ...app import app, err
from ...link_options import Baud, KeyFile, Port, chosen_port, read_key, warn


@app.command()
def bridge(
    port: Port = None,
    baud: Baud = 115200,
    key: KeyFile = None,
    telemetry: Annotated[str, typer.Option(metavar="[HOST:]PORT", help="Send telemetry here.")] = "127.0.0.1:10015",
    commands: Annotated[str, typer.Option(metavar="[HOST:]PORT", help="Take commands here.")] = "127.0.0.1:10025",
) -> None:
    """Pass CCSDS packets between the link and UDP, until Ctrl-C."""
    from ipaddress import ip_address

    from adcs_ground.link.bridge import Bridge
    from adcs_ground.link.port import Link

    with (
        closing(Bridge(telemetry, commands, warn)) as udp,
        closing(Link(chosen_port(port), baud, key=read_key(key)).start(udp)) as link,
        interrupts.deferred(lambda: None) as signals,
    ):
        if not ip_address(udp.command_address[0]).is_loopback:
            warn("datagrams are not authenticated: whoever can reach this address can arm the spacecraft")
        sent_to, taken_on = (f"{host}:{number}" for host, number, *_ in (udp.telemetry_address, udp.command_address))
        err.print(f"Telemetry goes to UDP {sent_to}, and commands are taken on UDP {taken_on}")
        while not signals:
            udp.pass_command(link)
    err.print(f"{udp.loss.received} packets down ({udp.loss.lost} lost before the bridge), {udp.commands_sent} up")
