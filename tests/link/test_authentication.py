"""A firmware with a key: first its core alone, and then on a board, with the heap locked."""

import random

import pytest

from adcs_ground.link import codec
from adcs_interface.enums import Event, Result
from adcs_interface.signals.link import COUNTER_WINDOW, LAST_COUNTER
from bench_top import BenchTop
from board.power_cuts import PowerCuts
from link.keyed import SECRET, command, keyed_rig, needs_machine_code, signed, status_of, with_crc

verify = pytest.mark.verify
SESSION = {"boot_number": 7, "boot_nonce": 1234}


class Keyed(BenchTop):
    def __init__(self, **settings):
        super().__init__()
        self.set(**settings).run(30)
        state = self.channel.firmware.state
        state.uplink[:64] = SECRET.ljust(64, b"\0")
        self["boot_number"][:], self["boot_nonce"][:] = SESSION.values()
        self.channel.modules.core.take_key(state)

    def results(self, packet):
        return [got.fields["result"] for got in self.write(codec.frame(packet)) if got.name == "acknowledgement"]

    def passes(self, counter, session=SESSION):
        return self.results(signed(self.packet("identify"), session, counter)) == [Result.ACCEPTED]


def test_counter_must_advance_within_the_window_and_the_session():
    top = Keyed()
    counters = [0, -1, 1, 1, 5, 4, 6 + COUNTER_WINDOW, 5 + COUNTER_WINDOW, 2**31 - 1]
    assert [counter for counter in counters if top.passes(counter)] == [1, 5, 5 + COUNTER_WINDOW]
    for word in SESSION:
        assert not top.passes(6 + COUNTER_WINDOW, SESSION | {word: 8})
    assert (top["commands_replayed"][0], top["commands_forged"][0]) == (8, 0)


def test_no_changed_bit_passes_or_moves_the_counter():
    top = Keyed()
    packet = signed(top.packet("arm"), SESSION, 1)
    for bit in range(8 * (len(packet) - 2)):
        altered = (int.from_bytes(packet[:-2]) ^ 1 << bit).to_bytes(len(packet) - 2)
        assert top.results(with_crc(altered)) == []
    assert not top["armed"][0] and not top["command_counter"][0]
    assert top.results(packet) == [Result.ACCEPTED] and top["armed"][0]


def test_retry_with_a_new_counter_is_answered_and_not_executed_again():
    top = Keyed()
    arm, before = top.packet("arm"), top["commands_accepted"][0]
    for counter, packet in enumerate([arm, top.packet("disarm"), arm], 1):
        assert top.results(signed(packet, SESSION, counter)) == [Result.ACCEPTED]
    assert not top["armed"][0] and top["commands_accepted"][0] == before + 2


def test_last_counter_starts_a_new_session():
    top = Keyed()
    top["command_counter"][:] = LAST_COUNTER - 1
    assert top.passes(LAST_COUNTER) and not top.passes(1)
    status = next(got.fields for got in reversed(top.messages) if got.name == "link_status")
    assert top.passes(1, status)


def test_measurements_must_be_signed_too():
    top = Keyed(thrusters=True)
    fix = codec.encode("position_fix", 0, fix_position_m=[1, 2, 3], fix_velocity_m_s=[0, 0, 0])
    top.write(codec.frame(fix))
    assert top["fix_position_m"].tolist() == [0, 0, 0]
    top.write(codec.frame(signed(fix, SESSION, 1)))
    assert top["fix_position_m"].tolist() == [1, 2, 3]


def test_only_signed_commands_keep_the_link_alive():
    top = Keyed(link_timeout_s=1)
    heard = signed(top.packet("identify"), SESSION, 1)
    for _ in range(15):
        for packet in (heard, top.packet("identify"), top.packet("get_link_status"), signed(heard, SESSION, 2, b"x")):
            top.results(packet)
        top.run(25)
    assert top.events[-1] == Event.LINK_LOST
    assert top.passes(2) and top.run(30).events[-1] == Event.LINK_RESTORED


