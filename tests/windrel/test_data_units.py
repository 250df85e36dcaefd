"""Data that states a unit, inside other variables and beside bare values. All data are synthetic."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from windrel import Conditional, Gumbel, InputError, Lognormal, Maximum, Mixture, Normal, Truncated
from windrel_design import Check
from windrel_iec import Dlc61
from windrel_loads import Fitted

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

MOMENTS = np.random.default_rng(1).gumbel(90e6, 8e6, 40)
EXACT = stats.gumbel_r(*stats.gumbel_r.fit(MOMENTS / 1e6) * np.array(1e6))
SIZES = {"Nm": 1, "kNm": 1e3, "MNm": 1e6}


def fit(unit="kNm", times=1.0, **fields):
    table = {f"M [{unit}]": times * MOMENTS / SIZES[unit]}
    return Fitted(table=table, column="M", distribution="gumbel", statistical_uncertainty=False, **fields)


def tower(load, force=1, **more):
    variables = {"diameter": 6, "thickness": 0.02, "fy": Lognormal(mean=380e6 / force, cov=0.05), "M": load, **more}
    return pickle.loads(pickle.dumps(Check(limit_state="tower-yield", variables=variables))).subject.problem


@settings(max_examples=12, deadline=None, derandomize=True)
@given(*[st.sampled_from(list(SIZES))] * 2, st.sampled_from([None, 2]))
def test_each_part_of_a_mixture_is_converted(one, other, n):
    parts = [fit(one), fit(other, 1.1), fit(scale=1000), Normal(mean=80e6, std=8e6)]
    mixture = Mixture(variables=parts, weights=[0.4, 0.3, 0.2, 0.1])
    problem = tower(Maximum(variable=mixture, n=n) if n else mixture)
    exact = 0.6 * EXACT.cdf(100e6) + 0.3 * EXACT.cdf(100e6 / 1.1) + 0.1 * stats.norm.cdf(2.5)
    assert problem.variables["M"].cdf(100e6) == pytest.approx(exact ** (n or 1), rel=1e-6)
    assert not problem.warnings


@pytest.mark.parametrize(
    ("fields", "limit", "force"),
    [({}, 100e6, 1), ({}, "100 MNm", 1), ({"scale": 1000}, 100e6, 1), ({}, 100e3, 1e3), ({"scale": 1}, 100e3, 1e3)],
)
@pytest.mark.parametrize("side", ["lower", "upper"])
def test_a_bare_limit_has_the_unit_of_the_other_bare_values(side, fields, limit, force):
    problem = tower(Truncated(variable=fit(**fields), **{side: limit}), force)
    exact = EXACT.isf(EXACT.sf(100e6) / 2) if side == "lower" else EXACT.ppf(EXACT.cdf(100e6) / 2)
    for found in (problem.variables["M"], problem.joint.random["M"]):
        assert found.ppf(0.5) == pytest.approx(exact / force, rel=1e-6)
    assert not problem.warnings


def test_a_mixture_wholly_in_kn_is_left():
    problem = tower(Mixture(variables=[fit(), Normal(mean=100e3, std=8e3)], weights=[0.5, 0.5]), 1e3)
    assert problem.variables["M"].cdf(100e3) == pytest.approx(EXACT.cdf(100e6) / 2 + 0.25, rel=1e-6)


def test_data_inside_a_conditional_variable_is_converted():
    load = Conditional(variable={"type": "maximum", "variable": fit(), "n": "storms"})
    found = tower(load, storms=Lognormal(mean=3, cov=0.1)).variables["M"].given({"storms": 3.0})
    assert found.cdf(100e6) == pytest.approx(EXACT.cdf(100e6) ** 3, rel=1e-6)


@pytest.mark.parametrize(("mean", "warned"), [("1.1 * M0", True), ("1100 * M0", False)])
def test_data_that_reaches_an_input_through_a_formula_is_warned_of(mean, warned):
    problem = tower(Conditional(variable={"type": "normal", "mean": mean, "cov": 0.05}), M0=fit())
    assert any("Give M0 a `scale`" in warning for warning in problem.warnings) == warned


def test_a_bare_limit_or_part_with_the_size_of_the_data_is_named():
    mixture = Mixture(variables=[fit(), Normal(mean=130e3, std=1e4)], weights=[0.9, 0.1])
    for load in (mixture, Truncated(variable=fit(), lower=80e3)):
        assert any("has the size of the data in kNm" in warning for warning in tower(load).warnings)
    with pytest.raises(InputError, match=r"variables\.M: .*never lies between.*the model's, Nm"):
        tower(Truncated(variable=fit(), upper=150e3))


def base(times=1.0, **variables):
    case = Dlc61(load=fit(times=times), gamma_f=1.35, gamma_m=1.2)
    return Check(case=case, limit_state="overturning", variables=variables).subject


def diameter(times, weight, pressure):
    moment = 1.35 * 1.2 * times * EXACT.ppf(0.98)
    return optimize.brentq(lambda d: (weight + pressure * np.pi * d**2 / 4) * d / 2 - moment, 0.01, 1000)


@pytest.mark.parametrize("force", [1, 1e3])
@pytest.mark.parametrize(
    ("times", "weight", "pressure"), [(1, 8e6, 5e4), (0.3, 4e6, 5e4), (1, 0, 5e4), (0.01, 3e5, 0), (1e-4, 4e3, 0)]
)
def test_a_foundation_has_one_size_in_n_and_in_kn(times, weight, pressure, force):
    case = base(times, N=weight / force, base_weight=pressure / force)
    assert case.details()["diameter"] == pytest.approx(diameter(times, weight, pressure), rel=1e-4)
    assert not case.problem.warnings


@pytest.mark.parametrize(
    ("variables", "name"),
    [
        ({"N": 8e6, "base_weight": 50}, "base_weight"),
        ({"N": "8 MN", "base_weight": 50}, "base_weight"),
        ({"times": 1e-4, "N": 8e4}, "N"),
    ],
)
def test_bare_forces_that_leave_a_doubt_are_named(variables, name):
    assert any(f"but {name} may be meant" in warning for warning in base(**variables).problem.warnings)


@pytest.mark.parametrize(("weight", "pressure", "warned"), [(8e6, 5e4, False), (8e3, 50, False), (8e6, 50, True)])
def test_a_farm_judges_its_foundations_alike(write_study, run_cli, tmp_path, weight, pressure, warned):
    (tmp_path / "t.csv").write_text("id,M [kNm]\nA,120000\nB,120000\n")
    study = write_study(f"""
[[farm]]
table = "t.csv"
[[farm.analyses]]
type = "check"
solver = "form"
case = {{ type = "dlc6.1", characteristic_load = {{ from_column = "M" }} }}
limit_state = "overturning"
variables = {{ N = {weight}, base_weight = {pressure} }}
""")
    output = "".join(run_cli("run", study, "--json")[1:])
    assert ("is not turned into" in output, "is turned from" in output) == (weight < 1e6, weight > 1e6)
    assert ("base_weight may be meant" in output) == warned


@pytest.mark.parametrize(("size", "warned"), [(135, True), (100, False)])
def test_a_variable_f_that_includes_the_factor_is_warned_of(size, warned):
    load = Gumbel(characteristic=size, quantile=0.98, cov=0.2)
    case = Dlc61(characteristic_load=135, factored=1.35, variables={"F": load})
    assert any("does not divide variables.F" in warning for warning in case.warnings) == warned
