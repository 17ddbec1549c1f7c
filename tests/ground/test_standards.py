"""Our packets and our XTCE, as read by two libraries that know nothing else of the project."""

import io
import random
import struct
from pathlib import Path

import pytest
import space_packet_parser
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from spacepackets.ccsds.spacepacket import PacketType, SequenceFlags, SpacePacketHeader
from spacepackets.ecss import check_pus_crc

from adcs_ground.columns import column_names
from adcs_ground.link import codec
from adcs_ground.recording import Recording, layout
from adcs_ground.standards import xtce
from adcs_interface.packets import COMMANDS, PACKETS, TELEMETRY
from adcs_interface.parameters import PARAMETERS
from flying import adcs
from ground.rig import packet


def made_up(kind, generator):
    """A packet with random values over the whole range of each field, and those values."""

    def value(field):
        if field.choices:
            return generator.choice(list(field.choices)).value
        if field.name == "parameter_id":
            return generator.choice(list(PARAMETERS.values())).id
        if field.code in "fd":
            return generator.randint(-(2**23), 2**23) * 2.0 ** generator.randint(-60, 40)
        return struct.unpack(f">{field.code}", generator.randbytes(field.size_bytes // field.count))[0]

    fields = {f.name: tuple(value(f) for _ in range(f.count)) if f.count > 1 else value(f) for f in kind.fields}
    if kind.tail:
        fields[kind.tail] = generator.randbytes(generator.choice([0, 1, 37]))
    return codec.encode(kind.name, generator.getrandbits(14), **fields), fields


@pytest.fixture(scope="module")
def definition(tmp_path_factory):
    path = tmp_path_factory.mktemp("xtce") / "adcs.xml"
    path.write_text(adcs("xtce", check=True).stdout)
    return space_packet_parser.load_xtce(path)


@pytest.fixture(scope="module")
def flown(results):
    return [entry for entry in Recording(results).entries() if entry.topic != layout.LOG]


def check_header(raw, uplink):
    header, message = SpacePacketHeader.unpack(raw), codec.decode(raw)
    assert header.ccsds_version == 0
    assert header.packet_type == (PacketType.TC if uplink else PacketType.TM)
    assert not header.sec_header_flag
    assert header.seq_flags == SequenceFlags.UNSEGMENTED
    assert (header.apid, header.seq_count) == (PACKETS[message.name].apid, message.sequence)
    assert header.packet_len == len(raw)
    assert check_pus_crc(raw)


def check_values(definition, raw):
    ours, theirs = codec.decode(raw), definition.parse_bytes(raw)
    kind, expected = PACKETS[ours.name], {}
    for field in kind.fields:
        values = ours.fields[field.name] if field.count > 1 else [ours.fields[field.name]]
        for column, value in zip(column_names(field), values, strict=True):
            expected[f"{kind.name}_{column}"] = value
            if field.choices:
                assert theirs[f"{kind.name}_{column}"] == field.choices(value).name
    if kind.tail:
        expected[f"{kind.name}_{kind.tail}"] = ours.fields[kind.tail]
    assert {name: value.raw_value for name, value in theirs.items() if name.islower() or name in expected} == expected
    assert (theirs["SRC_SEQ_CTR"], theirs["PKT_CRC"]) == (ours.sequence, int.from_bytes(raw[-2:]))


@pytest.mark.parametrize("name", PACKETS)
def test_spacepackets_parses_the_header_of_every_kind(name):
    raw, fields = made_up(PACKETS[name], random.Random(name))
    check_header(raw, PACKETS[name].uplink)
    assert codec.decode(raw).fields == fields


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [kind.name for kind in TELEMETRY])
def test_the_xtce_alone_decodes_every_kind_of_telemetry(definition, name):
    generator = random.Random(name)
    for _ in range(20):
        check_values(definition, made_up(PACKETS[name], generator)[0])


def test_both_libraries_read_what_the_firmware_sent(definition, flown):
    for _, topic, raw in flown:
        check_header(raw, topic == layout.UPLINK)
    stream = b"".join(raw for _, topic, raw in flown if topic == layout.DOWNLINK)
    names = set()
    for raw in space_packet_parser.ccsds_generator(io.BytesIO(stream)):
        check_values(definition, bytes(raw))
        names.add(codec.decode(raw).name)
    assert names >= {"attitude", "housekeeping", "board", "event", "acknowledgement", "identity"}


def test_the_xtce_is_valid_by_its_schema(tmp_path):
    def is_valid(text):
        (tmp_path / "adcs.xml").write_text(text)
        options = {"level": "schema", "allow_schema_download": False, "raise_on_error": False}
        return space_packet_parser.validate_xtce(tmp_path / "adcs.xml", **options).valid

    assert is_valid(xtce.document())
    assert not is_valid(xtce.document().replace("ArgumentRefEntry", "ArgumentEntry"))


@pytest.mark.verify
def test_the_reference_in_the_docs_is_current():
    page = (Path(__file__).parents[2] / "docs/dictionary.md").read_text("utf-8")
    assert page == adcs("dictionary", encoding="utf-8").stdout, "run: adcs dictionary > docs/dictionary.md"


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_a_command_in_the_xtce_has_the_header_and_size_of_ours(command):
    root, spaces = etree.fromstring(xtce.document().encode()), {"x": xtce.NAMESPACE}
    meta = root.find(f".//x:MetaCommand[@name='{command.name}']", spaces)
    start = bytes.fromhex(meta.find(".//x:FixedValueEntry", spaces).get("binaryValue"))
    bits = 8 * len(start)
    for entry in meta.findall(".//x:ArgumentRefEntry", spaces):
        type_name = meta.find(f".//x:Argument[@name='{entry.get('argumentRef')}']", spaces).get("argumentTypeRef")
        bits += int(root.find(f".//*[@name='{type_name}']/*[@encoding]").get("sizeInBits"))
    header = SpacePacketHeader.unpack(start)
    assert (header.apid, header.packet_type) == (command.apid, PacketType.TC)
    assert header.packet_len == bits // 8 == len(packet(command.name)) - 2


@given(st.binary(max_size=600), st.integers(1, 200))
def test_packets_after_any_noise_are_found_in_any_chunks(noise, chunk_bytes):
    packets = [packet("attitude", number, tick=number) for number in range(3)]
    stream, deframer = noise + b"\0" + b"".join(map(codec.frame, packets)), codec.Deframer()
    chunks = [stream[start : start + chunk_bytes] for start in range(0, len(stream), chunk_bytes)]
    assert [found for chunk in chunks for found in deframer.feed(chunk)] == packets


def test_joining_a_stream_in_mid_frame_is_not_a_bad_frame():
    frame, deframer = codec.frame(packet("attitude")), codec.Deframer()
    deframer.restart()
    assert (len(list(deframer.feed(frame[9:] + frame))), deframer.rejected_frames) == (1, 0)
    assert (len(list(deframer.feed(frame[9:] + frame))), deframer.rejected_frames) == (1, 1)


def test_no_flipped_bit_gets_through():
    frame = codec.frame(made_up(PACKETS["attitude"], random.Random(1))[0])
    for bit in range(8 * len(frame)):
        damaged = (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        assert not list(codec.Deframer().feed(damaged + b"\0"))
