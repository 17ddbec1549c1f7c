"""The key's file, and the tools that sign with it."""

import json
import socket
import stat
from contextlib import closing

import pytest
import tomli_w

from adcs_boards import build
from adcs_ground.client import Client, Unconfirmed
from adcs_ground.link import codec
from adcs_ground.link.bridge import Bridge
from adcs_ground.link.port import Link
from adcs_ground.link.signing import Signer
from adcs_ground.recording import Recorder
from adcs_hil.simulation import Simulation
from adcs_hil.targets import choice
from adcs_interface import keys
from adcs_interface.config import Config
from adcs_interface.errors import InputError, LinkError
from board.bench_rig import profile, profile_table
from flying import adcs, scenario
from ground.rig import packet, until
from link.keyed import SECRET, keyed_build, keyed_rig, needs_machine_code

verify = pytest.mark.verify
KEY, DIGITS = keys.Key(SECRET), SECRET.hex()


@pytest.fixture
def key_file(tmp_path):
    (tmp_path / "adcs.key").write_text(f"adcs-key-1 {DIGITS}\n")
    return tmp_path / "adcs.key"


def test_new_key_is_private_unshown_and_never_overwritten(tmp_path):
    path = tmp_path / "new.key"
    done = adcs("keygen", path)
    secret = keys.read(path).secret
    assert len(secret) == 32 and secret.hex() not in done.stdout + done.stderr + repr(keys.read(path))
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    with pytest.raises(InputError, match="exists"):
        keys.create(path)
    assert keys.read(path).secret == secret


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", [DIGITS, f"# flight model\r\nADCS-KEY-1\t{DIGITS.upper()} \r\n\r\n"])
def test_key_file_as_people_save_it(key_file, text, encoding):
    key_file.write_bytes(text.encode(encoding))
    assert keys.read(key_file) == KEY


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a key file"),
        (DIGITS[:-1], "not a key file"),
        (f"{DIGITS}\n{DIGITS}", "not a key file"),
        (DIGITS[:30], "16 to 64 bytes"),
        (DIGITS * 3, "16 to 64 bytes"),
        (f"adcs-key-2 {DIGITS}", "later release"),
    ],
)
def test_bad_key_file_is_refused_without_showing_it(key_file, text, cause):
    key_file.write_text(text)
    with pytest.raises(InputError, match=cause) as error:
        keys.read(key_file)
    assert DIGITS[:16] not in str(error.value)


def test_key_in_place_of_its_file_is_not_repeated():
    with pytest.raises(InputError, match="never the key itself") as error:
        keys.read(DIGITS)
    assert DIGITS not in str(error.value)


def test_no_config_or_bytecode_build_seems_to_have_a_key():
    with pytest.raises(InputError, match="authentication"):
        Config.from_table({"build": {"features": ["authentication"]}}, "test")
    with pytest.raises(InputError, match="compiled code"):
        build.make("test", profile(architecture="bytecode"), Config.of({}), key=KEY)


def test_false_counter_in_telemetry_does_not_lock_the_signer_out():
    signer = Signer(KEY)
    for counter in (10, 2**31, 10):
        signer.hear(packet("link_status", keyed=1, command_counter=counter))
    assert codec.decode(signer.sign(packet("arm"))).fields["counter"] == 11


@needs_machine_code
def test_only_one_private_file_of_a_build_holds_the_key(tmp_path):
    for _ in range(2):
        build.write(keyed_build(), tmp_path)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    (holder,) = (path for path in files if SECRET in path.read_bytes() or DIGITS.encode() in path.read_bytes())
    assert holder.name == "build.mpy" and stat.S_IMODE(holder.stat().st_mode) == 0o600
    assert json.loads((tmp_path / "manifest.json").read_text())["authenticated"]


