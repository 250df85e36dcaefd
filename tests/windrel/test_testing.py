"""Every built-in passes the contract tests, and the contract tests catch the faults that they are for."""

from pathlib import Path

import attrs
import numpy as np
import pytest
from extrapolation import write_maxima
from scipy import stats

import windrel
import windrel_fatigue.testing
import windrel_loads.testing
from windrel import testing
from windrel.plugin.registry import registry
from windrel_fatigue import EurocodeCurve, Histogram, SnCurve, Spectrum, StressRanges
from windrel_fatigue.testing import verify_sn_curve, verify_stress_ranges

EXAMPLES = Path(__file__).parents[2] / "examples"
U = {"type": "normal", "mean": 0, "std": 1}
GUMBEL = {"type": "gumbel", "mean": 10, "cov": 0.2}
MAST = {"table": "mast.csv", "wind": "V", "unit": "m/s"}
SAMPLE = [28.1, 22.5, 26.7, 28.8, 30.2, 26.2, 23.3, 24.2, 29.8]
VARIABLES = {
    **{name: {"mean": 10, "cov": 0.2} for name in ("normal", "lognormal", "gumbel", "weibull", "gamma", "uniform")},
    **{name: {"mean": 10} for name in ("rayleigh", "exponential")},
    "gev": {"loc": 1, "scale": 2, "shape": -0.1},
    "generalised-pareto": {"loc": 1, "scale": 2, "shape": 0.1},
    "scipy": {"distribution": "t", "shapes": {"df": 5}},
    "truncated": {"variable": GUMBEL, "lower": 8},
    "mixture": {"variables": [GUMBEL, U], "weights": [0.4, 0.6]},
    "maximum": {"variable": GUMBEL, "n": 50},
    "annual-maximum": {"variable": GUMBEL, "rate": 0.5},
    "conditional": {"variable": {"type": "lognormal", "mean": "2 * V", "cov": 0.1}},
    "normal-turbulence": {"i_ref": 0.14},
    "dnv-pod": {"method": "eddy-current-normal"},
    "fitted": {"values": SAMPLE, "distribution": "gumbel"},
    "model-uncertainty": {"tested": SAMPLE, "predicted": sorted(SAMPLE)},
    "extrapolated": {"table": "maxima.csv", "wind": "wind", "maximum": "load", "mean_wind": 10},
    "simulated-response": {"table": "maxima.csv", "wind": "wind", "maximum": "load"},
    "measured-wind-speed": MAST,
    "measured-extreme-wind": {**MAST, "time_step": "3 h"},
    "measured-turbulence": {**MAST, "wind_std": "sigma"},
}
CRACK = {"initial_size": {"type": "exponential", "mean": 1}, "critical_size": 20, "cycles_per_year": 1e6, "m": 3.5}
PARTS = {"parts": ["dlc6.1", "dlc1.3"]}
CASES = {
    **{name: {} for name in ("dlc1.1", "dlc1.3", "dlc6.1", "dlc6.1-typhoon", "gravity")},
    **{name: {"rate": 3, "load": GUMBEL} for name in ("dlc2.3", "event")},
    "dlc1.2": {"z": 0.3},
    "crack-growth": {**CRACK, "stress_range": 70, "ln_c": {"type": "normal", "mean": -35.2, "std": 0.5}},
    "custom": {"limit_state": "3 - u - v", "variables": {"u": U, "v": U}},
    "series": PARTS,
    "parallel": PARTS,
    "k-out-of-n": {**PARTS, "k": 2},
}
COSTS = {
    "finite-horizon": {"safety_cost": 0.4, "failure_cost": 1, "discount_rate": 0.06},
    "renewal": {"safety_cost": 0.03, "failure_cost": 2.5, "discount_rate": 0.03},
    "life-extension": {"irr": 0.05, "discount_rate": 0.03, "fixed_om": 1, "failure_cost": 10},
}


