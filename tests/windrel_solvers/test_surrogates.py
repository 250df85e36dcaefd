"""The solvers for costly limit states."""

import math
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import CONSTRUCTED, PUBLISHED, normals
from scipy.special import ndtr, ndtri

from windrel import Context, Function, InputError, Lognormal, Problem
from windrel_solvers.surrogates.kriging import Kriging
from windrel_solvers.surrogates.response_surface import ResponseSurface

KNOWN = PUBLISHED | CONSTRUCTED
both = pytest.mark.parametrize("kind", [Kriging, ResponseSurface])


def run(solver, limit_state, variables=None, **context):
    return solver.run(Problem(limit_state=limit_state, variables=variables or normals(2)), Context(**context))


@pytest.mark.parametrize(
    ("kind", "name"),
    [(Kriging, name) for name in ("RP28", "RP53", "four-branch 6", "misleading slopes", "nearly always fails")]
    + [(ResponseSurface, name) for name in ("RP8", "RP28", "RP75", "short column", "nearly always fails")],
)
def test_the_interval_holds_a_known_beta(kind, name):
    problem, beta = KNOWN[name]
    result = kind().run(problem, Context())
    assert not result.warnings
    assert result.beta == pytest.approx(beta, abs=0.05)
    assert result.beta_interval[0] < beta < result.beta_interval[1]
    assert result.calls <= 300


@both
def test_alpha_is_that_of_two_lognormals(kind):
    result = run(kind(), "R - S", {"R": Lognormal(mean=3, cov=0.1), "S": Lognormal(mean=1, cov=0.25)})
    r, s = math.sqrt(math.log1p(0.1**2)), math.sqrt(math.log1p(0.25**2))
    assert result.beta == pytest.approx((math.log(3) + (s**2 - r**2) / 2) / math.hypot(r, s), abs=0.05)
    assert result.alpha == pytest.approx({"R": -r / math.hypot(r, s), "S": s / math.hypot(r, s)}, abs=0.05)


@both
@settings(max_examples=4)
@given(beta=st.floats(-2, 5), angle=st.floats(0, 6.28), power=st.integers(-12, 12))
def test_a_plane_has_its_beta_in_any_direction_and_units(kind, beta, angle, power):
    result = run(kind(), lambda x1, x2: 10.0**power * (beta - math.cos(angle) * x1 - math.sin(angle) * x2))
    assert result.beta == pytest.approx(beta, abs=0.05)


@pytest.mark.parametrize("name", ["RP31", "RP53", "four lobes", "corner and plane", "thin slab", "pass or fail only"])
def test_a_margin_that_no_quadratic_fits_gets_a_warning(name):
    assert ResponseSurface().run(KNOWN[name].problem, Context()).warnings


@pytest.mark.parametrize("solver", [Kriging(max_calls=70), ResponseSurface(max_calls=93)])
def test_the_budget_holds_even_for_a_function_that_mistreats_arrays(solver):
    points = []

    def margin(x1, x2):
        points.append(np.size(x1))
        return 3.5 - np.floor(np.max(x1) + x2 + np.sin(3 * x1))

    result = run(solver, margin)
    assert result.calls <= sum(points) <= solver.max_calls
    assert any("not the ±0.05 asked for" in warning for warning in result.warnings)


@both
def test_the_seed_alone_decides_which_points_are_called(kind):
    def calls(**context):
        points = []
        margin = Function(function=lambda x1, x2: points.append((x1, x2)) or 3 - x1 - 0.1 * x2**2, vectorized=False)
        result = run(kind(), margin, **context)
        assert result.calls == len(points)
        return points, result.beta

    assert calls(seed=1, workers=1) == calls(seed=1, workers=2) != calls(seed=2, workers=1)


@pytest.mark.parametrize("undefined", [np.nan, np.inf, -np.inf])
def test_an_undefined_margin_is_a_failure_with_a_warning(undefined):
    def margin(x1):
        return np.where(x1 < -2, undefined, 4 - x1)

    result = run(Kriging(max_calls=60), margin, normals(1))
    assert result.beta == pytest.approx(-ndtri(ndtr(-2) + ndtr(-4)), abs=0.1)
    for warnings in (result.warnings, run(ResponseSurface(), margin, normals(1)).warnings):
        assert any("NaN or infinite" in warning for warning in warnings)


@both
@pytest.mark.parametrize(("margin", "words"), [("1 + x1^2", "No call failed"), ("0*x1", "Every call failed")])
def test_a_margin_of_one_sign_gets_a_warning(kind, margin, words):
    result = run(kind(max_calls=90), margin, normals(1))
    assert any(words in warning for warning in result.warnings)


@both
def test_too_many_variables_for_the_budget_are_refused(kind):
    with pytest.raises(InputError, match=r"must be at least \d+ for 100 random variables, not 300"):
        kind().check(PUBLISHED["RP63"].problem)


def test_only_kriging_needs_scikit_learn_and_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(InputError, match=r'pip install "\.\[surrogates\]"'):
        run(Kriging(), "3 - x1 - x2")
    assert run(ResponseSurface(), "3 - x1 - x2").beta == pytest.approx(3 / math.sqrt(2), abs=0.02)
