"""What the board's benchmark flies: the parameters and the uplink traffic of each mode that a build has."""

import binascii
import struct
from typing import Any, NamedTuple

from cobs import cobs

from adcs_interface.config import Config, defaults
from adcs_interface.enums import CoilLaw, Mode
from adcs_interface.features import features_for
from adcs_interface.keys import LEAST_BYTES, Key
from adcs_interface.packets import CRC_BYTES, MAX_PACKET_BYTES, PACKETS, Apid
from adcs_interface.signals.link import TAG_BYTES

# APID and fields.
Uplinked = tuple[int, bytes]

# The stand-ins are no faithful plant, so nothing that they do may end a mode. The checks still run.
_UNDISTURBED = {"manual_timeout_ms": 3_600_000, "battery_cut_V": 0, "battery_safe_V": 0, "fault_detection": False}
_DUMPING = {"desaturation": True, "dump_start_rad_s": 1, "dump_stop_rad_s": 0}
_NO_AXIS = [0, 0, 0]
# A wheel this slow is at its bias from the start.
_PITCH_WHEEL = {"wheel_axes": [[0, 1, 0], *3 * [_NO_AXIS]], "wheel_max_speed_rad_s": 10}
_FEW_WHEELS: dict[str, tuple[CoilLaw, dict[str, Any]]] = {
    "sun, on coils": (CoilLaw.SPIN, {"mode": "sun", "wheel_axes": 4 * [_NO_AXIS]}),
    "nadir, on coils": (CoilLaw.PLAN, {"mode": "nadir", "wheel_axes": 4 * [_NO_AXIS]}),
    "nadir, one wheel": (CoilLaw.BIAS, {"mode": "nadir", **_PITCH_WHEEL}),
}
# A circular orbit at 500 km, on the sunlit side at the March equinox of 2026.
_DAY, _STATE = 9575, (6_878_137, 0, 0, 0, 4728, 5966)


def _packet(name: str, *values: float) -> Uplinked:
    return PACKETS[name].apid, PACKETS[name].layout.pack(*values)


ARM = _packet("arm", 0)
_PAUSE = (0, b"")
_FEEDS = {
    "formation": _packet("neighbour", 2, 1, 0, 0, 0, 0, 0, 0),
    "pose": _packet("position_fix", 1, 1, 1, 0, 0, 0),
    "orbit_hold": _packet("position_fix", *_STATE),
}


def _header(apid: int, sequence: int, field_bytes: int) -> bytes:
    return struct.pack(">HHH", 0x1000 | apid, 0xC000 | sequence, field_bytes + 1)


def _whole(apid: int, fields: bytes, sequence: int = 0) -> bytes:
    packet = _header(apid, sequence, len(fields)) + fields
    return packet + struct.pack(">H", binascii.crc_hqx(packet, 0xFFFF))


def frames(packets: list[Uplinked], rounds: int = 1) -> list[bytes]:
    """Each round has its own sequence count. A pause is empty."""
    return [
        bytes(cobs.encode(_whole(apid, fields, sequence))) + b"\0" if apid else b""
        for sequence in range(rounds)
        for apid, fields in packets
    ]


def flood() -> list[bytes]:
    """For a key of zeros: a `disarm` that is replayed, one that is unsigned, and forgeries up to the longest."""
    disarm = _packet("disarm", 0)
    old = PACKETS["signed"].layout.pack(0, 0, 0) + _whole(*disarm)
    replayed = old + Key(bytes(LEAST_BYTES)).tag(_header(Apid.SIGNED, 0, len(old) + TAG_BYTES) + old)
    longest_bytes = MAX_PACKET_BYTES - CRC_BYTES - len(_header(0, 0, 0))
    forged = [(Apid.SIGNED, bytes(range(size))) for size in (len(replayed), 88, longest_bytes)]
    return frames([(Apid.SIGNED, replayed), disarm, *forged])


class Case(NamedTuple):
    settings: dict[str, Any]
    set_up: list[Uplinked]
    traffic: list[Uplinked]
    coil_law: CoilLaw | None = None


def _case(config: Config, **changes: Any) -> Case:
    settings: dict[str, Any] = config.settings | _UNDISTURBED | changes
    needs = features_for({"mode": settings["mode"]})
    settings |= {"sensors": "orbit"} if "orbit" in needs else {}
    settings |= {"thrusters": True} if "thrusters" in needs else {}
    settings |= {"formation_member": 1, "formation_neighbours": [2]} if "formation" in needs else {}
    in_orbit = settings.get("sensors") == "orbit"
    set_up = [_packet("set_clock", 0, _DAY, 0), _packet("set_orbit", 0, _DAY, 0, *_STATE, 0)] if in_orbit else []
    # Turns of 30 degrees, to one side and the other.
    targets = (_packet("set_target", 0, 0.9659, side, side, side) for side in (0.1494, -0.1494))
    feed = _FEEDS.get(settings["mode"], _PAUSE)
    return Case(settings, set_up, [packet for target in targets for packet in (target, feed)])


def cases(config: Config) -> dict[str, Case]:
    """Each mode, and pointing while dumping, with few wheels, and under each further law."""
    modes = [mode.name.lower() for mode in Mode]
    found = {mode: _case(config, mode=mode) for mode in modes if {*features_for({"mode": mode})} <= {*config.features}}
    found["point, dumping"] = _case(config, mode="point", **_DUMPING)
    if "coil_pointing" in config.features:
        for name, (law, changes) in _FEW_WHEELS.items():
            found[name] = _case(config, coil_pointing=True, **changes)._replace(coil_law=law)
    others = (law for law in config.laws if law != (defaults() | config.settings)["law"])
    return found | {f"point, {law}": _case(config, mode="point", law=law) for law in others}
