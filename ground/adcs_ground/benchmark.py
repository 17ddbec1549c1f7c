"""How fast the ground decodes, and how much memory it needs for a long recording."""

import itertools
import math
import random
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from adcs_interface import SLOW_TICKS, TICK_S, TICKS_PER_S
from adcs_interface.errors import InputError
from adcs_interface.packet import Packet
from adcs_interface.packets import TELEMETRY

from .link import codec
from .link.loss import LossCounter
from .link.port import DEFAULT_BAUD
from .recording import Recorder, Recording
from .recording.recorder import SAVE_PERIOD_S
from .usage import peak_memory_bytes

_BITS_PER_BYTE = 10
_DECODED_S = 600
_DISTINCT_PACKETS = 997
_SPIKE_DEG = 170


def _noise(kind: Packet, generator: random.Random) -> dict[str, Any]:
    """Floats below 1, which leaves room for the spike; all else is 1."""
    fields = {}
    for field in kind.fields:
        numbers = [generator.random() if field.code in "fd" else 1 for _ in range(field.count)]
        fields[field.name] = numbers if field.count > 1 else numbers[0]
    return fields


def telemetry(duration_s: float) -> Iterator[tuple[int, bytes]]:
    """Ticks and packets of noise, on the firmware's schedule. One packet in the middle has a spike in its error."""
    generator, ticks = random.Random(1), round(duration_s * TICKS_PER_S)
    periodic = [kind for kind in TELEMETRY if kind.phases and not kind.flag]
    contents = {kind.name: [_noise(kind, generator) for _ in range(_DISTINCT_PACKETS)] for kind in periodic}
    counts = {name: itertools.count() for name in contents}
    schedule = {phase: kind.name for kind in periodic for phase in kind.phases}
    spike = {"error_rad": math.radians(_SPIKE_DEG)}
    for tick in range(ticks):
        if name := schedule.get(tick % SLOW_TICKS):
            sequence = next(counts[name])
            fields = contents[name][sequence % _DISTINCT_PACKETS] | {"tick": tick}
            if name == "attitude" and tick >= ticks // 2:
                fields, spike = fields | spike, {}
            yield tick, codec.encode(name, sequence, **fields)


def _decode() -> dict[str, Any]:
    """From bytes, in the pieces that a port gives, to fields by name."""
    stream = b"".join(codec.frame(packet) for _, packet in telemetry(_DECODED_S))
    deframer, loss, started = codec.Deframer(), LossCounter(), time.process_time()
    for start in range(0, len(stream), 4096):
        for packet in filter(loss.admit, deframer.feed(stream[start : start + 4096])):
            codec.decode(packet)
    spent_s = time.process_time() - started
    return {
        "packets_per_s": round(loss.received / spent_s),
        "bytes_per_s": round(len(stream) / spent_s),
        "baud": DEFAULT_BAUD,
        "times_line_rate": round(len(stream) / spent_s * _BITS_PER_BYTE / DEFAULT_BAUD),
    }


def _record(path: Path, duration_s: float) -> dict[str, Any]:
    with Recorder(path) as recorder:
        saved_s = 0.0
        for tick, packet in telemetry(duration_s):
            recorder.downlink(packet, tick * TICK_S)
            # As many chunks as a recording in real time has.
            if tick * TICK_S >= saved_s + SAVE_PERIOD_S:
                saved_s += SAVE_PERIOD_S
                recorder.save()
    if recorder.problem:
        raise InputError(recorder.problem)
    return {"output_MB": path.stat().st_size / 1e6}


def _export(path: Path, file_format: str) -> dict[str, Any]:
    from .recording.export import to_tables

    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        files = to_tables(Recording(path), Path(folder), file_format)
        return {"output_MB": sum(file.stat().st_size for file in files) / 1e6}


def _report(path: Path) -> dict[str, Any]:
    from . import report

    run, _ = report.load(path, path.stem)
    size_bytes = len(report.run_page(run).encode())
    (errors_deg,) = (trace.y for trace in report.time_plots([run]).data if trace.name == "error_deg")
    return {"output_MB": size_bytes / 1e6, "spike_shown": math.isclose(max(errors_deg), _SPIKE_DEG, rel_tol=1e-6)}


def _replay(path: Path) -> dict[str, Any]:
    from .monitor.replay import Replay

    Replay(Recording(path)).read_until(math.inf)
    return {}


def _with_costs(job: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    figures = job()
    return {"peak_memory_MB": peak_memory_bytes() / 1e6, "cpu_s": time.process_time(), **figures}


def measure(hours: Sequence[float], tell: Callable[[str], None]) -> dict[str, Any]:
    """Each job has a new process, so that the peak of memory is its own."""
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        decoding = pool.submit(_decode).result()
        for length_h in hours:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "noise.mcap")
                for name, job in {
                    "record": partial(_record, path, 3600 * length_h),
                    "export csv": partial(_export, path, "csv"),
                    "export parquet": partial(_export, path, "parquet"),
                    "report": partial(_report, path),
                    "replay": partial(_replay, path),
                }.items():
                    tell(f"{length_h:g} h: {name}")
                    rows.append({"job": name, "hours": length_h, **pool.submit(_with_costs, job).result()})
    return {"decoding": decoding, "recordings": rows}
