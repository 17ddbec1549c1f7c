"""Executes telecommands, each at most once, and answers every one."""

from typing import TYPE_CHECKING

from adcs_interface import COUNTER_MASK, routes
from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.enums import Result
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, PROTOCOL_VERSION, SEQUENCE_MASK, Apid
from adcs_interface.packets.board import FIRST_BOARD_COMMAND_APID, LAST_BOARD_COMMAND_APID
from adcs_interface.parameter import MAX_WORDS
from adcs_interface.signals.core import REMEMBERED_COMMANDS

from ..memory import copy, copy_swapped, get, put
from . import actions, parameters, telemetry, transport
from .transport import ROUTES

if BUILT.formation or BUILT.thrusters:
    from . import feeds

if BUILT.timetable:
    from . import timetable

if TYPE_CHECKING:
    from ..state import State

_ARGUMENTS_AT = HEADER_BYTES + 2


def handle(s: State, apid: int) -> int:
    """For the packet in `uplink`. Returns its APID if it is the board's to execute and to `conclude`, or else 0."""
    n = s.n
    if (BUILT.formation or BUILT.thrusters) and feeds.take(s, apid):
        return 0
    route = transport.find_route(apid, 0, routes.COMMANDS_END)
    if route == routes.NONE:
        _answer(s, _count(s, Result.UNKNOWN_COMMAND))
    elif n[at.uplink_end] != HEADER_BYTES + ROUTES[route + routes.BYTES]:
        _answer(s, _count(s, Result.WRONG_LENGTH))
    elif apid in (Apid.IDENTIFY, Apid.GET_PARAMETER, Apid.GET_LINK_STATUS, Apid.GET_SCHEDULED):
        _answer(s, _count(s, _answer_query(s, apid)))
    elif not _answer_retry(s):
        for_board = FIRST_BOARD_COMMAND_APID <= apid <= LAST_BOARD_COMMAND_APID
        if for_board and n[at.has_board]:
            return apid
        conclude(s, Result.NOT_IN_THIS_BUILD if for_board else _execute(s, apid, route))
    return 0


def conclude(s: State, result: int) -> None:
    """The last commands are remembered by sender, sequence count and CRC, so that a retry is only answered again."""
    n = s.n
    entry = n[at.oldest_command]
    n[at.recent_keys + entry] = _key(s)
    n[at.recent_crcs + entry] = _crc(s)
    n[at.recent_results + entry] = result
    n[at.oldest_command] = (entry + 1) % REMEMBERED_COMMANDS
    _answer(s, _count(s, result))


def _sender(s: State) -> int:
    return get(s.uplink, HEADER_BYTES, 2) if s.n[at.uplink_end] >= _ARGUMENTS_AT else 0


def _sequence(s: State) -> int:
    return get(s.uplink, 2, 2) & SEQUENCE_MASK


def _key(s: State) -> int:
    """Negative, so that an empty entry matches none."""
    return ~(_sender(s) << 14 | _sequence(s))


def _crc(s: State) -> int:
    return get(s.uplink, s.n[at.uplink_end], 2)


def _answer_retry(s: State) -> bool:
    key, crc = _key(s), _crc(s)
    for entry in range(REMEMBERED_COMMANDS):
        if s.n[at.recent_keys + entry] == key and s.n[at.recent_crcs + entry] == crc:
            _answer(s, s.n[at.recent_results + entry])
            return True
    return False


def _answer(s: State, result: int) -> None:
    packet = s.downlink
    end = put(packet, put(packet, transport.stamp(s), _sender(s), 2), _sequence(s), 2)
    end = put(packet, end, get(s.uplink, 0, 2) & 0x7FF, 2)
    transport.send(s, Apid.ACKNOWLEDGEMENT, put(packet, end, result, 1), False)


def _count(s: State, result: int) -> int:
    counter = at.commands_accepted if result == Result.ACCEPTED else at.commands_refused
    s.n[counter] = s.n[counter] + 1 & COUNTER_MASK
    return result


def _answer_query(s: State, apid: int) -> int:
    if apid == Apid.GET_LINK_STATUS:
        telemetry.send_link_status(s)
        return Result.ACCEPTED
    if apid == Apid.GET_SCHEDULED:
        if BUILT.timetable:
            timetable.send_entry(s, s.uplink[_ARGUMENTS_AT])
            return Result.ACCEPTED
        return Result.NOT_IN_THIS_BUILD
    packet = s.downlink
    end = transport.stamp(s)
    if apid == Apid.IDENTIFY:
        end = put(packet, put(packet, end, PROTOCOL_VERSION, 1), DICTIONARY_HASH, 4)
        transport.send(s, Apid.IDENTITY, copy(packet, end, s.runtime, 0, s.n[at.runtime_bytes]), False)
        return Result.ACCEPTED
    parameter_id = get(s.uplink, _ARGUMENTS_AT, 2)
    row = parameters.find(parameter_id)
    if row < 0:
        return Result.UNKNOWN_PARAMETER
    parameters.stage(s, row)
    end = copy_swapped(packet, put(packet, end, parameter_id, 2), s.f_bytes, 4 * at.staged_words, MAX_WORDS)
    transport.send(s, Apid.PARAMETER, end, False)
    return Result.ACCEPTED


def _execute(s: State, apid: int, route: int) -> int:
    if apid in (Apid.SCHEDULE, Apid.CANCEL_SCHEDULED, Apid.CLEAR_SCHEDULED):
        if BUILT.timetable:
            return timetable.change(s, apid, _ARGUMENTS_AT)
        return Result.NOT_IN_THIS_BUILD
    if BUILT.timetable and apid == Apid.DISARM:
        timetable.cancel_arming(s)
    return actions.execute(s, route, s.uplink, _ARGUMENTS_AT)
