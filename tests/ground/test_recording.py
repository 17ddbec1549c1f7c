"""Recordings: what they hold, what survives a crash or a full disk, and how they export."""

import csv
import json
import math
import resource
import signal
from base64 import b64decode, b64encode

import numpy as np
import pytest
from foxglove_schemas_protobuf.FrameTransform_pb2 import FrameTransform
from google.protobuf.json_format import ParseDict
from mcap.reader import make_reader
from mcap.writer import Writer
from pyarrow import parquet

from adcs_ground.link import codec
from adcs_ground.recording import Recorder, Recording
from adcs_ground.recording.export import to_tables
from adcs_interface import TICK_S
from adcs_interface.dictionary import DICTIONARY
from adcs_interface.errors import InputError
from adcs_interface.packet import Packet
from adcs_interface.packets import Apid
from flying import adcs
from ground.rig import ACTIVE_TEXT, line_with, packet, record, started, until


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def by_topic(path):
    """Through the MCAP library's indexed reader, as other programs read it."""
    topics = {}
    with path.open("rb") as file:
        for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages():
            content = json.loads(message.data, parse_constant=pytest.fail)
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            assert content.keys() == json.loads(schema.data)["properties"].keys()
            topics.setdefault(channel.topic, []).append(content)
    return topics


def written_by_hand(path, dictionary=DICTIONARY, packets=(), version=1):
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start()
        writer.add_metadata("cubesat-adcs", {"format_version": str(version), "start_ns": "0"})
        writer.add_attachment(0, 0, "dictionary.json", "application/json", json.dumps(dictionary).encode())
        channel = writer.register_channel("/raw/downlink", "json", 0)
        for raw in packets:
            writer.add_message(channel, 10**9, json.dumps({"packet": b64encode(raw).decode()}).encode(), 0)
        writer.finish()
    return path


def test_a_run_records_raw_packets_decoded_ones_commands_and_the_dictionary(results):
    topics = by_topic(results / "telemetry.mcap")
    raw = [codec.decode(b64decode(message["packet"])) for message in topics["/raw/downlink"]]
    attitudes = [message.fields for message in raw if message.name == "attitude"]
    assert len(attitudes) == pytest.approx(8 * 50, abs=1)
    for ours, theirs in zip(attitudes, topics["/telemetry/attitude"], strict=True):
        assert all(np.array_equal(np.float32(theirs[name]), np.float32(value)) for name, value in ours.items())
    assert len(topics["/commands/arm"]) == 1
    assert {"sent set mode = point", "mode changed: point"} <= {line["message"] for line in topics["/log"]}
    with (results / "telemetry.mcap").open("rb") as file:
        (attachment,) = make_reader(file).iter_attachments()
    assert json.loads(attachment.data) == json.loads(json.dumps(DICTIONARY))


def test_the_attitude_is_also_a_transform_by_foxgloves_own_schema(results):
    topics = by_topic(results / "telemetry.mcap")
    valid = [message["attitude_wxyz"] for message in topics["/telemetry/attitude"] if message["attitude_valid"]]
    with (results / "telemetry.mcap").open("rb") as file:
        found = list(make_reader(file).iter_messages(["/tf"]))
    assert len(found) == len(valid) > 300
    for (schema, _, message), attitude in zip(found, valid, strict=True):
        content = json.loads(message.data)
        # Only the time is spelt otherwise in their JSON than in their Protobuf.
        time = content.pop("timestamp")
        assert time["sec"] * 10**9 + time["nsec"] == message.log_time
        transform = ParseDict(content, FrameTransform())
        assert schema.name == transform.DESCRIPTOR.full_name
        assert (transform.parent_frame_id, transform.child_frame_id) == ("reference", "body")
        assert [getattr(transform.rotation, part) for part in "wxyz"] == pytest.approx(attitude, abs=1e-5)


def test_an_attitude_that_is_not_valid_makes_no_transform(tmp_path):
    attitudes = [(1, [1, 0, 0, 0]), (0, [0, 1, 0, 0]), (1, [math.nan, 0, 0, 0])]
    packets = [(1, packet("beacon", attitude_valid=valid, attitude_wxyz=wxyz)) for valid, wxyz in attitudes]
    assert [message["rotation"]["w"] for message in by_topic(record(tmp_path / "a.mcap", packets))["/tf"]] == [1]


def test_values_that_json_lacks_are_null(tmp_path):
    path = record(tmp_path / "a.mcap", [(1, packet("attitude", rate_rad_s=[math.nan, -math.inf, 1]))])
    assert by_topic(path)["/telemetry/attitude"][0]["rate_rad_s"] == [None, None, 1]


