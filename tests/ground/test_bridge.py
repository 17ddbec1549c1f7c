"""`adcs bridge` and `adcs run --serve`, on free loopback ports."""

import re
import socket
from contextlib import closing
from types import SimpleNamespace

import pytest
from spacepackets.ccsds.spacepacket import PacketType, SpacePacketHeader

from adcs_ground.client import Client
from adcs_ground.link import codec
from adcs_ground.link.bridge import Bridge
from adcs_ground.link.server import LinkServer
from adcs_ground.link.stream_bridge import StreamBridge
from adcs_ground.recording import Recording
from adcs_interface.enums import Mode, Result
from adcs_interface.errors import InputError, LinkError
from adcs_interface.packets import Apid
from ground.rig import PATIENCE_S, line_with, packet, started, until


def as_in_the_xtce(apid, arguments=b""):
    """No sender, no sequence count and no CRC."""
    return bytes(SpacePacketHeader(PacketType.TC, apid, 0, data_len=1 + len(arguments)).pack()) + bytes(2) + arguments


def test_mission_control_gets_telemetry_and_commands_over_udp(spacecraft):
    with socket.socket(type=socket.SOCK_DGRAM) as control:
        control.bind(("127.0.0.1", 0))
        control.settimeout(PATIENCE_S)

        def heard(name, **wanted):
            def matches():
                datagram = control.recv(1000)
                assert SpacePacketHeader.unpack(datagram).packet_len == len(datagram)
                message = codec.decode(datagram)
                return message.name == name and wanted.items() <= message.fields.items()

            while not matches():
                assert spacecraft.simulation.time_s < PATIENCE_S

        ports = ("--port", spacecraft.url, "--telemetry", control.getsockname()[1], "--commands", 0)
        with started("bridge", *ports) as bridge:
            commands = ("127.0.0.1", int(re.search(r"taken on UDP 127.0.0.1:(\d+)", bridge.stderr.readline())[1]))
            heard("attitude", armed=1)
            # The same bytes twice are two commands, not a retry.
            for apid, armed in ((Apid.DISARM, 0), (Apid.ARM, 1), (Apid.DISARM, 0)):
                control.sendto(as_in_the_xtce(apid), commands)
                heard("attitude", armed=armed)
            control.sendto(packet("set_mode", 9, sender=77, mode=Mode.TRACK), commands)
            heard("acknowledgement", sender=77, command_sequence=9, result=Result.ACCEPTED)
            for bad in (b"", b"hello, world", packet("hil_inputs"), packet("attitude"), packet("arm")[:-1] + b"?"):
                control.sendto(bad, commands)
                line_with(bridge.stderr, f"dropped a datagram of {len(bad)} bytes")
            bridge.terminate()
            assert bridge.communicate()[1].endswith(", 4 up\n")
    assert bridge.returncode == 0


@pytest.mark.parametrize("address", ["", "70000", "127.0.0.1:x", "127.0.0.1:1/a"])
def test_a_malformed_address_is_named(address):
    with pytest.raises(InputError, match="is not a UDP address"):
        Bridge(address, "0", print)


@pytest.mark.verify
def test_a_served_run_takes_commands_and_records_them(tmp_path):
    (tmp_path / "long.toml").write_text("duration_s = 600")
    with started("run", "long.toml", "--serve-port", 0, "--out", "out") as run:
        url = line_with(run.stderr, "Serving the link at").split()[-1]
        with Client(url, timeout_s=5) as client:
            client.set("mode", "detumble")
            client.wait_for("attitude", lambda now: now["active_mode"] == Mode.DETUMBLE, PATIENCE_S)
        run.terminate()
        run.communicate()
    assert (tmp_path / "out/report.html").exists()
    log = [entry.content.text for entry in Recording("out").entries() if entry.topic == "/log"]
    assert "sent set mode = detumble" in log


def test_the_server_passes_on_commands_but_no_readings():
    passed = []
    with LinkServer(0) as server, Client(server.url) as client:
        server.on_command = passed.append
        for name in ("hil_inputs", "attitude", "disarm"):
            client.link.send(packet(name))
        assert until(lambda: passed) == [packet("disarm")]
        with pytest.raises(LinkError, match="choose another"):
            LinkServer(int(server.url.rpartition(":")[2]))


def test_over_tcp_packets_are_found_in_any_chunks_and_a_stranger_is_dropped():
    sent, reports = [], []
    link, arm = SimpleNamespace(send=sent.append), packet("arm", 5, sender=7)
    with closing(StreamBridge("127.0.0.1:0", reports.append)) as bridge:
        with socket.create_connection(bridge.command_address, timeout=5) as stranger:
            stranger.sendall(b"GET / HTTP/1.1\r\n\r\n")
            until(lambda: bridge.pass_command(link) or reports)
            assert stranger.recv(1) == b""
        with socket.create_connection(bridge.command_address, timeout=5) as client:
            bridge.pass_command(link)
            for chunk in (arm[:3], arm[3:] + arm[:7], arm[7:]):
                client.sendall(chunk)
                bridge.pass_command(link)
            bridge.downlink(packet("event"))
            assert client.recv(100) == packet("event")
    assert sent == [arm, arm]
