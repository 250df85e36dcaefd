"""Solvers that need a design point, given measurements. The measurements are synthetic."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import windrel
from windrel import Gumbel, Lognormal, Measurement, Normal, Problem

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

APPROXIMATE = ["form", "sorm", "multi-start-form", "pystra-form"]
VARIABLES = {"R": Lognormal(mean=330, cov=0.1), "S": Gumbel(mean=150, std=20)}
SERIES = {"type": "series", "parts": {"a": "R - S", "b": "R2 - S"}}
R2 = Lognormal(mean=380, cov=0.15)


def measured(quantity, values, std):
    return [Measurement(quantity=quantity, value=float(value), std=std) for value in values]


def synthetic(count):
    return 300 + 15 * np.random.default_rng(3).standard_normal(count)


def lognormal(mean, cov):
    return stats.lognorm(math.sqrt(math.log1p(cov**2)), scale=mean / math.sqrt(1 + cov**2))


def integrated_beta(values, std, *, series=False, cov=0.1):
    """Bayes' rule on a grid of R, which also serves as the grid of S."""
    grid = np.linspace(1, 1200, 24000)
    logs = lognormal(330, cov).logpdf(grid) + stats.norm.logpdf(np.c_[values], grid, std).sum(axis=0)
    weights = np.exp(logs - logs.max())
    survives = 1 - (np.cumsum(weights) - weights / 2) / weights.sum()
    survives *= lognormal(380, 0.15).sf(grid) if series else 1
    scale = 20 * math.sqrt(6) / math.pi
    load = stats.gumbel_r.pdf(grid, 150 - np.euler_gamma * scale, scale)
    return stats.norm.isf(load @ (1 - survives) / load.sum())


@settings(max_examples=10)
@given(st.sampled_from(APPROXIMATE), st.integers(1, 60), st.floats(0.01, 3), st.floats(8, 12), st.floats(3, 14))
def test_a_linear_normal_problem_is_exact(solver, count, std, value, load):
    variance = 1 / (1 / 1.5**2 + count / std**2)
    mean = variance * (10 / 1.5**2 + count * value / std**2)
    variables = {"R": Normal(mean=10, std=1.5), "S": Normal(mean=load, std=1)}
    problem = Problem(limit_state="R - S", variables=variables, observations=measured("R", [value] * count, std))
    result = windrel.solve(problem, solver=solver)
    assert result.beta == pytest.approx((mean - load) / math.sqrt(variance + 1), abs=1e-3)
    assert not result.warnings


@pytest.mark.parametrize("count", [1, 5, 40])
@pytest.mark.parametrize("solver", [*APPROXIMATE, "importance-sampling"])
def test_any_number_of_measurements(solver, count):
    problem = Problem(limit_state="R - S", variables=VARIABLES, observations=measured("R", synthetic(count), 15))
    result = windrel.solve(problem, solver=solver)
    assert result.beta == pytest.approx(integrated_beta(synthetic(count), 15), abs=0.015)
    assert result.design_point["R"] == pytest.approx(result.design_point["S"], rel=1e-3)
    assert not result.warnings


@pytest.mark.parametrize("solver", [*APPROXIMATE, "importance-sampling"])
@pytest.mark.parametrize("quantity", ["R", "Q"])
def test_a_series_is_right_or_warns(solver, quantity):
    variables = VARIABLES | {"R2": R2, quantity: VARIABLES["R"]}
    problem = Problem(limit_state=SERIES, variables=variables, observations=measured(quantity, synthetic(40), 15))
    result = windrel.solve(problem, solver=solver)
    if solver in ("form", "pystra-form"):
        assert "FORM does not suit" in result.warnings[0]
    else:
        expected = integrated_beta(synthetic(40 * (quantity == "R")), 15, series=True)
        assert result.beta == pytest.approx(expected, abs=0.015)


def test_measuring_an_unused_variable_changes_nothing():
    variables = VARIABLES | {"Q": VARIABLES["R"]}
    problem = Problem(limit_state="R - S", variables=variables, observations=measured("Q", synthetic(2), 15))
    alone = windrel.solve("R - S", VARIABLES, solver="form")
    assert windrel.solve(problem, solver="form").beta == pytest.approx(alone.beta, abs=1e-3)


def test_a_function_of_single_points():
    state = windrel.Function(function=lambda R, S: math.log(R / S), vectorized=False)
    problem = Problem(limit_state=state, variables=VARIABLES, observations=measured("R", synthetic(5), 15))
    assert windrel.solve(problem, solver="form").beta == pytest.approx(integrated_beta(synthetic(5), 15), abs=0.015)


@pytest.mark.parametrize("std", [30, 45, 60])
def test_a_skewed_posterior_biases_no_sampling_and_misleads_no_form(std):
    variables = VARIABLES | {"R": Lognormal(mean=330, cov=0.3)}
    problem = Problem(limit_state="R - S", variables=variables, observations=measured("R", [380], std))
    expected = integrated_beta([380], std, cov=0.3)
    assert windrel.solve(problem, solver="importance-sampling").beta == pytest.approx(expected, abs=0.015)
    form = windrel.solve(problem, solver="form")
    assert form.warnings or form.beta == pytest.approx(expected, abs=0.05)


def test_a_posterior_with_two_peaks_earns_a_warning():
    variables = {"x": Normal(mean=0.5, std=1), "S": Normal(mean=0, std=1)}
    problem = Problem(limit_state="4 + x - S", variables=variables, observations=measured("x^2", [4], 0.2))
    assert "far from normal" in windrel.solve(problem, solver="form").warnings[-1]


def test_the_bound_in_a_warning_is_that_of_the_result():
    problem = Problem(limit_state="R - S", variables=VARIABLES, observations=measured("R", synthetic(40), 15))
    result = windrel.solve(problem, solver={"type": "monte-carlo", "samples": 20_000})
    low = result.beta_interval[0]
    assert low < integrated_beta(synthetic(40), 15)
    assert [text for text in result.warnings if "β >" in text] == [
        f"No failure was seen that agrees with the observations. All that is known is β > {low:.2f}."
    ]


@pytest.mark.parametrize("state", [SERIES, "min(R - S, R2 - S)"])
def test_a_second_mode_is_found_without_measurements_too(state):
    result = windrel.solve(state, VARIABLES | {"R2": R2, "Q": R2}, solver="sorm")
    assert result.beta == pytest.approx(integrated_beta([], 15, series=True), abs=0.015)
