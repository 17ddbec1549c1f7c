"""`adcs monitor`."""

import math
import os
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adcs_interface.errors import InputError, LinkError

from ... import interrupts
from ...app import app, err
from ...link_options import Baud, KeyFile, Port, ServeFlag, ServePort, chosen_port, port_to_serve, read_key, warn

if TYPE_CHECKING:
    from adcs_ground.link.port import Link
    from adcs_ground.monitor.live import Live
    from adcs_ground.monitor.source import Source
    from adcs_ground.recording import Recorder


@app.command()
def monitor(
    where: Annotated[str | None, typer.Argument(metavar="FILE", help="A recording to replay; or a port.")] = None,
    port: Port = None,
    baud: Baud = 115200,
    key: KeyFile = None,
    demo: Annotated[bool, typer.Option("--demo", help="Watch and command a simulation of its own.")] = False,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for a port that is not there yet.")] = False,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record here; by default to a new file in recordings/.")
    ] = None,
    no_record: Annotated[bool, typer.Option("--no-record", help="Record nothing.")] = False,
    serve: ServeFlag = False,
    serve_port: ServePort = None,
    plain: Annotated[bool, typer.Option("--plain", help="Print lines; the default in a pipe.")] = False,
    period: Annotated[float, typer.Option(min=0.02, max=86400, metavar="S", help="Between plain lines.")] = 1.0,
    speed: Annotated[float | None, typer.Option(min=0.01, max=10_000, metavar="X", help="Of a replay.")] = None,
    duration: Annotated[
        float, typer.Option(min=0, metavar="S", help="Stop after this.", show_default=False)
    ] = math.inf,
) -> None:
    """Watch, command and record the spacecraft, or replay a recording."""
    from adcs_boards.cache import told_of_compiling
    from adcs_ground.link.port import Link
    from adcs_ground.monitor.replay import Replay
    from adcs_ground.recording import Recording

    replaying = where is not None and not _is_port(where)
    served_on = port_to_serve(serve, serve_port)
    if demo and where:
        raise InputError("--demo takes no port or file")
    if record and no_record:
        raise InputError("give either --record or --no-record")
    if replaying and (record or served_on is not None):
        raise InputError("a replay cannot be recorded or served")
    if speed and not replaying:
        raise InputError("--speed is for a replay")
    plain = plain or not (sys.stdout.isatty() and sys.stdin.isatty())

    with ExitStack() as stack:
        signals = stack.enter_context(interrupts.deferred(lambda: None))
        demonstration = None
        if where and replaying:
            source: Source = Replay(Recording(where), speed or 1)
        else:
            if demo:
                from adcs_hil.demonstration import Demonstration

                demonstration = stack.enter_context(closing(Demonstration()))
            url = demonstration.url if demonstration else where or chosen_port(port)
            name = "the demo simulation" if demo else url
            link = stack.enter_context(closing(Link(url, baud, wait, None if demo else read_key(key))))
            source = _go_live(stack, link, name, None if no_record else record or "", served_on)
            stack.enter_context(told_of_compiling(source.say))

        def should_stop() -> bool:
            return bool(signals or source.time_s >= duration or (demonstration and demonstration.error))

        _display(source, should_stop, plain, period, at_once=speed is None)
    if demonstration and demonstration.error:
        raise demonstration.error
    if not replaying and source.time_s >= duration and not source.status.loss.received:
        raise LinkError(f"nothing was heard from {source.name} in {duration:g} s")


def _is_port(name: str) -> bool:
    return (
        "://" in name or Path(name).is_char_device() or bool(re.match(r"/dev/(?!shm/)|(\\\\\.\\)?COM\d+$", name, re.I))
    )


def _go_live(stack: ExitStack, link: "Link", name: str, record: Path | str | None, served_on: int | None) -> "Live":
    """`record` is None for no recording, and empty for one under a new name."""
    from adcs_ground.files import unused
    from adcs_ground.link.server import LinkServer
    from adcs_ground.monitor.live import Live
    from adcs_ground.recording import Recorder

    server = None if served_on is None else stack.enter_context(LinkServer(served_on))
    recorder = None
    if record is not None:
        recorder = Recorder(record or unused(Path("recordings"), f"{datetime.now():%Y%m%d-%H%M%S}", ".mcap"), link.url)
        stack.callback(_tell_of, recorder)
    live = stack.enter_context(closing(Live(link, recorder, name)))
    if server:
        server.on_command = link.start(server).send
        live.say(f"serving the link at {server.url}")
    return live


def _tell_of(recorder: "Recorder") -> None:
    from adcs_ground.values import printable

    if recorder.problem:
        warn(recorder.problem)
    else:
        err.print(f"Recording: {printable(str(recorder.path.resolve()))}")


def _display(source: "Source", should_stop: Callable[[], bool], plain: bool, period_s: float, at_once: bool) -> None:
    from adcs_ground.monitor import plain as lines
    from adcs_ground.monitor.replay import Replay

    if not plain:
        from adcs_ground.monitor.screen import Monitor

        Monitor(source, should_stop).run()
        return
    try:
        if isinstance(source, Replay) and at_once:
            printed = lines.at_once(source, period_s, should_stop)
        else:
            printed = lines.paced(source, period_s, should_stop)
        for line in printed:
            print(line, flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would try to flush to it again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
