"""Lines, branches, many measurements, and the elasticities of the β that is reported."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import windrel
from windrel import Lognormal, Measurement, Normal, Uniform
from windrel_design import Check, Size
from windrel_solvers import Auto
from windrel_solvers.lines.points import RUNS, Points, sobol_bits

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")


def test_the_points_are_sobols():
    own = sobol_bits(1024).T / 2**32
    assert {*map(tuple, own)} == {*map(tuple, stats.qmc.Sobol(13, scramble=False).random(1024))}


def test_each_run_stays_stratified_when_it_is_scrambled_and_extended():
    points = Points(15, np.random.default_rng(1))
    runs = np.concatenate([points.take(32).reshape(RUNS, 32, 15) for _ in range(2)], axis=1)
    assert np.all(np.sort((runs[:, :, :13] * 64).astype(int), axis=1) == np.arange(64)[:, None])
    assert len(np.unique(runs[:, 0])) == RUNS * 15


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("extra", "share"),
    [
        ("where(abs(angle - 200) < 0.1, 225, 0)", 0.2 / 360),
        ("where(abs(angle - 200) < 0.001, 300, 0) * 0.75", 0.002 / 360),
        ("225 * (angle > 100 and angle < 100.1 or abs(angle - 300) <= 0.05)", 0.2 / 360),
        ("where(floor(10 * angle) != 1234, 0, 225)", 0.1 / 360),
        ("112.5 * (sign(angle - 50) - sign(angle - 50.02))", 0.02 / 360),
        ("225 * (angle > 123.399) * (angle < 123.401)", 0.002 / 360),
        ("min(225, max(0, 1e6 * (0.1 - abs(angle - 200))))", 0.2 / 360),
    ],
)
def test_each_branch_is_looked_into(extra, share, seed):
    variables = {"R": Normal(mean=400, std=40), "S": Normal(mean=150, std=30), "angle": Uniform(lower=0, upper=360)}
    result = windrel.solve(f"R - S - {extra}", variables, seed=seed)
    assert result.beta == pytest.approx(-ndtri(share * ndtr(-0.5) + (1 - share) * ndtr(-5)), abs=0.02)
    assert not result.warnings


@pytest.mark.parametrize("years", [None, 3])
def test_a_branch_in_a_variables_parameter_is_looked_into(years):
    load = windrel.Conditional(
        variable={"type": "normal", "mean": "where(abs(angle - 50) < 0.01, 375, 150)", "std": 30}
    )
    variables = {"R": Normal(mean=400, std=40), "S": load, "angle": Uniform(lower=0, upper=360)}
    answer = Check(limit_state="R - S", variables=variables, years=years, annual=["S"] if years else []).run()
    assert answer.beta == pytest.approx(-ndtri(0.02 / 360 * ndtr(-0.5) + ndtr(-5)), abs=0.02)


def test_elasticities_where_a_narrow_sector_governs():
    def beta(R, S):
        std = np.hypot(R[1], S[1])
        return -ndtri(ndtr((S[0] + 225 - R[0]) / std) / 1800 + ndtr((S[0] - R[0]) / std))

    variables = {"R": Normal(mean=400, std=40), "S": Normal(mean=150, std=30), "angle": Uniform(lower=0, upper=360)}
    found = windrel.solve("R - S - where(abs(angle - 50) < 0.1, 225, 0)", variables).elasticities
    for group, expected in slopes(beta, {"R": np.array([400, 40]), "S": np.array([150, 30])}).items():
        assert {name: found[group][name] for name in expected} == pytest.approx(expected, abs=0.03)


def test_only_a_function_says_what_could_be_missed():
    variables = {"R": Normal(mean=10, std=1), "S": Normal(mean=5, std=1)}
    assert "could be missed" in windrel.solve(lambda R, S: R - S - 1, variables).method
    assert "could be missed" not in windrel.solve("R - S - 1", variables).method


def test_a_subclass_does_not_inherit_a_closed_form():
    class Narrow(windrel.Expression):
        def margin(self, x):
            assert {values.ndim for values in x.values()} == {1}
            return super().margin(x)

    answer = Check(limit_state=Narrow(text="4 - X - 0.1 * time"), variables={"X": Normal(mean=0, std=1)}, years=3).run()
    assert answer.lifetime.cumulative_beta == pytest.approx(3.7, abs=1e-3)


@pytest.mark.parametrize(("count", "solver"), [(30, "auto"), (400, "auto"), (30, "subset-simulation")])
def test_many_readings_of_one_strength(count, solver):
    values = np.random.default_rng(count).normal(10.2, 0.5, count)
    variance = 1 / (1 / 1.5**2 + count / 0.25)
    mean = variance * (10 / 1.5**2 + values.sum() / 0.25)
    seen = [Measurement(quantity="R", value=value, std=0.5) for value in values]
    variables = {"R": Normal(mean=10, std=1.5), "S": Normal(mean=6, std=1)}
    answer = Check(limit_state="R - S", variables=variables, observations=seen, solver=solver).run()
    low, high = answer.beta_interval
    assert answer.beta == pytest.approx((mean - 6) / np.sqrt(1 + variance), abs=high - low)
    assert high - low < (0.02 if solver == "auto" else 0.2)
    assert solver != "auto" or not answer.warnings


def test_precise_readings_of_many_variables():
    names = [f"x{i}" for i in range(8)]
    seen = [Measurement(quantity=name, value=0.5, std=0.01) for name in names]
    variables = dict.fromkeys([*names, "S"], Normal(mean=0, std=1))
    answer = Check(limit_state=f"{' + '.join(names)} - S", variables=variables, observations=seen).run()
    assert answer.beta == pytest.approx(4 / 1.0001 / np.sqrt(1.0008), abs=0.02)


def test_readings_that_contradict_each_other_are_refused():
    seen = [Measurement(quantity="R", value=value, std=0.1) for value in (9, 11, 9, 11, 10)]
    with pytest.raises(windrel.AnalysisError, match="all but impossible"):
        Check(limit_state="R - 5", variables={"R": Normal(mean=10, std=1.5)}, observations=seen).run()


def slopes(beta, moments):
    """Central differences of the exact `beta`, a function of each variable's mean and standard deviation."""
    found = {"mean": {}, "std": {}}
    for name, pair in moments.items():
        for place, group in enumerate(found):
            up, down = (beta(**moments | {name: pair * (1 + step * np.eye(2)[place])}) for step in (1e-4, -1e-4))
            found[group][name] = (up - down) / 2e-4 / beta(**moments)
    return found


