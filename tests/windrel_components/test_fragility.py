import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import windrel
from windrel_components.fragility.analysis import Fragility
from windrel_design import Check

LEVELS = [0.2, 0.5, 1, 2, 4, 8]
POWER = {"k0": 1e-3, "k": 2.5}
RATE = 1e-3 * 2**-2.5 * math.exp((2.5 * 0.4) ** 2 / 2)


def capacity(median=2.0, dispersion=0.4):
    return windrel.Lognormal(mean=median * math.exp(dispersion**2 / 2), cov=math.sqrt(math.expm1(dispersion**2)))


def run(**fields):
    own = {"limit_state": "R - x", "variables": {"R": capacity()}, "intensity": "x", "levels": LEVELS, "solver": "form"}
    return Fragility(**own | fields).evaluate(windrel.Context(workers=1))


@attrs.frozen(kw_only=True)
class Unsure(windrel.Solver):
    """FORM, but at one level an error, or a wrong answer that is marked as unconverged."""

    level: float
    raises: bool

    def solve(self, problem, context):
        result = windrel.Solver.build("form").solve(problem, context)
        if problem.variables["x"] == self.level and self.raises:
            raise windrel.AnalysisError("No design point.")
        return attrs.evolve(result, beta=9, converged=False) if problem.variables["x"] == self.level else result


@settings(max_examples=10)
@given(unit=st.floats(1e-3, 1e6), dispersion=st.floats(0.3, 0.6), k=st.floats(1, 3))
def test_a_lognormal_capacity_under_a_power_law_in_any_unit(unit, dispersion, k):
    variables, hazard = {"R": capacity(2 * unit, dispersion)}, {"k0": 1e-3 * unit**k, "k": k}
    found = run(variables=variables, levels=unit * np.array(LEVELS), hazard=hazard)
    rate = 1e-3 * 2**-k * math.exp((k * dispersion) ** 2 / 2)
    assert (found.median, found.dispersion) == pytest.approx((2 * unit, dispersion), rel=1e-3)
    assert (found.annual_rate, found.fitted_annual_rate) == pytest.approx((rate, rate), rel=1e-3)
    assert found.misfit < 1e-3


@pytest.mark.parametrize(("target", "passed"), [(3.3, True), (3.6, False)])
def test_a_table_gives_the_rate_and_a_verdict(target, passed):
    found = run(hazard=[[x, 1e-3 * x**-2.5] for x in (0.1, 1, 10)], target_beta=target)
    assert found.beta == pytest.approx(stats.norm.isf(-math.expm1(-RATE)), abs=1e-3)
    assert (found.passed, found.warnings) == (passed, ())


def test_the_rate_follows_the_points_where_the_fit_is_poor():
    variables, hazard = {"R": windrel.Normal(mean=10, std=2)}, windrel.Gumbel(loc=3, scale=0.6)
    found = run(variables=variables, levels=np.geomspace(1.5, 16, 14), hazard=hazard)
    pf = integrate.quad(lambda x: stats.norm.cdf(x, 10, 2) * stats.gumbel_r.pdf(x, 3, 0.6), 0, 30)[0]
    assert found.pf == pytest.approx(pf, rel=5e-3)
    levels = np.geomspace(1.5, 16, 14)
    line = stats.linregress(np.log(levels), (levels - 10) / 2)
    assert found.misfit == pytest.approx(3 - line.intercept - line.slope * math.log(16), abs=1e-3)
    assert "not lognormal" in found.warnings[0]


def test_a_load_case_keeps_its_design_and_gives_the_probability_of_its_check():
    check = Check(case="dlc6.1")
    load = check.subject.problem.variables["F"]
    found = Fragility(case="dlc6.1", intensity="F", levels=np.geomspace(0.5, 3, 8), hazard=load)
    assert found.evaluate(windrel.Context()).beta == pytest.approx(check.run().beta, abs=0.005)


def test_a_curve_that_does_not_span_the_hazard_gives_no_verdict():
    found = run(levels=[2, 4, 8], hazard=POWER, target_beta=3)
    below = stats.norm.cdf(1) - 0.5 * math.exp(-0.5)  # by parts, with k · dispersion = 1
    assert found.extrapolated_share == pytest.approx(below + math.exp(-0.5) * 4**-2.5, abs=1e-3)
    assert "does not span the hazard" in found.warnings[0]
    assert (found.passed, found.conclusive) == (None, False)


def test_a_short_table_and_coarse_levels_are_reported():
    assert "outside the hazard's table" in run(hazard=[[0.1, 1e-1], [1, 1e-3]]).warnings[0]
    coarse = run(variables={"R": windrel.Normal(mean=10, std=2)}, levels=[1, 4, 16], hazard={"k0": 1, "k": 1})
    assert "too far apart" in " ".join(coarse.warnings)


@pytest.mark.parametrize("raises", [False, True])
def test_an_unconverged_point_is_left_out_aloud(raises):
    found = run(solver=Unsure(level=1, raises=raises), hazard=POWER, target_beta=3)
    assert found.annual_rate == pytest.approx(RATE, rel=1e-3)
    assert [row[-1] for row in found.tables()[0].rows] == [True, True, False, True, True, True]
    assert found.warnings[0].startswith("At x = 1: left out")
    assert not found.conclusive


def test_no_curve_is_an_error():
    with pytest.raises(windrel.AnalysisError, match="Only 2 of the 3"):
        run(solver=Unsure(level=1, raises=False), levels=[1, 2, 3])
    with pytest.raises(windrel.AnalysisError, match="does not rise"):
        run(limit_state="x - R")


def test_the_figures_show_the_points():
    from matplotlib.figure import Figure

    for figure in run().figures():
        points = figure.plot(Figure().subplots()).lines[1]
        assert points.get_ydata() == pytest.approx(stats.lognorm.cdf(LEVELS, 0.4, scale=2), rel=1e-2)


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"levels": [1, 2, 2]}, "three or more"),
        ({"levels": [0, 1, 2]}, "above 0"),
        ({"intensity": "y", "variables": {"R": capacity(), "x": 1}}, "does not depend on it"),
        ({"hazard": [[1, 50], [2, 500]]}, "not return periods"),
        ({"hazard": [1, 2]}, "pairs"),
        ({"hazard": [[1, 2], [3]]}, "pairs"),
        ({"hazard": {"k": 2}}, "k0"),
        ({"target_beta": 3}, "needs a `hazard`"),
        ({"years": 20}, "one age"),
        ({"variables": {"R": capacity(), "x": capacity()}, "correlation": [("R", "x", 0.5)]}, "cannot be correlated"),
    ],
)
def test_bad_input_is_named(fields, text):
    with pytest.raises(windrel.InputError, match=text):
        run(**fields)
