"""Rewrites the flight logic as viper, which reads `n[i]` in a few instructions where bytecode takes 150.

That logic has only the two arrays, integers and truth values, so every type is known. A function that uses
anything else is left as it is. As under Numba, indices are then not checked.
"""

import ast

_ARRAYS = {"Floats": "f", "Ints": "n"}
_WHOLE = ("int", "bool")
# fmt: off
_OPERATORS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.FloorDiv: "//", ast.Mod: "%",
    ast.LShift: "<<", ast.RShift: ">>", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^",
    ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
    ast.And: " and ", ast.Or: " or ",
}
# fmt: on
_SMALL_INTEGERS = range(-(2**30), 2**30)


class _UnsupportedError(Exception):
    pass


def _symbol(operator: ast.AST) -> str:
    if type(operator) not in _OPERATORS:
        raise _UnsupportedError
    return _OPERATORS[type(operator)]


def _annotation(node: ast.expr | None) -> str:
    return ast.unparse(node).strip("'") if node else ""


class _Function:
    def __init__(self, node: ast.FunctionDef, constants: dict[str, int], word_bits: int) -> None:
        self.node, self.constants, self.word_bits = node, constants, word_bits
        names = [name for name in ast.walk(node) if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store)]
        self.integers = {name.id for name in names}
        self.kernels: set[str] = set()

    def source(self) -> str:
        node, parameters = self.node, []
        for argument in node.args.args:
            if _annotation(argument.annotation) in _WHOLE:
                self.integers.add(argument.arg)
                parameters.append(f"{argument.arg}: int")
            elif _ARRAYS.get(_annotation(argument.annotation)) == argument.arg:
                parameters.append(argument.arg)
        returns = _annotation(node.returns)
        plain = ast.unparse(node.args) == ", ".join(map(ast.unparse, node.args.args))
        if node.decorator_list or not plain or "n" not in parameters or len(parameters) < len(node.args.args):
            raise _UnsupportedError
        if returns not in (*_WHOLE, "None"):
            raise _UnsupportedError
        head = f"def {node.name}({', '.join(parameters)}){' -> int' * (returns in _WHOLE)}:"
        # Viper learns a local's type from the first assignment in the text.
        unset = sorted(self.integers - {argument.arg for argument in node.args.args})
        start = ["    _n = ptr32(n)", *(f"    {name} = 0" for name in unset)]
        body = self.block(node.body)
        # One look-up for a call in place of two. A build may lack a kernel that it never reaches.
        bindings = [f"_kernel_{name} = getattr(kernels, {name!r}, None)" for name in sorted(self.kernels)]
        return "\n".join([*bindings, "@micropython.viper", head, *start, *body])

    def block(self, body: list[ast.stmt]) -> list[str]:
        return [f"    {line}" for statement in body for line in self.statement(statement)]

    def statement(self, node: ast.stmt) -> list[str]:
        match node:
            case ast.Pass() | ast.Break() | ast.Continue() | ast.Return(None):
                return [ast.unparse(node)]
            case ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
                return ["pass"]
            case ast.Expr(ast.Call() as call):
                return [self.call(call)]
            case ast.Return(ast.expr() as value):
                return [f"return {self.value(value)}"]
            case ast.Assign([target], value):
                return [f"{self.place(target)} = {self.value(value)}"]
            case ast.Assign(targets, value):
                return [f"_value = {self.value(value)}", *(f"{self.place(target)} = _value" for target in targets)]
            case ast.AnnAssign(target, _, ast.expr() as value):
                return self.statement(ast.Assign([target], value))
            case ast.AugAssign(target, operator, value) if not _has_call(target):
                return self.statement(ast.Assign([target], ast.BinOp(target, operator, value)))
            case ast.If(test, body, otherwise):
                rest = ["else:", *self.block(otherwise)] if otherwise else []
                return [f"if {self.condition(test)}:", *self.block(body), *rest]
            case ast.While(test, body, []):
                return [f"while {self.condition(test)}:", *self.block(body)]
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), [_] | [_, _] as limits), body, []):
                return [f"for {name} in range({', '.join(map(self.value, limits))}):", *self.block(body)]
        raise _UnsupportedError

    def place(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name) if name in self.integers:
                return name
            case ast.Subscript(ast.Name("n"), index):
                return f"_n[{self.value(index)}]"
        raise _UnsupportedError

    def call(self, node: ast.Call) -> str:
        if node.keywords:
            raise _UnsupportedError
        # A name is passed on as whatever it is.
        arguments = (item.id if isinstance(item, ast.Name) else self.value(item) for item in node.args)
        callee = ast.unparse(node.func)
        if callee.startswith("kernels."):
            self.kernels.add(callee.removeprefix("kernels."))
            callee = callee.replace("kernels.", "_kernel_")
        return f"{callee}({', '.join(arguments)})"

    def condition(self, node: ast.expr) -> str:
        match node:
            case ast.BoolOp(operator, operands):
                return f"({_symbol(operator).join(map(self.condition, operands))})"
            case ast.UnaryOp(ast.Not(), operand):
                return f"(not {self.condition(operand)})"
            case ast.Compare(left, operators, rights) if not any(map(_has_call, rights[:-1])):
                links = zip([left, *rights], operators, rights, strict=False)
                return f"({' and '.join(f'{self.value(a)} {_symbol(op)} {self.value(b)}' for a, op, b in links)})"
            case ast.Compare():
                raise _UnsupportedError
        return self.value(node)

    def value(self, node: ast.expr) -> str:
        """An expression of viper's type `int`."""
        match node:
            case ast.Constant(int(number)) if number in _SMALL_INTEGERS:
                return str(int(number))
            case ast.Name(name) if name in self.integers:
                return name
            case ast.Name(name) if name in self.constants:
                return self.value(ast.Constant(self.constants[name]))
            case ast.Name(name) | ast.Attribute(ast.Name(), name) if name.isupper():
                return f"int({ast.unparse(node)})"
            case ast.Subscript():
                # A load does not extend the sign.
                spare_bits = self.word_bits - 32
                return f"({self.place(node)} << {spare_bits} >> {spare_bits})" if spare_bits else self.place(node)
            case ast.BinOp(left, operator, right):
                return f"({self.value(left)} {_symbol(operator)} {self.value(right)})"
            case ast.UnaryOp(ast.USub(), operand):
                return f"(0 - {self.value(operand)})"
            case ast.UnaryOp(ast.Invert(), operand):
                return f"(-1 - {self.value(operand)})"
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return f"(1 if {self.condition(node)} else 0)"
            case ast.BoolOp(operator, [first, *others]):
                rest = others[0] if len(others) == 1 else ast.BoolOp(operator, others)
                if isinstance(operator, ast.And):
                    return self.value(ast.IfExp(first, rest, ast.Constant(0)))
                if not _has_call(first):
                    return self.value(ast.IfExp(first, first, rest))
                if _is_truth(first):
                    return self.value(ast.IfExp(first, ast.Constant(1), rest))
            case ast.IfExp(test, if_true, if_false):
                return f"({self.value(if_true)} if {self.condition(test)} else {self.value(if_false)})"
            case ast.Call(ast.Name("min" | "max" as name), [a, b]) if not _has_call(a) and not _has_call(b):
                return self.value(ast.IfExp(ast.Compare(a, [ast.Lt() if name == "min" else ast.Gt()], [b]), a, b))
            case ast.Call():
                return f"int({self.call(node)})"
        raise _UnsupportedError


def _has_call(node: ast.expr) -> bool:
    """Such an expression must not be evaluated twice."""
    return any(isinstance(part, ast.Call) for part in ast.walk(node))


def _is_truth(node: ast.expr) -> bool:
    return isinstance(node, ast.Compare) or (isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not))


def accelerate(source: str, word_bits: int) -> str:
    """The rewritten functions move to the end, so that the rest keeps its line numbers."""
    lines, rewritten, constants = source.split("\n"), [], {}
    for node in ast.parse(source).body:
        match node:
            case ast.Assign([ast.Name(name)], ast.Constant(int(number))):
                constants[name] = number
            case ast.FunctionDef(lineno=first, end_lineno=int(last)):
                try:
                    rewritten.append(_Function(node, constants, word_bits).source())
                except _UnsupportedError:
                    continue
                lines[first - 1 : last] = [""] * (last - first + 1)
    return "\n".join([*lines, *rewritten, ""])
