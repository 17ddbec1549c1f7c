"""The Thumb FPU back end: `@micropython.asm_thumb` source with registers allocated.

r0 and r1 point at the float and integer arrays, r2 at the spill area, and r3 is scratch.
r4 to r7 point at further pages, since vldr and vstr reach only 256 words.
"""

import struct
from collections import defaultdict, deque

from .program import SELECTS, Program, Slot, Store, Value

_REGISTERS = 32
_CALLEE_SAVED_FROM = 16
_PAGE_WORDS = 256
_PAGE_REGISTERS = ("r4", "r5", "r6", "r7")
_LARGEST_OFFSET_BYTES = 0xFFFF
# Each condition is false after an unordered comparison, as in IEEE 754, and its opposite is true.
_CONDITIONS = {"lt": ("mi", "pl"), "le": ("ls", "hi"), "eq": ("eq", "ne")}

# MicroPython's assembler lacks these instructions of the FPU, so they go in as data.
_PUSH_CALLEE_SAVED = "data(2, 0xed2d, 0x8a10)  # vpush {s16-s31}"
_POP_CALLEE_SAVED = "data(2, 0xecbd, 0x8a10)  # vpop {s16-s31}"
_UNARY_ENCODINGS = {"vmov": 0x0A40, "vabs": 0x0AC0}

Address = tuple[str, int]


def _encoded(mnemonic: str, target: int, source: int) -> str:
    high = 0xEEB0 | (target & 1) << 6
    low = _UNARY_ENCODINGS[mnemonic] | (target >> 1) << 12 | (source & 1) << 5 | source >> 1
    return f"data(2, {high:#06x}, {low:#06x})  # {mnemonic} s{target}, s{source}"


def _address(slot: Slot) -> Address:
    return ("r1" if slot.integer else "r0", slot.index)


