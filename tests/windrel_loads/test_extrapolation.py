import json

import numpy as np
import pytest
from extrapolation import WEIGHTS, WINDS, fifty_year_load, trial, write_maxima
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import windrel
from windrel_loads import Extrapolated


@pytest.fixture
def table(tmp_path):
    return tmp_path / "maxima.csv"


def extrapolated(table, **fields):
    return Extrapolated(**{"table": table, "wind": "wind", "maximum": "load", "mean_wind": 10} | fields)


def test_moments_by_hand(table):
    maxima = write_maxima(table, 30, seed=1)
    scale = maxima.std(axis=1, ddof=1) * np.sqrt(6) / np.pi
    loc = maxima.mean(axis=1) - np.euler_gamma * scale
    load = extrapolated(table)
    assert load.load_50 == pytest.approx(fifty_year_load(loc, scale), rel=1e-8)
    assert load.ppf(0.98) == pytest.approx(load.load_50, rel=1e-6)
    assert load.sf(200) == pytest.approx(52596 * WEIGHTS @ stats.gumbel_r(loc, scale).sf(200), rel=1e-5)
    shares = WEIGHTS * stats.gumbel_r(loc, scale).sf(load.load_50)
    assert [found["share"] for found in load.details()["bins"]] == pytest.approx(shares / shares.sum())
    u = np.linspace(-9, 9, 37)
    assert load.to_normal(load.from_normal(u)) == pytest.approx(u, abs=1e-5)


@pytest.mark.parametrize("fields", [{}, {"method": "mle"}, {"method": "tail"}, {"order": "aggregate-first"}])
def test_many_runs_give_the_true_load(table, fields):
    write_maxima(table, 3000, seed=2)
    assert extrapolated(table, resamples=100, **fields).load_50 == pytest.approx(fifty_year_load(), rel=0.04)


@pytest.mark.parametrize("order", ["fit-first", "aggregate-first"])
@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ("lognormal", stats.lognorm(0.1, scale=50)),
        ("weibull", stats.weibull_min(8, scale=50)),
        ("weibull3", stats.weibull_min(2, 40, 10)),
        ("gev", stats.genextreme(0.1, 50, 3)),
        ("normal", stats.norm(50, 3)),
    ],
)
def test_each_distribution_is_recovered(table, order, distribution, law):
    maxima = law.ppf((np.arange(2000) + 0.5) / 2000)
    table.write_text("wind,load\n" + "".join(f"10,{x}\n" for x in maxima))
    load = extrapolated(table, bins=[0, 100], distribution=distribution, order=order, resamples=100)
    assert load.load_50 == pytest.approx(law.isf(1 - 0.98 ** (1 / 52596)), rel=0.01)
    assert load.load_50_interval[0] < load.load_50 < load.load_50_interval[1]


def test_the_interval_holds_the_true_load(table):
    assert sum(trial(table, 50, seed, resamples=200)[1] for seed in range(20)) >= 17


@settings(max_examples=5)
@given(exponent=st.integers(-6, 9))
def test_units_do_not_matter(tmp_path_factory, exponent):
    write_maxima(table := tmp_path_factory.mktemp("units") / "maxima.csv", 20, seed=3)
    plain, scaled = extrapolated(table), extrapolated(table, scale=10.0**exponent)
    assert scaled.load_50_interval == pytest.approx(np.array(plain.load_50_interval) * 10.0**exponent, rel=1e-6)


def test_minima_and_absolute_values(table):
    maxima = write_maxima(table, 20, seed=4)
    plain = extrapolated(table).load_50
    rows = zip(np.repeat(WINDS, 20), maxima.ravel(), strict=True)
    table.write_text("wind,load,least\n" + "".join(f"{wind},{-x / 2},{-x}\n" for wind, x in rows))
    assert extrapolated(table, maximum=None, minimum="least").load_50 == pytest.approx(plain)
    assert extrapolated(table, minimum="least").load_50 == pytest.approx(plain)
    assert "give `minimum`" in extrapolated(table).warnings[0]


def test_longer_runs_hold_more_periods(table):
    write_maxima(table, 20, seed=4)
    hour, ten_minutes = extrapolated(table, duration=3600), extrapolated(table)
    assert hour.sf(160) == pytest.approx(ten_minutes.sf(160) / 6, rel=1e-3)


