"""Scenario files as people write them: wrong ones get a clear error, and untidy ones the same result."""

import codecs
import sys

import pytest

from adcs_hil.scenario import catalogue
from adcs_hil.scenario import checks as scenario_checks
from adcs_interface.documents import MAX_FILE_BYTES
from adcs_interface.errors import InputError, InputWarning
from cubesat_adcs.cli.main import main

CLEAN = """\
# A slew of 90°, at ±0.5°
duration_s = 3.0
[spacecraft]
inertia_kg_m2 = [[0.002, 0.0, 0.0], [0.0, 0.002, 0.0], [0.0, 0.0, 0.003]]
[initial]
attitude_wxyz = [1.0, 0.0, 0.0, 0.0]
[environment]
kind = "tank"
field_inertial_T = [3e-5, 0.0, 0.0]
[flight]
law = "pid"
[flight.gains]
ki = 0.0
[[events]]
at_s = 1.0
mode = "track"
[expect]
final_error_deg = 5.0
"""
UNTIDY = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "integers": CLEAN.replace(".0,", ",").replace(".0]", "]").replace(".0\n", "\n").encode(),
    "upper case": CLEAN.upper().encode(),
    "lower case": CLEAN.lower().encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
}


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """What `adcs run` says of a file, having checked that it exits 2 and leaves nothing behind."""

    def run(content):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "mine.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        monkeypatch.setattr(sys, "argv", ["adcs", "run", "mine.toml"])
        with pytest.raises(SystemExit) as stop:
            main()
        assert stop.value.code == 2
        assert [path.name for path in tmp_path.iterdir()] == ["mine.toml"]
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize("form", UNTIDY)
def test_untidy_file_reads_the_same(form, tmp_path):
    (tmp_path / "clean.toml").write_bytes(CLEAN.encode())
    (tmp_path / "untidy.toml").write_bytes(UNTIDY[form])
    assert UNTIDY[form] != CLEAN.encode()
    clean, untidy = (catalogue.load(tmp_path / name) for name in ("clean.toml", "untidy.toml"))
    assert catalogue.resolved_text(untidy) == catalogue.resolved_text(clean)


def described(folder, text, code_page):
    (folder / "mine.toml").write_bytes(f'duration_s = 1 # {text}\ndescription = "{text}"'.encode(code_page))
    return folder / "mine.toml"


@pytest.mark.parametrize("text", ["Größe à São Paulo, 3 m²", "¿Qué órbita? Año 2", "l’été, cœur", "3U×2, 90°"])
def test_western_text_in_its_code_page_is_read_and_the_page_is_named(text, tmp_path):
    with pytest.warns(InputWarning, match="line 2 is not UTF-8, and was read in the code page Windows-1252"):
        assert catalogue.load(described(tmp_path, text, "cp1252")).description == text


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("Разворот на 90°", "cp1251"),
        ("slew в LEO", "cp1251"),
        ("Разворот", "koi8-r"),
        ("Разворот", "cp866"),
        ("姿勢制御の表", "shift_jis"),
        ("スルー", "shift_jis"),
        ("卫星", "gbk"),
        ("衛星", "big5"),
        ("위성", "euc-kr"),
        ("Στροφή", "cp1253"),
        ("Obrót z położenia", "cp1250"),
        ("Otáčení družice", "cp1250"),
        ("Dönüş açısı", "cp1254"),
    ],
)
def test_other_code_pages_are_named_and_never_garbled(text, code_page, tmp_path):
    with pytest.raises(InputError, match=r"line 2 is not UTF-8 but in a legacy code page.*save it"):
        catalogue.load(described(tmp_path, text, code_page))
    (tmp_path / "comment.toml").write_bytes(f'# {text}\nduration_s = 2 # {text}\ndescription = "#1"'.encode(code_page))
    assert catalogue.load(tmp_path / "comment.toml").description == "#1"


