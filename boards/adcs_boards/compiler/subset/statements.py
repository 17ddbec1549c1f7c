"""Translates one function of the subset."""

import ast
from functools import reduce

from adcs_interface.signals.core import Trap

from .blocks import OPERATORS, OUTCOME, Integer
from .expressions import INTS_ONLY, NOT_INTS, Expressions, Local, Surroundings
from .names import Function, SubsetError
from .ranges import SMALL, Index, steady_indices
from .values import REFERENCES, SIZED, Reference, Value, fits, kind_of, machine_types, machine_values, signature_of


class Translator(Expressions):
    def __init__(self, unit: Surroundings, function: Function) -> None:
        super().__init__(unit, function)
        self.signature = signature_of(function)
        # Where `continue` and `break` go.
        self.loops: list[tuple[str, str]] = []

    def definition(self) -> str:
        node, parameters = self.function.node, []
        for name, kind in self.signature.parameters.items():
            first, length = f"%{self.code.label()}", f"%{self.code.label()}" if kind in SIZED else 0
            value = first if kind == "int" else Reference(kind, first, length)
            parameters += machine_values(value)
            self._bind(node, name, value)
        self.block(node.body)
        if self.code.reachable and self.signature.has_result:
            raise SubsetError(self.module.path, node.end_lineno or 0, f"{node.name} can end without a result")
        self.code.leave()
        # A formula of integers shrinks once its constants are known, which its size before that does not show.
        is_formula = set(self.signature.parameters.values()) == {"int"} and all(
            isinstance(statement, ast.Expr | ast.Assign | ast.Return) for statement in node.body
        )
        # Code without a loop spends little time, so it is made as small as it can be.
        attributes = "#0" if any(isinstance(item, ast.For | ast.While) for item in ast.walk(node)) else "#0 minsize"
        attributes = "alwaysinline " * is_formula + attributes
        head = f"define internal {OUTCOME} @{self.function.symbol}({', '.join(parameters)}) {attributes}"
        return f"{head} {{\n{self.code.text()}\n}}"

    def block(self, body: list[ast.stmt]) -> None:
        for statement in body:
            if self.code.reachable:
                self.line = statement.lineno
                self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        code = self.code
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()) | ast.AnnAssign(ast.Name(), value=None):
                pass
            case ast.Expr(ast.Call() as call):
                self.call(call)
            case ast.Return(result) if (result is not None) != self.signature.has_result:
                raise self.refusal(node, "does not match the function's annotation")
            case ast.Return(result):
                code.leave(self.integer(result) if result else 0)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)) if len(targets) == len(sources):
                for target, value in zip(targets, [self.value(source) for source in sources], strict=True):
                    self._assign(target, value)
            case ast.Assign(targets, source):
                value = self.value(source)
                for target in targets:
                    self._assign(target, value)
            case ast.AnnAssign(target, _, ast.expr() as source):
                self._assign(target, self.value(source))
            case ast.AugAssign(ast.Name() as target, operation, source) if isinstance(operation, OPERATORS):
                self._assign(target, code.operate(type(operation), self.integer(target), self.integer(source)))
            case ast.AugAssign(ast.Subscript() as target, operation, source) if isinstance(operation, OPERATORS):
                place = self.element(target)
                self._write(target, *place, code.operate(type(operation), self.read(*place), self.integer(source)))
            case ast.Assert(test, None):
                code.trap_if(code.compare(ast.Eq, self.integer(test), 0), Trap.ASSERTION)
            case ast.If():
                self._if(node)
            case ast.While(orelse=[]):
                self._while(node)
            case ast.For(ast.Name(counter), ast.Call(ast.Name("range"), [_, *_] as limits, []), orelse=[]) if (
                len(limits) < 4
            ):
                self._for(node, counter, [self.integer(limit) for limit in limits])
            case ast.Continue() | ast.Break() if self.loops:
                code.jump(self.loops[-1][isinstance(node, ast.Break)])
            case _:
                raise self.refusal(node)

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            self._bind(target, target.id, value)
        elif isinstance(target, ast.Subscript) and not isinstance(value, Reference):
            self._write(target, *self.element(target), value)
        else:
            raise self.refusal(target, "cannot be assigned this")

    def _bind(self, node: ast.expr | ast.stmt, name: str, value: Value) -> None:
        code, kind = self.code, kind_of(value)
        if kind not in ("int", *REFERENCES):
            raise self.refusal(node, f"cannot hold {kind}; index it where it is defined")
        if name not in self.locals:
            self.locals[name] = Local(kind, list(map(code.variable, machine_types(kind))), code.variable("i1"))
        local = self.locals[name]
        if not fits(kind, local.kind):
            raise self.refusal(node, f"is {local.kind}, and cannot also be {kind}")
        for part, place in zip(machine_values(value), local.places, strict=True):
            code.do(f"store {part}, ptr {place}")
        code.do(f"store i1 true, ptr {local.assigned}")

    def _write(self, target: ast.expr, array: Reference, address: str, value: Integer) -> None:
        code = self.code
        if array.kind == "Ints":
            code.do(f"store i32 {value}, ptr {address}, {INTS_ONLY}")
        elif array.kind == "Buffer":
            code.check_below(value, 256, Trap.NOT_A_BYTE)
            code.do(f"store i8 {code.make(f'trunc i32 {value} to i8')}, ptr {address}, {NOT_INTS}")
        else:
            raise self.refusal(target, "can only be read")

    def _if(self, node: ast.If) -> None:
        code = self.code
        then, otherwise, end = code.label(), code.label(), code.label()
        code.branch(self.truth(node.test), then, otherwise)
        for label, body in ((then, node.body), (otherwise, node.orelse)):
            code.begin(label)
            self.block(body)
            code.jump(end)
        code.begin(end)

    def _while(self, node: ast.While) -> None:
        code = self.code
        test, body, end = code.label(), code.label(), code.label()
        code.begin(test)
        code.branch(self.truth(node.test), body, end)
        code.begin(body)
        self._loop_body(node.body, test, end)

    def _for(self, node: ast.For, counter: str, limits: list[Integer]) -> None:
        code = self.code
        start, stop, step = (0, *limits, 1) if len(limits) == 1 else (*limits, 1)[:3]
        if not isinstance(step, int) or not step:
            raise self.refusal(node.iter, "needs a constant step that is not zero")
        integers = {name for name, local in self.locals.items() if local.kind == "int"}
        arrays = {name for name, local in self.locals.items() if local.kind in ("Ints", *SIZED)}
        steady = steady_indices(node, counter, integers, arrays) if abs(step) < SMALL else {}
        checked, end = code.label(), code.label()
        if steady:
            # The loop is there twice. One that would go out of range takes the second, and traps where Python would.
            unchecked = code.label()
            within, offsets = self._check_ends(steady, start, stop, step)
            code.branch(within, unchecked, checked, ", !prof !6")
            code.begin(unchecked)
            self._count(node, start, stop, step, offsets)
            code.jump(end)
        code.begin(checked)
        self._count(node, start, stop, step, {})
        code.begin(end)

    def _check_ends(
        self, steady: dict[ast.Subscript, Index], start: Integer, stop: Integer, step: int
    ) -> tuple[str, dict[ast.Subscript, Integer]]:
        """Whether each index is within its array at both ends of the range, and its offset from the counter."""
        code, offsets = self.code, {}
        lowest, highest = (start, code.make(f"add i32 {stop}, {-1 if step > 0 else 1}"))[:: 1 if step > 0 else -1]
        tests = [code.make(f"icmp ult i32 {limit}, {SMALL}") for limit in (lowest, highest)]
        for subscript, index in steady.items():
            offset: Integer = index.number
            for sign, name in index.locals:
                tests += [self.is_assigned(name), code.make(f"icmp ult i32 {self.peek(name)}, {SMALL}")]
                offset = code.make(f"{'add' if sign > 0 else 'sub'} i32 {offset}, {self.peek(name)}")
            offsets[subscript], array = offset, self.peek(index.array)
            assert isinstance(array, Reference)
            # Of indices that differ only by a number, the least and the greatest speak for the rest.
            alike = [other.number for other in steady.values() if other[:2] == index[:2]]
            for limit, extreme in ((lowest, min(alike)), (highest, max(alike))):
                if index.number == extreme:
                    tests.append(code.make(f"icmp ult i32 {code.make(f'add i32 {offset}, {limit}')}, {array.length}"))
        return reduce(lambda both, test: code.make(f"and i1 {both}, {test}"), tests), offsets

    def _count(
        self, node: ast.For, start: Integer, stop: Integer, step: int, offsets: dict[ast.Subscript, Integer]
    ) -> None:
        code = self.code
        counter, test, body, end = code.variable("i32"), code.label(), code.label(), code.label()
        code.do(f"store i32 {start}, ptr {counter}")
        code.begin(test)
        now = code.make(f"load i32, ptr {counter}")
        code.branch(code.compare(ast.Lt if step > 0 else ast.Gt, now, stop), body, end)
        code.begin(body)
        if offsets or abs(step) == 1:
            following = code.make(f"add nsw i32 {now}, {step}")
        else:
            # A step past the last integer ends the loop, as it is past any stop.
            following = code.make(f"call i32 @llvm.sadd.sat.i32(i32 {now}, i32 {step})")
        code.do(f"store i32 {following}, ptr {counter}")
        self._assign(node.target, now)
        self.proven = {subscript: code.make(f"add nsw i32 {now}, {offset}") for subscript, offset in offsets.items()}
        self._loop_body(node.body, test, end)
        self.proven = {}

    def _loop_body(self, body: list[ast.stmt], test: str, end: str) -> None:
        self.loops.append((test, end))
        self.block(body)
        self.loops.pop()
        self.code.jump(test)
        self.code.begin(end)
