"""The report, as headless Chromium shows it with no network, and its thinning."""

import itertools
import json
import os
import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from selenium import webdriver

from adcs_ground import report
from adcs_ground.report.pages import MAX_OVERLAID_RUNS, TIMING_FIGURES
from adcs_ground.report.run import MAX_EVENTS
from adcs_hil.judge.scoring import COLUMNS
from adcs_hil.results import write
from flying import adcs, fly, rotation, scenario
from ground.rig import ACTIVE_TEXT, packet, record, until

MAX_REPORT_BYTES = 15e6
OPTIONAL_COLUMNS = (
    *("estimate_error_deg", "sunlit", "altitude_m", "position_x_m", "position_y_m", "position_z_m"),
    *("delta_v_m_s", "member1_error_deg", "member2_error_deg", "spread_deg"),
)


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def open(self, path):
        self.driver.get_log("performance")
        self.driver.get(path.resolve().as_uri())
        until(lambda: self.texts(".annotation-text"))

    def value(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll({selector!r})].map((node) => node.textContent)")

    def trace(self, name):
        found = f"document.querySelector('.js-plotly-plot')._fullData.find((trace) => trace.name == {name!r})"
        return np.array(self.value(f"[Array.from({found}.x), Array.from({found}.y)]"))

    def slide_to(self, time_s):
        self.value(f"slider.value = {time_s}, slider.dispatchEvent(new Event('input'))")

    def pixels(self, colour):
        """Of the first view, those of exactly this colour: rightwards and upwards from its centre."""
        found = """
            const canvas = document.querySelector('#views canvas'), {width, height} = canvas, found = [];
            const copy = new OffscreenCanvas(width, height).getContext('2d');
            copy.drawImage(canvas, 0, 0);
            new Uint32Array(copy.getImageData(0, 0, width, height).data.buffer).forEach((abgr, at) =>
                abgr == arguments[0] && found.push([at % width - width / 2, height / 2 - Math.floor(at / width)]));
            return found"""
        return np.array(self.driver.execute_script(found, int.from_bytes(bytes.fromhex(f"{colour}ff"), "little")))

    def eclipses(self):
        shapes = self.value("document.querySelector('.js-plotly-plot').layout.shapes")
        return [(shape["x0"], shape["x1"]) for shape in shapes if shape.get("name") == "eclipse"]

    def check_clean(self):
        """The console is empty, and nothing but the page itself was asked for."""
        assert self.driver.get_log("browser") == []
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        asked = [event["params"]["request"]["url"] for event in events if event["method"].endswith("requestWillBeSent")]
        assert [url for url in asked if not url.startswith("data:")] == [self.driver.current_url]


@pytest.fixture(scope="module")
def browser():
    if not (driver_path := shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    for argument in ("headless", "disable-gpu", "disable-dev-shm-usage", "host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(f"--{argument}")
    # Chromium's sandbox does not start as root, nor in most containers.
    if os.geteuid() == 0 or os.environ.get("CI"):
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver_path)) as driver:
        driver.set_window_size(1300, 900)
        driver.set_network_conditions(offline=True, latency=0, throughput=0)
        yield Browser(driver)


def test_a_runs_report_loads_offline_and_its_slider_turns_the_view(browser, results):
    browser.open(results / "report.html")
    assert browser.texts("h1") == ["turn: ended pointing"]
    assert {"Pointing error", "Wheel speed", "Coil dipole"} <= set(browser.texts(".annotation-text"))
    assert browser.texts(".bartext") == ["detumble", "point"]
    assert {2, 7} <= set(browser.trace("events")[0].round(2))
    assert {"injected: wheel 2 fails", "sent set target_wxyz = [0.7071068, 0, 0, 0.7071068]"} <= {*browser.texts("td")}
    assert browser.value("document.querySelector('[data-title^=Share]')") is None
    picture = "document.querySelector('#views canvas').toDataURL()"
    at_start = browser.value(picture)
    browser.slide_to(6.5)
    mode, quaternion = browser.texts("figcaption")[0].split(", q = ")
    assert mode == "point"
    assert [float(part) for part in quaternion.split()] == pytest.approx([0.707, 0, 0, 0.707], abs=0.01)
    assert browser.value(picture) != at_start
    browser.check_clean()


def on_screen(vectors):
    """From the view's first place: 0.6 rad round from X, and 0.4 rad above the XY plane."""
    return Rotation.from_euler("ZY", [0.6, -0.4]).inv().apply(vectors)[..., 1:]


