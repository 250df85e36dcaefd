"""The exact time model, against sums over the one variable that is drawn once, closed forms and simulated lives."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

import windrel
from windrel import Context, Lognormal, Normal, Problem, Solver, Uniform
from windrel_lifetime import Exact

N = Normal(mean=0, std=1)


def life(problem, years, solver="auto", seed=1, workers=1):
    return Exact().lifetime(problem, years, Solver.build(solver), Context(seed=seed, workers=workers))


def hazard(given, years, cells=20_001):
    """The annual probabilities, where `given(u, year)` is a year's β given the standard normal u that is drawn once."""
    u = np.linspace(-8, 8, cells)
    alive, found = np.exp(-(u**2) / 2), []
    for year in range(1, years + 1):
        fails = ndtr(-given(u, year))
        found.append(alive @ fails / alive.sum())
        alive = alive * (1 - fails)
    return np.array(found)


def assert_holds(found, truth):
    """Within twice the 95 % interval, or four standard errors, in every year."""
    low, high = found.annual_pf + 2 * (found.annual_pf_interval - found.annual_pf)
    assert np.all((low <= truth) & (truth <= high)), found.annual_pf / truth


def product(log_margin, scatter, **more):
    variables = {"R": Lognormal(log_mean=log_margin, log_std=0.3), "S": Lognormal(log_mean=0, log_std=scatter)}
    return Problem(limit_state="R - S", variables=variables, annual=["S"], **more)


def two_loads(margin, once=1.0, **more):
    variables = {"R": N, "A": N, "B": N}
    return Problem(limit_state=f"{margin} + {once} * R - A - B", variables=variables, annual=["A", "B"], **more)


@pytest.mark.parametrize(("log_margin", "scatter"), [(1.2, 0.2), (2.5, 0.3), (1, 0.03), (0, 0.2), (-0.5, 0.2)])
def test_product_is_integrated(log_margin, scatter):
    found, truth = life(product(log_margin, scatter), 50), hazard(lambda u, t: (log_margin + 0.3 * u) / scatter, 50)
    assert found.method == "exact, by quadrature"
    assert found.annual_pf == pytest.approx(truth, rel=1e-3, abs=0)
    assert_holds(found, truth)


@pytest.mark.parametrize(("log_margin", "scatter"), [(0, 1e-3), (1, 1e-4)])
def test_annual_load_with_hardly_any_scatter(log_margin, scatter):
    truth = hazard(lambda u, t: (log_margin + 0.3 * u) / scatter, 5, cells=200_001)
    assert_holds(life(product(log_margin, scatter), 5), truth)


def test_annual_resistance():
    problem = Problem(limit_state="R - S", variables=product(1.2, 0.2).variables, annual=["R"])
    assert life(problem, 20).annual_pf == pytest.approx(hazard(lambda u, t: (1.2 - 0.2 * u) / 0.3, 20), rel=1e-3)


@pytest.mark.parametrize(("margin", "once"), [(5, 1), (9, 2), (3, 1), (0, 1)])
@pytest.mark.parametrize(("solver", "method"), [("auto", "sampled lines"), ("line-sampling", "exact, by sampling")])
def test_several_annual_variables(margin, once, solver, method):
    found = life(two_loads(margin, once), 20, solver)
    truth = hazard(lambda u, t: (margin + once * u) / math.sqrt(2), 20)
    assert found.method.endswith(method)
    assert found.annual_pf == pytest.approx(truth, rel=0.06)
    assert np.all(np.diff(found.annual_pf) <= 0)
    assert not found.warnings
    assert_holds(found, truth)


def test_intervals_hold_the_truth_about_95_times_in_100():
    truth = hazard(lambda u, t: (5 + u) / math.sqrt(2), 10)
    limits = np.array([life(two_loads(5), 10, seed=seed).annual_pf_interval for seed in range(40)])
    assert np.mean((limits[:, 0] <= truth) & (truth <= limits[:, 1]), axis=0).min() >= 0.85
    assert np.max(limits[:, 1] / limits[:, 0]) < 1.15


def test_interval_allows_for_the_error_in_how_many_survive():
    """With years that are in effect independent, every year is as uncertain as the first, and the share adds more."""
    found = life(two_loads(3, once=1e-6), 18, {"type": "monte-carlo", "samples": 5000})
    widths = np.diff(found.annual_pf_interval, axis=0)[0] / found.annual_pf
    assert widths[-1] > 1.2 * widths[0]
    assert_holds(found, ndtr(-3 / math.sqrt(2)))


def test_noise_among_few_survivors_does_not_drag_the_probability_down():
    """The probability is the same each year, and the lowest of many noisy years would fall well short of it."""
    last = [life(two_loads(1, once=1e-6), 28, "form", seed).annual_pf[-10:].mean() for seed in range(4)]
    assert np.mean(last) == pytest.approx(ndtr(-1 / math.sqrt(2)), rel=0.04)


@pytest.mark.parametrize("rho", [-0.6, 0.6])
@pytest.mark.parametrize("order", ["RS", "SR"])
def test_annual_variable_correlated_with_one_drawn_once(order, rho):
    variables = dict.fromkeys(order, N)
    problem = Problem(limit_state="5 + 2 * R - S", variables=variables, annual=["S"], correlation=[("R", "S", rho)])
    found, truth = life(problem, 10), hazard(lambda u, t: (5 + (2 - rho) * u) / math.sqrt(1 - rho**2), 10)
    assert found.annual_pf == pytest.approx(truth, rel=0.06)
    assert_holds(found, truth)


