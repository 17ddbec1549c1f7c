"""Keys in the units of data sheets. The factors are checked against SciPy's, and the angles against its rotations."""

import math
import tomllib

import numpy as np
import pytest
from scipy import constants
from scipy.spatial.transform import Rotation

from adcs_hil.campaign.cases import Campaign
from adcs_hil.scenario import catalogue
from adcs_hil.scenario.figures import FIGURES
from adcs_hil.scenario.members import members_of
from adcs_hil.scenario.model import Scenario
from adcs_interface import units
from adcs_interface.documents import sections
from adcs_interface.errors import InputError
from cubesat_adcs.cli.board_options import read_config

TABLES = {path: model.key_names() for path, model in sections(Scenario)} | {"expect": list(FIGURES)}
ATOMS = {
    **{"s": 1, "rad": 1, "m": 1, "g": constants.gram, "N": 1, "Nm": 1, "Nms": 1, "T": 1, "A": 1, "Am2": 1, "V": 1},
    **{"min": constants.minute, "h": constants.hour, "days": constants.day, "G": 1e-4, "gauss": 1e-4, "K": 1},
    **{"deg": constants.degree, "arcmin": constants.arcmin, "arcsec": constants.arcsec, "hz": 1, "per": 1},
    **{"rpm": math.tau / constants.minute, "Hz": math.tau},
}
PREFIXES = {"k": constants.kilo, "c": constants.centi, "m": constants.milli, "u": constants.micro, "n": constants.nano}


def load(text):
    return catalogue.load(tomllib.loads(text))


def refusal(text):
    with pytest.raises(InputError) as caught:
        load(text)
    return [line.removeprefix("scenario: ") for line in str(caught.value).splitlines()]


def size_by_its_letters(unit, product):
    def atom(word):
        if word not in ATOMS and word[-1] in "23" and word[1:] not in ATOMS:
            return atom(word[:-1]) ** int(word[-1])
        return ATOMS[word] if word in ATOMS else PREFIXES[word[0]] * ATOMS[word[1:]]

    first, *rest = unit.replace("s_rt_Hz", "rt_s").split("_")
    below = atom(rest[1]) ** 0.5 if rest[:1] == ["rt"] else math.prod(map(atom, rest))
    return atom(first) * below if product else atom(first) / below


@pytest.mark.parametrize("quantity", [name for name in units.UNITS if name not in ("attitude", "frequency")])
def test_each_unit_has_the_size_that_its_letters_spell(quantity):
    first, *others = (unit for unit in units.UNITS[quantity] if unit != "orbits")
    product = quantity in ("inertia", "dipole")
    for unit in others:
        ratio = size_by_its_letters(unit, product) / size_by_its_letters(first, product)
        assert units.converted(3, f"x_{unit}", f"x_{first}") == pytest.approx(3 * ratio, rel=1e-14, abs=0), unit


def test_every_form_of_every_key_means_that_key_alone():
    for path, names in TABLES.items():
        for name in names:
            for form in units.forms_of(name):
                assert units.form_of(form.upper(), names) == units.Form(name, form), (path, form)
            assert [other for other in names if units.same_key(name, other)] == [name]
    assert units.forms_of("formation_k_g") == ["formation_k_g"] and units.forms_of("flow_kg_s") == ["flow_kg_s"]
    assert "delta_v_mm_s" in units.forms_of("delta_v_m_s") and "wheel_back_emf_mNm_s" in units.forms_of(
        "wheel_back_emf_Nm_s"
    )


def test_attitude_forms_agree_with_scipy():
    rng = np.random.default_rng(1)
    for angles in [*rng.uniform(-180, 180, (20, 3)).tolist(), [30, 90, 10], [30, -90, 10]]:
        turn = Rotation.from_euler("ZYX", angles, degrees=True)
        for form in ({"attitude_ypr_deg": angles}, {"attitude_xyzw": turn.as_quat()}):
            read = catalogue.load({"duration_s": 1, "initial": form}).initial.attitude_wxyz
            assert read == pytest.approx(turn.as_quat(scalar_first=True), abs=1e-12)
        back = Rotation.from_euler("ZYX", units.converted(read, "a_wxyz", "a_ypr_deg"), degrees=True)
        assert (back * turn.inv()).magnitude() < 1e-12


