"""Each family, in each way to give it, against scipy and mpmath."""

import math
import pickle

import attrs
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import windrel
from windrel import GEV, Exponential, Gamma, Gumbel, InputError, Lognormal, Normal, Rayleigh, Scipy, Uniform, Weibull

U = np.array([-9, -6, -2, -0.3, 0, 1, 4, 9.0])

# The class, its own parameters, the same law in scipy, and the parameters that are kept when moments are given.
FAMILIES = {
    "normal": (Normal, {"mean": -3, "std": 2}, stats.norm(-3, 2), ()),
    "lognormal": (Lognormal, {"log_mean": 1, "log_std": 0.4}, stats.lognorm(0.4, 0, math.e), ()),
    "lognormal3": (Lognormal, {"log_mean": 1, "log_std": 0.4, "loc": 2}, stats.lognorm(0.4, 2, math.e), ("loc",)),
    "gumbel": (Gumbel, {"loc": 10, "scale": 2}, stats.gumbel_r(10, 2), ()),
    "weibull": (Weibull, {"shape": 2.3, "scale": 9}, stats.weibull_min(2.3, 0, 9), ()),
    "weibull-loc": (Weibull, {"shape": 5, "scale": 9, "loc": 3}, stats.weibull_min(5, 3, 9), ("loc",)),
    "weibull-shape": (Weibull, {"shape": 5, "scale": 9, "loc": 3}, stats.weibull_min(5, 3, 9), ("shape",)),
    "rayleigh": (Rayleigh, {"scale": 7}, stats.rayleigh(0, 7), ()),
    "exponential": (Exponential, {"scale": 4}, stats.expon(0, 4), ()),
    "exponential-rate": (Exponential, {"rate": 0.25}, stats.expon(0, 4), ()),
    "gamma": (Gamma, {"shape": 6, "scale": 2}, stats.gamma(6, 0, 2), ()),
    "uniform": (Uniform, {"lower": 0, "upper": 5}, stats.uniform(0, 5), ()),
    "gev-heavy": (GEV, {"shape": 0.2, "loc": 9, "scale": 2}, stats.genextreme(-0.2, 9, 2), ("shape",)),
    "gev-bounded": (GEV, {"shape": -0.2, "loc": 9, "scale": 2}, stats.genextreme(0.2, 9, 2), ("shape",)),
    "gev-gumbel": (GEV, {"shape": 0, "loc": 9, "scale": 2}, stats.gumbel_r(9, 2), ("shape",)),
    "pareto-heavy": (
        windrel.GeneralisedPareto,
        {"shape": 0.2, "loc": 9, "scale": 2},
        stats.genpareto(0.2, 9, 2),
        ("shape",),
    ),
    "pareto-bounded": (windrel.GeneralisedPareto, {"shape": -0.2, "scale": 2}, stats.genpareto(-0.2, 0, 2), ("shape",)),
    "pareto-exponential": (windrel.GeneralisedPareto, {"shape": 0, "scale": 2}, stats.expon(0, 2), ("shape",)),
    "scipy": (
        Scipy,
        {"distribution": "t", "shapes": {"df": 9}, "loc": 20, "scale": 2},
        stats.t(9, 20, 2),
        ("distribution", "shapes"),
    ),
}
families = pytest.mark.parametrize(("cls", "own", "law", "kept"), FAMILIES.values(), ids=FAMILIES)


def quantiles(law):
    tail = stats.norm.sf(abs(U))
    return np.where(U > 0, law.isf(tail), law.ppf(tail))


@families
def test_own_parameters_give_scipys_law(cls, own, law, kept):
    variable, x = cls(**own), quantiles(law)
    assert_allclose(variable.from_normal(U), x, rtol=1e-11)
    assert_allclose([variable.mean, variable.std], [law.mean(), law.std()], rtol=1e-11)
    x = np.array([*x[:-1], -1e3, 1e3])
    with np.errstate(over="ignore"):
        expected = law.cdf(x), law.sf(x), law.pdf(x)
    assert_allclose((variable.cdf(x), variable.sf(x), variable.pdf(x)), expected, rtol=1e-9)
    assert_allclose([variable.ppf(1e-15), variable.isf(1e-15)], [law.ppf(1e-15), law.isf(1e-15)], rtol=1e-11)
    assert_allclose(variable.ppf([0, 1]), law.support())
    assert list(variable.cdf([-np.inf, np.inf])) == [0, 1]
    assert np.isnan([variable.cdf(np.nan), variable.pdf(np.nan)]).all()


