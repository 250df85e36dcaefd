import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import integrate, optimize, special, stats

import windrel
from windrel_loads.statistics import DISTRIBUTIONS, METHODS, Fitted

X = 20 + 10 * np.random.default_rng(3).weibull(2.5, 80)
U = np.array([-9, -6.1, -3.3, -1, 0, 0.4, 2.2, 4.7, 7, 9])


def student_scores(x, loc, scale, df):
    t = (x - loc) / scale
    return -np.sign(t) * special.ndtri(stats.t.sf(abs(t), df))


@pytest.mark.parametrize("n", [3, 6, 40])
@pytest.mark.parametrize("name", ["normal", "lognormal"])
def test_without_a_prior_the_predictive_is_students(name, n):
    fit, axis = Fitted(values=X[:n], distribution=name, method="bayes"), np.log if name == "lognormal" else np.asarray
    u = U if name == "normal" or n > 6 else U / 3  # beyond, the exponential overflows
    y = axis(X[:n])
    found = student_scores(axis(fit.from_normal(u)), y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / n), n - 1)
    assert found == pytest.approx(u, abs=2e-3)


@pytest.mark.parametrize("n", [1, 10, 600])
def test_a_normal_prior_on_the_mean_is_conjugate(n):
    x = np.resize(X, n)
    fit = Fitted(values=x, distribution="normal", method="bayes", prior={"mean": stats.norm(25, 2), "std": 4})
    variance = 1 / (1 / 4 + n / 16)
    mean = variance * (25 / 4 + x.sum() / 16)
    assert fit.covariance == pytest.approx(np.diag([variance, 0]), rel=1e-3)
    assert fit.from_normal(U) == pytest.approx(mean + U * np.sqrt(variance + 16), abs=4e-3)


def test_the_normal_inverse_gamma_prior_is_conjugate():
    class Root(windrel.RandomVariable):
        def from_normal(self, u):
            return np.sqrt(40 / windrel.Gamma(shape=3, scale=1).from_normal(-u))

        def to_normal(self, x):
            return -windrel.Gamma(shape=3, scale=1).to_normal(40 / np.maximum(x, 1e-100) ** 2)

    x, mean = X[:5], windrel.Conditional(variable={"type": "normal", "mean": 27, "std": "std / 2"})
    fit = Fitted(values=x, distribution="normal", method="bayes", prior={"mean": mean, "std": Root()})
    a, b = 3 + 5 / 2, 40 + 5 * x.var() / 2 + 4 * 5 / 9 * (x.mean() - 27) ** 2 / 2
    found = student_scores(fit.from_normal(U), (4 * 27 + x.sum()) / 9, np.sqrt(b / a * 10 / 9), 2 * a)
    assert found == pytest.approx(U, abs=2e-3)


@pytest.mark.parametrize("failures", [0, 3])
def test_survivals_update_a_conjugate_prior_on_an_exponential_life(failures):
    x, prior = X[:6], {"scale": stats.invgamma(4, scale=100)}
    fit = Fitted(
        values=x, right_censored=np.arange(6) >= failures, distribution="exponential", method="bayes", prior=prior
    )
    lomax, p = stats.lomax(4 + failures, scale=100 + x.sum()), np.array([1e-9, 1e-4, 0.3])
    assert fit.ppf(p) == pytest.approx(lomax.ppf(p), rel=2e-3)
    assert fit.isf(p) == pytest.approx(lomax.isf(p), rel=2e-3)


def test_the_gumbel_predictive_agrees_with_the_integral_over_the_scale():
    x = X[:8]

    def weight(s, level):  # the location is integrated out in closed form
        total = special.logsumexp(-np.r_[x, level] / s)
        return np.exp(-8 * np.log(s) - x.sum() / s - 8 * total + 20)

    levels = Fitted(values=x, distribution="gumbel", method="bayes").ppf([1e-6, 0.5, 0.9999])
    areas = [integrate.quad(weight, 0.2, 2000, (v,), points=[2, 5, 20, 100], epsabs=0)[0] for v in (*levels, np.inf)]
    assert special.ndtri(np.array(areas[:3]) / areas[3]) == pytest.approx(special.ndtri([1e-6, 0.5, 0.9999]), abs=2e-3)


def test_the_hessian_gives_the_known_covariance_of_a_normal_fit():
    fit = Fitted(values=X, distribution="normal")
    assert fit.covariance == pytest.approx(np.diag([X.var() / 80, X.var() / 160]), rel=1e-5, abs=1e-7)


