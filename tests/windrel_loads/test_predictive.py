"""A fitted variable's probabilities against the true frequencies over repeated samples."""

import attrs
import numpy as np
import pytest
from fitting import CLAIMED, true_betas_by_scaling
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import windrel
from windrel_loads import Fitted, ModelUncertainty

U = np.array([-4.5, -3, 0, 3, 4.5])


def student(x):
    return stats.t(len(x) - 1, x.mean(), x.std(ddof=1) * np.sqrt(1 + 1 / len(x)))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(n=st.sampled_from([2, 10, 25, 128, 129, 500, 501, 20_000]), seed=st.integers(0, 99))
def test_the_default_fit_of_a_normal_sample_is_students_at_every_size(n, seed):
    x = np.random.default_rng(seed).normal(50, 5, n)
    fit = Fitted(values=x, distribution="normal")
    assert fit.to_normal(student(x).ppf(special.ndtr(U))) == pytest.approx(U, abs=3e-3)
    assert fit.parameters == pytest.approx({"mean": x.mean(), "std": x.std()})


def test_25_tests_give_students_beta():
    y = 6 + 0.08 * stats.norm.ppf((np.arange(25) + 0.5) / 25)
    variables = {"R": Fitted(values=np.exp(y), distribution="lognormal"), "S": np.exp(student(y).ppf(1e-4))}
    assert windrel.solve("R - S", variables).beta == pytest.approx(stats.norm.isf(1e-4), abs=0.03)


@pytest.mark.parametrize("method", ["mle", "moments", "tail"])
@pytest.mark.parametrize("name", ["normal", "lognormal", "gumbel", "weibull", "exponential"])
def test_the_claimed_beta_is_the_true_one_in_both_tails(name, method):
    excess = true_betas_by_scaling(name, method, 20) - CLAIMED
    assert excess.min() > -0.05
    assert excess.max() < 0.15


def test_tests_stopped_at_the_fifth_failure_give_the_exact_exponential_prediction():
    x = np.sort(np.random.default_rng(0).exponential(100, 12))
    fit = Fitted(values=x.clip(max=x[4]), right_censored=x > x[4], distribution="exponential")
    exact = stats.lomax(5, scale=x.clip(max=x[4]).sum())
    assert fit.to_normal(exact.ppf(special.ndtr(U))) == pytest.approx(U, abs=3e-3)


@pytest.mark.parametrize("name", ["gev", "weibull3"])
def test_three_parameter_predictives_agree_with_a_plain_sum_over_the_posterior(name):
    x = 20 + 10 * np.random.default_rng(3).weibull(2.5, 30)
    sign = 1 if name == "gev" else -1  # minus a Weibull variable is GEV
    shapes = np.arange(-0.99, 1 if name == "gev" else 0, 0.02)
    shape, scale, loc = np.meshgrid(shapes, np.geomspace(1.5, 12, 50), sign * np.linspace(22, 36, 70))
    law = stats.genextreme(-shape, loc, scale)
    weights = special.softmax(sum(law.logpdf(sign * value) for value in x) + stats.norm.logpdf(shape, 0, 0.5))
    u = np.array([-3.0, 0, 3])
    found = [np.sum(weights * law.cdf(sign * value)) for value in Fitted(values=x, distribution=name).from_normal(u)]
    assert sign * special.ndtri(found) == pytest.approx(u, abs=0.03)


def test_switching_the_uncertainty_off_is_an_assumption():
    x = stats.lognorm.ppf(np.arange(1, 11) / 11, 0.1)
    fit = Fitted(values=x, distribution="lognormal", statistical_uncertainty=False)
    (assumed,) = fit.assumptions
    assert assumed.warning in fit.warnings
    carried = attrs.evolve(fit, **assumed.changes)
    assert carried.assumptions == carried.warnings == ()
    assert np.log(carried.ppf(0.001)) == pytest.approx(student(np.log(x)).ppf(0.001), rel=1e-3)
    factor = ModelUncertainty(tested=x, predicted=np.ones(10), statistical_uncertainty=False)
    assert [found.name for found in factor.assumptions] == ["statistical_uncertainty", "distribution"]
    assert attrs.evolve(factor, **factor.assumptions[0].changes).ppf(0.001) == pytest.approx(
        carried.ppf(0.001), rel=1e-3
    )
