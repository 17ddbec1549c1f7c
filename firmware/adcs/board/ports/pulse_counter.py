"""A PIO program that counts both edges of one line, and is read as the Hall counter is."""

# The assembler supplies the names of the instructions and registers.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

import rp2
from machine import Pin

# Slow enough not to see an edge ring, and fast enough that a read waits only a microsecond or two.
_CLOCK_HZ = 4_000_000


@rp2.asm_pio()
def count_pulses() -> None:
    """PIO can only decrement, so the count is the complement of Y."""
    label("fell")
    jmp(y_dec, "low")
    label("low")
    mov(isr, invert(y))
    push(noblock)
    jmp(pin, "rose")
    jmp("low")
    label("rose")
    jmp(y_dec, "high")
    label("high")
    mov(isr, invert(y))
    push(noblock)
    jmp(pin, "high")
    jmp("fell")


def open_counter(number: int, line: int) -> rp2.StateMachine:
    # Such outputs are often open collectors.
    state_machine = rp2.StateMachine(number, count_pulses, freq=_CLOCK_HZ, jmp_pin=Pin(line, Pin.IN, Pin.PULL_UP))
    state_machine.active(1)
    return state_machine