class _Emitter:
    """One pass, evicting the value whose next use is furthest away (Belady 1966)."""

    def __init__(self, program: Program) -> None:
        self.lines: list[str] = []
        self.next_uses: dict[Value, deque[int]] = defaultdict(deque)
        for position, step in enumerate(program.steps):
            for operand in dict.fromkeys(step.operands):
                self.next_uses[operand].append(position)
        # Loads that can still be repeated, because nothing has been stored over them.
        self.loads = {step.slot: step for step in program.steps if isinstance(step, Value) and step.slot}
        self.register: dict[Value, int] = {}
        self.pinned: set[int] = set()
        self.spilled: dict[Value, int] = {}
        self.spill_words = 0
        self.highest_register = 0
        self.pages: dict[Address, str] = {}
        self.compared: tuple[Value, ...] = ()

        for step in program.steps:
            if isinstance(step, Store):
                self.store(step)
            elif step.op in SELECTS:
                self.select(step)
            elif step.operands:
                self.arithmetic(step)
            self.pinned.clear()

    def memory(self, mnemonic: str, register: int, address: Address) -> None:
        base, word = address
        page = (base, word - word % _PAGE_WORDS)
        if page[1]:
            if page not in self.pages:
                if 4 * page[1] > _LARGEST_OFFSET_BYTES:
                    raise ValueError(f"word {word} is beyond the 64 KiB that a kernel can address")
                full = len(self.pages) == len(_PAGE_REGISTERS)
                pointer = self.pages.pop(next(iter(self.pages))) if full else _PAGE_REGISTERS[len(self.pages)]
                self.pages[page] = pointer
                self.lines += [f"movw({pointer}, {4 * page[1]})", f"add({pointer}, {pointer}, {base})"]
                self.compared = ()  # add sets the flags
            base = self.pages[page] = self.pages.pop(page)
        self.lines.append(f"{mnemonic}(s{register}, [{base}, {4 * (word % _PAGE_WORDS)}])")

    def recoverable(self, value: Value) -> bool:
        return value.op == "const" or value in self.spilled or (value.slot in self.loads)

    def claim(self) -> int:
        taken = set(self.register.values()) | self.pinned
        register = next((number for number in range(_REGISTERS) if number not in taken), None)
        if register is None:
            victim = max(
                (value for value, held in self.register.items() if held not in self.pinned),
                key=lambda value: self.next_uses[value][0],
            )
            register = self.register.pop(victim)
            if not self.recoverable(victim):
                word = min(set(range(len(self.spilled) + 1)) - set(self.spilled.values()))
                self.spilled[victim] = word
                self.spill_words = max(self.spill_words, word + 1)
                self.memory("vstr", register, ("r2", word))
        self.highest_register = max(self.highest_register, register)
        self.pinned.add(register)
        return register

    def fetch(self, value: Value) -> int:
        if value not in self.register:
            register = self.claim()
            self.register[value] = register
            if value in self.spilled:
                self.memory("vldr", register, ("r2", self.spilled[value]))
            elif value.slot is not None:
                self.memory("vldr", register, _address(value.slot))
                if value.slot.integer:
                    self.lines.append(f"vcvt_f32_s32(s{register}, s{register})")
            else:
                low, high = struct.unpack("<HH", struct.pack("<f", value.number))
                self.lines += [
                    f"movw(r3, {low})",
                    *[f"movt(r3, {high})"] * bool(high),
                    f"vmov(s{register}, r3)",
                ]
        self.pinned.add(self.register[value])
        return self.register[value]

    def retire(self, step: Value | Store) -> list[int]:
        """Notes this step's uses, and returns the registers of the values that end here."""
        freed = []
        for operand in dict.fromkeys(step.operands):
            self.next_uses[operand].popleft()
            if not self.next_uses[operand]:
                self.spilled.pop(operand, None)
                if operand in self.register:
                    freed.append(self.register.pop(operand))
        return freed

    def arithmetic(self, value: Value) -> None:
        sources = [self.fetch(operand) for operand in value.operands]
        freed = self.retire(value)
        target = self.register[value] = freed[0] if freed else self.claim()
        if value.op == "abs":
            self.lines.append(_encoded("vabs", target, sources[0]))
        elif value.op == "trunc":
            self.lines += [f"vcvt_s32_f32(s{target}, s{sources[0]})", f"vcvt_f32_s32(s{target}, s{target})"]
        else:
            self.lines.append(f"v{value.op}({', '.join(f's{register}' for register in (target, *sources))})")

    def select(self, value: Value) -> None:
        if_true, if_false = (self.fetch(operand) for operand in value.operands[2:])
        ending = [self.register[branch] for branch in value.operands[2:] if len(self.next_uses[branch]) == 1]
        target = ending[-1] if ending else self.claim()
        if self.compared != value.operands[:2]:
            left, right = (self.fetch(operand) for operand in value.operands[:2])
            self.lines += [f"vcmp(s{left}, s{right})", "vmrs(APSR_nzcv, FPSCR)"]
            self.compared = value.operands[:2]
        self.retire(value)
        self.register[value] = target
        holds, fails = _CONDITIONS[value.op]
        if target == if_false:
            self.lines += [f"it({holds})", _encoded("vmov", target, if_true)]
        elif target == if_true:
            self.lines += [f"it({fails})", _encoded("vmov", target, if_false)]
        else:
            self.lines += [
                f"ite({holds})",
                _encoded("vmov", target, if_true),
                _encoded("vmov", target, if_false),
            ]

    def store(self, store: Store) -> None:
        source = self.fetch(store.value)
        freed = self.retire(store)
        if store.slot is None or store.slot.integer:
            converted = freed[0] if freed else self.claim()
            self.lines.append(f"vcvt_s32_f32(s{converted}, s{source})")
            source = converted
        if store.slot is None:
            self.lines.append(f"vmov(r0, s{source})")
            return
        overwritten = self.loads.pop(store.slot, None)
        if overwritten is not None and self.next_uses[overwritten]:
            self.fetch(overwritten)
        self.memory("vstr", source, _address(store.slot))


def emit(program: Program) -> str:
    emitter = _Emitter(program)
    lines = emitter.lines
    if emitter.spill_words:
        # Whole double words, to keep the stack aligned.
        size = f"movw(r3, {8 * ((emitter.spill_words + 1) // 2)})"
        reserve = ["mov(r2, r13)", size, "sub(r2, r2, r3)", "mov(r13, r2)"]
        lines = [*reserve, *lines, size, "add(r2, r2, r3)", "mov(r13, r2)"]
    if emitter.highest_register >= _CALLEE_SAVED_FROM:
        lines = [_PUSH_CALLEE_SAVED, *lines, _POP_CALLEE_SAVED]
    return "\n    ".join([f"@micropython.asm_thumb\ndef {program.name}(r0, r1):", *lines]) + "\n"
