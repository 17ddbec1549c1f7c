"""A PIO program that counts the edges of two Hall lines, up or down, by a jump table as in pico-examples."""

# The assembler supplies the names of the instructions and registers.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

import rp2


@rp2.asm_pio()
def count_edges() -> None:
    """Y is the count, and X ends in the lines' last levels. Forwards, they go 0, 1, 3, 2."""
    forwards = (0, 1, 3, 2)
    for before in range(4):
        for now in range(4):
            steps = (forwards.index(now) - forwards.index(before)) % 4
            jmp(("sample", "up", "sample", "down")[steps])

    # PIO can only decrement.
    label("up")
    mov(y, invert(y))
    jmp(y_dec, "restore")
    label("restore")
    mov(y, invert(y))
    jmp("sample")
    label("down")
    jmp(y_dec, "sample")

    label("sample")
    mov(isr, y)
    push(noblock)
    in_(x, 2)
    in_(pins, 2)
    mov(x, isr)
    mov(pc, isr)

    # The table must be at address 0, where only a program of all 32 words is sure to be loaded.
    for _ in range(5):
        nop()