def false_command(chance, status, heard):
    """Each has a sound frame and CRC. If it were executed, it would disarm or be counted."""
    disarm = codec.encode("disarm", chance.randrange(0x4000), sender=chance.randrange(0x10000))
    counter = status["command_counter"] + 1
    altered = bytearray(signed(disarm, status, counter)[:-2])
    altered[chance.randrange(6, len(altered))] ^= chance.randrange(1, 256)
    forged = signed(disarm, status, counter, chance.randbytes(32))
    return chance.choice([disarm, forged, with_crc(bytes(altered)), chance.choice(heard), chance.choice(heard)])


@needs_machine_code
@pytest.mark.parametrize("count", [600, pytest.param(10_000, marks=verify)])
def test_no_forged_altered_or_replayed_command_is_executed_across_resets(blank, count):
    """Even the random word repeats, so that the boot count alone must tell the sessions apart."""
    chance, heard = random.Random(count), []
    rig = keyed_rig(blank, "nucleo-h743zi", storage="stm32-spi", chip={"random_is_stuck": True}, link_timeout_s=1)
    for cause in ("power", "watchdog", "power", "reset"):
        rig.power_on(cause).wait_for("link_status")
        # The first boot's counters go furthest, so that in each later one some would be fresh.
        heard += [command(rig, "disarm") for _ in range(1 if heard else 6)] + [command(rig, "arm")]
        status, before = status_of(rig), rig.wait_for("housekeeping")
        del rig.messages[:]
        for _ in range(count // 4 // 5):
            rig.to_board += b"".join(codec.frame(false_command(chance, status, heard)) for _ in range(5))
            rig.run(0.04 if count < 1000 else 0.004)
        after, dropped = rig.wait_for("housekeeping"), status_of(rig)
        assert dropped["commands_forged"] + dropped["commands_replayed"] == count // 4
        assert min(dropped["commands_forged"], dropped["commands_replayed"]) > count / 20
        assert all(after[name] == before[name] for name in ("commands_accepted", "commands_refused"))
        assert not rig.all("acknowledgement") and all(got["armed"] for got in rig.all("attitude"))
        assert Event.LINK_LOST in [got["event"] for got in rig.all("event")]
    assert not rig.resets and SECRET[:8] not in rig.from_board


def after_replay(packet):
    def observe(rig):
        rig.wait_for("link_status")
        rig.to_board += b"\0" + codec.frame(packet)
        status = rig.wait_for("link_status", lambda got: got["commands_replayed"] or got["command_counter"])
        assert not status["command_counter"]
        return status["boot_number"]

    return observe


@needs_machine_code
@pytest.mark.parametrize(
    ("board", "storage", "earlier_boots"),
    [
        ("pico2", "rp2", 2),
        pytest.param("pico2", "rp2", 1, marks=verify),
        pytest.param("nucleo-h743zi", "stm32-spi", 2, marks=verify),
    ],
)
def test_cut_at_any_write_of_the_boot_count_leaves_the_old_or_the_new(blank, board, storage, earlier_boots):
    rig = keyed_rig(blank, board, storage=storage, chip={"random_is_stuck": True})
    for _ in range(earlier_boots):
        rig.power_on().wait_for("link_status")
    arm, cuts = command(rig, "arm"), PowerCuts(rig)
    assert rig.power_on().wait_for("link_status")["boot_number"] == earlier_boots + 1
    assert cuts.outcomes(after_replay(arm)) == [earlier_boots + 1, earlier_boots + 2]


@needs_machine_code
@pytest.mark.parametrize("board", ["nucleo-h743zi", pytest.param("pico2", marks=verify)])
def test_session_is_new_without_a_write_on_stock_stm32_or_a_failing_flash(blank, board):
    rig = keyed_rig(blank, board)
    rig.inputs["flash_fails"] = board == "pico2"
    first = rig.power_on().wait_for("link_status")["boot_number"]
    arm = command(rig, "arm")
    assert after_replay(arm)(rig.power_on()) != first
    assert not rig.writes()
