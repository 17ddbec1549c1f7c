"""The attitude as a CCSDS Attitude Ephemeris Message (504.0-B-2), in KVN and J2000."""

import itertools
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from adcs_interface import COUNTER_MASK, TICK_S
from adcs_interface.errors import InputError
from adcs_interface.j2000 import j2000_from_teme_wxyz, turned_wxyz

from ..files import writing
from ..orbit_uplink import clock_time
from .reader import Recording
from .run_folder import Setting, has_history, history_batches

# A time, and the attitude in TEME. None is a time without one, across which nothing may be interpolated.
Sample = tuple[datetime, Sequence[float]] | None

_QUATERNION = ("qw", "qx", "qy", "qz")
# How far from a `mission` packet its clock is carried by the ticks.
_CLOCK_REACH_S = (-1, 3600)
# A step this many times the last one, and over a second, is a gap.
_GAP_STEPS = 10
_IN_MEMORY_BYTES = 1 << 20
_LONGEST_NAME = 200


def _recorded(recording: Recording) -> Iterator[Sample]:
    clock: tuple[int, datetime] | None = None
    for _, (name, _, fields) in recording.messages():
        if name == "mission":
            # On a bench the reference is not TEME, even if the clock was set.
            in_orbit = fields["clock_day"] and (fields["orbit_valid"] or fields["attitude_sigma_rad"])
            clock = (fields["tick"], clock_time(fields["clock_day"], fields["clock_time_ms"])) if in_orbit else None
        elif name in ("attitude", "beacon") and clock:
            half = COUNTER_MASK // 2
            since_s = ((fields["tick"] - clock[0] + half & COUNTER_MASK) - half) * TICK_S
            known = fields["attitude_valid"] and _CLOCK_REACH_S[0] <= since_s <= _CLOCK_REACH_S[1]
            yield (clock[1] + timedelta(seconds=since_s), fields["attitude_wxyz"]) if known else None


def simulated(batches: Iterable[Mapping[str, Any]], setting: Setting) -> Iterator[Sample]:
    """From a history, whole or in parts."""
    for batch in batches:
        if setting.start and all(name in batch for name in _QUATERNION):
            rows = np.column_stack([batch[name] for name in _QUATERNION]).tolist()
            for time_s, row in zip(batch["t_s"].tolist(), rows, strict=True):
                yield setting.start + timedelta(seconds=time_s * setting.pace), row


@lru_cache(maxsize=1)
def _to_j2000(hour: datetime) -> Any:
    """As a matrix on quaternions. In half an hour the frames turn by under 0.01″."""
    return turned_wxyz(j2000_from_teme_wxyz(hour + timedelta(minutes=30)), np.eye(4))


def _numbered(samples: Iterable[Sample]) -> Iterator[tuple[int, datetime, Any]]:
    """Each sample's segment, time and attitude in J2000, without repeats and without jumps from q to −q."""
    segment, last, step_s, before = 0, None, math.inf, np.zeros(4)
    for sample in samples:
        if not sample or not 0.9 < (length := math.hypot(*sample[1])) < 1.1:
            last = None
            continue
        time, attitude = sample
        if time == last:
            continue
        since_s = (time - last).total_seconds() if last else -1
        if 0 < since_s <= max(_GAP_STEPS * step_s, 1):
            step_s = since_s
        else:
            segment, step_s = segment + 1, math.inf
        turned = attitude @ _to_j2000(time.replace(minute=0, second=0, microsecond=0)) / length
        last, before = time, -turned if turned @ before < 0 else turned
        yield segment, time, before


def _stamp(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%S.%f}"


def _add_keywords(file: IO[str], **values: str) -> None:
    file.writelines(f"{keyword} = {value}\n" for keyword, value in values.items())


def _add_segment(file: IO[str], rows: Iterable[tuple[int, datetime, Any]], names: Mapping[str, str]) -> int:
    """Its last time stands above its data, so those wait in a temporary file."""
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, "w+") as data:
        count, first, last = 0, "", ""
        for _, time, (w, x, y, z) in rows:
            last = _stamp(time)
            count, first = count + 1, first or last
            data.write(f"{last} {x:.9f} {y:.9f} {z:.9f} {w:.9f}\n")
        file.write("\nMETA_START\n")
        _add_keywords(file, **names, CENTER_NAME="EARTH", REF_FRAME_A="EME2000", REF_FRAME_B="SC_BODY_1")
        _add_keywords(file, TIME_SYSTEM="UTC", START_TIME=first, STOP_TIME=last, ATTITUDE_TYPE="QUATERNION")
        file.write("META_STOP\n\nDATA_START\n")
        data.seek(0)
        shutil.copyfileobj(data, file)
        file.write("DATA_STOP\n")
    return count


def write(samples: Iterable[Sample], path: Path, origin: str, name: str = "UNKNOWN", object_id: str = "UNKNOWN") -> int:
    """`origin` says in a comment what these attitudes are. Returns how many were written."""
    names = {"OBJECT_NAME": name.strip(), "OBJECT_ID": object_id.strip()}
    for keyword, text in names.items():
        if not (0 < len(text) <= _LONGEST_NAME and text.isascii() and text.isprintable()):
            raise InputError(f"an AEM's {keyword} is 1 to {_LONGEST_NAME} printable ASCII characters, not {text!a:.40}")
    rows = _numbered(samples)
    if not (first := next(rows, None)):
        raise InputError("there is no attitude in orbit to export: an AEM needs a date, and a frame fixed to the stars")
    with writing(path), path.open("x", encoding="ascii", newline="\n") as file:
        file.write(f"CCSDS_AEM_VERS = 2.0\nCOMMENT {origin}\n")
        _add_keywords(file, CREATION_DATE=_stamp(datetime.now(UTC)), ORIGINATOR="CUBESAT-ADCS")
        segments = itertools.groupby(itertools.chain([first], rows), lambda row: row[0])
        return sum(_add_segment(file, segment, names) for _, segment in segments)


def from_recording(recording: Recording, path: Path, name: str = "UNKNOWN", object_id: str = "UNKNOWN") -> int:
    return write(_recorded(recording), path, "The on-board estimate, by the on-board clock", name, object_id)


def from_run(folder: Path, path: Path, name: str = "UNKNOWN", object_id: str = "UNKNOWN") -> int:
    if not has_history(folder):
        raise InputError(f"{folder}: not a run's folder")
    samples = simulated(history_batches(folder, _QUATERNION.__contains__), Setting.in_folder(folder))
    return write(samples, path, "The true attitude in a simulation", name, object_id)