def test_peaks_and_maxima_of_files_agree_with_the_closed_form(tmp_path):
    """Each synthetic run is 300 sine cycles with Rayleigh amplitudes, so its peaks are known and its std is 1."""
    rng, time = np.random.default_rng(5), np.arange(1201) / 2
    for run in range(150):
        load = 10 + np.append(np.outer(rng.rayleigh(1, 300), [0, 1, 0, -1]), 0)
        header = "Time\tWind\tM\n(s)\t(m/s)\t(kN-m)"
        np.savetxt(tmp_path / f"{run}.out", np.c_[time, 0 * time + 10, load], "%.5f", "\t", header=header, comments="")
    exact = 10 + stats.rayleigh.isf(1 - 0.98 ** (1 / (52596 * 300)))
    fields = {"files": tmp_path / "*.out", "wind": "Wind", "maximum": "M", "mean_wind": 10, "bins": [0, 100]}
    peaks = Extrapolated(**fields, threshold=1.4, distribution="weibull", method="tail")
    assert peaks.details()["bins"][0]["extremes"] == pytest.approx(45000 * stats.rayleigh.sf(1.4), rel=0.02)
    assert peaks.load_50 == pytest.approx(exact, rel=0.04)
    assert exact < Extrapolated(**fields).load_50 < 1.1 * exact  # Gumbel's tail is heavier than Rayleigh's


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"bins": [1, 3, 5]}, "1-3 m/s has 0 runs"),
        ({"bins": [5, 3]}, "rising"),
        ({"mean_wind": None}, "mean_wind"),
        ({"maximum": "lode"}, "load"),
        ({"threshold": 1.4}, "files"),
    ],
)
def test_bad_input(table, fields, words):
    write_maxima(table, 6, seed=6)
    with pytest.raises(windrel.InputError, match=words):
        extrapolated(table, **fields)


def test_runs_outside_the_bins_and_a_narrow_range_are_warnings(table):
    write_maxima(table, 100, seed=7)
    outside, narrow = extrapolated(table, bins=[9, 11, 13]).warnings
    assert "900 of 1100 runs" in outside
    assert "cover only 26%" in narrow


def test_figures(table):
    write_maxima(table, 20, seed=8)
    load = extrapolated(table)
    points = load.plot(Figure().subplots()).lines[0]
    assert len(points.get_xdata()) == 220
    assert points.get_ydata()[-1] == pytest.approx(WEIGHTS.sum(), rel=0.01)
    assert load.plot(Figure().subplots(), "extremes").lines[1].get_ydata()[0] == load.load_50


def test_six_seeds_cannot_carry_the_iea_15_mw_tower(shared_data, run_cli, write_study):
    file = shared_data / "load_tables" / "iea15mw_openfast_ed_dlc11.csv"
    load = f"type = 'extrapolated', table = '{file}', wind = 'Wind1VelX_mean', maximum = 'TwrBsMyt_max', mean_wind = 10"
    study = write_study(f"[[check]]\ncase = {{ type = 'dlc1.1', load = {{ {load} }} }}")
    result = json.loads(run_cli("run", study, "--json").stdout)["results"][0]
    assert result["characteristic_load"] == pytest.approx(751064, rel=0.005)
    assert result["beta"] == pytest.approx(3.0491, abs=0.015)
    assert len(result["variables"]["F"]["governing_bins"]) == 2
    assert "2.4 times the largest" in result["warnings"][0]
    assert "would help most" in result["warnings"][0]


@pytest.mark.parametrize("offset", [0, 1e4])
def test_a_load_that_hardly_exceeds_the_runs_is_warned_of_at_any_offset(table, offset):
    quantiles = (np.arange(200) + 0.5) / 200
    bounded = stats.weibull_max(1.2, 120, 10)
    for law, distribution, warned in ((bounded, "gev", True), (stats.gumbel_r(100, 5), "gumbel", False)):
        rows = np.c_[4 + 20 * quantiles, offset + law.ppf(quantiles)]
        np.savetxt(table, rows, delimiter=",", header="wind,load", comments="")
        load = extrapolated(table, bins=[3, 25], distribution=distribution, resamples=100)
        assert any("Try a heavier tail" in warning for warning in load.warnings) == warned


