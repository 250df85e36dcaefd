"""Simulated responses of any distribution, on synthetic runs. Exact values are by quadrature with scipy alone."""

import re

import attrs
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import windrel
from windrel import Gumbel, InputError, Lognormal
from windrel_components import SeriesCase
from windrel_design import Check
from windrel_iec import Event, InverseForm, SimulatedResponse, WindConditions
from windrel_iec.skewed import Skewed

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

SPEEDS = np.arange(4, 23, 2.0)
SITE = {"wind_range": (4, 22), "conditions": WindConditions(turbine_class="II", turbulence_category="B", edition=3)}
WIND = stats.rayleigh(scale=8.5 * np.sqrt(2 / np.pi))


def turbulence(V):
    mean = 0.14 * (0.75 * V + 3.8)
    log_std = np.sqrt(np.log1p((1.4 * 0.14 / mean) ** 2))
    return stats.lognorm(log_std, scale=mean * np.exp(-(log_std**2) / 2))


def truth(kind, V, sigma):
    mean = 30 + V + 6 * sigma
    std = 2 + 2.5 * sigma
    scale = std * np.sqrt(6) / np.pi
    log_std = np.sqrt(np.log1p((std / mean) ** 2))
    return {
        "normal": lambda: stats.norm(mean, std),
        "gumbel": lambda: stats.gumbel_r(mean - np.euler_gamma * scale, scale),
        "lognormal": lambda: stats.lognorm(log_std, scale=mean * np.exp(-(log_std**2) / 2)),
        "left": lambda: stats.gumbel_l(mean + np.euler_gamma * scale, scale),
        "rising": lambda: stats.pearson3((V - 12) / 10, mean, std),
        "peak": lambda: stats.pearson3(1.2 * np.exp(-(((V - 14) / 4) ** 2)), mean, std),
        "heavy": lambda: stats.t(4, mean, std / np.sqrt(2)),
    }[kind]()


def write_runs(file, kind, count, speeds=SPEEDS, spread=(0.45, 1.6), seed=1):
    rng = np.random.default_rng(seed)
    V = np.repeat(speeds, count)
    sigma = turbulence(V).mean() * rng.uniform(*spread, V.size)
    runs = np.c_[V, sigma, truth(kind, V, sigma).rvs(random_state=rng)]
    np.savetxt(file, runs, delimiter=",", header="V,sigma,M", comments="")
    return runs


def read(file, **fields):
    return SimulatedResponse(table=file, wind="V", wind_std="sigma", maximum="M", **fields)


@pytest.fixture
def simulate(tmp_path):
    def simulate(kind, count, distribution=None, **layout):
        write_runs(tmp_path / "runs.csv", kind, count, **layout)
        return read(tmp_path / "runs.csv", distribution=distribution)

    return simulate


def exceedance(kind, loads):
    V = np.linspace(4.25, 21.75, 36)[:, None]
    u, weights = np.polynomial.hermite_e.hermegauss(9)
    weights = WIND.pdf(V) * weights
    law = truth(kind, V, turbulence(V).ppf(stats.norm.cdf(u)))
    return (law.sf(loads[:, None, None]) * weights).sum(axis=(1, 2)) / weights.sum()


def exact_betas(kind, rate, z):
    """By approach A and C. The resistance over the model uncertainties is lognormal."""
    resisting = np.log1p(np.array([0.05, 0.05, 0.05]) ** 2)
    loading = np.log1p(np.array([0.1, 0.1, 0.1, 0.05, 0.05, 0.05]) ** 2)
    median = np.log(z) + stats.norm.isf(0.05) * np.sqrt(resisting[0]) - resisting[1:].sum() / 2 + loading.sum() / 2
    u = np.linspace(-8, 4, 121)
    one_event = exceedance(kind, np.exp(median + u * np.sqrt(resisting.sum() + loading.sum())))
    yearly = np.array([rate * one_event, -np.expm1(-rate * one_event)])
    return stats.norm.isf(integrate.trapezoid(yearly * stats.norm.pdf(u), u))


def exact_inverse_form(kind, probability):
    radius = stats.norm.isf(probability)
    u, v = (a.ravel() for a in np.meshgrid(*2 * [np.linspace(0, radius, 80)]))
    inside = u**2 + v**2 < radius**2
    u, v = u[inside], v[inside]
    V = WIND.ppf(WIND.cdf(4) + stats.norm.cdf(u) * (WIND.cdf(22) - WIND.cdf(4)))
    law = truth(kind, V, turbulence(V).ppf(stats.norm.cdf(v)))
    return law.isf(stats.norm.sf(np.sqrt(radius**2 - u**2 - v**2))).max()


