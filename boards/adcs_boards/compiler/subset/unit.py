"""A whole program of the subset, with the kernels that it calls, as one LLVM module."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from adcs_interface.signals.core import TRAP_FILE_SHIFT, TRAP_LINE_SHIFT, Trap

from .blocks import OUTCOME
from .names import Function, Module, Modules, SubsetError
from .shape import Shape
from .statements import Translator
from .values import machine_types, signature_of

# Without built-ins LLVM makes no call of a C library, which a board has none of.
ATTRIBUTES = 'nounwind noredzone "no-builtins"'
PRELUDE = f"""
attributes #0 = {{ {ATTRIBUTES} optsize }}
attributes #1 = {{ {ATTRIBUTES} noinline }}
attributes #2 = {{ {ATTRIBUTES} optsize minsize noinline }}
!0 = !{{!"branch_weights", i32 1, i32 1000000}}
!1 = !{{!"state"}}
!2 = !{{!"ints", !1}}
!3 = !{{!"others", !1}}
!4 = !{{!2, !2, i64 0}}
!5 = !{{!3, !3, i64 0}}
!6 = !{{!"branch_weights", i32 1000000, i32 1}}
"""


@dataclass(frozen=True)
class Kernels:
    """`define` gives the LLVM text of `adcs_kernel_NAME`, or None if the build lacks that kernel."""

    path: str = ""
    names: Collection[str] = ()
    define: Callable[[str], str | None] = lambda _: None


@dataclass
class Unit:
    sources: Mapping[str, str]
    shape: Shape
    kernels: Kernels = Kernels()
    in_progress: list[Function] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.modules = Modules(self.sources)
        self._definitions: dict[str, str] = {}
        self._tables: dict[tuple[tuple[int, ...], int], str] = {}
        self._file_numbers = {path: number for number, path in enumerate(sorted(self.sources))}

    def text(self) -> str:
        return "\n".join([PRELUDE, *self._definitions.values()])

    def trap_code(self, path: str, line: int, trap: Trap) -> int:
        """Its file is a place among the sorted paths of the sources."""
        line = min(line, (1 << TRAP_FILE_SHIFT - TRAP_LINE_SHIFT) - 1)
        return self._file_numbers[path] << TRAP_FILE_SHIFT | line << TRAP_LINE_SHIFT | trap

    def table(self, items: tuple[int, ...], bits: int) -> str:
        if (items, bits) not in self._tables:
            name = self._tables[items, bits] = f"@table.{len(self._tables)}"
            words = ", ".join(f"i{bits} {item}" for item in items)
            self._definitions[name] = f"{name} = private unnamed_addr constant [{len(items)} x i{bits}] [{words}]"
        return self._tables[items, bits]

    def is_kernel(self, owner: object, name: str) -> bool:
        return isinstance(owner, Module) and owner.path == self.kernels.path and name in self.kernels.names

    def kernel(self, name: str) -> str | None:
        symbol = f"adcs_kernel_{name}"
        if symbol not in self._definitions:
            self._definitions[symbol] = self.kernels.define(name) or ""
        return symbol if self._definitions[symbol] else None

    def function(self, function: Function) -> str:
        if function.symbol not in self._definitions:
            self.in_progress.append(function)
            self._definitions[function.symbol] = Translator(self, function).definition()
            self.in_progress.pop()
        return function.symbol

    def export(self, symbol: str, function: Function, on_trap: Function | None = None, linkage: str = "") -> None:
        """As a C function, whose first argument is the state. It returns the result, or 0 if there is none.

        A trap is kept in the state, and runs `on_trap`. That call and every later one return −1.
        """
        kinds = list(signature_of(function).parameters.values())
        if kinds[:1] != ["State"] or {"State", "Floats", "Ints"} & set(kinds[1:]):
            raise SubsetError(function.module.path, function.node.lineno, "an entry takes a State, then no other")
        types = [part for kind in kinds for part in machine_types(kind)]
        arguments = ", ".join(f"{kind} %a{number}" for number, kind in enumerate(types))
        self._definitions[symbol] = f"""
define {linkage} i32 @{symbol}({arguments}) #2 {{
  %latch = getelementptr inbounds i32, ptr %a0, i32 {self.shape.trap_index}
  %earlier = load i32, ptr %latch
  %halted = icmp ne i32 %earlier, 0
  br i1 %halted, label %refuse, label %run, !prof !0
run:
  %outcome = call {OUTCOME} @{self.function(function)}({arguments})
  %trap = extractvalue {OUTCOME} %outcome, 1
  %trapped = icmp ne i32 %trap, 0
  br i1 %trapped, label %halt, label %done, !prof !0
done:
  %result = extractvalue {OUTCOME} %outcome, 0
  ret i32 %result
halt:
  store i32 %trap, ptr %latch
  {f"call {OUTCOME} @{self.function(on_trap)}(ptr %a0)" if on_trap else ""}
  br label %refuse
refuse:
  ret i32 -1
}}"""
