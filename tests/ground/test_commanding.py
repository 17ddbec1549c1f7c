"""The Python client and `adcs send`, against the firmware in closed loop."""

import tomllib
from contextlib import closing

import numpy as np
import pytest
from sgp4.api import Satrec

from adcs_ground import verbs
from adcs_ground.client import Client, Refused, Unconfirmed
from adcs_ground.link import codec
from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.enums import Mode, Result
from adcs_interface.errors import InputError
from adcs_interface.parameters import PARAMETERS
from flying import adcs
from ground.rig import ACTIVE_TEXT, Spacecraft, answering, packet
from orbits import ISS


def say(client, line):
    return list(verbs.parse(line.split())(client))


def other_release(frame):
    """Accepts everything, and has another dictionary."""
    command = codec.decode(next(codec.Deframer().feed(frame)))
    answers = [
        packet("identity", command.sequence, ACTIVE_TEXT.encode(), dictionary_hash=DICTIONARY_HASH ^ 1),
        packet("acknowledgement", command.sequence, sender=command.fields["sender"], command_sequence=command.sequence),
    ]
    return b"".join(map(codec.frame, answers))


def test_a_script_turns_the_spacecraft(spacecraft, client):
    identity = client.identify()
    assert identity.runtime.startswith("micropython")
    assert not identity.mismatch()
    client.set("target_wxyz", np.array([np.cos(0.1), 0, np.sin(0.1), 0]))
    now = client.wait_for("attitude", lambda now: abs(now["attitude_wxyz"][2]) > 0.099, timeout_s=60)
    assert now["active_mode"] == Mode.POINT
    client.disarm()
    assert client.wait_for("attitude", lambda now: not now["armed"], timeout_s=60)["wheel_enable_bits"] == 0


def test_every_verb_sets_what_it_says(client):
    for line, name, value in [
        ("mode DETUMBLE", "mode", "detumble"),
        ("law pid", "law", "pid"),
        ("target 0 0 0 -1", "target_wxyz", [0, 0, 0, -1]),
        ("mask 2", "masked_wheels", [2]),
        ("mask none", "masked_wheels", []),
        ("set damping_ratio 0.8", "damping_ratio", 0.8),
        ("set Slew-Planning = off", "slew_planning", False),
        ("set coil_max_dipole_A_m2 [0.1, 0.2, 0.3]", "coil_max_dipole_A_m2", [0.1, 0.2, 0.3]),
        ("set slew_max_rate_rpm 3", "slew_max_rate_deg_s", 18),
        ("set Coil-On-s 1.5", "coil_on_ms", 1500),
        ("set inertia_kg_mm2 2000 2000 3000", "inertia_kg_m2", [[0.002, 0, 0], [0, 0.002, 0], [0, 0, 0.003]]),
        ("set target_ypr_deg 90 0 0", "target_xyzw", [0, 0, 0.7071068, 0.7071068]),
        ("set_target target_xyzw=0,1,0,0", "target_wxyz", [0, 0, 1, 0]),
        ("set_mode idle", "mode", "idle"),
        ("set_wheel_mask 4", "masked_wheels", [4]),
    ]:
        assert say(client, line)[0].endswith("accepted")
        assert client.get(name) == value, line


def test_all_parameters_go_to_a_file_and_back(client, tmp_path):
    say(client, "disarm")
    say(client, "set damping_ratio 0.7")
    saved = say(client, "get")
    (tmp_path / "flight.toml").write_text("\n".join(saved))
    assert all(any(name in line for line in saved) for name in PARAMETERS)
    say(client, "set damping_ratio 2")
    say(client, "law pid")
    say(client, "load flight.toml")
    before, after = (tomllib.loads("\n".join(lines))["flight"] for lines in (saved, say(client, "get")))
    assert after.keys() == before.keys()
    for name, value in before.items():
        assert after[name] == (value if isinstance(value, str) else pytest.approx(np.array(value), rel=1e-6)), name


def test_a_file_that_the_armed_firmware_refuses_changes_nothing(client, tmp_path):
    (tmp_path / "flight.toml").write_text("[flight]\ndamping_ratio = 3\nahrs_decimation = 8\n")
    with pytest.raises(Refused, match="disarm first; nothing was changed") as refusal:
        client.load("flight.toml")
    assert refusal.value.result == Result.DISARM_FIRST
    assert client.get("damping_ratio") == 1


def test_two_clients_each_get_their_own_answers(spacecraft, client):
    with Client(spacecraft.url, timeout_s=5) as other:
        other.set("damping_ratio", 0.5)
        assert (client.get("damping_ratio"), other.get("mode")) == (0.5, "point")


def test_send_reports_acceptance_and_the_reason_for_a_refusal(spacecraft):
    options = ("--port", spacecraft.url, "--timeout", 5)
    accepted = adcs("send", "target", 0, -1, 0, 0, *options)
    assert (accepted.returncode, accepted.stdout, accepted.stderr) == (0, "target_wxyz = [0, -1, 0, 0]: accepted\n", "")
    refused = adcs("send", "set", "ahrs_decimation", 8, *options)
    assert refused.returncode == 1
    assert refused.stderr == "error: the firmware refused ahrs_decimation = 8: disarm first\n"


def test_a_silent_port_gets_the_same_bytes_again_and_exits_3():
    frames = []
    with answering(lambda frame: frames.append(frame) or b"") as url:
        done = adcs("send", "arm", "--port", url, "--timeout", 0.02, "--attempts", 3)
    assert done.returncode == 3
    assert "arm is unconfirmed after 3 attempts: it was executed once or not at all" in done.stderr
    assert frames == frames[:1] * 3