@pytest.mark.parametrize(
    ("kind", "chosen"),
    [(kind, kind) for kind in ("normal", "gumbel", "lognormal")] + [(k, "skewed") for k in ("left", "rising", "peak")],
)
def test_each_distribution_is_found_and_gives_the_true_beta(simulate, kind, chosen):
    # With 1000 runs a wind speed, the standard error is about 0.02 in β, and 1.5 % in the 50-year load.
    response = simulate(kind, 1000)
    assert response.details()["distribution"] == chosen
    beta_a, beta_c = exact_betas(kind, 20, 150)
    cases = [Event(rate=20, z=150, response=response, approach=approach, **SITE) for approach in "ABC"]
    assert [windrel.solve(case).beta for case in cases] == pytest.approx([beta_a, beta_a, beta_c], abs=0.06)
    assert cases[2].details()["characteristic_load"] == pytest.approx(exact_inverse_form(kind, 1e-3), rel=0.04)
    assert cases[2].warnings == ()
    sigma = 0.14 * (0.75 * 22 + 5.6)
    ntm = attrs.evolve(cases[2], design="ntm").details()["characteristic_load"]
    assert ntm == pytest.approx(52 + 6 * sigma + 3 * (2 + 2.5 * sigma), rel=0.03)
    assert windrel.solve(attrs.evolve(cases[2], fit_tail=True)).beta == pytest.approx(beta_c, abs=0.1)


def test_skewness_follows_the_wind_speed(simulate):
    skewness = [row[-1] for row in simulate("rising", 400).tables()[0].rows]
    assert skewness == pytest.approx((SPEEDS - 12) / 10, abs=0.25)


def test_few_runs_a_speed_do_not_hide_the_skewness(simulate):
    # The plain skewness of 8 residuals of a Gumbel variable averages less than half of its 1.14.
    response = simulate("gumbel", 8, "skewed", speeds=np.arange(1, 151.0), spread=(1, 1))
    assert response.tables()[0].rows[0][-1] == pytest.approx(1.14, abs=0.35)


@pytest.mark.parametrize("seed", range(8))
def test_skewed_is_a_distribution_with_its_moments(seed):
    rng = np.random.default_rng(seed)
    shape = (-1) ** seed * rng.uniform(0, 1.2) * (seed > 0)
    law = Skewed(centre=rng.normal(), scatter=rng.uniform(0.1, 5), shape=shape)
    u = np.linspace(-9, 9, 37)
    assert law.to_normal(law.from_normal(u)) == pytest.approx(u, abs=1e-7)
    assert (law.mean, law.std) == pytest.approx((law.centre, law.scatter), abs=0.003 * law.scatter)
    assert np.isfinite(law.to_normal(np.array(law.centre + 100 * law.scatter)))
    if shape:
        plain = stats.lognorm(abs(shape))
        expected = np.sign(shape) * (plain.ppf(stats.norm.cdf(np.sign(shape) * 1.5)) - plain.mean()) / plain.std()
        assert law.from_normal(np.array(1.5)) == pytest.approx(law.centre + law.scatter * expected)


@pytest.mark.parametrize("kind", ["normal", "gumbel"])
@pytest.mark.parametrize("count", [6, 12, 40])
def test_the_true_distribution_is_not_called_poor(simulate, kind, count):
    for seed in range(5):
        response = simulate(kind, count, kind, seed=seed)
        assert not any("does not fit" in warning for warning in response.warnings)


def test_the_choice_is_the_same_in_any_unit(simulate):
    response = simulate("left", 60)
    point = {"V": 13.0, "sigma": 2.0}
    assert attrs.evolve(response, scale=1e6).given(point).isf(1e-4) == pytest.approx(
        1e6 * response.given(point).isf(1e-4)
    )


@pytest.mark.parametrize(
    ("kind", "distribution", "words"),
    [
        ("gumbel", "normal", 'normal distribution does not fit.*Give distribution = "gumbel"'),
        ("normal", "gumbel", 'gumbel distribution does not fit.*Give distribution = "normal"'),
        ("rising", "normal", 'skewness differs.*Give distribution = "skewed"'),
        ("heavy", None, "skewed distribution does not fit.*No other"),
    ],
)
def test_a_poor_fit_is_announced(simulate, kind, distribution, words):
    (warning,) = Event(rate=20, response=simulate(kind, 200, distribution), characteristic_load=90, **SITE).warnings
    assert re.search(words, warning)


def test_one_diverged_run_is_announced(tmp_path):
    write_runs(file := tmp_path / "runs.csv", "normal", 200)
    file.write_text(file.read_text() + "10,1.6,130\n")
    assert any("a run at 10 m/s lies far above" in warning for warning in read(file).warnings)


