"""Reads LLVM's object files, and links them into one block of code that runs at any address."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

_PROGRAM, _SYMBOLS, _WITH_ADDENDS, _WITHOUT_ADDENDS = 1, 2, 4, 9
_ARM_ATTRIBUTES = 0x70000003
_HALF_FLOAT_TAG, _ANY_FLOAT_ABI_TAG = bytes([38, 1]), bytes([28, 3])
_LOADED = 2
_ARM_REL32, _THUMB_CALL, _THUMB_JUMP = 3, 10, 30
_X64_PC32, _X64_PLT32 = 2, 4
_FUNCTION, _GLOBAL = 2, 1


class Section(NamedTuple):
    kind: int
    flags: int
    data: bytes
    link: int
    info: int
    alignment: int


class Symbol(NamedTuple):
    name: str
    # 0 if the symbol is another file's.
    section: int
    offset: int
    size_bytes: int
    is_function: bool
    is_global: bool


class ObjectFile:
    def __init__(self, data: bytes) -> None:
        self.wide = data[4] == 2
        table_at, *_, row_bytes, count = struct.unpack_from("<40xQI5H" if self.wide else "<32xII5H", data)
        layout = "<4xIQ8xQQIIQ" if self.wide else "<4xII4xIIIII"
        rows = (struct.unpack_from(layout, data, table_at + row * row_bytes) for row in range(count))
        self.sections = [Section(kind, flags, data[at : at + size], *rest) for kind, flags, at, size, *rest in rows]
        self.symbols = list(self._symbols(next(section for section in self.sections if section.kind == _SYMBOLS)))

    def _symbols(self, table: Section) -> Iterator[Symbol]:
        names = self.sections[table.link].data
        for row in struct.iter_unpack("<IBxHQQ" if self.wide else "<IIIBxH", table.data):
            name_at, info, section, offset, size = row if self.wide else (row[0], row[3], row[4], row[1], row[2])
            name = names[name_at : names.index(0, name_at)].decode()
            yield Symbol(name, section, offset, size, info & 0xF == _FUNCTION, info >> 4 == _GLOBAL)

    def relocations(self, section: int) -> Iterator[tuple[int, int, Symbol, int]]:
        """Offset, kind, symbol and addend."""
        for table in self.sections:
            if table.kind == _WITH_ADDENDS and table.info == section:
                for offset, kind, symbol, addend in struct.iter_unpack("<QIIq", table.data):
                    yield offset, kind, self.symbols[symbol], addend
            elif table.kind == _WITHOUT_ADDENDS and table.info == section:
                for offset, info in struct.iter_unpack("<II", table.data):
                    yield offset, info & 0xFF, self.symbols[info >> 8], 0

    def thumb_instructions(self, function: Symbol) -> int:
        """Those that the function holds, without the constants that lie between them."""
        start = function.offset & ~1
        end, code = start + function.size_bytes, self.sections[function.section].data
        marks = {
            item.offset: item.name[:2]
            for item in self.symbols
            if item.name[:1] == "$" and item.section == function.section
        }
        count, is_code = 0, True
        while start < end:
            is_code = marks[start] == "$t" if start in marks else is_code
            count += is_code
            start += 4 if is_code and code[start + 1] >= 0xE8 else 2
        return count


def for_either_float_abi(data: bytes) -> bytes:
    """Marks Arm code that passes no floats, which a linker would otherwise refuse to join with hard-float code.

    llvmlite cannot write that tag, so it takes the place of the last one, on half floats, of which there are none.
    """
    old = next(section.data for section in ObjectFile(data).sections if section.kind == _ARM_ATTRIBUTES)
    assert old.endswith(_HALF_FLOAT_TAG)
    return data.replace(old, old.removesuffix(_HALF_FLOAT_TAG) + _ANY_FLOAT_ABI_TAG)


@dataclass
class Image:
    code: bytearray = field(default_factory=bytearray)
    # The offsets of the global symbols. That of a Thumb function is odd.
    symbols: dict[str, int] = field(default_factory=dict)


def link(*objects: bytes) -> Image:
    """The first object's code comes first."""
    image, files = Image(), [ObjectFile(data) for data in objects]
    starts: list[dict[int, int]] = [{} for _ in files]
    for file, placed in zip(files, starts, strict=True):
        for number, section in enumerate(file.sections):
            if section.kind == _PROGRAM and section.flags & _LOADED:
                image.code += bytes(-len(image.code) % max(section.alignment, 1))
                placed[number] = len(image.code)
                image.code += section.data
        defined = (symbol for symbol in file.symbols if symbol.is_global and symbol.section)
        image.symbols |= {symbol.name: placed[symbol.section] + symbol.offset for symbol in defined}
    for file, placed in zip(files, starts, strict=True):
        for number, start in placed.items():
            for offset, kind, symbol, addend in file.relocations(number):
                if not symbol.section and symbol.name not in image.symbols:
                    raise ValueError(f"the code calls {symbol.name}, which a board does not have")
                target = placed[symbol.section] + symbol.offset if symbol.section else image.symbols[symbol.name]
                _relocate(image.code, start + offset, kind, target + addend - start - offset, file.wide)
    return image


def _relocate(code: bytearray, at: int, kind: int, distance: int, wide: bool) -> None:
    if kind in ((_X64_PC32, _X64_PLT32) if wide else (_ARM_REL32,)):
        struct.pack_into("<i", code, at, struct.unpack_from("<i", code, at)[0] + distance)
    elif not wide and kind in (_THUMB_CALL, _THUMB_JUMP):
        # From the next instruction. Within 4 MB, the encoding's two J bits are both set.
        halves = (distance & ~1) - 4 >> 1
        keeps = struct.unpack_from("<H", code, at + 2)[0] & 0xD000
        struct.pack_into("<HH", code, at, 0xF000 | halves >> 11 & 0x7FF, keeps | 0x2800 | halves & 0x7FF)
    else:
        raise ValueError(f"relocation {kind} would tie the code to one address")
