"""Hands out the cases that the journal lacks, and takes in their records."""

import queue
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress

from adcs_interface.errors import InputError, LinkError
from adcs_interface.own_law import with_law_files

from .cases import Campaign
from .flying import code_digest
from .journal import Journal
from .workers import Record, Workers

_ATTEMPTS = 3
# This many cases given up with none finished in between means that the workers are at fault.
_HOPELESS = 3
_POLL_S = 0.1


class Runner:
    def __init__(self, campaign: Campaign, journal: Journal, target: str) -> None:
        self.campaign, self.journal, self.target = campaign, journal, target
        # Set this, from a signal handler for one, to stop with the finished cases kept.
        self.stop_requested = False
        self._waiting = deque(number for number in campaign.numbers if number not in journal.records)
        self._answers: queue.SimpleQueue[Record] = queue.SimpleQueue()
        self._losses: Counter[int] = Counter()
        self._given_up: list[str] = []
        self._given_up_in_a_row = 0

    def run(self, workers: Workers, show: Callable[[int], None] = lambda done: None) -> None:
        """Raises LinkError if some case could not be flown."""
        flying = 0
        while (self._waiting or flying) and not self.stop_requested and self._given_up_in_a_row < _HOPELESS:
            capacity = workers.capacity()
            while self._waiting and flying < capacity and not self.stop_requested:
                self._submit(workers, self._waiting.popleft())
                flying += 1
            with suppress(queue.Empty):
                self._take(self._answers.get(timeout=_POLL_S))
                flying -= 1
            show(len(self.journal.records))
        if self._given_up:
            raise LinkError("\n".join(self._given_up[:10]))

    def _submit(self, workers: Workers, number: int) -> None:
        try:
            table = self.campaign.case(number).table
        except InputError as error:
            self._answers.put({"case": number, "failures": [str(error)], "figures": {}})
            return
        job = {"case": number, "scenario": with_law_files(table, str), "target": self.target, "code": code_digest()}
        workers.submit(job | {"laws": self.campaign.law_sources}, self._answers.put)

    def _take(self, record: Record) -> None:
        number = record["case"]
        if "lost" not in record:
            self.journal.add(record)
            self._given_up_in_a_row = 0
            return
        self._losses[number] += 1
        if self._losses[number] < _ATTEMPTS:
            self._waiting.appendleft(number)
        else:
            self._given_up.append(f"case {number} was lost {_ATTEMPTS} times: {record['lost']}")
            self._given_up_in_a_row += 1