def test_bad_distributions(tmp_path):
    write_runs(file := tmp_path / "runs.csv", "normal", 20)
    with pytest.raises(InputError, match="distribution"):
        read(file, distribution="weibull")
    with pytest.raises(InputError, match="needs positive loads"):
        SimulatedResponse(table=file, wind="V", minimum="M", distribution="lognormal")


def test_a_fitted_tail_that_is_too_low(simulate):
    case = Event(rate=1e5, response=simulate("gumbel", 200), characteristic_load=150, fit_tail=True, **SITE)
    exact = optimize.brentq(lambda x: exceedance("gumbel", np.array([x]))[0] - 2e-7, 50, 300)
    assert case.aggregated.fitted_tail.isf(2e-7) < 0.95 * exact
    assert any("Leave `fit_tail` out" in warning for warning in case.warnings)
    assert not any("fit_tail" in warning for warning in attrs.evolve(case, rate=10).warnings)


def test_inverse_form_announces_a_poor_fit(simulate):
    variables = {"V": windrel.Uniform(lower=4, upper=22), "sigma": 2.0, "M": simulate("gumbel", 100, "normal")}
    answer = InverseForm(variables=variables, response="M", rate=20).run()
    assert any("normal distribution does not fit" in warning for warning in answer.warnings)


@pytest.mark.parametrize("use", ["inverse-form", "ntm", "gust", "given", "tail", "wrapped", "component", "system"])
def test_events_beyond_the_simulated_winds(simulate, use):
    response = simulate("normal", 30, speeds=SPEEDS[:5])
    fields = {
        "ntm": {"design": "ntm"},
        "gust": {"design": "gust", "gust_runs": {"table": response.table, "maximum": "M"}},
        "given": {"characteristic_load": 75},
        "tail": {"fit_tail": True},
        "wrapped": {"response": windrel.Maximum(variable=response, n=2)},
        "component": {"limit_state": "A - F", "variables": {"A": Lognormal(mean=150, cov=0.05)}},
    }.get(use, {})
    case = Event(**{"rate": 20, "response": response, **SITE, **fields})
    if use == "system":
        case = SeriesCase(parts=[case, "dlc6.1"])
    share = (WIND.cdf(22) - WIND.cdf(13.25)) / (WIND.cdf(22) - WIND.cdf(4))
    words = f"outside the simulated 4 to 12 m/s: {100 * share:.0f} % above"
    assert any(words in warning and "Add runs" in warning for warning in case.warnings)


def test_events_below_the_simulated_winds(simulate):
    case = Event(rate=20, response=simulate("normal", 30, speeds=SPEEDS[3:]), characteristic_load=90, **SITE)
    share = (WIND.cdf(8.75) - WIND.cdf(4)) / (WIND.cdf(22) - WIND.cdf(4))
    assert any(f"{100 * share:.0f} % below 8.75" in warning for warning in case.warnings)


@pytest.mark.parametrize("speeds", [np.arange(4, 25, 2.0), np.arange(3.5, 25), np.arange(5, 24, 4.5)])
def test_runs_to_within_half_a_step_get_no_warning(simulate, speeds):
    response = simulate("normal", 60, speeds=speeds)
    assert Event(rate=20, response=response, conditions=SITE["conditions"]).warnings == ()
    assert response.outside({"V": 25, "sigma": 3}) == ()


def test_events_in_a_gap_between_the_simulated_winds(simulate):
    response = simulate("normal", 60, "normal", speeds=np.array([4, 6, 8, 18, 20, 22.0]))
    case = Event(rate=20, response=response, characteristic_load=90, **SITE)
    share = (WIND.cdf(17) - WIND.cdf(9)) / (WIND.cdf(22) - WIND.cdf(4))
    (warning,) = case.warnings
    assert f"no run between 8 and 18 m/s, though 9 to 17 m/s hold {100 * share:.0f} % of the events" in warning
    assert attrs.evolve(case, wind_range=(18, 22)).warnings == ()
    plain = windrel.solve("150 - M", {"V": windrel.Uniform(lower=4, upper=22), "sigma": 2.0, "M": response})
    assert any("no run between 8 and 18 m/s" in warning for warning in plain.warnings)


@pytest.mark.parametrize(("levels", "warned"), [((0.4, 2), True), ((0.4, 0.5, 2), True), ((0.4, 1.2, 2), False)])
def test_events_in_a_gap_between_the_simulated_turbulences(tmp_path, levels, warned):
    V = np.repeat(SPEEDS, 60)
    sigma = turbulence(V).mean() * np.resize(levels, V.size)
    runs = np.c_[V, sigma, truth("normal", V, sigma).rvs(random_state=1)]
    np.savetxt(file := tmp_path / "runs.csv", runs, delimiter=",", header="V,sigma,M", comments="")
    case = Event(rate=20, response=read(file), characteristic_load=90, **SITE)
    assert ["gap between the simulated turbulences" in warning for warning in case.warnings] == [True] * warned
    assert bool(case.response.outside({"V": 12, "sigma": turbulence(12).mean()})) == warned


