"""Where cases fly: in processes on this machine, or on a Dask cluster. Either outlives a dead worker."""

import json
import logging
import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from adcs_interface.errors import InputError, LinkError

from . import flying

Job = dict[str, Any]
Record = dict[str, Any]
OnRecord = Callable[[Record], None]

MOST_JOBS = 1024
_CONNECT_TIMEOUT_S = 10
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers(Protocol):
    def capacity(self) -> int:
        """How many jobs to have out at once. Raises LinkError if no more can be done."""
        ...

    def submit(self, job: Job, on_record: OnRecord) -> None:
        """`on_record` is called once, from any thread."""
        ...

    def close(self) -> None: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Process:
    def __init__(self) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        # In its own session it does not see Ctrl-C. It ends by itself when its input closes.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", flying.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            text=True,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )

    def fly(self, job: Job) -> Record:
        with suppress(OSError, ValueError):
            assert self.process.stdin and self.process.stdout
            print(json.dumps(job, default=str), file=self.process.stdin, flush=True)
            return json.loads(self.process.stdout.readline())
        self.process.kill()
        status = self.process.wait()
        self._output.seek(0)
        last_line = self._output.read().decode(errors="replace").strip().rpartition("\n")[2]
        return {"case": job["case"], "lost": f"its worker ended with status {status}. {last_line}".strip()}

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError), self._output, self.process:
            pass


class LocalProcesses:
    """Unlike a ProcessPoolExecutor, it loses only the case of the worker that died."""

    def __init__(self, count: int) -> None:
        self._count, self._closed = count, False
        self._jobs: queue.SimpleQueue[tuple[Job, OnRecord] | None] = queue.SimpleQueue()
        self._lanes: list[threading.Thread] = []
        self._running: set[_Process] = set()
        self._starting = threading.Lock()

    def capacity(self) -> int:
        return self._count

    def submit(self, job: Job, on_record: OnRecord) -> None:
        self._jobs.put((job, on_record))
        if len(self._lanes) < self._count:
            self._lanes.append(threading.Thread(target=self._serve, daemon=True))
            self._lanes[-1].start()

    def close(self) -> None:
        with self._starting:
            self._closed = True
            for worker in self._running:
                worker.process.kill()
        for _ in self._lanes:
            self._jobs.put(None)
        for lane in self._lanes:
            lane.join()
        for worker in self._running:
            worker.close()

    def _serve(self) -> None:
        worker = None
        for job, on_record in iter(self._jobs.get, None):
            try:
                with self._starting:
                    if self._closed:
                        return
                    if worker is None or worker.process.poll() is not None:
                        worker = self._replace(worker)
                on_record(worker.fly(job))
            except OSError as error:
                on_record({"case": job["case"], "lost": f"cannot start a worker: {error}"})

    def _replace(self, dead: _Process | None) -> _Process:
        worker = _Process()
        self._running.add(worker)
        if dead:
            self._running.remove(dead)
            dead.close()
        return worker


class DaskCluster:
    # The scheduler shares these out, so this bounds only the memory that waiting jobs take.
    _MOST_QUEUED = 4096

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm import get_address_host_port
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'cubesat-adcs[dask]'") from None
        # It logs a traceback for each failure that is also reported here.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address = address
        self._futures: set[Any] = set()
        try:
            # A client that fails on a malformed address cannot close itself.
            get_address_host_port(address)
            self._client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"--scheduler {address}: {error}") from None
        except OSError:
            raise LinkError(f"no Dask scheduler answered at {address} in {_CONNECT_TIMEOUT_S} s") from None

    @property
    def has_workers(self) -> bool:
        return bool(self._client.nthreads())

    def capacity(self) -> int:
        if self._client.status != "running":
            raise LinkError(f"lost the Dask scheduler at {self._address}")
        return self._MOST_QUEUED

    def submit(self, job: Job, on_record: OnRecord) -> None:
        def finish(future: Any) -> None:
            try:
                record = future.result()
            except BaseException as error:  # A cancelled future raises what is not an Exception.
                record = {"case": job["case"], "lost": f"{type(error).__name__}: {error}"}
            self._futures.discard(future)
            on_record(record)

        future = self._client.submit(flying.fly, job, pure=False)
        self._futures.add(future)
        future.add_done_callback(finish)

    def close(self) -> None:
        self._client.close()


def workers_for(jobs: int | None, scheduler: str | None, warn: Callable[[str], None]) -> Workers:
    """By default a process for each core."""
    if scheduler is not None and jobs is not None:
        raise InputError("--jobs counts local processes, so it does not go with --scheduler")
    if scheduler is None:
        if jobs is not None and jobs not in range(1, MOST_JOBS + 1):
            raise InputError(f"jobs must be from 1 to {MOST_JOBS}, not {jobs!r}")
        return LocalProcesses(int(jobs or usable_cores()))
    cluster = DaskCluster(scheduler)
    if not cluster.has_workers:
        warn(f"{scheduler} has no workers yet; waiting for some")
    return cluster
