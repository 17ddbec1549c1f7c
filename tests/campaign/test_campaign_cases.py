"""What a campaign file says, and the cases that follow from it. Nothing flies here."""

import numpy as np
import pytest
from scipy import stats

from adcs_hil.campaign.cases import Campaign
from adcs_hil.campaign.plots import plots
from adcs_hil.campaign.statistics import gather
from adcs_hil.scenario import catalogue
from adcs_interface.errors import InputError
from flying import INERTIA, rotation

# A right distribution fails one of these seeded tests once in a thousand seeds.
SIGNIFICANCE = 1e-3


@pytest.fixture
def campaign(tmp_path):
    def make(text, head='scenario = "slew"\n'):
        path = tmp_path / "study.toml"
        path.write_text(head + text, encoding="utf-8")
        return Campaign(path)

    return make


def draws(campaign, key, distribution, cases=500):
    made = campaign(f'cases = {cases}\n[disperse]\n"{key}" = {distribution}')
    return [made.case(number).values[key] for number in made.numbers]


def test_uniform_and_normal_draws_have_their_distributions(campaign):
    uniform = draws(campaign, "spacecraft.battery_V", "{ uniform = [9, 12] }")
    assert stats.kstest(uniform, stats.uniform(9, 3).cdf).pvalue > SIGNIFICANCE
    normal = np.array(draws(campaign, "initial.rate_rad_s", "{ normal = [[0, 1, 2], 0.1] }"))
    for axis in range(3):
        assert stats.kstest(normal[:, axis], stats.norm(axis, 0.1).cdf).pvalue > SIGNIFICANCE
    assert stats.pearsonr(normal[:, 0], normal[:, 1]).pvalue > SIGNIFICANCE


def test_a_full_rotation_is_uniform_over_all_attitudes(campaign):
    turned = rotation(draws(campaign, "initial.attitude_wxyz", "{ rotation = 180 }"))
    assert stats.kstest(turned.magnitude(), lambda angle: (angle - np.sin(angle)) / np.pi).pvalue > SIGNIFICANCE
    for component in turned.apply([0, 0, 1]).T:
        assert stats.kstest(component, stats.uniform(-1, 2).cdf).pvalue > SIGNIFICANCE


def test_a_small_rotation_stays_near_the_nominal(campaign):
    nominal = catalogue.load("slew")
    turned = rotation(draws(campaign, "initial.attitude_wxyz", "{ rotation = 5 }", 100))
    assert 4.5 < np.degrees((turned * rotation(nominal.initial.attitude_wxyz).inv()).magnitude()).max() <= 5
    axes = np.array(draws(campaign, "spacecraft.wheel_axes", "{ rotation = 2 }", 100))
    cosines = np.einsum("cwk,wk->cw", axes, nominal.spacecraft.hardware["wheel_axes"])
    assert 1.5 < np.degrees(np.arccos(cosines)).max() <= 2


def test_relative_draws_scale_a_default_within_their_limits(campaign):
    spread = "{ normal = [1, 0.2], limits = [0.9, 1.1], relative = true }"
    ratios = np.array(draws(campaign, "spacecraft.inertia_kg_m2", spread, 50)).diagonal(0, 1, 2) / INERTIA.diagonal()
    assert (ratios.min(), ratios.max()) == pytest.approx((0.9, 1.1))


def test_a_choice_of_whole_tables_may_hold_further_draws(campaign):
    made = campaign("""cases = 60
        [disperse]
        "events[1]".choice = [
            { at_s.uniform = [1, 2], fail_wheel.choice = [1, 2, 3, 4] },
            { at_s = 5, silence_ahrs_s = 1 },
        ]""")
    events = [made.scenario(number).events[0] for number in made.numbers]
    assert {event.fail_wheel for event in events} == {None, 1, 2, 3, 4}
    for event in events:
        assert (1 <= event.at_s <= 2, event.silence_ahrs_s) == ((True, None) if event.fail_wheel else (False, 1))


