"""Parameters on a board's flash."""

import binascii
import struct

import pytest

from adcs_interface.enums import Result
from adcs_interface.parameters import PARAMETERS
from board.bench_rig import profile
from board.power_cuts import PowerCuts


def save(rig, damping_ratio):
    rig.set("damping_ratio", damping_ratio)
    assert rig.command("save_parameters") == Result.ACCEPTED


def after_boot(rig):
    rig.power_on().wait_for("board")
    return rig.get("damping_ratio")[0]


def stored(number, version=1, **values):
    """A file as docs/storage.md describes it."""
    ids = {name: PARAMETERS[name].id if name in PARAMETERS else 1 for name in values}
    records = b"".join(struct.pack("<HBf", ids[name], 1, value) for name, value in values.items())
    data = struct.pack("<4sHHI", b"ADCP", version, len(records), number) + records
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2)


def test_saved_values_return_until_forgotten(flashed):
    rig = flashed().power_on()
    rig.command("arm")
    save(rig, 0.5)
    assert after_boot(rig) == 0.5 and rig.all("board")[-1]["parameters_restored"] == 1
    assert rig.command("forget_parameters") == Result.ACCEPTED
    assert after_boot(rig) == 1 and not rig.resets


def damping_ratios_after_cuts(rig, earlier_saves):
    """Returns the ratio before one more save, and those that a cut in that save leaves."""
    rig.power_on()
    for number in range(earlier_saves):
        save(rig, 2 + number / 16)
    old, cuts = rig.get("damping_ratio")[0], PowerCuts(rig)
    save(rig, 0.5)
    return old, cuts.outcomes(lambda rig: rig.get("damping_ratio")[0])


@pytest.mark.parametrize(
    ("board", "storage", "earlier_saves"),
    [
        ("pico2", "rp2", 2),
        *(pytest.param("pico2", "rp2", count, marks=pytest.mark.verify) for count in (0, 1, 30)),
        pytest.param("nucleo-h743zi", "stm32-spi", 2, marks=pytest.mark.verify),
    ],
)
def test_cut_at_any_write_leaves_the_old_values_or_the_new(flashed, board, storage, earlier_saves):
    old, booted = damping_ratios_after_cuts(flashed(profile(board), storage=storage), earlier_saves)
    assert booted == [old, 0.5]


@pytest.mark.verify
def test_cut_in_a_save_can_lose_the_firmware_on_stock_stm32(flashed):
    """The manual and `adcs flash` say so."""
    _, booted = damping_ratios_after_cuts(flashed(profile("nucleo-h743zi")), 0)
    assert None in booted and booted[-1] == 0.5


@pytest.mark.parametrize(
    ("newer", "expected"),
    [
        (stored(8, damping_ratio=3, of_another_release=1), 3),
        (stored(8, damping_ratio=3).replace(b"\x40\x40", b"\x41\x40"), 2),
        (stored(8, version=2, damping_ratio=3), 2),
        pytest.param(stored(8, damping_ratio=3)[:-3], 2, marks=pytest.mark.verify),
        pytest.param(stored(8, damping_ratio=99), 1, marks=pytest.mark.verify),
    ],
    ids=["unknown id", "flipped bit", "later format", "cut short", "out of range"],
)
def test_newer_file_is_used_only_as_far_as_it_is_good(flashed, newer, expected):
    rig = flashed()
    rig.put({"parameters_b.bin": stored(7, damping_ratio=2), "parameters_a.bin": newer})
    assert after_boot(rig) == expected


def test_failing_flash_is_reported_and_the_loop_goes_on(flashed):
    rig = flashed().power_on()
    rig.inputs["flash_fails"] = True
    assert rig.command("save_parameters") == Result.STORAGE_FAILED
    assert rig.command("arm") == Result.ACCEPTED and not rig.resets
