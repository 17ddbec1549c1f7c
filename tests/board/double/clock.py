"""Stands in for `time`: extmod/modtime.c. Ticks wrap at 2^30, as on every 32-bit port."""

import chip

_PERIOD = 1 << 30
_CALL_US = 5


def ticks_us():
    chip.spend(_CALL_US)
    return (chip.settings["start_us"] + chip.now_us) % _PERIOD


def ticks_ms():
    return (chip.settings["start_ms"] + chip.now_us // 1000) % _PERIOD


def ticks_diff(later, earlier):
    assert 0 <= later < _PERIOD and 0 <= earlier < _PERIOD
    return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def ticks_add(ticks, delta):
    if not -_PERIOD // 2 < delta < _PERIOD // 2:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) % _PERIOD


def sleep_us(duration_us):
    chip.spend(max(duration_us, 0))


def sleep_ms(duration_ms):
    sleep_us(1000 * duration_ms)


def sleep(duration_s):
    sleep_us(round(1e6 * duration_s))


def time():
    return chip.now_us // 1_000_000