@families
@pytest.mark.parametrize("scatter", ["std", "cov"])
@pytest.mark.parametrize("quantile", [None, 0.05, 0.98])
def test_moments_or_a_characteristic_value_give_the_same_law(cls, own, law, kept, scatter, quantile):
    fields = {name: own[name] for name in kept}
    fields[scatter] = law.std() / (abs(law.mean()) if scatter == "cov" else 1)
    fields |= {"characteristic": law.ppf(quantile), "quantile": quantile} if quantile else {"mean": law.mean()}
    if cls is Normal and scatter == "cov" and quantile == 0.98:  # the mean is negative and this quantile positive
        assert cls(**fields).ppf(quantile) == pytest.approx(law.ppf(quantile))
    else:
        assert_allclose(cls(**fields).from_normal(U), quantiles(law), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize(
    ("cls", "fields", "law"),
    [
        (Rayleigh, {}, stats.rayleigh(0, 7)),
        (Rayleigh, {"loc": 2}, stats.rayleigh(2, 7)),
        (Exponential, {}, stats.expon(0, 4)),
        (Weibull, {"shape": 2}, stats.weibull_min(2, 0, 9)),
        (Gamma, {"shape": 3, "loc": -1}, stats.gamma(3, -1, 2)),
        (Lognormal, {"log_std": 0.3}, stats.lognorm(0.3, 0, 5)),
    ],
)
def test_a_known_shape_needs_no_scatter(cls, fields, law):
    for anchor in ({"mean": law.mean()}, {"characteristic": law.ppf(0.9), "quantile": 0.9}):
        assert_allclose(cls(**fields, **anchor).from_normal(U), quantiles(law), rtol=1e-11)


@pytest.mark.parametrize(
    ("variable", "cdf"),
    [
        (Normal(mean=1, std=2), lambda x: mpmath.ncdf(x, 1, 2)),
        (Lognormal(log_mean=1, log_std=2), lambda x: mpmath.ncdf(mpmath.log(x), 1, 2)),
        (Gumbel(loc=1, scale=2), lambda x: mpmath.exp(-mpmath.exp((1 - x) / 2))),
        (Weibull(shape=0.5, scale=2), lambda x: 1 - mpmath.exp(-mpmath.sqrt(x / 2))),
        (Rayleigh(scale=2), lambda x: 1 - mpmath.exp(-(x**2) / 8)),
        (Exponential(rate=2), lambda x: 1 - mpmath.exp(-2 * x)),
        (Gamma(shape=0.5, scale=2), lambda x: mpmath.erf(mpmath.sqrt(x / 2))),
        (GEV(shape=0.25, loc=0, scale=1), lambda x: mpmath.exp(-((1 + x / 4) ** -4))),
        (GEV(shape=-0.25, loc=0, scale=1), lambda x: mpmath.exp(-((1 - x / 4) ** 4))),
        (Scipy(distribution="logistic"), lambda x: 1 / (1 + mpmath.exp(-x))),
    ],
)
def test_both_tails_hold_to_nine(variable, cdf):
    x = variable.from_normal(U)
    with mpmath.workdps(50):
        exact = [float(mpmath.sqrt(2) * mpmath.erfinv(2 * cdf(mpmath.mpf(value)) - 1)) for value in x]
    assert_allclose(exact, U, rtol=0, atol=1e-10)
    assert_allclose(variable.to_normal(x), U, rtol=0, atol=1e-10)


def test_a_uniform_variable_is_exact_at_its_bounds():
    assert_allclose(Uniform(lower=-1, upper=0).from_normal(np.array(9.0)), -stats.norm.sf(9), rtol=1e-12)
    assert list(Uniform(lower=5, upper=7).pdf([4.9, 5, 5 + 1e-12, 7, 7.1])) == [0, 0.5, 0.5, 0.5, 0]


@families
def test_samples_follow_the_law(cls, own, law, kept):
    x = cls(**own).sample(np.random.default_rng(1), 20_001)
    assert (x.shape, x.dtype) == ((20_001,), float)
    assert stats.kstest(x, law.cdf).pvalue > 1e-3


def test_normal_samples_have_their_tails_and_are_independent():
    u = Normal(mean=0, std=1).sample(np.random.default_rng(2), 4_000_000)
    for count in ((u > 3.7).sum(), (u < -3.7).sum()):
        assert stats.binomtest(count, u.size, stats.norm.sf(3.7)).pvalue > 1e-3
    first, second = u.reshape(2, -1) ** 2  # the two halves share their radii
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / math.sqrt(first.size)


@families
def test_copies_keep_the_law(cls, own, law, kept):
    variable = cls(**own)
    for copy in (pickle.loads(pickle.dumps(variable)), attrs.evolve(variable)):
        assert copy == variable
        assert_allclose(copy.from_normal(U), quantiles(law), rtol=1e-11)


def test_evolve_keeps_what_was_given():
    assert attrs.evolve(Lognormal(mean=10, cov=0.1), mean=20).std == pytest.approx(2)
    assert attrs.evolve(Lognormal(mean=10, std=1), mean=20).std == pytest.approx(1)


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.sampled_from([Normal, Lognormal, Gumbel, Weibull, Gamma]), st.floats(-3, 0.5), st.floats(-12, 12))
def test_round_trip_order_and_units(cls, log_cov, log_unit):
    cov, unit = 10**log_cov, 10**log_unit
    variable = cls(mean=unit, cov=cov)
    x = variable.from_normal(U)
    assert (np.diff(x) > 0).all()
    assert_allclose(variable.to_normal(x), U, atol=1e-6)
    assert_allclose(x / unit, cls(mean=1, cov=cov).from_normal(U), rtol=1e-9, atol=1e-14)
    assert cls(**variable.parameters).cov == pytest.approx(cov, rel=1e-8)


