"""An upper bound on the stack that compiled code needs, read from its assembly. The subset has no recursion."""

import re
from functools import cache

# Local labels start with `.L`, or on macOS with `L` or `l`.
_FUNCTION = re.compile(r"^((?![Ll.])[\w.]+):.*\n((?:[ \tLl.].*\n|\n)*)", re.MULTILINE)
_BRANCH = re.compile(r"^\t(?:b|call|j)\S*\t([\w.]+)", re.MULTILINE)
_THUMB_PUSH = re.compile(r"^\t(v?)push\S*\t\{(.*)\}", re.MULTILINE)
# Each gives a number of bytes, and then perhaps a shift.
_LOWERINGS = re.compile(
    r"^\tsub\S*\tsp, (?:sp, )?#(\d+)(?:, lsl #(\d+))?|\[sp, #-(\d+)\]!|^\tsubq\t\$(\d+), %rsp", re.MULTILINE
)
_BY_REGISTER = re.compile(r"^\tsub\S*\t(?:sp, (?:sp, )?[rx]\d|%\w+, %rsp)", re.MULTILINE)
_X86_WORD_BYTES = 8


def _frame_bytes(body: str) -> int:
    """All that the function ever takes, as if it gave nothing back."""
    if _BY_REGISTER.search(body):
        raise ValueError("a function's frame has no fixed size")
    total = sum(
        int(lowered or stored or x86) << int(shift or 0) for lowered, shift, stored, x86 in _LOWERINGS.findall(body)
    )
    total += sum((8 if vector else 4) * len(registers.split(",")) for vector, registers in _THUMB_PUSH.findall(body))
    # On x86 the call itself pushes a word.
    return total + _X86_WORD_BYTES * (body.count("\tpushq\t") + ("\tretq" in body or "\tjmp\t" in body))


def need_bytes(assembly: str) -> int:
    bodies = dict(_FUNCTION.findall(assembly))

    @cache
    def deepest(name: str) -> int:
        called = {target for target in _BRANCH.findall(bodies[name]) if target in bodies}
        return _frame_bytes(bodies[name]) + max(map(deepest, called), default=0)

    return max(map(deepest, bodies))
