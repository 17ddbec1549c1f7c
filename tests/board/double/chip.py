"""What the doubles share: a clock that moves only when told to, the pins, and the exchange with the test's rig.

All of this folder runs on MicroPython's unix port. Its behaviour follows the source of the rp2 and stm32 ports.
"""

import json
import os
import sys

import micropython

settings = json.loads(os.getenv("CHIP"))
FAMILY = settings["family"]
EXCHANGE_US = settings["exchange_us"]
_rig = open(settings["descriptor"], "r+b")
_NOTHING = object()

now_us = 0
_next_exchange_us = EXCHANGE_US
# What the rig last said: levels and counts at the inputs, and faults to inject.
inputs = settings["inputs"]
# Level or duty, from 0 to 1, of each pin that is driven.
driven = {}
# Each change of `driven` since the last exchange, with its time.
changes = []
owners = {}
lines = {}
watchdog = {"timeout_us": 0, "due_us": 0, "feeds_us": []}
interrupt_character = 3
# What outlives some resets. The rig knows which.
kept = settings["kept"]


def device(function):
    """The real devices are written in C and allocate nothing, so their doubles may lift the firmware's lock."""

    def call(a=_NOTHING, b=_NOTHING, c=_NOTHING, d=_NOTHING):
        micropython.heap_lock()
        depth = micropython.heap_unlock()
        if depth:
            micropython.heap_unlock()
        try:
            return function(*[item for item in (a, b, c, d) if item is not _NOTHING])
        finally:
            if depth:
                micropython.heap_lock()

    return call


def claim(pin, owner):
    if owners.setdefault(pin, owner) != owner:
        raise ValueError(f"pin {pin} is {owners[pin]}, and is now asked to be {owner}")


def drive(pin, value):
    if driven.get(pin) != value:
        driven[pin] = value
        changes.append((now_us, pin, value))


def spend(duration_us):
    global now_us
    if now_us + duration_us < _next_exchange_us:
        now_us += duration_us
    else:
        _spend_across_exchanges(duration_us)


@device
def _spend_across_exchanges(duration_us):
    global now_us, _next_exchange_us
    end_us = now_us + duration_us
    while _next_exchange_us <= end_us:
        now_us = _next_exchange_us
        _next_exchange_us += EXCHANGE_US
        if watchdog["timeout_us"] and now_us > watchdog["due_us"]:
            stop("watchdog")
        _exchange()
        end_us += inputs.pop("stall_us", 0)
    now_us = end_us


def stop(cause):
    """Like a reset, this runs none of the firmware's handlers: the rig ends the process."""
    report(cause)
    _rig.readline()
    sys.exit()


def ask(question):
    """The rig answers at once, and no time passes."""
    report("asking", question)
    return json.loads(_rig.readline())


def report(state, question=None):
    sent = {name: line.take_sent().hex() for name, line in lines.items()}
    facts = {"state": state, "now_us": now_us, "changes": changes, "sent": sent, "feeds_us": watchdog["feeds_us"]}
    facts["kept"], facts["question"] = kept, question
    _rig.write(json.dumps(facts) + "\n")
    changes.clear()
    watchdog["feeds_us"].clear()


def _exchange():
    report("running")
    inputs.update(json.loads(_rig.readline()))
    for name, text in inputs.pop("received").items():
        if name in lines:
            lines[name].arrive(bytes.fromhex(text))
