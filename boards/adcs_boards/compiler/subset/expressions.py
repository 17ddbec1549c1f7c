"""Translates the subset's expressions."""

import ast
from functools import reduce
from typing import Any, NamedTuple, Protocol

from adcs_interface.signals.core import Trap

from .blocks import COMPARISONS, INT32, OPERATORS, OUTCOME, Blocks, Integer
from .names import Function, Module, SubsetError
from .shape import Shape
from .values import SIZED, Reference, Value, fits, kind_of, machine_values, signature_of

# Alias classes, defined by the unit: no store of a byte or a float changes an integer.
INTS_ONLY, NOT_INTS = "!tbaa !4", "!tbaa !5"


class Local(NamedTuple):
    kind: str
    places: list[str]
    assigned: str


class Surroundings(Protocol):
    """What a function needs of the unit that it is in."""

    shape: Shape
    in_progress: list[Function]

    def trap_code(self, path: str, line: int, trap: Trap) -> int: ...
    def table(self, items: tuple[int, ...], bits: int) -> str: ...
    def is_kernel(self, owner: object, name: str) -> bool: ...
    def kernel(self, name: str) -> str | None: ...
    def function(self, function: Function) -> str: ...


class Expressions:
    def __init__(self, unit: Surroundings, function: Function) -> None:
        self.unit, self.function, self.module = unit, function, function.module
        self.line = function.node.lineno
        self.code = Blocks(lambda trap: unit.trap_code(self.module.path, self.line, trap))
        self.locals: dict[str, Local] = {}
        # The indices that a loop has shown to be within their arrays.
        self.proven: dict[ast.Subscript, Integer] = {}
        stored = (node for node in ast.walk(function.node) if isinstance(node, ast.Name))
        self.local_names = {node.id for node in stored if isinstance(node.ctx, ast.Store)}
        self.local_names |= {argument.arg for argument in function.node.args.args}

    def refusal(self, node: ast.expr | ast.stmt, cause: str = "") -> SubsetError:
        quoted = ast.unparse(node).partition("\n")[0]
        return SubsetError(self.module.path, node.lineno, f"`{quoted}` {cause or 'is outside the subset'}")

    def integer(self, node: ast.expr) -> Integer:
        value = self.value(node)
        if isinstance(value, Reference):
            raise self.refusal(node, f"is {value.kind}, where an integer is needed")
        return value

    def value(self, node: ast.expr) -> Value:
        code = self.code
        match node:
            case ast.Constant(constant):
                return self._constant(node, constant)
            case ast.UnaryOp(ast.USub(), ast.Constant(int(number))):
                return self._constant(node, -number)
            case ast.Name(name) if name in self.local_names:
                return self._load(node, name)
            case ast.Attribute(ast.Name(name) as owner, field) if name in self.local_names:
                return self._field(node, self.value(owner), field)
            case ast.Name() | ast.Attribute():
                return self._constant(node, self._global(node))
            case ast.Tuple() if all(isinstance(item, ast.Constant | ast.UnaryOp) for item in node.elts):
                return self._constant(node, tuple(map(self.integer, node.elts)))
            case ast.Subscript():
                return self.read(*self.element(node))
            case ast.BinOp(left, operation, right) if isinstance(operation, OPERATORS):
                return code.operate(type(operation), self.integer(left), self.integer(right))
            case ast.UnaryOp(ast.USub(), operand):
                return code.operate(ast.Sub, 0, self.integer(operand))
            case ast.UnaryOp(ast.Invert(), operand):
                return code.operate(ast.BitXor, -1, self.integer(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return code.number(code.compare(ast.Eq, self.integer(operand), 0))
            case ast.Compare():
                return self._compare(node)
            case ast.BoolOp(operation, [first, *others]):
                return self._short_circuit(isinstance(operation, ast.And), self.integer(first), others)
            case ast.IfExp(test, if_true, if_false):
                return self._choose(self.truth(test), if_true, if_false)
            case ast.Call():
                result = self.call(node)
                if result is None:
                    raise self.refusal(node, "has no result")
                return result
        raise self.refusal(node)

    def truth(self, node: ast.expr) -> Integer:
        return self.code.compare(ast.NotEq, self.integer(node), 0)

    def _constant(self, node: ast.expr, constant: Any) -> Value:
        if isinstance(constant, float):
            raise self.refusal(node, "is a float; floats belong in kernels")
        if isinstance(constant, bytes):
            return Reference("Bytes", self.unit.table(tuple(constant), 8), len(constant))
        words = constant if isinstance(constant, tuple) else (constant,)
        if not all(isinstance(word, int) for word in words):
            raise self.refusal(node, "is not an integer, bytes or a tuple of integers")
        if not all(int(word) in INT32 for word in words):
            raise self.refusal(node, "does not fit in 32 bits")
        if not isinstance(constant, tuple):
            return int(constant)
        bits = next((bits for bits in (8, 16) if all(0 <= word < 1 << bits for word in words)), 32)
        return Reference("a tuple", self.unit.table(tuple(map(int, words)), bits), len(words), bits)

    def _global(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name not in self.local_names and self.module.defines(name):
                return self.module[name]
            case ast.Attribute(owner, name) if isinstance(module := self._global(owner), Module):
                if module.defines(name):
                    return module[name]
            case ast.Attribute():
                raise self.refusal(node)
        raise self.refusal(node, "is not defined in the firmware")

    def _field(self, node: ast.expr, owner: Value, name: str) -> Reference:
        if not isinstance(owner, Reference) or owner.kind != "State" or name not in self.unit.shape.fields:
            raise self.refusal(node, "is no array of the state")
        kind, offset_bytes, length = self.unit.shape.fields[name]
        return Reference(
            kind, self.code.make(f"getelementptr inbounds i8, ptr {owner.pointer}, i32 {offset_bytes}"), length
        )

    def _load(self, node: ast.expr, name: str) -> Value:
        if name not in self.locals:
            raise self.refusal(node, "is read before it is assigned")
        self.code.trap_if(self.code.make(f"xor i1 {self.is_assigned(name)}, true"), Trap.UNASSIGNED)
        return self.peek(name)

    def is_assigned(self, name: str) -> str:
        return self.code.make(f"load i1, ptr {self.locals[name].assigned}")

    def peek(self, name: str) -> Value:
        """A local, which is zero until it is assigned."""
        code, (kind, places, _) = self.code, self.locals[name]
        if kind == "int":
            return code.make(f"load i32, ptr {places[0]}")
        length = code.make(f"load i32, ptr {places[1]}") if kind in SIZED else self.unit.shape.length_of(kind)
        return Reference(kind, code.make(f"load ptr, ptr {places[0]}"), length)

    def element(self, node: ast.Subscript) -> tuple[Reference, str]:
        """The array, and the address of the item once its index has been checked."""
        array = self.value(node.value)
        if isinstance(array, Reference) and array.kind == "Floats":
            raise self.refusal(node, "is a float; floats belong in kernels")
        if not isinstance(array, Reference) or array.kind == "State" or isinstance(node.slice, ast.Slice):
            raise self.refusal(node)
        index = self.proven[node] if node in self.proven else self._checked_index(node, array)
        bits = 32 if array.kind == "Ints" else array.item_bits
        return array, self.code.make(f"getelementptr inbounds i{bits}, ptr {array.pointer}, i32 {index}")

    def _checked_index(self, node: ast.Subscript, array: Reference) -> Integer:
        index = self.integer(node.slice)
        if isinstance(index, int) and (index < 0 or (isinstance(array.length, int) and index >= array.length)):
            raise self.refusal(node, "is outside its array")
        self.code.check_below(index, array.length, Trap.INDEX)
        return index

    def read(self, array: Reference, address: str) -> Integer:
        if array.kind == "Ints":
            return self.code.make(f"load i32, ptr {address}, {INTS_ONLY}")
        item = self.code.make(f"load i{array.item_bits}, ptr {address}, {NOT_INTS}")
        return item if array.item_bits == 32 else self.code.make(f"zext i{array.item_bits} {item} to i32")

    def _choose(self, truth: Integer, *choices: Any) -> Integer:
        """Each of the two choices is an expression, a function that translates one, or a value."""

        def chosen(choice: Any) -> Integer:
            return self.integer(choice) if isinstance(choice, ast.expr) else choice() if callable(choice) else choice

        code = self.code
        if isinstance(truth, int):
            return chosen(choices[not truth])
        result, sides, end = code.variable("i32"), (code.label(), code.label()), code.label()
        code.branch(truth, *sides)
        for side, choice in zip(sides, choices, strict=True):
            code.begin(side)
            code.do(f"store i32 {chosen(choice)}, ptr {result}")
            code.jump(end)
        code.begin(end)
        return code.make(f"load i32, ptr {result}")

    def _short_circuit(self, needs_all: bool, first: Integer, others: list[ast.expr]) -> Integer:
        if not others:
            return first

        def rest() -> Integer:
            return self._short_circuit(needs_all, self.integer(others[0]), others[1:])

        return self._choose(self.code.compare(ast.NotEq, first, 0), *((rest, 0) if needs_all else (first, rest)))

    def _compare(self, node: ast.Compare) -> Integer:
        code = self.code

        def links(left: Integer, place: int) -> Integer:
            if not isinstance(node.ops[place], COMPARISONS):
                raise self.refusal(node)
            right = self.integer(node.comparators[place])
            holds = code.compare(type(node.ops[place]), left, right)
            if place + 1 == len(node.ops):
                return code.number(holds)
            return self._choose(holds, lambda: links(right, place + 1), 0)

        match node:
            case ast.Compare(left, [ast.In() | ast.NotIn() as test], [ast.Tuple(items)]):
                wanted, candidates = self.integer(left), [self.integer(item) for item in items]
                found: Integer = 0
                for candidate in candidates:
                    found = code.operate(ast.BitOr, found, code.number(code.compare(ast.Eq, wanted, candidate)))
                return code.operate(ast.BitXor, found, int(isinstance(test, ast.NotIn)))
        return links(self.integer(node.left), 0)

    def call(self, node: ast.Call) -> Integer | None:
        code, callee = self.code, node.func
        if node.keywords:
            raise self.refusal(node, "has a keyword argument")
        owner, name = self.module, callee.id if isinstance(callee, ast.Name) else ""
        if isinstance(callee, ast.Attribute):
            owner, name = self._global(callee.value), callee.attr
        if self.unit.is_kernel(owner, name):
            arguments = self._arguments(node, ["Floats", "Ints"])
            if symbol := self.unit.kernel(name):
                return code.make(f"call i32 @{symbol}({arguments})")
            code.trap_if(1, Trap.NOT_BUILT)
            return 0
        if isinstance(callee, ast.Name) and name not in self.local_names and not self.module.defines(name):
            return self._built_in(node, name)
        function = self._global(callee)
        if not isinstance(function, Function):
            raise self.refusal(callee, "is not a function")
        if function in self.unit.in_progress:
            raise self.refusal(node, "is recursive, so its stack has no bound")
        signature = signature_of(function)
        arguments = self._arguments(node, list(signature.parameters.values()))
        outcome = code.make(f"call {OUTCOME} @{self.unit.function(function)}({arguments})")
        trap = code.make(f"extractvalue {OUTCOME} {outcome}, 1")
        code.leave_if(code.compare(ast.NotEq, trap, 0), trap)
        return code.make(f"extractvalue {OUTCOME} {outcome}, 0") if signature.has_result else None

    def _arguments(self, node: ast.Call, kinds: list[str]) -> str:
        if len(node.args) != len(kinds):
            raise self.refusal(node, f"needs {len(kinds)} arguments")
        passed = []
        for argument, kind in zip(node.args, kinds, strict=True):
            value = self.value(argument)
            if not fits(kind_of(value), kind):
                raise self.refusal(argument, f"is {kind_of(value)}, where {kind} is needed")
            passed += machine_values(value)
        return ", ".join(passed)

    def _built_in(self, node: ast.Call, name: str) -> Integer:
        code = self.code
        match name, node.args:
            case "len", [argument] if isinstance(array := self.value(argument), Reference) and array.kind != "State":
                return array.length
            case "int", [argument]:
                return self.integer(argument)
            case "bool", [argument]:
                return code.number(self.truth(argument))
            case "abs", [argument]:
                number = self.integer(argument)
                return self._choose(code.compare(ast.Lt, number, 0), lambda: code.operate(ast.Sub, 0, number), number)
            case "min" | "max", [_, _, *_]:
                better = ast.Lt if name == "min" else ast.Gt
                numbers = [self.integer(argument) for argument in node.args]
                return reduce(lambda best, other: code.select(code.compare(better, other, best), other, best), numbers)
        raise self.refusal(node)