def survived(R, S):
    r = R[0] + R[1] * np.linspace(-8, 8, 4001)
    safe = ndtr((r - S[0]) / S[1])
    weights = stats.norm(*R).pdf(r) * safe**20
    return ndtri(weights @ safe / weights.sum())


def measured(R, S):
    variance = 1 / (R[1] ** -2 + 1)
    return (variance * (R[0] / R[1] ** 2 + 9) - S[0]) / np.sqrt(variance + S[1] ** 2)


def worn(R, S):
    safe = ndtr((R[0] - S[0] * np.array([1.9, 2])) / np.hypot(R[1], S[1] * np.array([1.9, 2])))
    return ndtri(safe[1] / safe[0])


CASES = {
    "parallel": (
        {"limit_state": "max(R - 7, 6 - S)"},
        lambda R, S: -ndtri(stats.norm(*R).cdf(7) * stats.norm(*S).sf(6)),
    ),
    "series": (
        {"limit_state": "min(R - 5, 6.2 - S)"},
        lambda R, S: ndtri(stats.norm(*R).sf(5) * stats.norm(*S).cdf(6.2)),
    ),
    "an age": ({"limit_state": "R - S", "annual": ["S"], "years": 25, "age": 20}, survived),
    "a measurement": ({"limit_state": "R - S", "observations": [Measurement(quantity="R", value=9, std=1)]}, measured),
    "wear": ({"limit_state": "R - S * (1 + 0.1 * time)", "years": 10, "age": 9}, worn),
}


@pytest.mark.parametrize("solver", ["auto", "subset-simulation"])
@pytest.mark.parametrize("name", CASES)
def test_elasticities_are_those_of_the_reported_beta(name, solver):
    fields, beta = CASES[name]
    moments = {"R": np.array([10, 1.5]), "S": np.array([5, 0.4])}
    variables = {name: Normal(mean=mean, std=std) for name, (mean, std) in moments.items()}
    if solver != "auto":
        fields = {**fields, "solver": {"type": solver, "runs": 5}}
    found = Check(variables=variables, **fields).run().elasticities
    for group, expected in slopes(beta, moments).items():
        assert found[group] == pytest.approx(expected, abs=0.01, rel=0.03)


