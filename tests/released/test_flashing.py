"""Boards and bundles of release 0.1.0. The samples are never written again.

`bundle.zip` is what its `adcs build --flight` wrote for `profile.toml`, as bytecode, with `coil_settle_ms = 80`.
`flash.bin.gz` is a board's storage after its `adcs flash` of that bundle, and a save of three parameters.
"""

import gzip
import shutil
from pathlib import Path

import pytest
import tomli_w

from adcs_interface.config import defaults
from adcs_interface.documents import read_toml
from adcs_interface.enums import Result
from adcs_interface.signals.board import ResetCause
from board.bench_rig import ARCHITECTURE, Rig, built, profile
from flying import adcs

SAMPLES = Path(__file__).with_name("samples")
STORED_PROFILE = read_toml(SAMPLES / "profile.toml") | {"architecture": ARCHITECTURE, "heap_bytes": 4_000_000}


def flash(rig, *arguments):
    with rig.plugged_in() as port:
        done = adcs("flash", *arguments, "--port", port)
    assert done.returncode == 0 and "The firmware is running" in done.stdout, done.stderr


def test_flashing_over_its_firmware_keeps_the_saved_parameters(tmp_path):
    (tmp_path / "mine.toml").write_text(tomli_w.dumps(STORED_PROFILE))
    with Rig(tmp_path, profile(**STORED_PROFILE)) as rig:
        rig.flash.write_bytes(gzip.decompress((SAMPLES / "flash.bin.gz").read_bytes()))
        assert rig.power_on().get("coil_settle_ms")[0] == 80
        flash(rig, "--board", tmp_path / "mine.toml")
        # What was built in goes with its firmware.
        assert rig.power_on().get("coil_settle_ms")[0] == defaults()["coil_settle_ms"] != 80
        assert rig.wait_for("board")["parameters_restored"] == 3
        assert (rig.get("damping_ratio")[0], rig.get("coil_polarity")[:3]) == (0.5, (1, -1, 1))
        assert rig.get("inertia_kg_m2")[:9:4] == pytest.approx([0.002, 0.002, 0.0022])


@pytest.mark.verify
def test_its_bundle_flashes_over_this_firmware(tmp_path):
    shutil.unpack_archive(SAMPLES / "bundle.zip", tmp_path / "bundle")
    with Rig(tmp_path, profile(**STORED_PROFILE)) as rig:
        rig.install(built(rig.wiring)).power_on()
        assert rig.set("damping_ratio", 0.75) == rig.command("save_parameters") == Result.ACCEPTED
        flash(rig, "--from", tmp_path / "bundle")
        assert (rig.power_on().get("coil_settle_ms")[0], rig.get("damping_ratio")[0]) == (80, 0.75)


@pytest.mark.verify
def test_flight_build_that_cannot_start_falls_back_on_its_firmware(tmp_path):
    with Rig(tmp_path, profile(**STORED_PROFILE)) as rig:
        rig.flash.write_bytes(gzip.decompress((SAMPLES / "flash.bin.gz").read_bytes()))
        rig.install(built(rig.wiring, flight=True), generation=2)
        rig.put({"firmware_b/adcs/board.mpy": b"M"})
        assert rig.power_on().wait_for("board")["reset_cause"] == ResetCause.FALLBACK
        assert rig.get("coil_settle_ms")[0] == 80 and len(rig.resets) == 3