@pytest.mark.parametrize(
    "spec",
    [
        stats.gamma(3, scale=2),
        {"type": "scipy", "distribution": "gamma", "shapes": {"a": 3}, "scale": 2},
        Scipy(distribution=stats.gamma, shapes={"a": 3}, mean=6, std=math.sqrt(12)),
        2 * stats.make_distribution(stats.gamma)(a=3),
    ],
    ids=["frozen", "name", "family", "new-style"],
)
def test_scipy_objects_of_every_style(spec):
    variable, law = windrel.as_variable(spec), stats.gamma(3, scale=2)
    assert_allclose(variable.from_normal(U), quantiles(law), rtol=1e-9, atol=1e-14)
    assert_allclose(
        [variable.mean, variable.std, variable.pdf(2), variable.sf(90)], [6, 12**0.5, law.pdf(2), law.sf(90)]
    )
    assert variable.warnings == ()


def test_doubtful_variables_warn():
    class Coarse(stats.rv_continuous):
        def _cdf(self, x):
            return -np.expm1(-x)

        def _ppf(self, p):
            return -np.log1p(-p)

    assert "loses this distribution's tail" in Scipy(distribution=Coarse(a=0)).warnings[0]
    assert "write 0.1" in Normal(mean=1, cov=10).warnings[0]


def test_single_precision_parameters_do_not_cost_accuracy():
    variable = Lognormal(mean=np.float32(3), cov=np.float32(0.25))
    assert variable.ppf(0.5) == pytest.approx(3 / math.sqrt(1.0625), rel=1e-14)


def test_a_subclass_needs_only_the_two_maps():
    class Exp(windrel.RandomVariable):
        def from_normal(self, u):
            return np.exp(u)

        def to_normal(self, x):
            return np.log(x)

    law, variable = stats.lognorm(1), Exp()
    assert_allclose([variable.mean, variable.std, variable.pdf(2)], [law.mean(), law.std(), law.pdf(2)], rtol=1e-7)


@pytest.mark.parametrize(
    ("cls", "fields", "message"),
    [
        (Normal, {"mean": 1}, "cannot be made from mean"),
        (Normal, {"mean": 1, "std": 1, "cov": 1}, "not both"),
        (Normal, {"mean": 1, "std": 0}, "write the number alone"),
        (Normal, {"mean": 0, "cov": 0.1}, "no coefficient of variation"),
        (Normal, {"mean": "1", "std": 1}, "without quotes"),
        (Normal, {"mean": np.float32("inf"), "std": 1}, "finite"),
        (Normal, {"mean": 10**400, "std": 1}, "finite"),
        (Normal, {"characteristic": 1, "cov": 0.1}, "go together"),
        (Normal, {"characteristic": 1, "quantile": 5, "cov": 0.1}, "below 1"),
        (Normal, {"characteristic": 1, "quantile": 0.05, "cov": 1}, "differ in sign"),
        (Lognormal, {"mean": -1, "cov": 0.1}, "must be above 0"),
        (Lognormal, {"mean": 1, "cov": 1e-200}, "beyond the range"),
        (Weibull, {"mean": 1, "shape": 1e-3}, "beyond the range"),
        (Weibull, {"shape": 2, "scale": 1, "mean": 1}, "cannot be made from"),
        (Uniform, {"lower": 2, "upper": 1}, "above lower"),
        (GEV, {"shape": 0.6, "mean": 1, "std": 1}, "no finite standard deviation"),
        (Scipy, {"distribution": "logistik"}, "Did you mean 'logistic'"),
        (Scipy, {"distribution": "t"}, "shapes"),
        (Scipy, {"distribution": "t", "shapes": 3}, "table of the shapes"),
        (Scipy, {"distribution": "t", "shapes": {"df": "a"}}, "shapes.df: must be a number"),
        (Scipy, {"distribution": "t", "shapes": {"df": -1}}, "does not accept"),
        (Scipy, {"distribution": stats.poisson(3)}, "continuous"),
        (Scipy, {"distribution": stats.Normal}, "continuous"),
    ],
)
def test_bad_parameters_are_refused(cls, fields, message):
    with pytest.raises(InputError, match=message):
        cls(**fields)
