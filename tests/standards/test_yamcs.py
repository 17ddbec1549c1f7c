"""A real Yamcs, started from the generated folder as it is, with the bridge and the firmware behind it."""

import socket
import subprocess
from contextlib import ExitStack, closing, suppress

import psutil
import pytest
import space_packet_parser
from yamcs.client import YamcsClient, YamcsError

from adcs_ground.client import Client
from adcs_ground.link import codec
from adcs_ground.standards import yamcs
from adcs_interface.errors import InputError
from adcs_interface.parameter import Choice, Switch
from adcs_interface.parameters import PARAMETERS
from flying import adcs
from ground.rig import Spacecraft, line_with, started, until


def test_database_is_valid_xtce_and_nothing_is_overwritten(tmp_path):
    yamcs.write(tmp_path)
    options = {"level": "schema", "allow_schema_download": False}
    assert space_packet_parser.validate_xtce(tmp_path / "mdb/adcs.xml", **options).valid
    with pytest.raises(InputError, match="never overwritten"):
        yamcs.write(tmp_path)


@pytest.mark.parametrize("answer", ['java version "1.8.0_402"', 'openjdk version "11.0.2"', "Unable to locate", None])
def test_a_java_that_is_missing_or_too_old_is_named(answer, tmp_path, monkeypatch):
    if answer:
        (tmp_path / "java").write_text(f"#!/bin/sh\necho '{answer}' >&2")
        (tmp_path / "java").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="needs Java 17 or later"):
        yamcs.server_command()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        return holder.getsockname()[1]


@pytest.mark.verify
def test_yamcs_shows_telemetry_verifies_commands_and_raises_alarms(tmp_path):
    try:
        yamcs.server_command()
    except InputError as error:
        pytest.skip(str(error))
    with ExitStack() as stack:
        spacecraft = stack.enter_context(closing(Spacecraft(flight={"mode": "point"})))
        bridge = stack.enter_context(started("bridge", "--port", spacecraft.url, "--tcp", "127.0.0.1:0"))
        bridge_port, http_port = line_with(bridge.stderr, "served on TCP").rpartition(":")[2].strip(), free_port()
        adcs("yamcs", tmp_path / "ground", "--http-port", http_port, "--bridge-port", bridge_port, check=True)
        log = stack.enter_context((tmp_path / "yamcs.log").open("w"))
        server = stack.enter_context(
            started("yamcs", tmp_path / "ground", "--start", stdout=log, stderr=subprocess.STDOUT)
        )
        until(lambda: "Yamcs started" in (tmp_path / "yamcs.log").read_text() or server.poll() is not None)
        assert "Started 1 of 1 instances" in (text := (tmp_path / "yamcs.log").read_text()), text
        sockets = psutil.Process(server.pid).net_connections()
        listening = {(own.laddr.ip.removeprefix("::ffff:"), own.laddr.port) for own in sockets if not own.raddr}
        assert listening == {("127.0.0.1", http_port)}
        client = YamcsClient(f"127.0.0.1:{http_port}")
        client.ctx.session.trust_env = False
        stack.callback(client.close)
        processor, archive = client.get_processor("adcs", "realtime"), client.get_archive("adcs")

        def value(name):
            with suppress(YamcsError):
                return (found := processor.get_parameter_value(f"/adcs/{name}")) and found.eng_value

        def outcome(name, **arguments):
            sent = processor.issue_command(f"/adcs/{name}", arguments)
            return until(
                lambda: next((c for c in archive.list_command_history() if c.id == sent.id and c.is_complete()), None)
            )

        def alarms():
            return {alarm.name: alarm.severity for alarm in processor.list_alarms()}

        def share_is_the_fastest_wheels():
            names = ["wheel_speed_share", *(f"attitude_wheel_speed_{number}_rad_s" for number in "1234")]
            share, *speeds = (
                found.eng_value for found in processor.get_parameter_values([f"/adcs/{n}" for n in names])
            )
            return share > 0 and share == pytest.approx(max(map(abs, speeds)) / 940, rel=1e-5)

        until(lambda: value("attitude_active_mode") == "POINT")
        assert until(lambda: value("board_battery_V")) == pytest.approx(11.1, abs=0.05)
        assert alarms() == {}

        assert outcome("set_mode", mode="DETUMBLE").is_success()
        until(lambda: value("attitude_active_mode") == "DETUMBLE")
        refused = outcome("set_target", target_w=0.5, target_x=0, target_y=0, target_z=0)
        assert refused.is_failure() and "not unit length" in refused.error

        assert outcome("set/damping_ratio", damping_ratio=0.75).is_success()
        with Client(spacecraft.url, timeout_s=5) as ours:
            assert ours.get("damping_ratio") == 0.75
        with pytest.raises(YamcsError, match="range"):
            outcome("set/damping_ratio", damping_ratio=99)
        check_typed_commands(client, processor)

        assert outcome("set/masked_wheels", masked_wheels=2).is_success()
        until(lambda: alarms().get("/adcs/housekeeping_masked_wheels") == "WARNING")
        until(share_is_the_fastest_wheels)
        until(lambda: ("mode changed: detumble", "INFO") in {(e.message, e.severity) for e in archive.list_events()})


def check_typed_commands(client, processor):
    """Yamcs encodes each parameter's default into the bytes that our own client sends."""
    commands = {
        command.name: command for command in client.get_mdb("adcs").list_commands() if "/set/" in command.qualified_name
    }
    assert commands.keys() == PARAMETERS.keys()
    for name, parameter in PARAMETERS.items():
        default = parameter.parse(parameter.default)
        words = [int(word) if parameter.signal.integer else word for word in parameter.to_words(default)]
        given = [str(default).upper()] if isinstance(parameter, Choice | Switch) else words
        names = [argument.name for argument in commands[name]._proto.argument]
        theirs = processor.issue_command(f"/adcs/set/{name}", dict(zip(names, given, strict=True)), dry_run=True).binary
        assert (
            theirs[6:] == codec.encode("set_parameter", 0, sender=0, **codec.parameter_fields(name, default))[6:-2]
        ), name
