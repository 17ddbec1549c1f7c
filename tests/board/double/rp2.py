"""Stands in for `rp2`: ports/rp2/rp2_pio.c. The PIO program itself has its own test."""

import chip

_FIFO_WORDS = 4


def asm_pio():
    return lambda program: program


class StateMachine:
    """A counter that pushes without blocking, so that its FIFO holds the counts of just after the last read."""

    def __init__(self, number, program, *, in_base=None, jmp_pin=None, freq=None):
        self.line = (in_base or jmp_pin).name
        self.running = False
        self.fifo = [0] * _FIFO_WORDS

    def active(self, running):
        self.running = running

    @chip.device
    def get(self, buffer):
        while not self.running:
            chip.spend(1000)
        count = chip.inputs["counts"].get(self.line, 0)
        for index in range(len(buffer)):
            buffer[index] = self.fifo.pop(0) & 0xFFFF
            self.fifo.append(count)
