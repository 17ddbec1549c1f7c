"""HMAC-SHA-256 (RFC 2104, FIPS 180-4) of the bytes in `uplink`, a block at a time so that no tick pays for it all.

The subset's integers are signed and never wrap. So a word is kept as its signed value, and sums go by halves.
"""

from typing import TYPE_CHECKING

from adcs_interface.memory import at
from adcs_interface.signals.link import SHA_BLOCK_BYTES
from adcs_interface.tables import SHA256_ROUNDS, SHA256_START

from ..memory import get

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Ints

_ROUNDS = SHA256_ROUNDS
_START = SHA256_START
_INNER_PAD, _OUTER_PAD = 0x36363636, 0x5C5C5C5C
# The padding is at least one byte, and eight for the length.
_LEAST_PADDING_BYTES = 9


def set_key(s: State) -> None:
    """From the first block of `uplink`, which holds the key padded with zeros, and is wiped."""
    _hash_key(s, _INNER_PAD, at.key_inner_words)
    _hash_key(s, _OUTER_PAD, at.key_outer_words)
    for index in range(SHA_BLOCK_BYTES):
        s.uplink[index] = 0


def begin(s: State) -> None:
    s.n[at.sha_hashed_bytes] = 0
    _move_digest(s.n, at.sha_digest_words, at.key_inner_words)


def step(s: State, count: int) -> bool:
    """Hashes one block. Returns True once `sha_digest_words` holds the HMAC of `count` bytes."""
    n = s.n
    start, padded_bytes = n[at.sha_hashed_bytes], count + _LEAST_PADDING_BYTES
    for word in range(16):
        n[at.sha_block_words + word] = _padded_word(s, start + 4 * word, count) if start < padded_bytes else 0
    if start >= padded_bytes:
        _move_digest(n, at.sha_block_words, at.sha_digest_words)
        _move_digest(n, at.sha_digest_words, at.key_outer_words)
        n[at.sha_block_words + 8] = -0x80000000
        n[at.sha_block_words + 15] = 8 * (SHA_BLOCK_BYTES + 32)
    elif start + SHA_BLOCK_BYTES >= padded_bytes:
        n[at.sha_block_words + 15] = 8 * (SHA_BLOCK_BYTES + count)
    n[at.sha_hashed_bytes] = start + SHA_BLOCK_BYTES
    _compress(n)
    return start >= padded_bytes


def _hash_key(s: State, pad: int, result_at: int) -> None:
    n = s.n
    for word in range(16):
        n[at.sha_block_words + word] = get(s.uplink, 4 * word, 4) ^ pad
    for word in range(8):
        n[at.sha_digest_words + word] = _START[word]
    _compress(n)
    _move_digest(n, result_at, at.sha_digest_words)


def _move_digest(n: Ints, target_at: int, source_at: int) -> None:
    for word in range(8):
        n[target_at + word] = n[source_at + word]


def _padded_word(s: State, start: int, count: int) -> int:
    if start + 4 <= count:
        return get(s.uplink, start, 4)
    if start > count:
        return 0
    value = 0
    for index in range(start, count):
        value = value << 8 | s.uplink[index]
    spare_bits = 8 * (start + 4 - count)
    if spare_bits == 32:
        return -0x80000000
    return _signed(value, 32 - spare_bits) << spare_bits | 1 << spare_bits - 1


def _signed(value: int, bits: int) -> int:
    """Of the lowest bits, which can then be shifted to the top of a word."""
    sign = 1 << bits - 1
    return (value & 2 * sign - 1 ^ sign) - sign


def _rotated(word: int, bits: int) -> int:
    return _signed(word, bits) << 32 - bits | word >> bits & (1 << 32 - bits) - 1


def _word(high: int, low: int) -> int:
    """From sums of upper and of lower halves."""
    return _signed(high + (low >> 16), 16) << 16 | low & 0xFFFF


def _add(n: Ints, word: int, value: int) -> None:
    old = n[at.sha_digest_words + word]
    n[at.sha_digest_words + word] = _word((old >> 16) + (value >> 16), (old & 0xFFFF) + (value & 0xFFFF))


def _compress(n: Ints) -> None:
    for index in range(at.sha_block_words + 16, at.sha_block_words + 64):
        far, near, first, second = n[index - 15], n[index - 2], n[index - 16], n[index - 7]
        far = _rotated(far, 7) ^ _rotated(far, 18) ^ far >> 3 & 0x1FFFFFFF
        near = _rotated(near, 17) ^ _rotated(near, 19) ^ near >> 10 & 0x3FFFFF
        high = (far >> 16) + (near >> 16) + (first >> 16) + (second >> 16)
        n[index] = _word(high, (far & 0xFFFF) + (near & 0xFFFF) + (first & 0xFFFF) + (second & 0xFFFF))
    digest = at.sha_digest_words
    a, b, c, d = n[digest], n[digest + 1], n[digest + 2], n[digest + 3]
    e, f, g, h = n[digest + 4], n[digest + 5], n[digest + 6], n[digest + 7]
    for index in range(64):
        mixed, choice = _rotated(e, 6) ^ _rotated(e, 11) ^ _rotated(e, 25), g ^ e & (f ^ g)
        constant, word = _ROUNDS[index], n[at.sha_block_words + index]
        high = (h >> 16) + (mixed >> 16) + (choice >> 16) + (constant >> 16) + (word >> 16)
        low = (h & 0xFFFF) + (mixed & 0xFFFF) + (choice & 0xFFFF) + (constant & 0xFFFF) + (word & 0xFFFF)
        h, g, f, e = g, f, e, _word(high + (d >> 16), low + (d & 0xFFFF))
        mixed, majority = _rotated(a, 2) ^ _rotated(a, 13) ^ _rotated(a, 22), a & b | c & (a | b)
        high += (mixed >> 16) + (majority >> 16)
        d, c, b, a = c, b, a, _word(high, low + (mixed & 0xFFFF) + (majority & 0xFFFF))
    _add(n, 0, a)
    _add(n, 1, b)
    _add(n, 2, c)
    _add(n, 3, d)
    _add(n, 4, e)
    _add(n, 5, f)
    _add(n, 6, g)
    _add(n, 7, h)