@pytest.mark.parametrize(
    ("line", "key", "cause"),
    [
        ("durration_s = 3", "durration_s", "unknown key; did you mean duration_s?"),
        ("initial.rate = [0, 0, 0]", "initial.rate", "unknown key; did you mean rate_rad_s?"),
        ("law = 'pid'", "law", "unknown key; did you mean flight.law?"),
        ("flight.rate_rad_s = [0, 0, 0]", "flight.rate_rad_s", "unknown key; did you mean initial.rate_rad_s?"),
        ("expect.final_error = 1", "expect.final_error", "unknown key; did you mean final_error_deg?"),
        ("events = [{ at_s = 1, fail_weel = 1 }]", "events[1].fail_weel", "unknown key; did you mean fail_wheel?"),
        ("events = [{ fail_wheel = 1 }]", "events[1].at_s", "this key is required"),
        ("events = { at_s = 1 }", "events", "expected a list of tables; write [[events]]"),
        ("flight.gains.kq = 1", "flight.gains.kq", "unknown key"),
        ("flight.law = 'tec'", "flight.law", "did you mean tecs?"),
        ("initial.rate_rad_s = [0, 0]", "initial.rate_rad_s", "wrong shape: expected a list of 3 numbers"),
        ("initial.rate_rad_s = [0, nan, 0]", "initial.rate_rad_s", "must be finite, got NaN"),
        ("initial.rate_rad_s = [0, '1', 0]", "initial.rate_rad_s", "expected a number, got '1'"),
        ("initial.attitude_wxyz = [0, 0, 0, 0]", "initial.attitude_wxyz", "a zero quaternion"),
        ("flight.target_wxyz = [1, 1, 0, 0]", "flight.target_wxyz", "must have length 1, but has 1.414"),
        ("spacecraft.inertia_kg_m2 = [1, 1, -1]", "spacecraft.inertia_kg_m2", "not positive definite"),
        ("spacecraft.inertia_kg_m2 = [[1, 0.1, 0], [0, 1, 0], [0, 0, 1]]", "spacecraft.inertia_kg_m2", "not symmetric"),
        (
            "spacecraft.inertia_kg_m2 = [2e-6, 2e-6, 2e-6]",
            "spacecraft.inertia_kg_m2",
            "less than that of its own wheels",
        ),
        ("initial.seed = 2", "initial.seed", "did you mean seed, above the first table?"),
        ("flight.ahrs_attitude_field = 'matrix'", "flight.ahrs_decimation", "baud"),
        ("format_version = 2", "format_version", "upgrade"),
        ("seed = 1\nSEED = 2", "SEED", "given twice"),
    ],
)
def test_mistake_is_named_by_file_key_and_cause(refusal, line, key, cause):
    message = refusal(f"duration_s = 1\n{line}")
    assert message.startswith(f"error: mine.toml: {key}: ") and cause in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "duration_s: this key is required"),
        (b"duration_s = 1e9", "duration_s: 1e+09 is outside"),
        (b"\n\nduration_s = 1,5", "line 3"),
        (b"My slew\nduration_s = 1", "must start with #"),
        (b"duration_s = 3 min", "the unit goes at the end of the key"),
        ("description = “slew”".encode(), "straight quotes"),
        (bytes(range(256)), "not"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"#" * (MAX_FILE_BYTES + 1), "larger than the limit"),
    ],
    ids=("empty", "too long", "decimal comma", "title", "unit", "quotes", "binary", "deep", "too large"),
)
def test_unusable_file_is_refused(refusal, content, cause):
    message = refusal(content)
    assert message.startswith("error: mine.toml: ") and cause in message


@pytest.mark.parametrize("name", catalogue.BUNDLED)
def test_bundled_scenario_is_sound_and_survives_being_written_out(name, tmp_path):
    scenario = catalogue.load(name)
    # Two papers give an inertia that no rigid body has, and `pico2-cots` has no pins left for separate enables.
    known = "share the enable pin" if name == "cots-mission" else "triangle"
    assert scenario.description and all(known in warning for warning in scenario_checks.warnings(scenario))
    (tmp_path / "again.toml").write_text(catalogue.resolved_text(scenario), encoding="utf-8")
    assert catalogue.resolved_table(catalogue.load(tmp_path / "again.toml")) == catalogue.resolved_table(scenario)