def test_members_events_and_presets_take_other_units():
    scenario = load("""
        duration_min = 1
        spacecraft = { preset = "3u", mass_g = 3500, inertia_kg_m2 = [0.04, 0.04, 0.01] }
        events = [{ at_ms = 1500, fault = "wheel_dead", for_min = 0.5, coil_on_s = 0.07 }]
        expect.max_wheel_speed_rpm = 60
        [[formation.members]]
        spacecraft.inertia_g_cm2 = [3e5, 3e5, 1e5]
        events = [{ at_min = 0.5, target_ypr_deg = [180, 0, 0] }]
        [[formation.members]]
    """)
    first, second = members_of(scenario)
    assert [member.spacecraft.hardware["inertia_kg_m2"][0][0] for member in (first, second)] == [0.03, 0.04]
    assert first.spacecraft.mass_kg == 3.5 and scenario.expect == {"max_wheel_speed_rad_s": math.tau}
    own, shared = first.events
    assert own.at_s == 30 and own.values["target_wxyz"] == pytest.approx([0, 0, 0, 1])
    assert (shared.at_s, shared.for_s, shared.values) == (1.5, 30, {"coil_on_ms": 70})


def test_orbits_are_counted_by_the_scenarios_own_period():
    geostationary = 'environment = { kind = "orbit", semi_major_axis_m = 42164170, inclination_rad = 0 }'
    scenario = load(f"duration_orbits = 2\nevents = [{{ at_orbits = 0.5 }}]\n{geostationary}")
    assert (scenario.duration_s, scenario.events[0].at_s) == pytest.approx((2 * 86164.1, 86164.1 / 2), abs=0.1)
    station = [
        "1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927",
        "2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537",
    ]
    day = catalogue.load({"duration_orbits": 15.72125391, "environment": {"kind": "orbit", "tle": station}})
    assert day.duration_s == pytest.approx(86400)
    (line,) = refusal("duration_orbits = 2")
    assert line.startswith("duration_orbits: only a scenario with")


def test_all_mistakes_come_at_once_in_the_keys_and_units_that_were_written():
    assert refusal("""
        durration_h = 3
        [spacecraft]
        inertia_kg_mm2 = [0.1, 1, 1]
        wheel_max_speed_rpm = 600000
        wheel_max_torqe_mNm = 3
        mass_lb = 3
        battery_V = 8
        battery_mV = 8000
        rate_deg_s = [1, 2, 3]
        altitde_km = 400
        [initial]
        rate_deg_s = [1, 2]
        [flight]
        gains = { kpp = 1, kd = -1 }
        [expect]
        settle = 3
        [[formation.members]]
        initial.rate_rpm = [1000, 0, 0]
        [[formation.members]]
        flight.moed = 1
    """) == [
        "durration_h: unknown key; did you mean duration_h?",
        "spacecraft.inertia_kg_mm2: 0.1 is below the limit of 1",
        "spacecraft.wheel_max_speed_rpm: 600000 is outside 9.5493 to 95493",
        "spacecraft.wheel_max_torqe_mNm: unknown key; did you mean wheel_max_torque_mNm?",
        "spacecraft.mass_lb: unknown key; did you mean mass_kg? It may end in any of _kg, _g",
        "spacecraft.battery_mV: this key is given twice, also as battery_V; keep one",
        "spacecraft.rate_deg_s: unknown key; did you mean initial.rate_deg_s?",
        "spacecraft.altitde_km: unknown key; did you mean environment.altitude_km?",
        "initial.rate_deg_s: wrong shape: expected a list of 3 numbers, got [1, 2]",
        "expect.settle: unknown key; did you mean settle_time_s?",
        "flight.gains.kpp: unknown key; did you mean kp? (the law is tecs)",
        'flight.gains.kd: -1 is outside 0 to 1e+09, or "auto" (the law is tecs)',
        "formation.members[1].initial.rate_rpm: 1000 is outside -477.465 to 477.465",
        "formation.members[2].flight.moed: unknown key; did you mean mode?",
    ]


def test_checks_between_keys_and_warnings_name_the_written_key():
    assert refusal(
        "duration_s = 1\ninitial.wheel_speed_rpm = [9000, 0, 0, 0]\nspacecraft.wheel_max_speed_rpm = 8000"
    ) == ["initial.wheel_speed_rpm: wheel 1 is above wheel_max_speed_rpm"]
    warnings = catalogue.read({"duration_s": 1, "spacecraft": {"inertia_kg_cm2": [1460] * 3}}).warnings()
    assert warnings[0].startswith("scenario: spacecraft.inertia_kg_cm2 (as inertia_kg_m2): 0.146 is more than")