LAWS = {
    "normal": stats.norm,
    "lognormal": lambda m, s: stats.lognorm(s, scale=np.exp(m)),
    "gumbel": stats.gumbel_r,
    "weibull": lambda scale, shape: stats.weibull_min(shape, 0, scale),
    "weibull3": lambda loc, scale, shape: stats.weibull_min(shape, loc, scale),
    "gev": lambda loc, scale, shape: stats.genextreme(-shape, loc, scale),
    "exponential": lambda scale: stats.expon(0, scale),
    "generalised-pareto": lambda scale, shape: stats.genpareto(shape, 0, scale),
}


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_censored_fit_has_the_peak_and_curvature_of_scipys_likelihood(name):
    x, left, right = X.clip(23, 33), X < 23, X > 33
    if name == "generalised-pareto":
        x = stats.genpareto(-0.1, 0, 3).rvs(200, random_state=1)
        x, left, right = x.clip(0.3, 7), x < 0.3, x > 7
    fit = Fitted(values=x, left_censored=left, right_censored=right, distribution=name)
    peak, root = np.array(list(fit.parameters.values())), np.linalg.cholesky(fit.covariance)

    def log_likelihood(z):
        law = LAWS[name](*(peak + root @ z))
        return law.logpdf(x[~left & ~right]).sum() + law.logcdf(x[left]).sum() + law.logsf(x[right]).sum()

    h, top = 1e-3, log_likelihood(0 * peak)
    for direction in (*np.eye(len(peak)), np.ones(len(peak)) / np.sqrt(len(peak))):
        up, down = log_likelihood(h * direction), log_likelihood(-h * direction)
        assert (up - down) / (2 * h) == pytest.approx(0, abs=1e-3)
        assert (up - 2 * top + down) / h**2 == pytest.approx(-1, abs=5e-3)


@pytest.mark.parametrize("n", [80, 8000])
def test_the_bootstrap_gives_the_standard_errors_of_moments(n):
    errors = Fitted(values=np.resize(X, n), distribution="normal", method="moments").details()["standard_errors"]
    assert list(errors.values()) == pytest.approx(X.std() / np.sqrt([n, 2 * n]), rel=0.1)


@pytest.mark.parametrize("name", ["gev", "weibull3"])
def test_three_parameter_predictives_agree_with_sampling_of_the_expansion(name):
    fit = Fitted(values=X, distribution=name)
    x = windrel.JointModel(variables={"V": fit}).sample(np.random.default_rng(0), 400_000)[0]["V"]
    p = np.array([0.001, 0.5, 0.999])
    assert (abs(np.mean(x[:, None] < fit.ppf(p), axis=0) - p) < 4 * np.sqrt(p * (1 - p) / len(x))).all()


def test_parameters_are_drawn_once_while_the_variable_is_annual():
    fit = Fitted(values=X[:3], distribution="normal", method="bayes", prior={"std": 4})
    problem = windrel.Problem(limit_state="45 - V", variables={"V": fit}, annual="V")
    assert (problem.joint.names, problem.joint.annual) == (("V.u_mean", "V"), ("V",))
    with pytest.warns(windrel.ResultWarning, match="V: these values cannot show"):
        result = windrel.solve("45 - V", {"V": windrel.Maximum(variable=fit, n=50)}, solver="form")

    def distance(z):
        return np.hypot(z, special.ndtri(special.ndtr((45 - X[:3].mean()) / 4 - z / np.sqrt(3)) ** 50))

    assert result.beta == pytest.approx(optimize.minimize_scalar(distance, (0, 2)).fun, abs=1e-3)


@settings(max_examples=6)
@given(st.sampled_from(["lognormal", "gumbel", "weibull"]), st.sampled_from([*METHODS, "bayes"]), st.integers(-9, 9))
def test_the_predictive_is_free_of_units_monotonic_and_invertible(name, method, power):
    plain, scaled = (Fitted(values=X[:30] * k, distribution=name, method=method) for k in (1, 10.0**power))
    x = plain.from_normal(U)
    assert (np.diff(x) > 0).all()
    assert plain.to_normal(x) == pytest.approx(U, abs=1e-8)
    assert scaled.to_normal(x * 10.0**power) == pytest.approx(U, abs=1e-3)


def test_the_test_of_fit_allows_for_estimated_parameters():
    x = np.random.default_rng(5).gamma(9, size=100)
    found = Fitted(values=x, distribution="normal", method="moments").goodness_of_fit
    a2 = stats.goodness_of_fit(stats.norm, x, statistic="ad", n_mc_samples=3000)
    assert found["anderson_darling"] == pytest.approx(a2.statistic)
    assert found["p_value"] == pytest.approx(a2.pvalue, abs=0.05)


def test_censored_samples_of_the_right_family_are_seldom_rejected():
    samples = np.random.default_rng(0).normal(size=(40, 40))
    p = [Fitted(values=x.clip(max=0.5), right_censored=x > 0.5, distribution="normal").goodness_of_fit for x in samples]
    assert stats.kstest([found["p_value"] for found in p], "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"values": X[:20], "distribution": "gev"}, "only 20 value"),
        ({"values": X[:10], "statistical_uncertainty": False}, "left out"),
        ({"values": X[:5], "method": "bayes"}, "cannot show whether"),
        ({"values": np.r_[X, X + 40]}, "fits poorly"),
        ({"distribution": "weibull3", "method": "tail"}, "far tail is a guess"),
        ({"distribution": "gev"}, "allows no value above"),
        ({"method": "bayes", "prior": {"mean": stats.norm(10, 2)}}, "contradict the prior"),
    ],
)
def test_doubts_become_warnings(fields, message):
    assert message in " ".join(Fitted(**{"values": X, "distribution": "normal", **fields}).warnings)


