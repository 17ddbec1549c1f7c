"""Gives each part its ticks on the bus, and adds up the time that the board then spends waiting on transfers."""

import struct
from typing import NamedTuple

from adcs_interface import SLOW_TICKS, TICK_US, WHEEL_COUNT
from adcs_interface.documents import KeyProblem
from adcs_interface.packets import PACKETS
from adcs_interface.signals.link import RETAIN_PHASE
from adcs_interface.signals.orbit import ORBIT_PHASE, SUN_PHASE
from adcs_interface.signals.parts import MOST_TRANSFERS, MOST_WRITTEN_BYTES, PLAN_TICKS, Role

from .part_keys import FACES, I2c, Part
from .wiring import Wiring

# The rest of the tick is for the cycle, the link, and one transfer's timeout.
MOST_BUS_US = TICK_US // 2
_GAUSS_PER_TESLA = 1e4
# A multiplexer's address and one byte, between START and STOP.
_SELECTION_CLOCKS = 20
# By the tick that asks. The next does the transfers, and may have heavy work of its own.
_BUSY = [
    (tick + 1) % SLOW_TICKS in (*PACKETS["attitude"].phases, ORBIT_PHASE, SUN_PHASE, RETAIN_PHASE)
    for tick in range(PLAN_TICKS)
]


class Turn(NamedTuple):
    """A part's place in the plan, and what its longest turn takes."""

    phase: int
    transfers: int
    duration_us: float


class Plan(NamedTuple):
    turns: list[Turn]
    # Of each tick in PLAN_TICKS.
    durations_us: list[float]
    transfers: list[int]


def read_clocks(count: int) -> int:
    """The address twice, the register and the data, each with its ACK, and two STARTs and a STOP."""
    return 9 * (count + 3) + 3


def _turn_bytes(part: Part) -> tuple[int, ...]:
    """A step of the start-up takes a turn too."""
    first, *others = part.facts.turn_bytes
    return max(first, MOST_WRITTEN_BYTES), *others


def _cost(wiring: Wiring, part: Part) -> tuple[int, float]:
    """A UART has buffers and the ADC takes microseconds, so only I2C keeps the board waiting."""
    counts, selections = _turn_bytes(part), 2 * (part.channel is not None)
    clocks = sum(map(read_clocks, counts)) + selections * _SELECTION_CLOCKS
    return len(counts) + selections, 1e6 * clocks / wiring.bus_of(part).hz if part.facts.wired_by == "i2c" else 0


def make(wiring: Wiring) -> Plan:
    """The most frequent choose first. Each takes the emptiest ticks; of those, the ones that the core is least busy
    in; and of those, the last before the sun is used.
    """
    durations_us, transfers, turns = [0.0] * PLAN_TICKS, [0] * PLAN_TICKS, {}
    for index, part in sorted(enumerate(wiring.parts), key=lambda item: item[1].facts.turn_ticks):
        period, (count, duration_us) = part.facts.turn_ticks, _cost(wiring, part)
        *_, phase = min(
            (
                max(durations_us[phase::period]),
                max(transfers[phase::period]),
                sum(_BUSY[phase::period]),
                (SUN_PHASE - 1 - phase) % period,
                phase,
            )
            for phase in range(period)
        )
        for tick in range(phase, PLAN_TICKS, period):
            durations_us[tick] += duration_us
            transfers[tick] += count
        turns[index] = Turn(phase, count, duration_us)
    return Plan([turns[index] for index in sorted(turns)], durations_us, transfers)


def check(wiring: Wiring) -> None:
    plan = make(wiring)
    if (worst_us := max(plan.durations_us)) > MOST_BUS_US:
        advice = "raise the bus's hz" if any(bus.hz < 400_000 for bus in wiring.i2c) else "fit fewer parts"
        cause = f"the busiest tick needs {worst_us:.0f} µs of I2C, and a tick has {MOST_BUS_US} µs for it"
        raise KeyProblem("parts", f"{cause}; {advice}")
    if (most := max(plan.transfers)) > MOST_TRANSFERS:
        raise KeyProblem("parts", f"the busiest tick needs {most} transfers, and has {MOST_TRANSFERS}; fit fewer parts")


def timeout_us(wiring: Wiring, bus: I2c) -> int:
    """Half as much again as its longest transfer. stm32 counts whole milliseconds, and needs two of them."""
    counts = [
        count for part in wiring.parts_wired_by("i2c") if wiring.bus_of(part) == bus for count in _turn_bytes(part)
    ]
    return max(round(1.5e6 * read_clocks(max(counts, default=0)) / bus.hz), 2000 if wiring.family == "stm32" else 0)


def port_of(wiring: Wiring, part: Part) -> int:
    wired_by = part.facts.wired_by
    return wiring.i2c.index(wiring.bus_of(part)) if wired_by == "i2c" else wiring.parts_wired_by(wired_by).index(part)


def _scales(part: Part) -> list[float]:
    facts = part.facts
    if facts.role == Role.LIGHT:
        return [1 / part.counts_in_full_sun, *[0] * 9, facts.most_counts]
    per_count = (facts.per_count or 1) * (_GAUSS_PER_TESLA if facts.role == Role.FIELD else 1)
    matrix = [axis[row] * per_count for row in range(3) for axis in part.axes_in_body]
    return [*matrix, (facts.acceleration_per_count or 0) / per_count, facts.most_counts]


def records(wiring: Wiring) -> list[bytes]:
    """What tells a core of the parts and the motors, in the layout of `Column` and `MotorWiring`."""
    sharing = {wheel: wheels for wheels in wiring.enables().values() for wheel in wheels}
    masks = [sum(1 << other for other in sharing.get(wheel, ())) for wheel in range(WHEEL_COUNT)]
    polarities = (bool(wiring.wheel_pwm_inverted), bool(wiring.wheel_enable_inverted))
    found = [bytes([0, wiring.has_pulse_wheels, *polarities, wiring.has_two_input_coils, *masks])]
    for number, (part, turn) in enumerate(zip(wiring.parts, make(wiring).turns, strict=True), 1):
        facts, counts = part.facts, _turn_bytes(part)
        multiplexer = wiring.bus_of(part).multiplexer if part.channel is not None else None
        place = [port_of(wiring, part), part.bus_address, multiplexer.address if multiplexer else 0]
        place += [1 << (part.channel or 0), part.input or 0, FACES.index(part.face or FACES[0])]
        timing = (facts.turn_ticks, turn.phase, facts.sample_ticks, len(counts), sum(counts))
        columns = bytes([number, *facts.kind.to_bytes(2), facts.role, *place, *timing])
        found.append(columns + b"".join(struct.pack(">f", scale) for scale in _scales(part)))
    return found