@verify
@needs_machine_code
def test_flight_build_warns_only_without_a_key(tmp_path, key_file):
    (tmp_path / "board.toml").write_text(tomli_w.dumps(profile_table()))
    arguments = ("build", "--board", tmp_path / "board.toml", "--flight", "--out", tmp_path / "out")
    bare, keyed = adcs(*arguments), adcs(*arguments, "--key", key_file)
    assert (bare.returncode, keyed.returncode) == (0, 0)
    assert "has no key" in bare.stderr and "has no key" not in keyed.stderr


@needs_machine_code
def test_client_signs_through_a_reboot_and_records_no_key(blank, tmp_path):
    rig = keyed_rig(blank).power_on()
    with rig.plugged_in() as port:
        with Recorder(tmp_path / "session.mcap") as recorder, Client(port, 115200, 5, 3, [recorder], KEY) as client:
            client.set("damping_ratio", 0.5)
            client.schedule(1000, "set_mode", mode="point")
            assert [entry.fields for entry in client.scheduled()] == [{"mode": 2}]
            client.command("reboot")
            client.wait_for("link_status", lambda got: got["boot_number"] == 2, timeout_s=60)
            assert client.get("damping_ratio") == 1
            assert client.command("get_link_status")["commands_replayed"] == 0
        for key, advice in ((None, "give --key"), (keys.Key(bytes(32)), "check --key")):
            with Client(port, timeout_s=1, attempts=1, key=key) as client, pytest.raises(Unconfirmed, match=advice):
                client.arm()
    assert not any(got["armed"] for got in rig.all("attitude"))
    assert SECRET[:8] not in (tmp_path / "session.mcap").read_bytes() + rig.from_board


def test_client_with_a_key_still_commands_a_firmware_without(flashed):
    with flashed().power_on().plugged_in() as port, Client(port, timeout_s=5, key=KEY) as client:
        assert client.get("damping_ratio") == 1


@needs_machine_code
def test_bridge_signs_datagrams(blank):
    rig = keyed_rig(blank).power_on()
    with socket.socket(type=socket.SOCK_DGRAM) as control, rig.plugged_in() as port:
        control.bind(("127.0.0.1", 0))
        with (
            closing(Bridge(str(control.getsockname()[1]), "0", print)) as bridge,
            closing(Link(port, key=KEY).start(bridge)) as link,
        ):
            control.sendto(packet("arm"), bridge.command_address)
            bridge.pass_command(link)
            assert until(lambda: any(got["armed"] for got in rig.all("attitude")))


@needs_machine_code
def test_hil_needs_the_key_and_flies_with_it(blank):
    with keyed_rig(blank).power_on().plugged_in() as port:
        outcome = Simulation(scenario("slew", duration_s=0.2), choice.choose(port=port, key=KEY)).run()
    assert outcome.link_error is None and outcome.history["mode"][-1] == "point"


@verify
@needs_machine_code
def test_commands_take_the_key(blank, key_file, tmp_path, monkeypatch):
    rig = keyed_rig(blank).power_on()
    (tmp_path / "board.toml").write_text(tomli_w.dumps(profile_table()))
    with rig.plugged_in() as port:
        with pytest.raises(LinkError, match="--key"):
            choice.choose(port=port).connect(scenario("slew"), None, print)
        monitor = adcs("monitor", port, "--key", key_file, "--no-record", "--duration", 3)
        assert "runs on micropython" in monitor.stdout
        flash = ("flash", "--board", tmp_path / "board.toml", "--port", port)
        assert "--old-key" in adcs(*flash).stderr
        keys.create(tmp_path / "new.key")
        done = adcs(*flash, "--key", tmp_path / "new.key", "--old-key", key_file)
        assert done.returncode == 0 and "is running" in done.stdout, done.stderr
        assert adcs("send", "disarm", "--port", port, "--key", key_file, "--attempts", 2).returncode == 3
        monkeypatch.setenv("ADCS_KEY_FILE", str(tmp_path / "new.key"))
        assert adcs("send", "disarm", "--port", port).stdout == "disarm: accepted\n"