def test_a_sweep_flies_every_combination_with_the_same_draws(campaign):
    made = campaign("""cases = 2
        [sweep]
        "initial.rate_rad_s[2]" = { from = 0.01, to = 1, steps = 3, log = true }
        flight.law = ["tecs", "pid"]
        [disperse]
        spacecraft.battery_V = { uniform = [9, 12] }""")
    cases = [made.scenario(number) for number in made.numbers]
    grid = [([0, rate, 0], law) for rate in (0.01, 0.1, 1) for law in ("tecs", "pid")]
    assert [(case.initial.rate_rad_s, case.flight_settings["law"]) for case in cases] == 2 * grid
    drawn = [(case.seed, case.spacecraft.battery_V) for case in cases]
    assert drawn == 6 * drawn[:1] + 6 * drawn[-1:]
    assert drawn[0][0] != drawn[-1][0] and drawn[0][1] != drawn[-1][1]


def test_more_cases_or_another_key_leave_the_draws_alone(campaign):
    battery = "spacecraft.battery_V = { uniform = [9, 12] }"
    few = campaign(f"cases = 3\n[disperse]\n{battery}").scenario(3)
    many = campaign(f"cases = 900\n[disperse]\ninitial.rate_rad_s = {{ normal = [0, 1] }}\n{battery}").scenario(3)
    reseeded = campaign(f"cases = 3\nseed = 2\n[disperse]\n{battery}").scenario(3)
    assert few.spacecraft.battery_V == many.spacecraft.battery_V != reseeded.spacecraft.battery_V


def test_the_scenario_is_found_beside_the_campaign_or_made_of_its_set(campaign, tmp_path):
    (tmp_path / "own.toml").write_text("Duration_S = 7\n[[EVENTS]]\nat_s = 1\nfail_wheel = 2")
    case = campaign('[set]\n"events[1].at_s" = 3', head='scenario = "own.toml"\n').scenario(1)
    assert (case.duration_s, case.events[0].at_s, case.events[0].fail_wheel) == (7, 3, 2)
    assert campaign("[set]\nduration_s = 4", head="").scenario(1).duration_s == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("case = 3", "case: unknown key; did you mean cases?"),
        ("cases = 2000000", r"cases: 2e\+06 is outside"),
        ("format_version = 9", "upgrade"),
        ('figure = "final_error"', "did you mean final_error_deg?"),
        ("[set]\ninitial.rate = [0, 0, 0]", "initial.rate: unknown key; did you mean rate_rad_s?"),
        ('[set]\n"initial.rate_rad_s[0]" = 1', "count from 1"),
        ('[set]\n"events[3].at_s" = 1', "no item 3 in a list of 0"),
        ("[sweep]\nduration_s = []", "sweep.duration_s: expected a list of values"),
        ("[sweep]\nflight.damping_ratio = [1, 99]", "case 2: flight.damping_ratio: 99 is outside"),
        ("[disperse]\nduration_s = 3", "disperse.duration_s: expected a table with one of uniform"),
        ("[disperse]\nduration_s = { uniform = [3, 2] }", "low is above high"),
        ("[disperse]\nduration_s = { normal = [3, nan] }", "must be finite"),
        ("[disperse]\nduration_s = { rotation = 3 }", "a rotation turns a quaternion"),
        ("[disperse]\nflight.bandwidth_rad_s = { uniform = [1, 2], relative = true }", "needs a number to scale"),
    ],
)
def test_a_mistake_is_named_before_anything_flies(campaign, text, message):
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        campaign(text).check()


@pytest.mark.parametrize("name", catalogue.CAMPAIGNS.paths)
def test_the_bundled_campaigns_are_valid(name):
    # `pico2-cots` has no pins left for separate enables.
    expected = [True] if name.startswith("cots-") else []
    assert ["share the enable pin" in warning for warning in Campaign(name, cases=2).check()] == expected


def test_two_laws_over_a_grid_get_a_map_of_their_difference(campaign):
    made = campaign('[sweep]\nflight.law = ["tecs", "pid"]\nflight.damping_ratio = [1, 2]\nduration_s = [1, 2, 3]')

    def record(case):
        error_deg = case.duration_s + 10 * case.flight_settings["damping_ratio"]
        return {"failures": [], "figures": {"final_error_deg": error_deg * (case.flight_settings["law"] == "pid")}}

    figure = next(plots(made, gather(made, {number: record(made.scenario(number)) for number in made.numbers})))
    assert figure.layout.title.text == "Median final_error_deg, pid less tecs: 17 on average"
    np.testing.assert_equal(figure.data[0].z, [[11, 21], [12, 22], [13, 23]])