@pytest.mark.parametrize("start", ["[flight]", "", "duration_min = 1\n[flight]"], ids=["config", "bare", "scenario"])
def test_a_config_takes_other_units(start, tmp_path):
    (tmp_path / "a.toml").write_text(f"{start}\nwheel_max_torque_mNm = 3.3\nslew_duration_s = 1.1\nbandwidth_Hz = 1")
    wanted = {"wheel_max_torque_Nm": 3.3e-3, "slew_duration_ms": 1100, "bandwidth_rad_s": math.tau}
    assert wanted.items() <= read_config(tmp_path / "a.toml").settings.items()


def numbers(scenario):
    initial, (event,) = scenario.initial, scenario.events
    rest = scenario.duration_s, event.at_s, scenario.spacecraft.hardware["wheel_max_torque_Nm"]
    attitude = np.multiply(initial.attitude_wxyz, np.sign(initial.attitude_wxyz[0]))
    return [*attitude, *initial.rate_rad_s, *rest, *np.ravel(scenario.spacecraft.hardware["inertia_kg_m2"])]


def test_a_campaign_in_other_units_has_the_cases_of_its_twin():
    def campaign(text):
        base = {"duration_s": 60, "initial": {"rate_rad_s": [0.1, 0.2, 0.3], "attitude_wxyz": [0.6, 0.8, 0, 0]}}
        return Campaign({"scenario": base | {"environment": {"kind": "orbit"}}, "cases": 3} | tomllib.loads(text))

    sheet = campaign("""
        set = { "initial.rate_deg_s[1]" = 9, "events[1].at_min" = 0.25 }
        sweep.spacecraft.wheel_max_torque_mNm = { from = 4, to = 8, steps = 2 }
        [disperse]
        duration_orbits = { uniform = [1, 2], relative = true }
        initial.attitude_ypr_deg = { rotation = 40 }
        "initial.rate_rpm[3]" = { normal = [0, 3] }
        spacecraft.choice = [{ inertia_kg_mm2 = { uniform = [0.9, 1.1], relative = true } }]
    """)
    si = campaign(f"""
        set = {{ "initial.rate_rad_s[1]" = {math.pi / 20}, "events[1].at_s" = 15 }}
        sweep.spacecraft.wheel_max_torque_Nm = [0.004, 0.008]
        [disperse]
        duration_s = {{ uniform = [1, 2], relative = true }}
        initial.attitude_wxyz = {{ rotation = 40 }}
        "initial.rate_rad_s[3]" = {{ normal = [0, {math.pi / 10}] }}
        spacecraft.choice = [{{ inertia_kg_m2 = {{ uniform = [0.9, 1.1], relative = true }} }}]
    """)
    for number in si.numbers:
        assert numbers(sheet.scenario(number)) == pytest.approx(numbers(si.scenario(number)), rel=1e-12, abs=1e-15)
    assert sheet.case(2).values["spacecraft.wheel_max_torque_mNm"] == 8


def test_a_sweep_of_one_angle_keeps_the_others_as_written():
    base = {"duration_s": 1, "initial": {"attitude_ypr_deg": [0, 120, 0]}}
    campaign = Campaign({"scenario": base, "sweep": {"initial.attitude_ypr_deg[1]": [25]}})
    assert campaign.case(1).table["initial"] == {"attitude_ypr_deg": [25, 120, 0]}


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("[set]\nduration_s = 1\nduration_h = 1", ["set.duration_h: this key is given twice, also as duration_s"]),
        ("sweep.initial = [{ rate_rpm = 1, rate_deg_s = 1 }]", ["rate_deg_s is given twice, also as rate_rpm"]),
        (
            "case = 3\nsweep.flight.lwa = [1]\ndisperse.spacecraft.mass_g = { unifrom = [1, 2] }",
            ["did you mean cases?", "one of uniform, normal", "sweep.flight.lwa: unknown key; did you mean law?"],
        ),
        ("sweep.spacecraft.mass_g = [1]", ["case 1: spacecraft.mass_g: 1 is outside 10 to 1e+09"]),
        (
            "set.durration_h = 1\ndisperse.flight.rate_deg_s = { uniform = [1, 2], relative = true }",
            ["set.durration_h: unknown key; did you mean duration_h?", "did you mean initial.rate_deg_s?"],
        ),
    ],
)
def test_a_campaigns_mistakes_are_named(text, lines):
    with pytest.raises(InputError) as caught:
        Campaign({"scenario": "slew"} | tomllib.loads(text)).check()
    assert all(part in line for part, line in zip(lines, str(caught.value).splitlines(), strict=True))
