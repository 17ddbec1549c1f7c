"""The C example, built as its comment says, against the simulator."""

import json
import subprocess
from pathlib import Path

import pytest

from adcs_hil.flight_log import FlightLog
from adcs_hil.scenario import catalogue
from adcs_hil.simulation import Simulation
from adcs_hil.targets import choice
from adcs_interface.errors import InputError
from flying import adcs, scenario

EXAMPLE = Path(__file__).parents[2] / "examples/c/fly.c"
COMPILERS = {"c99": ["gcc", "-std=c99"], "c++": ["g++", "-x", "c++"]}
verify = pytest.mark.verify


def compiled(source, language, folder):
    strict = ["-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{folder}"]
    subprocess.check_call(
        [*COMPILERS[language], *strict, source, "-x", "none", folder / "adcs.o", "-o", folder / "fly"]
    )
    return folder / "fly"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folders = {}

    def built_for(name):
        if name not in folders:
            folders[name] = tmp_path_factory.mktemp(name)
            done = adcs("build", "--library", "host", "--config", catalogue.bundled(name), "--out", folders[name])
            assert done.returncode == 0, done.stderr
        return folders[name]

    return built_for


@pytest.mark.parametrize(
    ("name", "language"),
    [
        ("demo", "c99"),
        pytest.param("demo", "c++", marks=verify),
        pytest.param("nadir", "c99", marks=verify),
        pytest.param("nadir", "c++", marks=verify),
        pytest.param("pose", "c99", marks=verify),
    ],
)
def test_it_meets_the_scenario_s_expectations(name, language, library, tmp_path):
    done = adcs("run", name, "--program", compiled(EXAMPLE, language, library(name)), "--out", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["judged"] and summary["runtime"] == "library host" and summary["packets_dropped"] == 0


def test_the_host_s_stack_stays_within_the_header_s_figure(library):
    program = compiled(Path(__file__).with_name("stack.c"), "c99", library("demo"))
    log = FlightLog(sender=1)
    packets = [log.command("identify"), log.command("arm"), *(log.setting("mode", mode) for mode in ("point", "track"))]
    output = subprocess.check_output(program, input=b"".join(bytes([len(packet)]) + packet for packet in packets))
    used_bytes, stated_bytes = map(int, output.split())
    assert stated_bytes / 2 < used_bytes <= stated_bytes


@pytest.mark.parametrize(
    ("script", "message"),
    [("echo no sensor >&2; exit 4", "exited with status 4.*\nno sensor"), ("yes", "neither a packet nor")],
)
def test_a_program_that_fails_is_reported(script, message, tmp_path):
    program = tmp_path / "program"
    program.write_text(f"#!/bin/sh\nexec sh -c '{script}'\n")
    target = choice.choose(program=program)
    with pytest.raises(InputError, match=r"cannot start .*Permission denied"):
        Simulation(scenario("demo"), target).run()
    program.chmod(0o755)
    with pytest.raises(Exception, match=message):
        raise Simulation(scenario("demo"), target).run().link_error