def test_csv_and_parquet_follow_the_simulators_truth(results, tmp_path):
    for file_format in ("csv", "parquet"):
        assert adcs("export", results, "--format", file_format, "--out", file_format).returncode == 0
    rows, table = rows_of(tmp_path / "csv/attitude.csv"), parquet.read_table(tmp_path / "parquet/attitude.parquet")
    assert list(rows[0]) == table.column_names
    for name, column in table.to_pydict().items():
        parse = str if isinstance(column[0], str) else np.float32
        assert [parse(row[name]) for row in rows] == list(map(parse, column))
    truth = rows_of(results / "history.csv")
    true_rate = np.interp(table["t_s"], *([float(row[key]) for row in truth] for key in ("t_s", "wz_rad_s")))
    assert true_rate.max() > 0.5
    assert np.array(table["rate_z_rad_s"]) == pytest.approx(true_rate, abs=0.05)
    assert (rows[10]["active_mode"], rows[-1]["active_mode"]) == ("detumble", "point")


def test_a_recording_is_read_by_its_own_dictionary(tmp_path):
    field = {"name": "height_m", "code": "h", "count": 1, "choices": {}, "doc": ""}
    entry = {"name": "old", "apid": 1, "doc": "", "tail": "", "parameter": "", "phases": [], "fields": [field]}
    dictionary = {"format_version": 1, "hash": 7, "packets": [entry]}
    path = written_by_hand(tmp_path / "old.mcap", dictionary, [codec.seal(Packet("old", 1, ""), 5, b"\xff\xfe")])
    to_tables(Recording(path), tmp_path, "csv")
    assert rows_of(tmp_path / "old.csv") == [{"t_s": "1", "sequence": "5", "height_m": "-2"}]
    assert adcs("report", path).returncode == adcs("monitor", path).returncode == 0


def test_a_killed_recorder_loses_under_a_second_and_still_exports(spacecraft, tmp_path, record_property):
    with started("monitor", spacecraft.url, "--record", "killed.mcap") as monitor:
        for _ in range(3):
            line_with(monitor.stdout, "DATA")
        # Status lines and saves keep the same time, so go on to just before a save.
        sent = len(spacecraft.heard.down)
        until(lambda: len(spacecraft.heard.down) > sent + 25)
        last_sent = [raw for raw in spacecraft.heard.down if codec.apid_of(raw) == Apid.ATTITUDE][-1]
        monitor.send_signal(signal.SIGKILL)
    exported = adcs("export", "killed.mcap", "--out", "tables")
    assert exported.returncode == 0
    assert "ends early" in exported.stderr
    ticks = [int(row["tick"]) for row in rows_of(tmp_path / "tables/attitude.csv")]
    lost_s = (codec.decode(last_sent).fields["tick"] - ticks[-1]) * TICK_S
    record_property("lost_s", lost_s)
    assert lost_s <= 1
    assert set(np.diff(ticks)) == {5}
    assert adcs("export", "killed.mcap", "--format", "mcap").returncode == 0
    assert len(by_topic(tmp_path / "killed-mended.mcap")["/telemetry/attitude"]) == len(ticks)


@pytest.fixture
def saved_in_parts(tmp_path):
    """Ten saves of ten packets each, and the file's size after each."""
    sizes = []
    with Recorder(tmp_path / "parts.mcap") as recorder:
        for number in range(100):
            recorder.downlink(packet("attitude", number, tick=number), number)
            if number % 10 == 9:
                recorder.save()
                sizes.append(recorder.path.stat().st_size)
    return recorder.path, sizes


def test_a_file_cut_anywhere_gives_all_that_was_saved_before(saved_in_parts):
    path, sizes = saved_in_parts
    whole = path.read_bytes()
    for size in range(sizes[0], len(whole), 97):
        path.write_bytes(whole[:size])
        ticks = [message.fields["tick"] for _, message in Recording(path).messages()]
        assert ticks == list(range(len(ticks)))
        assert len(ticks) >= 10 * sum(saved <= size for saved in sizes)


def test_a_damaged_part_costs_only_that_part(saved_in_parts):
    path, sizes = saved_in_parts
    damaged = bytearray(path.read_bytes())
    damaged[sizes[3] + 100] ^= 0xFF
    path.write_bytes(damaged)
    recording = Recording(path)
    assert {*range(40), *range(50, 100)} <= {message.fields["tick"] for _, message in recording.messages()}
    assert "parts were skipped" in recording.warnings[0]


