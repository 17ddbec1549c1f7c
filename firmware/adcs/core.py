"""The core's entries. They and all that they call are compiled, so they keep to the subset and do no I/O.

Each takes the state, and otherwise integers. Bytes come and go through the state's buffers.
"""

from typing import TYPE_CHECKING

from adcs_interface import COIL_COUNT, COUNTER_MASK, THRUSTER_COUNT, WHEEL_COUNT, WHEEL_DUTY_ZERO
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import FIRST_HIL_UPLINK_APID, Apid
from adcs_interface.routes import route

from . import kernels
from .devices import ahrs, drivers
from .flight import desaturation, tick
from .link import commands, hil_packets, parameters, telemetry, transport
from .memory import copy

if BUILT.parts:
    from .parts import fitting, readings, turns

if BUILT.motors:
    from .parts import motors

if BUILT.orbit:
    from . import retained

if BUILT.timetable:
    from .link import timetable

if BUILT.authentication:
    from .link import sha256, signatures

if TYPE_CHECKING:
    from .state import State


def start(s: State) -> None:
    """Once, on a state of zeros."""
    for row in range(0, len(kernels.INITIAL_INTS), 2):
        s.n[kernels.INITIAL_INTS[row]] = kernels.INITIAL_INTS[row + 1]
    floats = kernels.INITIAL_FLOATS
    for row in range(0, len(floats), 6):
        copy(s.f_bytes, 4 * (floats[row] | floats[row + 1] << 8), floats, row + 2, 4)
    # The first byte sent is a delimiter, which ends whatever the line carried before boot.
    s.n[at.queue_end] = 1
    tick.start(s.f, s.n)


def halt(s: State) -> None:
    """Runs after a trap."""
    n = s.n
    n[at.armed] = n[at.wheel_enable_bits] = 0
    for wheel in range(WHEEL_COUNT):
        n[at.wheel_duty + wheel] = WHEEL_DUTY_ZERO
    for coil in range(COIL_COUNT):
        n[at.coil_duty + coil] = 0
    for thruster in range(THRUSTER_COUNT):
        n[at.thruster_duty + thruster] = 0
    drivers.prepare(n)
    if BUILT.motors:
        motors.switch_off(n)


def fit(s: State, record_bytes: int) -> None:
    """Before the first tick, for each of a profile's records in turn. The caller puts it in `transfers`."""
    if BUILT.parts:
        fitting.take(s, s.transfers, 0, record_bytes)


def cycle(s: State, ahrs_bytes: int) -> None:
    """One tick, once its readings are in and `from_ahrs` holds that many bytes. The outputs are ready on return."""
    if ahrs_bytes:
        ahrs.receive(s, s.from_ahrs, 0, ahrs_bytes)
    if BUILT.parts and s.n[at.part_count]:
        turns.finish(s)
    _step(s)
    drivers.prepare(s.n)
    if BUILT.parts and s.n[at.part_count]:
        turns.begin(s)
    if BUILT.parts and s.n[at.parts_replace_ahrs]:
        s.n[at.north_compensating] = 0
    else:
        ahrs.poll(s)
    telemetry.poll(s)


def run_timetable(s: State) -> None:
    if BUILT.timetable and s.n[at.scheduled_count]:
        timetable.poll(s)


def _step(s: State) -> None:
    run_timetable(s)
    if BUILT.parts and s.n[at.part_count]:
        readings.collect(s)
    tick.step(s.f, s.n)
    if BUILT.motors and s.n[at.motors_wired]:
        motors.drive(s.f, s.n)


def cycle_on_pins(s: State, ahrs_bytes: int) -> None:
    """As `cycle`, with the tachometers' counts as a board reads them."""
    drivers.take_counts(s.n)
    if BUILT.motors:
        motors.sign_pulses(s.n)
    cycle(s, ahrs_bytes)


def serve(s: State) -> int:
    """Takes in at most one frame of `received`. Returns the APID of a board's command, which needs `answer`, or 0."""
    return dispatch(s, _receive(s))