@pytest.mark.parametrize("name", windrel.RandomVariable.installed())
def test_built_in_variables(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_maxima("maxima.csv", 20, seed=1)
    rng = np.random.default_rng(1)
    speed = 9 * rng.weibull(2, 3000)
    np.savetxt(
        "mast.csv",
        np.c_[speed, (0.3 + 0.1 * speed) * rng.lognormal(0, 0.2, 3000)],
        "%.3f",
        ",",
        header="V,sigma",
        comments="",
    )
    testing.verify_variable(windrel.RandomVariable.build({"type": name, **VARIABLES[name]}), {"V": 12.0, "sigma": 2.0})


@pytest.mark.parametrize("name", windrel.Solver.installed())
def test_built_in_solvers(name):
    budgets = {"auto": {"max_calls": 10**5}, "monte-carlo": {"samples": 10**5}, "sobol": {"samples": 2**16}}
    budgets |= {"latin-hypercube": {"samples": 10**5}, "directional-sampling": {"samples": 20_000}}
    budgets |= {"subset-simulation": {"samples_per_level": 1000, "runs": 10}, "kriging": {"max_calls": 100}}
    testing.verify_solver(windrel.Solver.build({"type": name, **budgets.get(name, {})}))


@pytest.mark.parametrize("name", windrel.TimeModel.installed())
def test_built_in_time_models(name):
    testing.verify_time_model(windrel.TimeModel.build(name))


@pytest.mark.parametrize("name", windrel.CostModel.installed())
def test_built_in_cost_models(name):
    testing.verify_cost_model(windrel.CostModel.build({"type": name, **COSTS[name]}), age=10)


def test_built_in_cases_and_limit_states():
    """The components come with their variables from the example studies."""
    studies = [windrel.Study.load(EXAMPLES / f"{name}.toml") for name in ("components", "drivetrain", "offshore")]
    cases = [analysis.subject for study in studies for analysis in study.analyses]
    cases += [windrel.DesignCase.build({"type": name, **fields}) for name, fields in CASES.items()]
    for name, more in (("series", {}), ("parallel", {}), ("k-out-of-n", {"k": 2})):
        cases.append(
            windrel.CustomCase(limit_state={"type": name, "parts": ["2 - u", "v"], **more}, variables={"u": U, "v": U})
        )
    for case in cases:
        testing.verify_case(case)
    states = [getattr(case, "limit_state", None) or case.problem.limit_state for case in cases]
    assert {type(case) for case in cases} >= set(windrel.DesignCase.installed().values())
    assert {type(state) for state in states} >= set(windrel.LimitState.installed().values())


@pytest.mark.parametrize("name", windrel.Analysis.installed())
def test_built_in_analyses(name, tmp_path):
    (table := tmp_path / "rows.csv").write_text("id,z\nA,1.6\nB,1.8\n")
    (record := tmp_path / "record.csv").write_text("t,v,p\n2024-01-01 00:00,8,900\n2024-01-01 00:10,9,1100\n")
    crack = {"type": "crack-growth", **CASES["crack-growth"]}
    fields = {
        "check": {"case": "dlc6.1", "years": 5},
        "size": {"case": "dlc6.1"},
        "calibrate": {"case": "dlc6.1", "factors": "gamma_f"},
        "optimise": {"case": "dlc6.1", "cost": {"type": "renewal", **COSTS["renewal"]}},
        "farm": {
            "table": table,
            "analyses": [{"type": "check", "case": {"type": "dlc6.1", "z": {"from_column": "z"}}}],
        },
        "life_extension": {
            "case": "dlc6.1",
            "age": 20,
            "extension": 2,
            "cost": {"type": "life-extension", **COSTS["life-extension"]},
        },
        "fragility": {"limit_state": "R - S", "variables": {"R": GUMBEL}, "intensity": "S", "levels": [6, 8, 10]},
        "inverse_form": {"variables": {"u": U, "v": U}, "response": "u + v", "rate": 10},
        "characteristic": {"values": SAMPLE},
        "consumed_life": {"record": {"table": record, "time": "t", "wind": "v", "power": "p"}, "design": {}},
        "tower": {
            "geometry": {"heights": [0, 40, 80], "diameters": [6, 5, 4], "walls": [0.04, 0.03], "fy": 355e6},
            "top_mass": 3e5,
            "buckling": {"length": 20, "quality": "B"},
            "loads": [{"case": "dlc6.1", "heights": [0, 80], "moment": [9e7, 1e7]}],
            "size": {},
        },
        "plan_inspections": {"case": crack, "years": 5, "detectable_size": 2, "target_beta": 2, "samples": 128},
        "calibrate_crack": {"case": crack, "match": {"type": "dlc1.2", "design_beta": 3}, "years": 10, "first_year": 8},
    }
    testing.verify_analysis(windrel.Analysis.build({"type": name, **fields[name]}))


@pytest.mark.parametrize("name", windrel.Target.installed())
def test_built_in_targets(name):
    fields = {
        "iso2394": {"safety_cost": "large", "consequence": "minor"},
        "iso2394-life-safety": {"safety_cost": "small"},
    }
    testing.verify_target(windrel.Target.build({"type": name, **fields.get(name, {})}))


@pytest.mark.parametrize("name", windrel.Observation.installed())
def test_built_in_observations(name):
    fields = {"survival": {"margin": "u + time"}, "measurement": {"quantity": "u", "value": 1, "std": 0.5}}
    testing.verify_observation(windrel.Observation.build({"type": name, **fields[name]}), {"u": U})


@pytest.mark.parametrize("name", SnCurve.installed())
def test_built_in_sn_curves(name):
    units = {"measure": "range", "unit": "MPa"}
    fields = {
        **{name: {"strength": 71, "level": "design", **units} for name in ("linear", "bilinear")},
        "en1993-1-9": {"category": 71},
        "dnv-rp-c203": {"detail": "D", "edition": 2016},
        "fitted": {"stress": [200, 180, 150, 120, 100], "cycles": [1e5, 2e5, 2.5e5, 7e5, 9e5], **units},
    }
    verify_sn_curve(SnCurve.build({"type": name, **fields[name]}))


def test_built_in_stress_ranges():
    verify_stress_ranges(StressRanges.build("turbulent"))
    verify_stress_ranges(Histogram(stress=[3e7], cycles=[1e6], measure="amplitude", unit="Pa", years=1))


def test_every_kind_has_a_contract_test():
    modules = [testing, windrel_fatigue.testing, windrel_loads.testing]
    tests = [getattr(module, name) for module in modules for name in module.__all__ if name.startswith("verify")]
    assert {next(iter(test.__annotations__.values())) for test in tests} == set(registry().kinds)


class GivesPf(windrel.Target):
    beta = 5e-4


class Density(windrel.Observation):
    inputs = ("u",)

    def likelihood(self, x):
        return stats.norm.pdf(x["u"], scale=0.1)


class Unseeded(windrel.Analysis):
    def answer(self, context):
        return windrel.Answer(warnings=[str(np.random.default_rng().random())])


class Uncached(StressRanges):
    @property
    def spectrum(self):
        return Spectrum(ranges=[40], cycles=[1e6])


class DesignAboveMean(EurocodeCurve):
    def design_branches(self):
        return self.branches({"log_K": 20})


class ThroughPhi(windrel.RandomVariable):
    def from_normal(self, u):
        return stats.gumbel_r.ppf(stats.norm.cdf(u).clip(max=1 - 1e-16))

    def to_normal(self, x):
        return stats.norm.ppf(stats.gumbel_r.cdf(x))


class NotElementwise(windrel.LimitState):
    inputs = ("u",)

    def margin(self, x):
        return 3 - x["u"] - np.mean(x["u"])


@attrs.frozen
class Crude(windrel.Solver):
    unsigned: bool

    def solve(self, problem, context):
        margins = windrel.Evaluator(problem)(context.rng().standard_normal((10**5, problem.dimension)))
        beta = windrel.reliability_index(float(np.mean(margins <= 0)))
        warnings = ["no failure"] * (beta == np.inf)
        return windrel.Result(
            problem=problem, beta=abs(beta) if self.unsigned else beta, calls=1, method="", warnings=warnings
        )


class ForgetsAge(windrel.TimeModel):
    def lifetime(self, problem, years, solver, context):
        result = solver.run(problem, context)
        return windrel.Lifetime(annual_pf=[result.pf] * years, result=result, calls=1, method="")


class PositiveCosts(windrel.CostModel):
    def parts(self, design, lifetime):
        return {"failure": lifetime.cumulative_pf[-1]}


class IdleParameter(windrel.DesignCase):
    parameter = "z"

    def model(self):
        return windrel.Problem(limit_state="3 - u + 0 * z", variables={"u": U, "z": 1})


@pytest.mark.parametrize(
    ("verify", "arguments", "words"),
    [
        (testing.verify_variable, [ThroughPhi()], "u = ±9|upper tail"),
        (testing.verify_limit_state, [NotElementwise(), {"u": U}], "element by element"),
        (testing.verify_solver, [Crude(unsigned=True)], "where -1.0 is exact"),
        (testing.verify_solver, [Crude(unsigned=False)], "NaN"),
        (testing.verify_time_model, [ForgetsAge()], "already survived"),
        (testing.verify_cost_model, [PositiveCosts()], "more risk"),
        (testing.verify_target, [GivesPf()], "from 0.5 to 10"),
        (testing.verify_observation, [Density(), {"u": U}], "between 0 and 1"),
        (testing.verify_analysis, [Unseeded()], "one seed"),
        (verify_stress_ranges, [Uncached()], "cached property"),
        (verify_sn_curve, [DesignAboveMean(category=71)], "must not exceed the mean"),
        (testing.verify_case, [IdleParameter()], "must change the margin"),
    ],
)
def test_faults_are_caught(verify, arguments, words):
    with pytest.raises(AssertionError, match=words):
        verify(*arguments)
