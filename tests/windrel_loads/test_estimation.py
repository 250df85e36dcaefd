import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import windrel
from windrel_loads.statistics import DISTRIBUTIONS, METHODS, estimate

X = 20 + 10 * np.random.default_rng(3).weibull(2.5, 80)
TRUE = {
    "normal": stats.norm(10, 2),
    "lognormal": stats.lognorm(0.3, scale=10),
    "gumbel": stats.gumbel_r(10, 2),
    "weibull": stats.weibull_min(3, scale=10),
    "weibull3": stats.weibull_min(2.5, 4, 10),
    "gev": stats.genextreme(-0.2, 10, 2),
    "exponential": stats.expon(scale=3),
    "generalised-pareto": stats.genpareto(-0.15, scale=3),
}


def sample(name):
    """Values to which the distribution can be fitted."""
    return TRUE[name].rvs(80, random_state=3) if name == "generalised-pareto" else X


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_maximum_likelihood_agrees_with_scipy(name):
    true = TRUE[name]
    x = true.rvs(150, random_state=1)
    fixed = {"floc": 0} if name in ("lognormal", "weibull", "exponential", "generalised-pareto") else {}
    theirs, ours = true.dist(*true.dist.fit(x, **fixed)), estimate(x, name, "mle")
    assert np.log(ours.pdf(x)).sum() >= theirs.logpdf(x).sum() - 1e-8
    assert ours.ppf([0.1, 0.99]) == pytest.approx(theirs.ppf([0.1, 0.99]), rel=1e-3)


@pytest.mark.parametrize("name", ["normal", "lognormal", "gumbel", "weibull", "generalised-pareto"])
def test_moments_are_matched_with_the_unbiased_variance(name):
    fit = estimate(X, name, "moments")
    assert (fit.mean, fit.std) == pytest.approx((X.mean(), X.std(ddof=1)), rel=1e-10)


@pytest.mark.parametrize("name", ["gev", "weibull3"])
def test_three_parameters_match_the_l_moments(name):
    x, n = np.sort(X), len(X)
    b = [np.mean(x * np.prod([(np.arange(n) - j) / (n - 1 - j) for j in range(r)], axis=0)) for r in range(3)]
    u = np.linspace(-8, 8, 1601)
    terms = estimate(X, name, "moments").from_normal(u) * stats.norm.pdf(u) * 0.01
    assert [terms @ stats.norm.cdf(u) ** r for r in range(3)] == pytest.approx(b, rel=1e-8)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_tail_fit_recovers_exact_quantiles_whatever_lies_below(name):
    x = TRUE[name].ppf(np.arange(1, 101) / 101)
    x[:80] -= 100
    assert estimate(x, name, "tail").isf(1e-4) == pytest.approx(TRUE[name].isf(1e-4), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_rows_of_a_batch_are_fitted_alone_and_bad_ones_are_nan(name, method):
    x = sample(name)
    found = estimate([x, np.full(80, 2.0), x**1.1, np.r_[x[1:], np.nan]], name, method).ppf(0.99)
    alone = [estimate(row, name, method).ppf(0.99) for row in (x, x**1.1)]
    np.testing.assert_allclose(found, [[alone[0]], [np.nan], [alone[1]], [np.nan]], rtol=1e-6)


@settings(max_examples=30)
@given(st.sampled_from(DISTRIBUTIONS), st.sampled_from(METHODS), st.integers(-12, 12))
def test_units_and_order_do_not_matter(name, method, power):
    scaled = estimate(sample(name)[::-1] * 10.0**power, name, method).isf(1e-3) / 10.0**power
    assert scaled == pytest.approx(estimate(sample(name), name, method).isf(1e-3), rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], "gev", "mle"), "at least 3 values"),
        (([1, 1, 1], "gumbel", "mle"), "no scatter"),
        (([0, 1, 2], "weibull", "mle"), "above 0"),
        (([1, 2, np.inf], "normal", "mle"), "finite"),
        (([1, 2, 3], "gumbel", "tail"), "leaves 1 of 3"),
        ((X, "gumble", "mle"), "Did you mean 'gumbel'"),
        ((-np.geomspace(1, 1000, 30), "weibull3", "moments"), "no weibull3 distribution fits"),
    ],
)
def test_bad_samples_are_refused(arguments, message):
    with pytest.raises(windrel.InputError, match=message):
        estimate(*arguments)
