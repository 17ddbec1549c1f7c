"""The firmware's HMAC, as Python source, as this computer's code and as Thumb code."""

import hashlib
import hmac
import random
import struct
from functools import cache, partial

import pytest

from adcs_boards.compiled import Compiled
from adcs_boards.compiler import machines
from adcs_boards.in_process import InProcessFirmware
from adcs_boards.runners import CortexM, Host
from adcs_interface.memory import at

ENTRIES = ("set_key", "begin", "step")
# RFC 4231, section 4. The fifth is cut to 128 bits.
VECTORS = [
    (b"\x0b" * 20, b"Hi There", "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7"),
    (b"Jefe", b"what do ya want for nothing?", "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"),
    (b"\xaa" * 20, b"\xdd" * 50, "773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe"),
    (bytes(range(1, 26)), b"\xcd" * 50, "82558a389a443c0ea4cc819899f2083a85f0faa3e578f8077a2e3ff46729665b"),
    (b"\x0c" * 20, b"Test With Truncation", "a3b6167473100ee06e0c796c2955552b"),
    (
        b"\xaa" * 131,
        b"Test Using Larger Than Block-Size Key - Hash Key First",
        "60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54",
    ),
    (
        b"\xaa" * 131,
        b"This is a test using a larger than block-size key and a larger than block-size data. "
        b"The key needs to be hashed before being used by the HMAC algorithm.",
        "9b09ffa71b942fcb27635fbcd5b0e944bfdc63644f0713938a7f51535c3a35e2",
    ),
]


@cache
def hmac_text():
    return Compiled().core.text(ENTRIES, "adcs/sha256.py")


@pytest.fixture(scope="module", params=["source", "host", "thumb"])
def digest(request):
    modules = InProcessFirmware()
    state = modules.state.State()
    if request.param == "source":
        set_key, begin, step = (partial(getattr(modules.sha256, name), state) for name in ENTRIES)
    else:
        kind, machine = (Host, machines.host()) if request.param == "host" else (CortexM, machines.FPV5)
        runner = kind(machines.object_file(hmac_text(), machine))
        set_key, begin, step = (partial(runner.call, f"adcs_{name}", state.block) for name in ENTRIES)

    def compute(key, message):
        # A key file holds at most a block, so the firmware leaves this step of RFC 2104 out.
        state.uplink[:64] = (hashlib.sha256(key).digest() if len(key) > 64 else key).ljust(64, b"\0")
        set_key()
        assert not any(state.uplink[:64])
        state.uplink[:] = message.ljust(len(state.uplink), b"\xee")
        begin()
        while not step(len(message)):
            pass
        assert not state.n[at.trap]
        return struct.pack(">8i", *state.n[at.sha_digest_words : at.sha_digest_words + 8])

    return compute


def test_rfc_4231(digest):
    for key, message, expected in VECTORS:
        assert digest(key, message).hex()[: len(expected)] == expected


def test_every_length_agrees_with_the_standard_library(digest):
    chance = random.Random(4231)
    for length in range(254):
        key, message = chance.randbytes(chance.randrange(16, 65)), chance.randbytes(length)
        assert digest(key, message) == hmac.digest(key, message, "sha256"), length