def test_a_gap_between_the_runs_is_warned_of(table):
    winds = np.repeat([4, 6, 8, 18, 20, 22, 24], 100)
    maxima = stats.gumbel_r(100, 3).rvs(len(winds), random_state=1)
    np.savetxt(table, np.c_[winds, maxima], delimiter=",", header="wind,load", comments="")
    share = np.ptp(stats.rayleigh(scale=10 / np.sqrt(np.pi / 2)).cdf([9, 17]))
    (warning,) = extrapolated(table, bins=[3, 5, 7, 13, 19, 21, 23, 25]).warnings
    assert f"no run between 8 and 18 m/s, though 9 to 17 m/s hold {100 * share:.0f} % of the time" in warning


def test_maxima_of_another_family_are_a_poor_fit(table):
    maxima = stats.uniform(50, 10).ppf((np.arange(200) + 0.5) / 200)
    table.write_text("wind,load\n" + "".join(f"10,{x}\n" for x in maxima))
    assert "gumbel distribution fits the extremes at 0-100 m/s poorly" in extrapolated(table, bins=[0, 100]).warnings[0]


@pytest.fixture
def normal_maxima(table):
    """The load from 20 normal maxima, and its annual distribution for draws from the exact posterior."""
    x = np.random.default_rng(0).normal(50, 3, 20)
    table.write_text("wind,load\n" + "".join(f"10,{value}\n" for value in x))
    rng = np.random.default_rng(1)
    std = x.std(ddof=1) * np.sqrt(19 / rng.chisquare(19, 400_000))
    law = stats.norm(rng.normal(x.mean(), std / np.sqrt(20)), std)
    load = extrapolated(table, bins=[0, 100], distribution="normal", statistical_uncertainty=True, resamples=5000)
    return load, lambda level: np.exp(52596 * law.logcdf(level))


@pytest.mark.parametrize("solver", ["auto", "sorm", "monte-carlo", "subset-simulation"])
def test_statistical_uncertainty_gives_the_exact_predictive_beta(normal_maxima, solver):
    load, below = normal_maxima
    result = windrel.solve("72 - F", {"F": load}, solver=solver)
    assert result.beta == pytest.approx(stats.norm.ppf(below(72).mean()), abs=0.1)


def test_the_error_of_the_fit_is_drawn_once_for_the_life(normal_maxima):
    load, below = normal_maxima
    joint = windrel.Problem(limit_state="70 - F", variables={"F": load}, annual="F").joint
    assert (joint.names, joint.annual) == (("F.u_fit", "F"), ("F",))
    survives = joint.random["F"].given({"F.u_fit": stats.norm.ppf((np.arange(5000) + 0.5) / 5000)}).cdf(70)
    assert 1 - np.mean(survives**25) == pytest.approx(1 - np.mean(below(70) ** 25), rel=0.15)


@pytest.mark.parametrize("time_model", ["exact", "independent", "correlated-bernoulli"])
def test_statistical_uncertainty_lowers_beta_and_keeps_the_design(table, run_cli, write_study, time_model):
    write_maxima(table, 50, seed=1)
    check = f"""
        [[check]]
        years = 20
        time_model = "{time_model}"
        case.type = "dlc1.1"
        case.load = {{ type = "extrapolated", table = '{table}', wind = "wind", maximum = "load", mean_wind = 10 %s }}
    """
    study = write_study(check % "" + check % ", statistical_uncertainty = true")
    fixed, carried = json.loads(run_cli("run", study, "--json").stdout)["results"]
    assert carried["characteristic_load"] == fixed["characteristic_load"]
    assert carried["beta"] < fixed["beta"] - 0.02


def test_only_what_the_user_left_out_is_assumed(table):
    write_maxima(table, 20, seed=4)
    load = extrapolated(table)
    uncertainty, distribution, duration = load.assumptions
    assert (uncertainty.changes, duration.name) == ({"statistical_uncertainty": True}, "duration")
    change = extrapolated(table, distribution="lognormal").load_50 / load.load_50 - 1
    assert f"{change:+.1%} with lognormal" in distribution.effect
    assert extrapolated(table, distribution="gumbel", duration=600, statistical_uncertainty=True).assumptions == ()


def test_a_variable_that_would_lose_the_uncertainty_says_so(normal_maxima):
    load, _ = normal_maxima
    mixed = windrel.Mixture(variables=[load, windrel.Normal(mean=40, std=2)], weights=[0.5, 0.5])
    given = windrel.Conditional(variable=lambda R: load)
    for variable in (mixed, given):
        problem = windrel.Problem(limit_state="R - F", variables={"R": windrel.Normal(mean=80, std=2), "F": variable})
        assert any("loses it" in warning for warning in problem.joint.warnings)
