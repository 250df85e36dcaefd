import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import CONSTRUCTED, PUBLISHED, N, expectation, normals
from scipy import stats

import windrel
from windrel import AnalysisError, Gamma, Gumbel, InputError, Lognormal, Uniform, Weibull

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")


@pytest.mark.parametrize("name", PUBLISHED | CONSTRUCTED)
def test_auto_is_right(name):
    problem, beta = (PUBLISHED | CONSTRUCTED)[name]
    result = windrel.solve(problem)
    assert result.beta == pytest.approx(beta, abs=0.02)  # four standard errors
    assert max(abs(limit - result.beta) for limit in result.beta_interval) <= 0.01
    assert result.warnings == ()


def test_auto_reports_every_design_point():
    points = windrel.solve(CONSTRUCTED["four lobes"].problem).design_points
    assert sorted(tuple(round(x / math.sqrt(12.5), 2) for x in point.values.values()) for point in points) == [
        (a, b) for a in (-1, 1) for b in (-1, 1)
    ]


@pytest.mark.parametrize("budget", [200, 3000, 12_000])
def test_a_small_budget_gives_a_wider_interval_and_a_warning(budget):
    problem, beta = PUBLISHED["oscillator 21.5"]
    result = windrel.solve(problem, solver={"type": "auto", "max_calls": budget})
    low, high = result.beta_interval
    assert result.calls <= budget
    assert high - low > 0.02
    assert low - 0.02 < beta < high + 0.02
    assert result.warnings


def test_precision_can_be_changed():
    rough, fine = (
        windrel.solve("3 - abs(x1 - x2)", normals(2), solver={"type": "auto", "precision": p}) for p in (0.05, 0.002)
    )
    assert fine.beta == pytest.approx(stats.norm.isf(2 * stats.norm.sf(3 / math.sqrt(2))), abs=0.004)
    assert rough.calls < fine.calls / 10


def test_no_failure_and_no_survival():
    variables = {"R": Uniform(lower=5, upper=6), "S": Uniform(lower=1, upper=2)}
    solver = {"type": "auto", "max_calls": 300_000}
    safe, doomed = (windrel.solve(margin, variables, solver=solver) for margin in ("R - S", "S - R"))
    assert (safe.beta, doomed.pf) == (math.inf, 1)
    assert 3.5 < safe.beta_interval[0] < 5
    assert safe.warnings
    assert doomed.warnings


def test_auto_says_that_nan_counted_as_failure():
    result = windrel.solve("sqrt(3 - x1) - 0.2", normals(1))
    assert result.beta == pytest.approx(2.96, abs=0.02)
    assert "NaN" in result.warnings[0]


def test_auto_says_so_too_where_nearly_every_margin_is_nan():
    assert "NaN" in windrel.solve("sqrt(-4 - x1)", normals(1)).warnings[0]


def exact(law, exceedance):
    return stats.norm.isf(expectation(exceedance, law))


@pytest.mark.parametrize(
    ("margin", "variables", "beta"),
    [
        ("R - S", {"R": Gamma(shape=50, scale=0.1), "S": Gumbel(loc=1, scale=0.3)},
         exact(stats.gamma(50, scale=0.1), stats.gumbel_r(1, 0.3).sf)),
        ("R - 2 * S^2", {"R": Weibull(shape=8, scale=30), "S": Lognormal(log_mean=0, log_std=0.3)},
         exact(stats.weibull_min(8, scale=30), lambda r: stats.lognorm(0.3).sf(math.sqrt(r / 2)))),
        ("R - S / sqrt(A)", {"R": N(10, 3), "S": Uniform(lower=1, upper=3), "A": 4},  # R is often negative
         exact(stats.uniform(1, 2), lambda s: stats.norm(10, 3).cdf(s / 2))),
        ("S - R", {"R": Gamma(shape=50, scale=0.1), "S": Gumbel(loc=1, scale=0.3)},
         -exact(stats.gamma(50, scale=0.1), stats.gumbel_r(1, 0.3).sf)),
    ],
)  # fmt: skip
def test_quadrature_is_exact(margin, variables, beta):
    result = windrel.solve(margin, variables)
    assert "quadrature" in result.method
    assert result.beta_interval[0] < beta < result.beta_interval[1] < result.beta_interval[0] + 1e-3


@settings(max_examples=30)
@given(st.floats(0.001, 1), st.floats(0.001, 1), st.floats(0.001, 1), st.floats(-6, 9))
def test_quadrature_of_lognormal_factors(a, b, c, beta):
    variables = {name: Lognormal(log_mean=0, log_std=std) for name, std in zip("RXS", (a, b, c), strict=True)}
    z = math.exp(beta * math.hypot(a, b, 2 * c))
    result = windrel.solve("z * R - X * S^2", {"z": z, **variables}, solver="quadrature")
    assert result.beta == pytest.approx(beta, abs=2.5e-4)


def test_quadrature_refuses_what_it_cannot_do():
    positive = {"R": Lognormal(mean=3, cov=0.2), "S": Lognormal(mean=1, cov=0.2)}
    with pytest.raises(InputError, match="one product minus another"):
        windrel.solve("R - S - 1", positive, solver="quadrature")
    with pytest.raises(InputError, match="independent"):
        windrel.solve("R - S", positive, correlation=[("R", "S", 0.5)], solver="quadrature")
    with pytest.raises(AnalysisError, match="negative"):
        windrel.solve("R * S - 0.1", {"R": N(3, 1), "S": N(3, 1)}, solver="quadrature")
