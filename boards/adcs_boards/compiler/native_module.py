"""Wraps compiled entries as a native .mpy file, in the format of MicroPython's own `mpy_ld.py`."""

from collections.abc import Iterable, Mapping

from . import elf, machines
from .machines import Machine
from .subset.shape import Shape
from .subset.unit import PRELUDE

# Places in MicroPython's `mp_fun_table`, which version 6.3 of the format fixes.
_FROM_OBJECT, _TO_OBJECT, _LOAD_ATTRIBUTE, _LOAD_METHOD, _STORE_GLOBAL = 3, 4, 9, 10, 13
_CALL_METHOD, _ALLOCATE, _GET_BUFFER, _FUNCTION_TYPE = 28, 52, 65, 81
_INT_TYPE, _READ_AND_WRITE = 2, 3
_VIPER_KIND, _HAS_RELOCATIONS = 2, 0x10
_TO_NAMES, _TO_FUNCTIONS = 6, 8
# The state's block, and its method that raises for a trap.
_NAMES = ("machine_code", "block", "raise_trap")


class _Glue:
    """Calls into MicroPython, from one LLVM function."""

    def __init__(self, word: str) -> None:
        self.word, self.lines = (
            word,
            ["%functions = load ptr, ptr @adcs_functions", "%names = load ptr, ptr @adcs_names"],
        )

    def make(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def item(self, array: str, index: int, kind: str = "ptr") -> str:
        return self.make(f"load {kind}, ptr {self.make(f'getelementptr {kind}, ptr {array}, i32 {index}')}")

    def name(self, index: int) -> str:
        number = self.item("%names", index, "i16")
        return f"{self.word} {self.make(f'zext i16 {number} to {self.word}')}"

    def call(self, place: int, returns: str, *arguments: str) -> str:
        return self.make(f"call {returns} {self.item('%functions', place)}({', '.join(arguments)})")

    def resized(self, value: str, old: str, new: str) -> str:
        return value if old == new else self.make(f"{'sext' if old == 'i32' else 'trunc'} {old} {value} to {new}")


def _entry(name: str, integers: int, shape: Shape, word: str) -> str:
    """A block that is too small, like a trap, ends in the state's `raise_trap`."""
    glue = _Glue(word)
    info, state = glue.make(f"alloca [3 x {word}]"), glue.item("%arguments", 0)
    block = glue.call(_LOAD_ATTRIBUTE, "ptr", f"ptr {state}", glue.name(_NAMES.index("block")))
    glue.lines.append(f"store [3 x {word}] zeroinitializer, ptr {info}")
    glue.call(_GET_BUFFER, "i8", f"ptr {block}", f"ptr {info}", f"{word} {_READ_AND_WRITE}")
    fits = glue.make(f"icmp uge {word} {glue.item(info, 1, word)}, {shape.size_bytes}")
    glue.lines += [f"br i1 {fits}, label %run, label %fail", "run:"]
    passed = [f"ptr {glue.item(info, 0)}"]
    for place in range(1, integers + 1):
        number = glue.call(_FROM_OBJECT, word, f"ptr {glue.item('%arguments', place)}", f"{word} {_INT_TYPE}")
        passed.append(f"i32 {glue.resized(number, word, 'i32')}")
    result = glue.make(f"call i32 @adcs_{name}({', '.join(passed)})")
    trapped = glue.make(f"icmp ne i32 {glue.item(glue.item(info, 0), shape.trap_index, 'i32')}, 0")
    glue.lines += [f"br i1 {trapped}, label %fail, label %done", "done:"]
    boxed = glue.call(_TO_OBJECT, "ptr", f"{word} {glue.resized(result, 'i32', word)}", f"{word} {_INT_TYPE}")
    glue.lines += [f"ret ptr {boxed}", "fail:"]
    # Unlike an attribute, this needs no heap.
    glue.call(_LOAD_METHOD, "i8", f"ptr {state}", glue.name(_NAMES.index("raise_trap")), f"ptr {info}")
    glue.lines.append(f"ret ptr {glue.call(_CALL_METHOD, 'ptr', f'{word} 0', f'{word} 0', f'ptr {info}')}")
    head = f"declare hidden i32 @adcs_{name}({', '.join(['ptr'] + ['i32'] * integers)})"
    return "\n".join(
        [head, f"define internal ptr @entry.{name}({word} %count, ptr %arguments) #2 {{", *glue.lines, "}"]
    )


def _on_import(entries: Mapping[str, int], word: str, word_bytes: int) -> str:
    """Makes a built-in function of each entry."""
    glue = _Glue(word)
    for place, (name, integers) in enumerate(entries.items(), len(_NAMES)):
        function = glue.call(_ALLOCATE, "ptr", "ptr null", f"{word} {3 * word_bytes}", f"{word} 1")
        signature = (integers + 1) << 17 | (integers + 1) << 1
        fields = (f"ptr {glue.item('%functions', _FUNCTION_TYPE)}", f"i32 {signature}", f"ptr @entry.{name}")
        for index, field in enumerate(fields):
            glue.lines.append(f"store {field}, ptr {glue.make(f'getelementptr ptr, ptr {function}, i32 {index}')}")
        glue.call(_STORE_GLOBAL, "i8", glue.name(place), f"ptr {function}")
    none = glue.item("%functions", 0)
    return "\n".join(["define ptr @adcs_on_import() #2 {", *glue.lines, f"ret ptr {none}", "}"])


def _unsigned(number: int) -> bytes:
    digits = [number & 0x7F]
    while number := number >> 7:
        digits.append(number & 0x7F | 0x80)
    return bytes(reversed(digits))


def wrap(
    core: Iterable[bytes], entries: Mapping[str, int], shape: Shape, machine: Machine, architecture_number: int
) -> bytes:
    """`core` is object files, with `adcs_NAME` for each entry, which takes the state and that many integers."""
    word_bytes = machine.word_bytes
    word, filled_in = f"i{8 * word_bytes}", {"adcs_functions": _TO_FUNCTIONS, "adcs_names": _TO_NAMES}
    parts = [f'@{name} = hidden externally_initialized global ptr null, section ".data"' for name in filled_in]
    parts += [_on_import(entries, word, word_bytes), *(_entry(*entry, shape, word) for entry in entries.items())]
    image = elf.link(machines.object_file("\n".join([PRELUDE, *parts]), machine), *core)
    assert image.symbols["adcs_on_import"] <= 1, "MicroPython runs a native module from its first byte"

    names = (*_NAMES, *entries)
    data = bytes([ord("M"), 6, architecture_number << 2 | 3, 31]) + _unsigned(len(names)) + _unsigned(0)
    data += b"".join(_unsigned(len(name) << 1) + name.encode() + b"\0" for name in names)
    data += _unsigned(len(image.code) << 3 | _VIPER_KIND) + image.code + _unsigned(_HAS_RELOCATIONS)
    for name, destination in filled_in.items():
        data += bytes([destination << 1 | 1]) + _unsigned(image.symbols[name] // word_bytes << 1)
    return data + b"\xff"