@pytest.mark.parametrize("source", ["report.html", pytest.param("telemetry.mcap", marks=pytest.mark.verify)])
def test_in_orbit_the_box_stands_among_sun_nadir_and_field(browser, orbit_results, source, tmp_path):
    page = orbit_results / source
    if page.suffix == ".mcap":
        adcs("report", page, "--out", page := tmp_path / "measured.html", check=True)
    browser.open(page)
    browser.slide_to(10.1)
    row = np.genfromtxt(orbit_results / "history.csv", delimiter=",", names=True)[50]
    attitude, tilt = rotation([row[f"q{part}"] for part in "wxyz"]), np.radians(23.44)
    for colour, direction in {
        "c98a00": [0, np.cos(tilt), np.sin(tilt)],
        "332288": [-row[f"position_{axis}_m"] for axis in "xyz"],
        "b5418c": attitude.apply([row[f"field_{axis}_T"] for axis in "xyz"]),
    }.items():
        # The head of an arrow of length 230 is its only part that is wide enough to fill this spot.
        tip = 230 * on_screen(np.array(direction) / np.linalg.norm(direction))
        spot = tip * (1 - 16 / np.linalg.norm(tip))
        assert (np.linalg.norm(browser.pixels(colour) - spot, axis=1) < 5).sum() > 50, colour
    corners = on_screen(attitude.apply(list(itertools.product((-10, 10), (-10, 10), (-34, 34)))))
    drawn = np.ptp(browser.pixels("333333"), axis=0)
    assert drawn == pytest.approx(np.ptp(corners, axis=0) * 230 * 0.66 / np.linalg.norm([10, 10, 34]), abs=12)
    # A cylinder of shadow begins 65.92° from midnight at this height and date, and so 29.6 s into the run.
    assert browser.eclipses() == [pytest.approx((29.6, 60), abs=1.5)]
    browser.check_clean()


def test_eclipses_are_found_whole_however_the_rows_come():
    t_s = np.arange(20.0)
    sunlit = 1.0 - np.isin(t_s, [0, 1, 5, 6, 7, 12, 18, 19])
    for size in (1, 3, 7, 20):
        run = report.Run("")
        for first in range(0, 20, size):
            run.add_rows({"t_s": t_s[first : first + size], "sunlit": sunlit[first : first + size]})
        assert run.eclipses == [(0, 2), (5, 8), (12, 13), (18, 19)]


@pytest.mark.parametrize(
    ("axes", "fitted"), [([], ""), ([[0, 1, 0]], "1"), ([[1, 0, 0], [0, 0, 0], [0, 0, 1]], "13"), (None, "1234")]
)
def test_only_what_the_spacecraft_has_is_shown(axes, fitted, tmp_path):
    keys = {"duration_s": 2, "environment": {"kind": "orbit"}, "flight": {"mode": "nadir"}}
    keys |= {} if axes is None else {"spacecraft": {"wheel_axes": axes}}
    write(tmp_path, "few", scenario(**keys), fly(target="fast", **keys))
    for page in ((tmp_path / "report.html").read_text("utf-8"), report.run_page(report.load(tmp_path, "")[0])):
        plotted = re.findall(r'"name":"(\w+)"', page.rpartition("Plotly.newPlot")[2])
        assert [name for name in plotted if "wheel" in name] == [
            f"wheel{number}_{unit}" for unit in ("rad_s", "torque_Nm") for number in fitted
        ]
        assert ("Wheel speed" in page) == ("max_wheel_speed_rad_s" in page) == bool(fitted)
        assert "sun_angle_deg" in plotted
        # With few wheels the pointing error is that of the axis.
        assert ("axis_error_deg" in plotted) == (len(fitted) > 2)


def test_a_folder_whose_scenario_was_edited_still_gives_a_report(results, tmp_path):
    (shutil.copytree(results, tmp_path / "edited") / "scenario.toml").write_text("duration_h = 1")
    run, (warning,) = report.load(tmp_path / "edited", "")
    assert "scenario.toml: not as `adcs run` wrote it" in warning
    assert run.wheels == [1, 2, 3, 4]


@pytest.mark.verify
def test_a_comparison_opens_on_its_table(browser, tmp_path):
    (tmp_path / "short.toml").write_text("duration_s = 1\nspacecraft.wheel_axes = []")
    adcs("compare", "short.toml", "--laws", "tecs,pid", "--target", "fast", "--out", "out", check=True)
    browser.open(tmp_path / "out/report.html")
    table, views = (
        browser.value(f"document.querySelector('{name}').getBoundingClientRect()") for name in ("table", "#views")
    )
    assert table["bottom"] <= min(views["top"], browser.value("innerHeight"))
    assert browser.texts("td:first-child") == ["tecs", "pid"]
    assert not [text for text in browser.texts("th, .annotation-text") if "Wheel" in text]
    browser.check_clean()


@pytest.mark.verify
def test_an_overlay_sets_the_truth_beside_the_telemetry(browser, results, tmp_path):
    shutil.copy(results / "telemetry.mcap", "measured.mcap")
    adcs("report", results, "measured.mcap", "--out", "both.html", check=True)
    browser.open(tmp_path / "both.html")
    assert len(browser.texts("figcaption")) == 2
    truth, measured = browser.trace("turn: qz"), browser.trace("measured: qz")
    assert np.ptp(truth[1]) > 0.7
    assert np.abs(np.interp(truth[0], *measured)) == pytest.approx(np.abs(truth[1]), abs=0.02)
    browser.check_clean()


