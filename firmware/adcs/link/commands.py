"""Executes telecommands, each at most once, and answers every one."""

import sys
from array import array
from typing import TYPE_CHECKING

import micropython

from adcs_interface import COUNTER_MASK, tables
from adcs_interface.board_packets import FIRST_BOARD_COMMAND_APID, LAST_BOARD_COMMAND_APID
from adcs_interface.dictionary import DICTIONARY_HASH
from adcs_interface.enums import Result
from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import HEADER_BYTES, PROTOCOL_VERSION, SEQUENCE_MASK, Apid
from adcs_interface.parameter import MAX_WORDS

from .. import kernels
from ..flight import supervisor
from ..memory import copy, copy_swapped, scatter
from . import parameters
from .transport import Downlink, Uplink, get_u16, put_u16, put_u32

if BUILT.formation or BUILT.thrusters:
    from . import feeds

if TYPE_CHECKING:
    from ..typings import Executor, ptr16, ptr32

_COMMAND_BYTES = tables.COMMAND_BYTES
_FLAGGED_COMMANDS = tables.FLAGGED_COMMANDS
_SETTER_PARAMETER_IDS = tables.SETTER_PARAMETER_IDS
_ARGUMENTS_AT = HEADER_BYTES + 2
_REMEMBERED = 16


@micropython.viper
def _find_recent(keys: ptr32, key: int, crcs: ptr16, crc: int) -> int:
    entry = int(_REMEMBERED) - 1
    while entry >= 0 and (keys[entry] != key or crcs[entry] != crc):
        entry -= 1
    return entry


class Commands:
    def __init__(self, uplink: Uplink, downlink: Downlink) -> None:
        self.uplink = uplink
        self.downlink = downlink
        self.memory = downlink.memory
        version = ".".join(str(part) for part in sys.implementation.version[:3])
        self.runtime = (sys.implementation.name + " " + version + " " + sys.platform).encode()
        # The last commands by sender and sequence count, and by CRC, so that a retry is only answered again.
        self.recent_keys = array("i", [-1] * _REMEMBERED)
        self.recent_crcs = array("H", bytearray(2 * _REMEMBERED))
        self.recent_results = bytearray(_REMEMBERED)
        self.oldest = 0
        # Only a board has storage, a reset and pins.
        self.board: Executor | None = None

    def handle(self, apid: int) -> None:
        if (BUILT.formation or BUILT.thrusters) and feeds.take(apid, self.uplink, self.memory):
            return
        command = self.uplink.packet
        end = self.uplink.packet_end
        sequence = get_u16(command, 2) & SEQUENCE_MASK
        sender = get_u16(command, HEADER_BYTES) if end >= _ARGUMENTS_AT else 0
        if apid not in _COMMAND_BYTES:
            result = self._count(Result.UNKNOWN_COMMAND)
        elif end != HEADER_BYTES + _COMMAND_BYTES[apid]:
            result = self._count(Result.WRONG_LENGTH)
        elif apid == Apid.IDENTIFY or apid == Apid.GET_PARAMETER:
            result = self._count(self._answer_query(apid))
        else:
            result = self._execute_once(apid, sender << 14 | sequence, get_u16(command, end))
        answer = self.downlink.packet
        end = put_u16(answer, put_u16(answer, put_u16(answer, self._stamp(), sender), sequence), apid)
        answer[end] = result
        self.downlink.send(Apid.ACKNOWLEDGEMENT, end + 1, False)

    def _stamp(self) -> int:
        return put_u32(self.downlink.packet, HEADER_BYTES, self.memory.n[at.tick])

    def _count(self, result: int) -> int:
        counter = at.commands_accepted if result == Result.ACCEPTED else at.commands_refused
        self.memory.n[counter] = self.memory.n[counter] + 1 & COUNTER_MASK
        return result

    def _answer_query(self, apid: int) -> int:
        answer = self.downlink.packet
        end = self._stamp()
        if apid == Apid.IDENTIFY:
            answer[end] = PROTOCOL_VERSION
            end = put_u32(answer, end + 1, DICTIONARY_HASH)
            self.downlink.send(Apid.IDENTITY, copy(answer, end, self.runtime, 0, len(self.runtime)), False)
            return Result.ACCEPTED
        parameter_id = get_u16(self.uplink.packet, _ARGUMENTS_AT)
        row = parameters.find(parameter_id)
        if row < 0:
            return Result.UNKNOWN_PARAMETER
        parameters.stage(self.memory, row)
        end = put_u16(answer, end, parameter_id)
        end = copy_swapped(answer, end, self.memory.f_bytes, 4 * at.staged_words, MAX_WORDS)
        self.downlink.send(Apid.PARAMETER, end, False)
        return Result.ACCEPTED

    def _execute_once(self, apid: int, key: int, crc: int) -> int:
        entry = _find_recent(self.recent_keys, key, self.recent_crcs, crc)
        if entry >= 0:
            return self.recent_results[entry]
        result = self._count(self._execute(apid))
        entry = self.oldest
        self.recent_keys[entry] = key
        self.recent_crcs[entry] = crc
        self.recent_results[entry] = result
        self.oldest = (entry + 1) % _REMEMBERED
        return result

    def _execute(self, apid: int) -> int:
        memory = self.memory
        if FIRST_BOARD_COMMAND_APID <= apid <= LAST_BOARD_COMMAND_APID:
            return self.board.execute(apid) if self.board else Result.NOT_IN_THIS_BUILD
        if apid == Apid.ARM:
            return supervisor.arm(memory.n)
        if apid == Apid.DISARM:
            supervisor.disarm(memory.n)
            return Result.ACCEPTED
        command = self.uplink.packet
        values_at = _ARGUMENTS_AT
        if apid in _FLAGGED_COMMANDS:
            _, fields, flag = _FLAGGED_COMMANDS[apid]
            scatter(command, values_at, fields, len(fields), memory.f_bytes, memory.n_bytes)
            memory.n[flag] = 1
            return supervisor.take_command(memory.f, memory.n)
        if apid == Apid.SET_PARAMETER:
            row = parameters.find(get_u16(command, values_at))
            values_at += 2
        else:
            row = parameters.find(_SETTER_PARAMETER_IDS[apid])
        if row < 0:
            return Result.UNKNOWN_PARAMETER
        # The shorthand commands carry either one byte or floats.
        value_bytes = self.uplink.packet_end - values_at
        if value_bytes == 1:
            memory.n[at.staged_integer] = command[values_at]
            kernels.stage_integer(memory.f, memory.n)
        else:
            copy_swapped(memory.f_bytes, 4 * at.staged_words, command, values_at, value_bytes >> 2)
        return parameters.commit(memory, row)
