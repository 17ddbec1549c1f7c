"""What the commands that change the flight do, whether they have just come or have waited for their time."""

from typing import TYPE_CHECKING

from adcs_interface import routes
from adcs_interface.enums import Result
from adcs_interface.memory import at
from adcs_interface.packets import Apid

from .. import kernels
from ..flight import supervisor
from ..memory import copy_swapped, get
from . import parameters, transport
from .transport import ROUTES

if TYPE_CHECKING:
    from ..state import State
    from ..typings import Bytes

_SENDER_BYTES = 2


def is_action(route: int) -> bool:
    apid = ROUTES[route + routes.APID]
    sets_something = ROUTES[route + routes.FLAG] != routes.NONE or ROUTES[route + routes.PARAMETER_ID] != 0
    return sets_something or apid in (Apid.ARM, Apid.DISARM, Apid.SET_PARAMETER)


def execute(s: State, route: int, data: Bytes, values_at: int) -> int:
    """`data` holds the command's fields after the sender, from `values_at`. Returns a Result."""
    n, apid = s.n, ROUTES[route + routes.APID]
    if apid == Apid.ARM:
        return supervisor.arm(n)
    if apid == Apid.DISARM:
        supervisor.disarm(n)
        return Result.ACCEPTED
    if ROUTES[route + routes.FLAG] != routes.NONE:
        transport.store_fields(s, route, data, values_at)
        n[ROUTES[route + routes.FLAG]] = 1
        return supervisor.take_command(s.f, n)
    end = values_at + ROUTES[route + routes.BYTES] - _SENDER_BYTES
    parameter_id = ROUTES[route + routes.PARAMETER_ID]
    if apid == Apid.SET_PARAMETER:
        parameter_id = get(data, values_at, 2)
        values_at += 2
    row = parameters.find(parameter_id)
    if row < 0:
        return Result.UNKNOWN_PARAMETER
    # The shorthand commands carry either one byte or floats.
    if end - values_at == 1:
        n[at.staged_integer] = data[values_at]
        kernels.stage_integer(s.f, n)
    else:
        copy_swapped(s.f_bytes, 4 * at.staged_words, data, values_at, end - values_at >> 2)
    return parameters.commit(s, row)
