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
    tcp: Annotated[str | None, typer.Option(metavar="[HOST:]PORT", help="Serve both over TCP instead.")] = None,
) -> None:
    """Pass CCSDS packets between the link and UDP or TCP, until Ctrl-C."""
    from ipaddress import ip_address

    from adcs_ground.link.bridge import Bridge
    from adcs_ground.link.port import Link
    from adcs_ground.link.stream_bridge import StreamBridge

    relay: Bridge | StreamBridge = StreamBridge(tcp, warn) if tcp else Bridge(telemetry, commands, warn)
    with (
        closing(relay),
        closing(Link(chosen_port(port), baud, key=read_key(key)).start(relay)) as link,
        interrupts.deferred(lambda: None) as signals,
    ):
        if not ip_address(relay.command_address[0]).is_loopback:
            what = "connections" if tcp else "datagrams"
            warn(f"{what} are not authenticated: whoever can reach this address can arm the spacecraft")
        taken_on = "{}:{}".format(*relay.command_address)
        if isinstance(relay, Bridge):
            sent_to = "{}:{}".format(*relay.telemetry_address)
            err.print(f"Telemetry goes to UDP {sent_to}, and commands are taken on UDP {taken_on}")
        else:
            err.print(f"Telemetry and commands are served on TCP {taken_on}")
        while not signals:
            relay.pass_command(link)
    err.print(
        f"{relay.loss.received} packets down ({relay.loss.lost} lost before the bridge), {relay.commands_sent} up"
    )