def test_names_and_text_stay_text(browser, tmp_path):
    markup, link = "<img src=x onerror=console.error(1)>", "<a href='x'>$title</a>"
    history = {"t_s": [0, 1], "mode": [markup, link], "error_deg": [1, 2], **dict.fromkeys(COLUMNS[1:5], (0.5, 0.5))}
    facts = {"description": ACTIVE_TEXT, "summary": {markup: ACTIVE_TEXT, "passed": False, "failures": [link]}}
    runs = [report.Run.from_history(name, history, [(1, ACTIVE_TEXT)], **facts) for name in (ACTIVE_TEXT, link)]
    (tmp_path / "one.html").write_text(report.run_page(runs[0]), "utf-8")
    (tmp_path / "two.html").write_text(report.overlay(markup, runs), "utf-8")
    packets = [(0, packet("identity", tail=ACTIVE_TEXT.encode())), (1, packet("attitude", error_rad=1))]
    adcs("report", record(tmp_path / f"{markup}.mcap", packets, ACTIVE_TEXT), "--out", "wire.html", check=True)
    for name in ("one", "two", "wire"):
        browser.open(tmp_path / f"{name}.html")
        assert markup in browser.texts("h1")[0]
        assert any(f"</script>{markup}" in cell for cell in browser.texts("td"))
        assert browser.texts("img, a[href], a[*|href]") == []
        browser.check_clean()


def noisy_run(name, hours, columns):
    """Rows at 50 Hz, as they come from a long recording, with one spike each way in every column."""
    run, generator, batch = report.Run(name), np.random.default_rng(1), 180_000
    for hour in range(hours):
        values = generator.uniform(0.1, 1, batch)
        if hour == hours // 2:
            values[[1234, 99_999]] = 77, 0.001
        run.add_rows({"t_s": (hour * batch + np.arange(batch)) / 50, **dict.fromkeys(columns, values)})
    for number in range(2 * MAX_EVENTS):
        run.add_event(number, "desaturation phase: dump")
    return run


@pytest.mark.verify
def test_ten_hours_stay_small_and_keep_a_spike_of_one_sample(browser, tmp_path):
    run = noisy_run("long", 10, {*COLUMNS[1:], *OPTIONAL_COLUMNS})
    assert (tmp_path / "long.html").write_text(report.run_page(run), "utf-8") < MAX_REPORT_BYTES
    browser.open(tmp_path / "long.html")
    for name in ("error_deg", "wheel3_rad_s", *OPTIONAL_COLUMNS):
        t_s, values = browser.trace(name)
        assert (t_s[values.argmax()], values.max()) == (pytest.approx(5 * 3600 + 1234 / 50), 77)
        assert values.min() == pytest.approx(0.001)
    browser.check_clean()
    assert len(report.overlay("many", [run] * MAX_OVERLAID_RUNS).encode()) < MAX_REPORT_BYTES


@given(st.lists(st.floats(width=32), min_size=30, max_size=300))
def test_thinning_keeps_the_ends_the_extremes_and_a_gap(values):
    values = np.array(values)
    t_s, kept = report.thinned(np.arange(len(values), dtype=float), values, buckets=8)
    assert len(kept) <= 3 * 9 + 2
    assert (t_s[0], t_s[-1]) == (0, len(values) - 1)
    np.testing.assert_array_equal(kept, values[t_s.astype(int)])
    for reduce in (np.fmin.reduce, np.fmax.reduce, lambda numbers: np.isnan(numbers).any()):
        np.testing.assert_equal(reduce(kept) + 0.0, reduce(values) + 0.0)


@pytest.mark.verify
def test_a_run_in_real_time_prints_and_reports_its_timing(tmp_path):
    (tmp_path / "short.toml").write_text("duration_s = 0.5")
    done = adcs("run", "short.toml", "--realtime", "--out", "out")
    summary, page = json.loads((tmp_path / "out/summary.json").read_text()), (tmp_path / "out/report.html").read_text()
    for name in TIMING_FIGURES:
        assert [name, str(summary[name])] in [line.split() for line in done.stdout.splitlines()]
        assert f"<td>{name}</td><td>{summary[name]}</td>" in page


@pytest.mark.verify
def test_a_long_fast_run_leaves_files_of_bounded_size(tmp_path):
    (tmp_path / "long.toml").write_text("duration_s = 60000\nflight.mode = 'track'")
    adcs("run", "long.toml", "--target", "fast", "--out", "out", check=True)
    assert (tmp_path / "out/report.html").stat().st_size < MAX_REPORT_BYTES
    assert (tmp_path / "out/telemetry.mcap").stat().st_size < 50e6