def test_a_sound_fit_has_no_warning_and_survives_pickling():
    fit = Fitted(values=stats.gumbel_r.ppf(np.arange(0.01, 1, 0.02)), distribution="gumbel")
    assert fit.warnings == ()
    assert pickle.loads(pickle.dumps(fit)).isf(1e-5) == fit.isf(1e-5) > fit.best_fit.isf(1e-5)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"values": None}, "give `table` and `column`"),
        ({"values": None, "column": "v"}, "`table` is needed"),
        ({"values": [1, np.nan, 3]}, r"values\[1\]: must be a finite number"),
        ({"values": [1, -2, 3], "distribution": "weibull"}, "value 2 of 3 is -2"),
        ({"right_censored": [True]}, "has 1 entries"),
        ({"right_censored": X > 0}, "uncensored values, not 0"),
        ({"right_censored": X > 30, "left_censored": X > 30}, "both left and right"),
        ({"right_censored": X > 30, "method": "moments"}, "cannot take censored"),
        ({"prior": {"std": 1}}, "only with method"),
        ({"tail": 0.5}, "only with method"),
        ({"method": "bayes", "distribution": "gev"}, "one or two parameters"),
        ({"method": "bayes", "values": [1, 2]}, "three uncensored"),
        ({"method": "bayes", "prior": {"cov": 0.1}}, "has mean and std"),
        ({"method": "bayes", "prior": {"std": stats.norm(1, 1)}}, "lognormal or gamma"),
        ({"method": "bayes", "prior": {"std": 1, "mean": 2}}, "nothing to update"),
    ],
)
def test_bad_input_is_refused(fields, message):
    with pytest.raises(windrel.InputError, match=message):
        Fitted(**{"values": X, "distribution": "normal", **fields})


def test_the_probability_plot_ranks_around_censored_values():
    fit = Fitted(values=[1, 2, 3, 4, 5], right_censored=[0, 1, 0, 1, 0], distribution="weibull")
    x, y = fit.plot(Figure().subplots()).lines[0].get_data()
    assert list(x) == [1, 3, 5]
    assert fit.best_fit.cdf(y) * 6 == pytest.approx([1, 2.25, 4.125])  # Johnson's adjusted ranks


def test_a_study_fits_a_table(shared_data, write_study, run_cli):
    file = shared_data / "wind" / "annual_max_sprogo.csv"
    check = f"""
        [[check]]
        limit_state = "42 - V"
        solver = "form"
        variables.V = {{ type = "fitted", table = '{file}', column = "v_max_m_s", distribution = "gumbel" %s }}
    """
    study = write_study(check % ", statistical_uncertainty = false" + check % "" + check % ', method = "bayes"')
    fixed, carried, updated = json.loads(run_cli("run", study, "--json").stdout)["results"]
    law = stats.gumbel_r(*stats.gumbel_r.fit(np.loadtxt(file, skiprows=1)))
    assert fixed["beta"] == pytest.approx(special.ndtri(law.cdf(42)), abs=1e-4)
    assert carried["beta"] == pytest.approx(updated["beta"], abs=1e-3)
    assert carried["beta"] < fixed["beta"] - 0.1
    assert carried["variables"]["V"]["count"] == 21
    assert "only 21" in fixed["warnings"][0]


def test_run_outs_are_read_from_a_table(shared_data):
    file = shared_data / "sn" / "fatigue-data-fractures.csv"
    fit = Fitted(table=file, column="Cycles N [-]", right_censored="Comment", distribution="lognormal")
    _, cycles, outcome = np.loadtxt(file, str, delimiter=",", skiprows=1).T
    data = stats.CensoredData.right_censored(np.log(cycles.astype(float)), outcome == "RunOut")
    assert list(fit.parameters.values()) == pytest.approx(stats.norm.fit(data), rel=1e-4)


@given(st.floats(1e-3, 1e6))
@settings(max_examples=10, deadline=None, derandomize=True)
def test_scale_converts_the_unit_before_the_fit(scale):
    loc, spread = stats.gumbel_r.fit(X)
    fit = Fitted(values=X, distribution="gumbel", scale=scale)
    assert fit.parameters == pytest.approx({"loc": scale * loc, "scale": scale * spread}, rel=1e-6)


def test_scale_must_be_positive():
    with pytest.raises(windrel.InputError, match=r"scale.*above 0"):
        Fitted(values=X, distribution="gumbel", scale=0)