def test_elasticities_hold_the_pearson_correlation_fixed():
    """Bourinet's example gives dβ/d(mean S) = −1.3629 and dβ/d(std S) = 0.0445."""
    variables = {"R": Lognormal(mean=5, std=5), "S": Lognormal(mean=1, std=1)}
    result = windrel.solve("R - S", variables, correlation=[("R", "S", 0.5)], solver="form")
    found = [result.elasticities[group]["S"] * result.beta for group in ("mean", "std")]
    assert found == pytest.approx([-1.3629, 0.0445], abs=2e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("solver", ["auto", "form", "importance-sampling", {"type": "monte-carlo", "samples": 50_000}])
def test_a_sized_design_passes_its_own_check(solver, seed):
    variables = {"R": Lognormal(mean=10, cov=0.1), "S": windrel.Gumbel(mean=5, std=1)}
    fields = {"limit_state": "z * R - S - 1", "solver": solver, "target_beta": 2.8}
    z = Size(variables={**variables, "z": 1}, parameter="z", **fields).run(seed=seed).design["z"]
    assert 2.8 <= Check(variables={**variables, "z": z}, **fields).run(seed=seed).beta < 2.9


def sections(text, values, **variables):
    return [windrel.Problem(limit_state=text, variables={"z": z, **variables}) for z in values]


def test_sections_are_solved_at_once_and_each_gets_its_own_answer():
    sizes = np.linspace(0.9, 1.25, 30)
    variables = {"R": Normal(mean=400, std=30), "S": Normal(mean=150, std=25), "G": Normal(mean=80, std=8)}
    problems = sections("z * R - S - G", sizes, **variables)
    results = Auto().run_all(problems, windrel.Context())
    std = np.sqrt((30 * sizes) ** 2 + 25**2 + 8**2)
    assert [result.beta for result in results] == pytest.approx((400 * sizes - 230) / std, abs=0.003)
    assert [result.alpha["S"] for result in results] == pytest.approx(25 / std, abs=0.003)
    assert all(result.problem is problem for result, problem in zip(results, problems, strict=True))
    assert results[0].calls < Auto().run(problems[0], windrel.Context()).calls * 1.5
    assert results[0].calls == results[1].calls


@pytest.mark.parametrize("seed", range(3))
def test_sections_whose_failure_modes_differ(seed):
    sizes = np.array([0.0, 1.0, 2.5, 3.0, 3.5, 5.0, 8.0])
    problems = sections("min(z - A, 6 - z / 2 - B)", sizes, A=Normal(mean=0, std=1), B=Normal(mean=0, std=1))
    betas = [result.beta for result in Auto().run_all(problems, windrel.Context(seed=seed))]
    assert betas == pytest.approx(ndtri(ndtr(sizes) * ndtr(6 - sizes / 2)), abs=0.015)


class Holder(windrel.LimitState):
    inputs = ("A", "B")

    def __init__(self, size):
        object.__setattr__(self, "size", np.array([size, size]))

    def margin(self, x):
        return self.size[0] - x["A"] - x["B"]


def test_limit_states_that_differ_are_no_sections_of_one_problem():
    variables = {"A": Normal(mean=0, std=0.6), "B": Normal(mean=0, std=0.8)}
    problems = [windrel.Problem(limit_state=Holder(size), variables=variables) for size in (2.0, 3.0)]
    assert [result.beta for result in Auto().run_all(problems, windrel.Context())] == pytest.approx([2, 3], abs=0.003)


def test_a_section_that_is_sure_to_fail_in_a_mode_too_far_to_be_found():
    problems = sections("min(z - A, 2 - B)", [-9.5, -9.6, 3], A=Normal(mean=0, std=1), B=Normal(mean=0, std=1))
    betas = [result.beta for result in Auto().run_all(problems, windrel.Context())]
    assert betas == pytest.approx(ndtri(ndtr([-9.5, -9.6, 3]) * ndtr(2)), abs=0.015)