@pytest.mark.parametrize("seed", range(6))
def test_few_gumbel_runs_are_not_taken_as_normal_in_silence(simulate, seed):
    response = simulate("gumbel", 12, seed=seed)
    warned = any("cannot tell" in warning for warning in response.warnings)
    assert warned == (response.details()["distribution"] != "gumbel")
    assert not any("cannot tell" in warning for warning in attrs.evolve(response, distribution="normal").warnings)


def test_events_beyond_the_simulated_turbulence(simulate):
    response = simulate("normal", 400, spread=(0.3, 0.95))
    (warning,) = Event(rate=20, response=response, characteristic_load=90, **SITE).warnings
    events, loads, _ = map(float, re.findall(r"([\d.]+) %", warning))
    V = np.linspace(4, 22, 200)
    outside = turbulence(V).sf(1.05 * 0.95 * turbulence(V).mean())
    assert events == pytest.approx(100 * np.average(outside, weights=WIND.pdf(V)), abs=6)
    assert loads > events
    assert "outside the simulated turbulence" in warning


def test_assumptions_leave_out_what_was_given(simulate):
    response = simulate("normal", 30)
    own = {"conditions.turbine_class", "conditions.turbulence_category", "wind_range", "return_period"}

    def stated(**fields):
        return {assumption.name for assumption in Event(rate=20, **fields).assumptions} & own

    assert stated(response=response) == own
    assert stated(response=response, return_period=20, **SITE) == set()
    assert stated(response=response, conditions={"mean_wind": 8}, design="ntm", wind_range=(4, 22)) == {
        "conditions.turbulence_category"
    }
    assert stated(load=Gumbel(mean=50, std=5)) == {"return_period"}
    assert "distribution" in {assumption.name for assumption in response.assumptions}
    assert "distribution" not in {a.name for a in attrs.evolve(response, distribution="normal").assumptions}


def test_each_alternative_moves_beta_as_it_should(simulate):
    case = Event(rate=20, z=170, response=simulate("normal", 30))
    beta = windrel.solve(case).beta
    changes = {a.name: a.changes for a in (*case.assumptions, *case.response.assumptions)}
    assert windrel.solve(attrs.evolve(case, **changes["conditions.turbine_class"])).beta > beta
    assert windrel.solve(attrs.evolve(case, **changes["conditions.turbulence_category"])).beta < beta
    gumbel = attrs.evolve(case.response, **changes["distribution"])
    assert windrel.solve(attrs.evolve(case, response=gumbel)).beta < beta


def test_a_copy_reads_the_files_again_only_if_they_changed(tmp_path, monkeypatch):
    def write(run, peak):
        (tmp_path / f"{run}.out").write_text(f"Time V M\n(s) (m/s) (kN)\n0 9 1\n1 11 {peak}\n2 10 1\n")

    for run in range(6):
        write(run, 10 + run)
    response = SimulatedResponse(files=tmp_path / "*.out", wind="V", maximum="M")
    with monkeypatch.context() as patch:
        patch.delattr("windrel_loads.runs.reading.read_series")
        assert attrs.evolve(response, distribution="gumbel").given({"V": 10, "sigma": 1}).mean == pytest.approx(12.5)
    write(0, 16.0)
    assert attrs.evolve(response, distribution="gumbel").given({"V": 10, "sigma": 1}).mean == pytest.approx(13.5)


@pytest.mark.parametrize("approach", ["A", "B", "C"])
@pytest.mark.parametrize("design", ["inverse-form", "ntm", "gust"])
@pytest.mark.parametrize("z", [None, 120])
def test_replacing_the_load_equals_giving_it(simulate, approach, design, z):
    response = simulate("normal", 6, speeds=SPEEDS[:2])  # its warnings must go with it
    load = Gumbel(mean=50, std=5)
    fields = {"rate": 0.5, "approach": approach, "design": design, "z": z}
    if design == "gust":
        fields["gust_runs"] = {"table": response.table, "maximum": "M"}
    if design == "ntm":
        fields["characteristic_load"] = 70

    def outcome(case, **variables):
        check = Check(case=case, variables=variables)
        answer = check.run()
        stated = [(a.name, a.text) for a in check.subject.assumptions]
        return answer.beta, answer.utilisation, answer.warnings, check.subject.details(), stated

    given = Event(load=load, **fields)
    expected = outcome(given)
    assert outcome(Event(variables={"F": load}, **fields)) == expected
    assert outcome(Event(load=Gumbel(mean=9, std=1), **fields), F=load) == expected
    assert outcome(Event(response=response, **fields), F=load) == expected
    assert given.given_variables() == {**given.problem.variables, "F": load}
