"""`adcs new law`, and its law in `run`, `compare` and campaigns."""

import json
import subprocess
import sys

import pytest

from adcs_hil.campaign import flying
from adcs_hil.campaign.cases import Campaign
from adcs_hil.scenario import catalogue
from adcs_interface.own_law import with_law_files
from flying import adcs
from own_law.editing import change

CAMPAIGN = """
scenario = "mylaw.toml"
[set]
duration_s = 5
[sweep]
"flight.gains.k" = [10, 60]
[disperse]
"""


def test_new_writes_a_law_that_passes_its_test_and_overwrites_nothing(tmp_path):
    assert adcs("new", "law", cwd=tmp_path).returncode == 0
    test = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    assert "1 passed" in subprocess.run(test, cwd=tmp_path, capture_output=True, text=True).stdout
    (tmp_path / "mylaw.py").unlink()
    (tmp_path / "mylaw.toml").write_text("mine")
    again = adcs("new", "law", "mylaw", cwd=tmp_path)
    assert again.returncode == 2 and "mylaw.toml: it exists already" in again.stderr
    assert (tmp_path / "mylaw.toml").read_text() == "mine" and not (tmp_path / "mylaw.py").exists()


def test_compare_flies_files_beside_built_in_laws_and_keeps_a_copy(law, tmp_path):
    source = law.read_text("utf-8")
    (tmp_path / "soft-one.py").write_text(source.replace("2 * s.loop", "0.5 * s.loop"), "utf-8")
    done = adcs(
        "compare", law.with_suffix(".toml"), "--laws", "own,tecs", "soft-one.py", "--json", "--out", "out", cwd=tmp_path
    )
    rows = json.loads(done.stdout)["laws"]
    assert {name: row["gains"] for name, row in rows.items()} == {
        "mylaw.py": "given",
        "tecs": "derived",
        "soft-one.py": "derived",
    }
    assert len({row["control_effort"] for row in rows.values()}) == 3
    assert 100 < rows["mylaw.py"]["instructions"] < 400
    law.unlink()
    assert catalogue.load(tmp_path / "out" / "scenario.toml").own_law.source == source


@pytest.mark.parametrize("key", ["flight.gains.i", "flight.own_i", "flight.gains.i[2]"])
def test_a_campaign_sweeps_and_disperses_its_parameters(law, key):
    path = law.with_name("many.toml")
    path.write_text(f'{CAMPAIGN}"{key}" = {{ uniform = [2, 3], relative = true }}')
    settings = [Campaign(path).scenario(number).flight_settings for number in (1, 2)]
    assert [case["own_k"] for case in settings] == [10, 60]
    assert all(1 <= case["own_i"][1] <= 1.5 for case in settings)


@pytest.mark.verify
def test_a_campaign_flies_the_file_as_it_was_and_starts_again_after_an_edit(law, tmp_path):
    path = law.with_name("many.toml")
    path.write_text('scenario = "slew"\n[sweep]\n"flight.law" = ["pid", "mylaw.py"]')

    def efforts():
        done = adcs("campaign", path, "--out", tmp_path / "out", "--jobs", "1")
        assert done.returncode in (0, 1), done.stderr
        records = map(json.loads, (tmp_path / "out" / "cases.jsonl").read_text().splitlines()[1:])
        return [record["figures"]["control_effort"] for record in records]

    campaign, (pid, own) = Campaign(path), efforts()
    change(law, "2 * s.loop", "0.5 * s.loop")
    pid_again, edited = efforts()
    assert pid == pid_again and len({pid, own, edited}) == 3

    # As on a worker that does not have the file.
    law.unlink()
    job = {"case": 2, "scenario": with_law_files(campaign.case(2).table, str), "laws": campaign.law_sources}
    assert flying.fly(job | {"target": "fast", "code": flying.code_digest()})["figures"]["control_effort"] == own
