"""Orders a kernel's operations so that few values are alive at once, which spares registers and so code.

CasADi finishes one output before it starts the next, and so keeps all that they share. LLVM leaves that order.
"""

from collections import defaultdict

from .program import Program, Store, Value

# A value that was made within this many steps is taken to be still in a register.
_RECENT_STEPS = 12


def scheduled(program: Program) -> list[Value | Store]:
    """Without the loads and constants, which are made where they are first used."""
    place = {step: index for index, step in enumerate(program.steps) if step.operands}
    users: dict[Value | Store, set[Value | Store]] = defaultdict(set)
    for step in place:
        for operand in step.operands:
            users[operand].add(step)
    made_at: dict[Value | Store, int] = {}
    order: list[Value | Store] = []

    def is_ready(step: Value | Store) -> bool:
        return all(operand in made_at or not operand.operands for operand in step.operands)

    def cost(step: Value | Store) -> tuple[bool, bool, int]:
        """First what needs no further register, and then what uses a recent value."""
        growth, newest = int(isinstance(step, Value)), -1
        for operand in set(step.operands):
            is_last_use, is_variable = len(users[operand]) == 1, operand.op != "const"
            if operand not in made_at:
                growth += is_variable and not is_last_use
            else:
                growth -= is_last_use
                newest = max(newest, made_at[operand]) if is_variable else newest
        return growth > 0, newest < len(order) - _RECENT_STEPS, place[step]

    ready = set(filter(is_ready, place))
    while ready:
        step = min(ready, key=cost)
        ready.remove(step)
        order.append(step)
        for operand in step.operands:
            users[operand].discard(step)
            made_at.setdefault(operand, len(order))
        made_at[step] = len(order)
        ready.update(filter(is_ready, users[step]))
    return order