def test_two_failure_modes_against_simulated_lives():
    rng, size, years = np.random.default_rng(7), 400_000, 6
    r, alive, truth = rng.standard_normal(size), np.ones(size, bool), []
    for year in range(1, years + 1):
        a, b = rng.gumbel(size=size), rng.standard_normal(size)
        fails = alive & (np.minimum(5 + r - a, 3 - r * b - 0.1 * year) <= 0)
        truth.append(fails.sum() / alive.sum())
        alive &= ~fails
    variables = {"R": N, "A": windrel.Gumbel(loc=0, scale=1), "B": N}
    problem = Problem(limit_state="min(5 + R - A, 3 - R * B - 0.1 * time)", variables=variables, annual=["A", "B"])
    assert life(problem, years).annual_pf == pytest.approx(truth, rel=0.06)


@pytest.mark.parametrize(("margin", "rate"), [(5, 0.2), (5, -0.2), (3, 0.7)])
def test_time_dependent_with_an_annual_load(margin, rate):
    problem = Problem(limit_state=f"{margin} + R - S - ({rate}) * time", variables={"R": N, "S": N}, annual=["S"])
    found, truth = life(problem, 6), hazard(lambda u, t: margin + u - rate * t, 6)
    assert found.annual_pf == pytest.approx(truth, rel=0.06)
    assert found.worst_year == np.argmax(truth) + 1
    assert_holds(found, truth)


@pytest.mark.parametrize(("rate", "age"), [(0.03, None), (0.03, 0), (0.03, 3), (0.3, 0)])
def test_miners_sum(rate, age):
    """A normal capacity is already spent at age 0 with probability 4.3e-4, unless `age` rules that out."""
    problem = Problem(limit_state=f"D - {rate} * time", variables={"D": Normal(mean=1, std=0.3)}, age=age)
    failed = ndtr((rate * np.arange(6) - 1) / 0.3)
    failed[0] *= age is not None
    truth = np.diff(failed) / (1 - failed[:-1]) * (np.arange(5) >= (age or 0))
    found = life(problem, 5)
    assert found.annual_pf == pytest.approx(truth, rel=0.06)
    assert found.cumulative_pf[-1] == pytest.approx(1 - (1 - failed[-1]) / (1 - failed[age or 0]), rel=0.04)
    assert_holds(found, truth)


def test_rough_shares_are_reported_even_where_the_solver_has_no_interval():
    problem = Problem(limit_state="min(D, 2.1 - D) - 1e-5 * time", variables={"D": Normal(mean=1, std=0.3)}, age=0)
    assert "rough" in " ".join(life(problem, 1, "form").warnings)


def test_survived_years_count_as_proof_loads():
    found, truth = life(product(1.2, 0.2, age=20), 30), hazard(lambda u, t: (1.2 + 0.3 * u) / 0.2, 30)[20:]
    assert not found.annual_pf[:20].any()
    assert found.worst_year == 21
    assert found.cumulative_pf[-1] == pytest.approx(1 - np.prod(1 - truth), rel=1e-3)
    assert ndtr(-found.average_beta) == pytest.approx(truth.mean(), rel=1e-3)


def test_all_annual_is_a_geometric_distribution_and_needs_no_more_calls():
    costly = windrel.Function(function=lambda S: 2 - S, vectorized=False)
    found, p = life(Problem(limit_state=costly, variables={"S": N}, annual=["S"]), 10, "form"), ndtr(-2)
    assert found.first_failure_pf == pytest.approx(p * (1 - p) ** np.arange(10))
    assert found.calls < 100


def test_costly_limit_state_is_not_sampled_behind_the_users_back():
    costly = windrel.Function(function=lambda R, S: 4 + R - S, vectorized=False)
    with pytest.raises(windrel.InputError, match="correlated-bernoulli"):
        life(Problem(limit_state=costly, variables={"R": N, "S": N}, annual=["S"]), 10, "form")


def test_nothing_annual_fails_only_in_year_1_and_warns():
    found = life(Problem(limit_state="3 - S", variables={"S": N}), 3, "form")
    assert found.annual_pf == pytest.approx([ndtr(-3), 0, 0])
    assert "No variable is drawn anew" in found.warnings[0]


def test_no_failure_seen_gives_a_bound():
    found = life(two_loads(12), 25, {"type": "monte-carlo", "samples": 1000})
    assert found.cumulative_beta == math.inf
    assert np.all(found.annual_pf_interval[1] >= 1 - 0.05 ** (1 / 1000))
    assert found.beta_interval_on("lifetime")[0] < found.beta_interval[0] < 3


def test_certain_failure():
    variables = {"R": Uniform(lower=1, upper=2), "S": Uniform(lower=5, upper=6)}
    problem = Problem(limit_state="R - S", variables=variables, annual=["S"])
    found = life(problem, 3, {"type": "monte-carlo", "samples": 1000})
    assert list(found.first_failure_pf) == [1, 0, 0]
    assert "Next to nothing survives to year 2" in " ".join(found.warnings)


def test_only_the_seed_changes_the_numbers():
    one, two, other = (life(two_loads(5), 5, seed=s, workers=w).annual_pf for s, w in ((1, 1), (1, 2), (2, 1)))
    assert list(one) == list(two) != list(other)
