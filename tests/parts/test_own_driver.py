"""A team's own driver, made of nothing but what the manual says."""

import re
from pathlib import Path

import pytest

from adcs_boards.profiles import catalogue
from adcs_hil.devices import part_faults
from adcs_hil.parts_bench import PartsBench
from adcs_hil.scenario import catalogue as scenarios
from adcs_hil.simulation import Simulation
from adcs_hil.targets import choice
from adcs_interface.errors import InputError
from flying import adcs

MANUAL = (Path(__file__).parents[2] / "docs" / "parts.md").read_text("utf-8")
DRIVER, EMULATOR = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
*_, SCENARIO, FIRST_PART = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mpu6050.py").write_text(DRIVER, "utf-8")
    (tmp_path / "mpu6050_emulator.py").write_text(EMULATOR, "utf-8")
    profile = catalogue.locate("pico2-cots").read_text("utf-8")
    (tmp_path / "mine.toml").write_text(re.sub(r"\{ driver.*\n", FIRST_PART, profile, count=1), "utf-8")
    (tmp_path / "fly.toml").write_text(SCENARIO.replace("pico2-cots", "mine.toml") + "[expect]\nfinal_error_deg = 1")
    return tmp_path


def change(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def test_it_reads_its_emulator_and_comes_back_from_a_brownout(folder):
    bench = PartsBench(catalogue.load(str(folder / "mine.toml"))).show(rate_rad_s=(0.1, -0.2, 6)).run(50)
    # The other gyro's range ends at 5 rad/s.
    assert bench.vector("ahrs_rate_rad_s") == pytest.approx((0.1, -0.2, 6), abs=2e-4)
    bench.told()
    part_faults.strike(bench.world["parts"], bench.wiring, "part", 1)
    assert [event for event in bench.run(50).told() if event[1] == 1] == [("part_lost", 1), ("part_ready", 1)]


def test_fast_flies_it_without_an_emulator(folder):
    change(folder / "mine.toml", 'emulator = "mpu6050_emulator.py", ', "")
    scenario = scenarios.load(folder / "fly.toml")
    assert Simulation(scenario, choice.choose("fast")).run().summary["passed"]
    with pytest.raises(InputError, match="no `emulator`"):
        PartsBench(scenario.board)


@pytest.mark.verify
def test_it_is_compiled_for_the_board_and_flies_on_micropython(folder):
    change(folder / "fly.toml", "duration_s = 300", "duration_s = 15")
    scenario = scenarios.load(folder / "fly.toml")
    real, fast = (Simulation(scenario, choice.choose(target)).run() for target in ("micropython", "fast"))
    assert real.history["mode"][-1] == "nadir"
    assert real.history["error_deg"] == pytest.approx(fast.history["error_deg"], abs=0.5)
    # A spare that took over would hide a driver that never worked.
    assert not [event for _, event in real.events if event.startswith("part")]
    built = adcs("build", "--board", "mine.toml", "--config", "fly.toml", "--out", "bundle", cwd=folder)
    assert built.returncode == 0, built.stderr

    change(folder / "mpu6050.py", "index), 16)", "index), 16) * 0.5")
    refused = adcs("build", "--board", "mine.toml", "--out", "bundle", cwd=folder)
    assert refused.returncode == 2 and "mpu6050.py:23: `0.5` is a float" in refused.stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("TURN_MS = 4", "TURN_MS = 12", "TURN_MS must be one of 4, 8, 16"),
        ("3.14159265", "math.pi", "needs PER_COUNT"),
        ('"rate"', '"gyro"', "MEASURES: Input should be 'rate'"),
        ("(6, 1)", "(17,)", "TURN_BYTES"),
        ("TURN_BYTES", "BYTES", "TURN_BYTES: must be given"),
        ("def take", "def got", "needs the function take"),
        ('("wait_ms", 100)', '("sleep", 100)', "RESET has the step"),
        ("def ask(", "def ask((", "line"),
    ],
)
def test_a_mistake_in_its_file_is_named(folder, old, new, cause):
    change(folder / "mpu6050.py", old, new)
    with pytest.raises(InputError, match=rf"parts\[1\].driver: .*mpu6050.py: .*{cause}"):
        catalogue.load(str(folder / "mine.toml"))