def test_an_answer_to_another_sender_confirms_nothing():
    def answer(frame):
        command = codec.decode(next(codec.Deframer().feed(frame)))
        stranger = command.fields["sender"] ^ 1
        return codec.frame(packet("acknowledgement", sender=stranger, command_sequence=command.sequence))

    with answering(answer) as url, Client(url, timeout_s=0.1, attempts=2) as client, pytest.raises(Unconfirmed):
        client.arm()


@pytest.mark.parametrize("command", ["reboot", "enter_maintenance"])
@pytest.mark.parametrize(("answer", "status"), [(lambda frame: b"", 3), (other_release, 0)])
def test_nothing_follows_a_command_that_restarts_the_firmware(command, answer, status):
    frames = []
    with answering(lambda frame: frames.append(frame) or answer(frame)) as url:
        done = adcs("send", command, "--port", url, "--timeout", 0.02 if status else 5)
    assert (done.returncode, len(frames)) == (status, 1)


def test_a_firmware_that_has_restarted_gets_no_retry():
    frames, restart = [], b"".join(codec.frame(packet("attitude", tick=tick)) for tick in (5000, 1))
    with (
        answering(lambda frame: frames.append(frame) or restart) as url,
        Client(url, timeout_s=1, attempts=2) as client,
        pytest.raises(Unconfirmed, match=r"after 1 attempt: .* \(the firmware restarted\)"),
    ):
        client.arm()
    assert len(frames) == 1


@pytest.mark.parametrize(
    ("traceback", "lines"),
    [(b"", ["traceback = (none)"]), (b'  File "a.py"\r\nOSError: 5\n', ["traceback:", '  File "a.py"', "OSError: 5"])],
)
def test_the_last_failure_is_printed_line_by_line(traceback, lines):
    with (
        answering(lambda frame: codec.frame(packet("failure", tail=traceback)) + other_release(frame)) as url,
        Client(url, timeout_s=5) as client,
    ):
        assert say(client, "get_failure") == lines


def test_another_dictionary_is_told_and_the_wire_stays_text():
    with answering(other_release) as url:
        done = adcs("send", "identify", "--port", url, "--timeout", 5)
    assert done.returncode == 0
    assert f"dictionary ({DICTIONARY_HASH ^ 1:08x}) differs from the ground's ({DICTIONARY_HASH:08x})" in done.stderr
    assert r"runtime = \x1b]0;title\x07[bold red]x[/]</script>" in done.stdout


def test_a_port_that_is_not_there_exits_3():
    done = adcs("send", "arm")
    assert done.returncode == 3
    assert "no such port" in done.stderr


def test_a_client_goes_on_when_the_link_comes_back():
    with closing(Spacecraft()) as first, Client(first.url, timeout_s=0.5, attempts=120) as client:
        client.set("damping_ratio", 2)
        first.close()
        with closing(Spacecraft(first.port)):
            while client.link.connections < 2:
                client.wait_for("attitude", timeout_s=60)
            assert client.get("damping_ratio") == 1


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("amr", "did you mean.*arm"),
        ("arm now", "takes no values"),
        ("mode pointing", "point"),
        ("mode", "needs a value"),
        ("target 1 0 0", "4"),
        ("target 1 1 1 1", "length|unit"),
        ("mask 5", "1 to 4"),
        ("set damping 1", "damping_ratio"),
        ("set damping_ratio nan", "damping_ratio"),
        ("set damping_ratio 99", "0.1 to 5"),
        ("set wheel_max_speed_rpm 1e6", "wheel_max_speed_rpm: 1e.06 is outside 9.5493 to 95493"),
        ("after 5 set wheel_max_torqe_mNm 1", "did you mean wheel_max_torque_mNm"),
        ("set recovery_orbits 1", "only a scenario"),
        ("set damping_ratio [1,", "not a list"),
        ("load missing.toml", "missing.toml"),
    ],
)
def test_bad_commands_are_refused_before_the_port_is_opened(line, complaint):
    with pytest.raises(InputError, match=complaint):
        verbs.parse(line.split())


def test_client_sends_a_state_and_a_target_in_j2000(client):
    assert client.send_state("teme", [7e6, 0, 0], [0, 7500, 0], "2027-01-01", time="2027-01-01") == []
    assert client.wait_for("mission", lambda now: now["orbit_valid"], 60)["clock_day"] == 9862
    say(client, "set direction_ra_dec_deg 0 0")
    # The equinox has moved by about 50″ a year since 2000.
    assert 0.005 < client.get("direction_inertial")[1] < 0.025


def test_orbit_verb_gives_the_firmware_a_time_and_an_orbit(client, tmp_path):
    (tmp_path / "station.tle").write_text(ISS)
    lines = say(client, "orbit station.tle 2008-10-20T06:00:00Z")
    assert [line.split()[0] for line in lines] == ["warning:", "clock", "orbit"]
    now = client.wait_for("mission", lambda now: now["orbit_valid"], timeout_s=60)
    days = (now["clock_time_ms"] - now["orbit_age_ms"]) / 86400e3
    assert (now["clock_day"], days) == (3215, pytest.approx(0.25, abs=1e-3))
    position_km = Satrec.twoline2rv(*ISS.splitlines()).sgp4(2451544.5 + 3215, days)[1]
    assert now["position_inertial_m"] == pytest.approx(1e3 * np.array(position_km), abs=10)
