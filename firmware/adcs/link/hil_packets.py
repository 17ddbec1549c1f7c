"""Hardware-in-the-loop: readings and outputs travel as packets on the link."""

from typing import TYPE_CHECKING

from adcs_interface import routes
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, Apid

from ..devices import ahrs
from ..memory import copy
from . import transport
from .transport import ROUTES

if BUILT.parts:
    from . import hil_parts

if BUILT.motors:
    from ..parts import motors

if TYPE_CHECKING:
    from ..state import State

_FLAGGED_OUTPUTS = routes.FLAGGED_HIL_OUTPUTS


def take(s: State, apid: int) -> bool:
    """Reads a packet from the simulator. Returns True if it completes a tick's readings."""
    if apid == Apid.HIL_INPUTS:
        end = transport.unpack(s, routes.route.hil_inputs, HEADER_BYTES)
        if end:
            ahrs.receive(s, s.uplink, end, s.n[at.uplink_end] - end)
        if BUILT.motors and end:
            motors.sign_pulses(s.n)
        return end != 0
    if BUILT.parts:
        hil_parts.take(s, apid)
    route = transport.find_route(apid, routes.COMMANDS_END, routes.HIL_INPUTS_END)
    if route != routes.NONE and transport.unpack(s, route, HEADER_BYTES):
        s.n[ROUTES[route + routes.FLAG]] = 1
    return False


def send_outputs(s: State, periodic: bool) -> None:
    for place in range(len(_FLAGGED_OUTPUTS)):
        transport.send_if_flagged(s, _FLAGGED_OUTPUTS[place], periodic)
    if BUILT.parts:
        hil_parts.send_requests(s, periodic)
    end = copy(s.downlink, transport.pack(s, routes.route.hil_outputs), s.to_ahrs, 0, s.n[at.ahrs_command_bytes])
    s.n[at.ahrs_command_bytes] = 0
    transport.send(s, Apid.HIL_OUTPUTS, end, periodic)
