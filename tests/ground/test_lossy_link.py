"""Commands to the real firmware over a link that corrupts, drops and repeats frames in both directions."""

import random
from collections import Counter
from contextlib import closing

import pytest

from adcs_ground.client import Client, Unconfirmed
from adcs_ground.link import codec
from adcs_ground.link.loss import LossCounter
from adcs_hil.targets.channels import MicroPythonProcess
from adcs_interface import COUNTER_MASK, SLOW_TICKS
from adcs_interface.packets import SEQUENCE_MASK, Apid
from ground.rig import answering, packet, until


class Damage:
    """One direction of the link. Each of the three faults hits `share` of the frames."""

    def __init__(self, seed):
        self.share, self.done = 0, Counter()
        self._random = random.Random(seed)

    def __call__(self, frame):
        shares = [self.share] * 3 + [1 - 3 * self.share]
        (fault,) = self._random.choices(["corrupted", "dropped", "repeated", "passed"], shares)
        self.done[fault] += 1
        if fault == "corrupted":
            # Never to a zero, which would make two bad frames of one.
            at = self._random.randrange(len(frame) - 1)
            wrong = self._random.choice([byte for byte in range(1, 256) if byte != frame[at]])
            return [frame[:at] + bytes([wrong]) + frame[at + 1 :]]
        return [frame] * {"dropped": 0, "passed": 1, "repeated": 2}[fault]


class Bench:
    """Reads the firmware's own count of executed commands after every frame, on the clean side of the link."""

    def __init__(self):
        self.firmware, self.up, self.down = MicroPythonProcess(), Damage(1), Damage(2)
        # By the value that the command sets.
        self.executions = Counter()
        self.housekeeping = {"commands_accepted": 0}
        self._deframer = codec.Deframer()

    def close(self):
        self.firmware.close()

    def answer(self, frame):
        value = codec.decode(next(codec.Deframer().feed(frame))).fields["words"][0]
        answers = []
        for arriving in self.up(frame):
            before = self.housekeeping["commands_accepted"]
            answers += self._run(arriving)
            self.executions[value] += self.housekeeping["commands_accepted"] - before
        return b"".join(part for raw in answers for part in self.down(codec.frame(raw)))

    def _run(self, frame):
        self.firmware.write(frame + codec.frame(packet("hil_inputs")) * SLOW_TICKS)
        ticks, sent = 0, []
        while ticks < SLOW_TICKS:
            for raw in self._deframer.feed(self.firmware.read(1)):
                if codec.apid_of(raw) == Apid.HIL_OUTPUTS:
                    ticks += 1
                    continue
                sent.append(raw)
                if codec.apid_of(raw) == Apid.HOUSEKEEPING:
                    self.housekeeping = codec.decode(raw).fields
        return sent


@pytest.mark.parametrize(
    ("commands", "attempts"),
    [(1000, 2), pytest.param(1000, 6, marks=pytest.mark.verify)],
)
def test_each_command_executes_once_or_is_unconfirmed(commands, attempts, record_property):
    confirmed, unconfirmed = [], []
    with closing(Bench()) as bench, answering(bench.answer) as url, Client(url) as client:

        def cleanly(value):
            """A gap in a count shows only between two packets that arrive."""
            bench.up.share = bench.down.share = 0
            client.timeout_s = 60
            client.set("wheel_bias_rad_s", value)

        cleanly(9000)
        bench.up.share = bench.down.share = 0.05
        client.timeout_s, client.attempts = 0.06, attempts
        for value in range(commands):
            try:
                client.set("wheel_bias_rad_s", value)
                confirmed.append(value)
            except Unconfirmed:
                unconfirmed.append(value)
        cleanly(9001)
        cleanly(9002)
        up, down = bench.up.done, bench.down.done
        until(lambda: client.loss.received >= down["passed"] + down["repeated"])

    record_property("unconfirmed", len(unconfirmed))
    assert {bench.executions[value] for value in confirmed} == {1}
    assert {bench.executions[value] for value in unconfirmed} <= {0, 1}
    assert len(confirmed) > commands / 2
    assert min(*up.values(), *down.values()) > 0.03 * commands
    assert client.loss.received == down["passed"] + down["repeated"]
    assert client.loss.lost == down["corrupted"] + down["dropped"]
    assert client.loss.repeated == down["repeated"]
    assert client.link.rejected_frames == down["corrupted"]
    assert bench.housekeeping["frames_rejected"] == up["corrupted"]


def counted(*sequences_and_ticks):
    loss = LossCounter()
    for sequence, tick in sequences_and_ticks:
        loss.admit(packet("attitude", sequence, tick=tick))
    return loss.lost, loss.restarts


def test_counts_that_wrap_lose_nothing():
    assert counted((SEQUENCE_MASK, COUNTER_MASK - 2), (0, 2)) == (0, 0)
    assert counted((SEQUENCE_MASK - 1, 5), (2, 25)) == (3, 0)


def test_a_packet_without_a_tick_shows_no_restart():
    loss = LossCounter()
    for sequence, latency_us in ((0, 900), (2, 300)):
        loss.admit(packet("hil_timing", sequence, hil_latency_us=latency_us))
    assert (loss.lost, loss.restarts) == (1, 0)


def test_a_restart_is_not_a_loss():
    assert counted((700, 3500), (0, 1), (1, 6)) == (0, 1)
