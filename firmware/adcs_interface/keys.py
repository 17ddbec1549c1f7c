"""The key that signs commands, and its file. No message here repeats what a file holds."""

import hmac
import os
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path

from .errors import InputError
from .signals.link import SHA_BLOCK_BYTES, TAG_BYTES

FORMAT_VERSION = 1
LEAST_BYTES, NEW_BYTES = 16, 32
_MOST_FILE_BYTES = 4096
_ADVICE = "`adcs keygen FILE` makes one"


@dataclass(frozen=True)
class Key:
    secret: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if not LEAST_BYTES <= len(self.secret) <= SHA_BLOCK_BYTES:
            raise InputError(f"a key has {LEAST_BYTES} to {SHA_BLOCK_BYTES} bytes, and this has {len(self.secret)}")

    def tag(self, message: bytes) -> bytes:
        return hmac.digest(self.secret, message, "sha256")[:TAG_BYTES]


def read(path: Path | str) -> Key:
    """`adcs-key-1` and hexadecimal digits, or the digits alone. A `#` starts a comment."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_MOST_FILE_BYTES + 1)
    except OSError as error:
        if re.search(rf"[0-9a-fA-F]{{{2 * LEAST_BYTES}}}", Path(path).name):
            raise InputError("give the key's file, and never the key itself, which other users could see") from None
        raise InputError(f"{path}: {error.strerror}; {_ADVICE}") from None
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    words = " ".join(line.partition("#")[0] for line in text.splitlines()).lower().split()
    if words and (version := re.fullmatch(r"adcs-key-(\d{1,9})", words[0], re.ASCII)):
        if int(version[1]) > FORMAT_VERSION:
            raise InputError(f"{path} is a key file of a later release; upgrade this one")
        del words[0]
    if len(data) > _MOST_FILE_BYTES or len(words) != 1 or not re.fullmatch(r"([0-9a-f]{2})+", words[0]):
        raise InputError(f"{path} is not a key file, which holds one run of pairs of hexadecimal digits; {_ADVICE}")
    try:
        return Key(bytes.fromhex(words[0]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_private(path: Path, data: bytes) -> None:
    """A new file, which only its owner can read."""
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(data)


def create(path: Path) -> None:
    try:
        write_private(path, f"adcs-key-{FORMAT_VERSION} {secrets.token_hex(NEW_BYTES)}\n".encode())
    except FileExistsError:
        raise InputError(f"{path} exists, and may be the only copy of a key; give another name") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
