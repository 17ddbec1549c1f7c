"""The header's four functions as LLVM text. They move words between the caller's structs and the state."""

from collections.abc import Iterable, Iterator

from adcs_interface.memory import SHARED
from adcs_interface.packets import MAX_PACKET_BYTES
from adcs_interface.signal import Signal
from adcs_interface.signals.library import COMMANDS, READINGS

from ..compiler.core import Core
from ..compiler.subset.shape import Shape

FUNCTIONS = ("start", "step", "put_packet", "take_packet")
_PATH = "adcs/c_library.py"


def _state_words(signals: Iterable[Signal], shape: Shape) -> Iterator[int]:
    """For each word of a struct, its place in the state."""
    for signal in signals:
        first = SHARED.index[signal.name] + (0 if signal.integer else shape.length_of("Ints"))
        yield from range(first, first + signal.size)


def _constant(name: str, data: bytes) -> str:
    text = "".join(f"\\{byte:02X}" for byte in data)
    return f'@{name} = private unnamed_addr constant [{len(data)} x i8] c"{text}"'


def _start(shape: Shape, records: bytes, runtime: bytes) -> str:
    return f"""
{_constant("records", records)}
{_constant("runtime", runtime)}
define i32 @adcs_start(ptr %state) #1 {{
entry:
  br label %clear
clear:
  %index = phi i32 [0, %entry], [%next, %clear]
  %word = getelementptr inbounds i32, ptr %state, i32 %index
  store i32 0, ptr %word
  %next = add i32 %index, 1
  %more = icmp ult i32 %next, {shape.size_bytes // 4}
  br i1 %more, label %clear, label %run
run:
  %result = call i32 @core.start(ptr %state, ptr @records, i32 {len(records)}, ptr @runtime, i32 {len(runtime)})
  ret i32 %result
}}"""


def _step(shape: Shape) -> str:
    def address(name: str, base: str, index: int) -> str:
        return f"%{name} = getelementptr inbounds i32, ptr %{base}, i32 {index}"

    lines = ["define i32 @adcs_step(ptr %state, ptr %readings, ptr %commands) #1 {"]
    for word, place in enumerate(_state_words(READINGS, shape)):
        lines += [address(f"from{word}", "readings", word), address(f"given{word}", "state", place)]
        lines += [f"%in{word} = load i32, ptr %from{word}", f"store i32 %in{word}, ptr %given{word}"]
    # All ones, or after a trap, when the result is −1, all zeros.
    lines += ["%result = call i32 @core.step(ptr %state)", "%mask = xor i32 %result, -1"]
    for word, place in enumerate(_state_words(COMMANDS, shape)):
        lines += [address(f"asked{word}", "state", place), address(f"to{word}", "commands", word)]
        lines += [f"%out{word} = load i32, ptr %asked{word}", f"%kept{word} = and i32 %out{word}, %mask"]
        lines.append(f"store i32 %kept{word}, ptr %to{word}")
    return "\n".join([*lines, "ret i32 %result", "}"])


_PACKETS = f"""
define i32 @adcs_put_packet(ptr %state, ptr %packet, i32 %size) #1 {{
  %result = call i32 @core.put_packet(ptr %state, ptr %packet, i32 %size)
  ret i32 %result
}}
define i32 @adcs_take_packet(ptr %state, ptr %packet) #1 {{
  %result = call i32 @core.take_packet(ptr %state, ptr %packet, i32 {MAX_PACKET_BYTES})
  ret i32 %result
}}"""


def text(core: Core, records: bytes, runtime: bytes) -> str:
    """The whole library as one LLVM module."""
    inner = core.text(FUNCTIONS, _PATH, "core.", "internal")
    return "\n".join([inner, _start(core.shape, records, runtime), _step(core.shape), _PACKETS])