def _receive(s: State) -> int:
    if BUILT.authentication and s.n[at.keyed]:
        return signatures.receive(s)
    return transport.receive(s)


def take_key(s: State) -> None:
    """The caller has put the key in `uplink`, which is still all zeros, and has set the session."""
    s.n[at.keyed] = s.n[at.link_status_due] = 1
    if BUILT.authentication:
        sha256.set_key(s)
        return
    assert not s.n[at.keyed]


def prepare_to_pause(s: State) -> None:
    """Outputs that may stand for a while. Wheels that were let go would hand their momentum to the body."""
    desaturation.rest(s.f, s.n)
    if BUILT.thrusters:
        kernels.stop_thrusters(s.f, s.n)
    if s.n[at.wheel_enable_bits]:
        kernels.keep_wheel_speeds(s.f, s.n)
    if BUILT.motors and s.n[at.motors_wired]:
        motors.drive(s.f, s.n)
    drivers.prepare(s.n)


def note_clock(s: State) -> int:
    if BUILT.orbit:
        return retained.note(s)
    return -1


def restore_clock(s: State, age_ms: int) -> None:
    if BUILT.orbit:
        retained.restore(s, age_ms)


def dispatch(s: State, apid: int) -> int:
    if apid >= FIRST_HIL_UPLINK_APID:
        # Simulated readings must never reach a firmware that drives real actuators by real sensors.
        s.n[at.frames_rejected] = s.n[at.frames_rejected] + 1 & COUNTER_MASK
        return 0
    return apid and commands.handle(s, apid)


def answer(s: State, result: int) -> None:
    commands.conclude(s, result)


def send_failure(s: State, text_bytes: int) -> None:
    """The caller has put the text in `downlink`, after the header and the tick."""
    transport.send(s, Apid.FAILURE, transport.stamp(s) + text_bytes, False)


def stage_parameter(s: State, number: int) -> int:
    """Puts the build's parameter of that number in `staged_words`. Returns its id and size as one number, or 0."""
    return parameters.stage_by_number(s, number)


def set_parameter(s: State, parameter_id: int, size: int) -> int:
    """From `staged_words`, as a telecommand would. Returns a Result."""
    return parameters.commit_by_id(s, parameter_id, size)


def serve_real_time(s: State) -> int:
    """As `serve`, but it takes a simulator's packets, and returns the APID of `hil_inputs` for a whole one."""
    apid = _receive(s)
    if apid >= FIRST_HIL_UPLINK_APID:
        return Apid.HIL_INPUTS if hil_packets.take(s, apid) else 0
    return apid and commands.handle(s, apid)


def send_real_time_outputs(s: State) -> None:
    """As periodic packets, so that they cannot crowd out the answers to a host that has fallen behind."""
    transport.send(s, Apid.HIL_TIMING, transport.pack(s, route.hil_timing), True)
    hil_packets.send_outputs(s, True)


def serve_lock_step(s: State) -> int:
    """As `serve`, and each set of a simulator's readings makes one tick."""
    apid = serve_real_time(s)
    # There may be no tick to send it in, until the simulator has heard it.
    if BUILT.authentication and s.n[at.link_status_due] and not apid:
        telemetry.send_link_status(s)
    if apid != Apid.HIL_INPUTS:
        return apid
    cycle(s, 0)
    hil_packets.send_outputs(s, False)
    return 0


def fly(s: State) -> None:
    """For the `fast` target, which stands in for the sensors' drivers and samples the telemetry."""
    if BUILT.motors:
        motors.sign_pulses(s.n)
    _step(s)


def hear_neighbour(s: State) -> None:
    kernels.hear_neighbour(s.f, s.n)


def send_events(s: State) -> None:
    while s.n[at.events_sent] != s.n[at.events_raised]:
        telemetry.send_event(s)


def send_periodic(s: State) -> None:
    telemetry.send_all(s)
