"""A board with every part of the link, and signing as docs/protocol.md describes it, without the ground's code."""

import binascii
import hmac
import struct
from functools import cache

import pytest

from adcs_boards import build, bundle
from adcs_ground.link import codec
from adcs_interface.config import Config
from adcs_interface.keys import Key
from board.bench_rig import UART_LINK, profile

SECRET = bytes(range(0xA0, 0xC0))
I2C = {"pico2": {"i2c": 0, "sda": 28, "scl": 29}, "nucleo-h743zi": {"i2c": 4, "scl": "F14", "sda": "F15"}}
needs_machine_code = pytest.mark.skipif(not bundle.DESKTOP_HAS_VIPER, reason="a key needs compiled code")


def wiring(board="pico2", baud=0):
    link = UART_LINK[board] | {"baud": baud} if baud else None
    return profile(board, i2c_target=I2C[board], reserved_pins=[], link=link)


@cache
def keyed_build(board="pico2", baud=0, **settings):
    config = Config.from_table({"flight": settings, "build": {"features": ["timetable"]}}, "test")
    return build.make("test", wiring(board, baud), config, key=Key(SECRET))


def keyed_rig(blank, board="pico2", baud=0, storage=None, chip=None, **settings):
    return blank(wiring(board, baud), storage=storage, **chip or {}).install(keyed_build(board, baud, **settings))


def with_crc(data):
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2)


def signed(packet, status, counter, secret=SECRET):
    fields = struct.pack(">IIi", status["boot_number"], status["boot_nonce"], counter) + packet
    message = struct.pack(">HHH", 0x1160, 0xC000, len(fields) + 17) + fields
    return with_crc(message + hmac.digest(secret, message, "sha256")[:16])


def status_of(rig):
    rig.send("get_link_status")
    return rig.wait_for("link_status")


def command(rig, name, **fields):
    """Returns the signed packet, once its command has been accepted."""
    status = status_of(rig)
    counter = status["command_counter"] + 1
    packet = signed(codec.encode(name, counter, sender=2, **fields), status, counter)
    rig.to_board += b"\0" + codec.frame(packet)
    assert rig.wait_for("acknowledgement")["result"] == 0
    return packet