def test_the_monitor_goes_on_when_no_more_can_be_written(spacecraft, tmp_path):
    with started("monitor", spacecraft.url, "--record", "full.mcap", "--period", 0.1) as monitor:
        until(lambda: line_with(monitor.stdout, "DATA") and any(Recording("full.mcap").messages()))
        # The kernel then refuses writes in mid-chunk, as on a full disk.
        room = (tmp_path / "full.mcap").stat().st_size + 1000
        resource.prlimit(monitor.pid, resource.RLIMIT_FSIZE, (room, room))
        assert "full.mcap keeps what was saved before" in line_with(monitor.stdout, "recording stopped: File too large")
        for _ in range(10):
            line_with(monitor.stdout, "DATA")
        monitor.terminate()
        complaints = monitor.communicate()[1]
    assert monitor.returncode == 0
    assert complaints.startswith("warning: recording stopped")
    assert "Traceback" not in complaints
    assert to_tables(Recording("full.mcap"), tmp_path, "csv")[tmp_path / "attitude.csv"]


def test_nothing_is_overwritten(results, tmp_path):
    precious = tmp_path / "attitude.csv"
    precious.write_text("precious")
    with pytest.raises(InputError, match="never overwritten"):
        Recorder(precious)
    for options in (["--out", tmp_path], ["--format", "mcap", "--out", precious]):
        assert "never overwritten" in adcs("export", results, *options).stderr
    assert list(tmp_path.iterdir()) == [precious]
    assert precious.read_text() == "precious"


@pytest.mark.verify
def test_a_second_run_into_a_folder_keeps_the_first(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/telemetry.mcap").write_text("precious")
    (tmp_path / "short.toml").write_text("duration_s = 0.1")
    assert adcs("run", "short.toml", "--out", "out").returncode == 0
    assert (tmp_path / "out/earlier/telemetry.mcap").read_text() == "precious"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", " @SUM(A1)", 'a,"b"\r\n=c', "\t=1", ACTIVE_TEXT])
def test_text_stays_one_inert_cell_in_csv(text, tmp_path):
    path = record(tmp_path / "a.mcap", [(1, packet("identity", tail=text.encode())), (2, text)])
    to_tables(Recording(path), tmp_path, "csv")
    (identity,), note = rows_of(tmp_path / "identity.csv"), rows_of(tmp_path / "log.csv")[-1]
    for cell in (identity["runtime"], note["text"]):
        assert cell.isprintable()
        assert cell.lstrip()[0] not in "=+-@"
        assert cell.removeprefix("'").encode().decode("unicode_escape") == text


def other_programs_mcap(path):
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start()
        writer.finish()


def with_a_path_for_a_name(path):
    written_by_hand(path, DICTIONARY | {"packets": [DICTIONARY["packets"][0] | {"name": "../attitude"}]})


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda path: path.touch(), "not a recording: it is empty"),
        (lambda path: path.write_text("t_s,qw\n0,1\n"), "not a recording: it is not an MCAP file"),
        (lambda path: path.write_bytes(b"\x89MCAP0\r\n" + b"\xff" * 99), "not a recording"),
        (lambda path: path.mkdir(), "not a recording"),
        (other_programs_mcap, "not a recording: another program"),
        (with_a_path_for_a_name, "not a recording: its dictionary is damaged"),
        (lambda path: written_by_hand(path, version=2), "version 2; upgrade"),
        (lambda path: None, "No such file"),
    ],
)
def test_what_is_not_a_recording_is_named(make, complaint, tmp_path):
    make(tmp_path / "a.mcap")
    with pytest.raises(InputError, match=complaint):
        Recording(tmp_path / "a.mcap")


@pytest.mark.parametrize("command", ["export", "report", "monitor"])
def test_commands_exit_2_for_it_and_keep_its_name_as_text(command, tmp_path):
    path = tmp_path / "\x1b[2J[red]notes.txt"
    path.write_text("not telemetry")
    done = adcs(command, path.name)
    assert done.returncode == 2
    assert done.stderr == "error: \\x1b[2J[red]notes.txt: not a recording: it is not an MCAP file\n"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.verify
def test_the_benchmark_runs_every_job():
    figures = json.loads(adcs("bench", "ground", "--hours", 0.1, "--json", check=True).stdout)
    jobs = {row["job"]: row for row in figures["recordings"]}
    assert list(jobs) == ["record", "export csv", "export parquet", "report", "replay"]
    assert jobs["report"]["spike_shown"]
