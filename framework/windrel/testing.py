"""Contract tests for plugin authors. Each raises AssertionError, with the rule that was broken.

    def test_my_solver():
        windrel.testing.verify_solver(MySolver())

They need no test framework. The built-in classes pass them all.
"""

import json
import math
import pickle
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import attrs
import cloudpickle
import matplotlib.figure
import numpy as np
import scipy

import windrel
from windrel import AnalysisError, Context, Evaluator, InputError, Lognormal, Normal, Problem
from windrel.output.table import jsonable
from windrel.plugin.slips import lacks_decorator, slips_of

__all__ = [
    "contract_of", "verify_analysis", "verify_case", "verify_cluster", "verify_cost_model", "verify_limit_state",
    "verify_observation", "verify_solver", "verify_target", "verify_time_model", "verify_variable",
]  # fmt: skip


def contract_of(subject: Any) -> Callable[[Any, str], None]:
    """Test what holds for every kind, and return `require(holds, rule)`, with which to test the rest."""

    def require(holds: Any, rule: str) -> None:
        if not holds:
            raise AssertionError(f"{type(subject).__name__} breaks its contract: {rule}.")

    if isinstance(subject, type):
        raise TypeError(f"give an instance, as {subject.__name__}(...), and not the class.")
    cls: type = type(subject)
    require(not lacks_decorator(cls), "its fields need @attrs.frozen(kw_only=True) on the class")
    require(not slips_of(cls), " ".join(slips_of(cls)).rstrip("."))
    fields = attrs.fields(cls) if attrs.has(cls) else ()
    require(fields or not getattr(subject, "__dict__", None), "settings must be the fields of an attrs class")
    for field in fields[:1]:
        with suppress(attrs.exceptions.FrozenError):
            setattr(subject, field.name, getattr(subject, field.name))
            require(False, "it must be frozen, as by @attrs.frozen(kw_only=True)")
    try:
        pickle.loads(cloudpickle.dumps(subject))
    except Exception as error:
        require(False, f"it must survive pickling, to reach a worker ({error})")
    warnings = getattr(subject, "warnings", ())
    require(callable(warnings) or _is_texts(warnings), "`warnings` must be a tuple of text")
    return require


def _is_texts(warnings: Any) -> bool:
    return isinstance(warnings, tuple | list) and all(isinstance(warning, str) for warning in warnings)


def verify_variable(variable: windrel.RandomVariable, given: Mapping[str, float] | None = None) -> None:
    """Both transformations, both tails and `sample`. For a conditional variable, `given` holds what it depends on."""
    require = contract_of(variable)
    require(set(variable.depends_on) <= set(given or {}), f"give values for {variable.depends_on} in `given`")
    law = variable.given(given or {})
    u = np.linspace(-9, 9, 73)
    with np.errstate(all="ignore"):
        x, below, above = (law.from_normal(u + step) for step in (0, -0.01, 0.01))
        require(np.shape(x) == u.shape and np.isfinite(x).all(), "from_normal must be finite to u = ±9")
        require(np.all(np.diff(x) >= 0) and x[0] < x[-1], "from_normal must rise with u")
        from_grid = law.from_normal(u[:72].reshape(8, 9)).ravel()
        require(np.allclose(from_grid, x[:72], rtol=1e-9, atol=0), "from_normal must work element by element")
        # Next to a bound, and in a lump of probability, x cannot tell one u from another.
        distinct = np.minimum(x - below, above - x) > 1e-11 * np.abs(x)
        require(np.all(np.abs(law.to_normal(x) - u)[distinct] < 0.005), "to_normal must undo from_normal, to u = ±9")
        steps = np.diff(x[-9::2])
        cut_off = steps[-1] <= 0 and steps[0] >= 1e-3 * (x[-1] - x[36])
        require(not cut_off, "the upper tail must not be cut off by rounding Φ(u) to 1")
        far = law.to_normal(x[[0, -1]] + np.array([-10, 10]) * (x[-1] - x[0]))
        require(far[0] < -8 and far[1] > 8, "to_normal must not be NaN outside the support")
        draws = law.sample(Context().rng(), 20_000)
        points = law.from_normal(np.linspace(-2, 2, 9))
        shares = np.mean(draws[:, None] <= points, axis=0)
        require(np.abs(shares - law.cdf(points)).max() < 0.015, "`sample` must follow the distribution")


def verify_limit_state(limit_state: windrel.LimitState, variables: Mapping[str, Any]) -> None:
    """That it gives one repeatable margin a point, from its declared inputs, over the likely values of `variables`."""
    require = contract_of(limit_state)
    for role, unset in (("load_input", "F"), ("strength_input", None), ("parameter", None)):
        name = getattr(limit_state, role)
        require(name in (unset, *limit_state.inputs), f"its {role} '{name}' must be one of its inputs")
    for name, role in ((limit_state.load_input, "variable load"), (limit_state.strength_input, "strength")):
        declared = getattr(limit_state.declared_inputs.get(name), "role", None)
        require(declared in (None, role), f"{name} must be declared as a {role}")
    problem = Problem(limit_state=limit_state, variables=variables).at(10.0)
    u = Context().rng().standard_normal((64 if limit_state.vectorized else 3, problem.dimension))
    g = Evaluator(problem, Context(workers=1))
    x = problem.joint.from_normal(2 * u)
    try:
        margins = g.margin(x)
    except windrel.WindrelError as error:
        raise AssertionError(f"{type(limit_state).__name__} breaks its contract: {error}") from error
    require(not g.warnings, "it must work on arrays, element by element, or say vectorized = False")
    require(not np.isnan(margins).any(), "the margin must not be NaN at likely values")
    again = g.margin({name: values[::-1] for name, values in x.items()})[::-1]
    require(np.allclose(margins, again, rtol=1e-9, atol=0), "the same point must give the same margin")
    if strength := limit_state.strength_input:
        weakened = g.margin({**x, strength: 1.01 * x[strength]}) < margins
        require(not weakened.all(), f"a higher {strength} must not lower the margin, resistance − load")
    point = {name: float(values[0]) for name, values in x.items()}
    require(_is_texts(limit_state.warnings(point)), "`warnings` must return a tuple of text")
    if products := limit_state.products():
        resistance, load = (p.coefficient * math.prod(x[n] ** power for n, power in p.powers.items()) for p in products)
        require(np.all((resistance > load) == (margins > 0)), "`products` must have the margin's sign")


def _product(beta: float, unit: float = 1.0, **fields: Any) -> Problem:
    """A lognormal resistance against a lognormal load, with this β and α = (−0.6, 0.8)."""
    resistance = Lognormal(log_mean=0.25 * beta + math.log(unit), log_std=0.15)
    load = Lognormal(log_mean=math.log(unit), log_std=0.2)
    return Problem(limit_state="R - S", variables={"R": resistance, "S": load}, **fields)


def verify_solver(solver: windrel.Solver, *, tolerance: float = 0.05) -> None:
    """β and α with their signs, in any unit, on any number of workers; and no quiet number where there is none."""
    require = contract_of(solver)
    for beta, unit in ((2.0, 1.0), (2.0, 1e-9), (-1.0, 1e9)):
        result = solver.run(_product(beta, unit), Context(workers=1))
        error = abs(result.beta - beta)
        require(error <= tolerance, f"β is {result.beta:.3f} where {beta} is exact, with a unit of {unit:g}")
        low, high = solver.solve(result.problem, Context(workers=1)).beta_interval or (result.beta, result.beta)
        require(low <= result.beta <= high, "beta_interval must run from below β to above it")
        error = math.dist(result.alpha.values(), (-0.6, 0.8)) if result.alpha else 0
        require(error < 0.15, "α must be negative for a resistance and positive for a load")
    again = solver.run(_product(beta, unit), Context(workers=2))
    require(again.beta == result.beta, "one seed must give one β, on any number of workers")
    for margin, rule in (
        ("1 + u^2 + v^2", "where nothing fails, it must raise AnalysisError or warn"),
        ("2.5 - u + 0 * sqrt(1.5 - u) + 0 * v", "a NaN margin must not count as safe"),
    ):
        problem = Problem(limit_state=margin, variables=dict.fromkeys("uv", Normal(mean=0, std=1)))
        try:
            result = solver.run(problem, Context())
        except (AnalysisError, InputError):
            continue
        honest = result.beta < 1.5 + 2 * tolerance if "sqrt" in margin else bool(result.warnings)
        require(honest, rule)


def verify_time_model(model: windrel.TimeModel) -> None:
    """The first year, the bounds that hold for any dependence between years, and a known age."""
    require = contract_of(model)
    solver = windrel.Solver.build("form")
    pf = float(scipy.special.ndtr(-2.5))

    def lifetime(**fields: Any) -> windrel.Lifetime:
        model.check(problem := _product(2.5, **fields), solver)
        return model.lifetime(problem, 10, solver, Context())

    life = lifetime(annual=["S"])
    require(life.years == 10, "it must give one probability for each year")
    require(abs(life.annual_pf[0] / pf - 1) < 0.05, "year 1 must have the solver's probability")
    require(0.95 < life.cumulative_pf[-1] / pf < 10.5, "ten years must lie between one year and ten independent ones")
    renewed = lifetime(annual=["R", "S"])
    require(np.allclose(renewed.annual_pf, pf, rtol=0.05), "years with nothing in common must be alike")
    old = lifetime(annual=["S"], age=4)
    survived = list(old.annual_pf == 0) == [True] * 4 + [False] * 6
    require(old.age == 4 and survived, "the years already survived must hold 0, and only those")


def verify_cost_model(model: windrel.CostModel, *, design: float = 1.0, years: int = 20, age: int = 0) -> None:
    """That its parts are finite and add up, and that a riskier life is worth less."""
    require = contract_of(model)
    values = []
    for pf in (0.0, 1e-4, 1e-2):
        result = windrel.Result(problem=_product(3), beta=windrel.reliability_index(pf), calls=0, method="given")
        annual = pf * (np.arange(years) >= age)
        life = windrel.Lifetime(annual_pf=annual, age=age, result=result, calls=0, method="given")
        parts = model.parts(design, life)
        require(parts and all(map(math.isfinite, parts.values())), "`parts` must name finite numbers")
        values.append(model.value(design, life))
        require(math.isclose(values[-1], sum(parts.values())), "the value must be the sum of the parts")
    require(values[0] > values[1] > values[2], "more risk must lower the value: income is positive and a cost negative")


def verify_case(case: windrel.DesignCase) -> None:
    """Its limit state, that each variable can be replaced, and that its design parameter acts."""
    require = contract_of(case)
    problem = case.problem
    verify_limit_state(problem.limit_state, problem.variables)
    require(attrs.evolve(case, target_beta=4.1).target() == 4.1, "target_beta must replace its own target")
    json.dumps(jsonable(case.details()), allow_nan=False)
    used = case.utilisation()
    require(used is None or used > 0, "the utilisation must be positive, or None")
    for name in problem.variables.keys() - problem.joint.constants.keys() - set(problem.annual):
        variable = problem.joint.random[name]
        if not variable.depends_on and problem.dimension > 1:
            median = float(variable.ppf(0.5))
            replaced = case.with_variables({name: median}).problem.variables[name]
            require(replaced == median, f"`variables` must replace {name}")
    if (parameter := case.parameter) is not None:
        require(parameter in problem.joint.constants, f"its parameter {parameter} must be a constant of its problem")
        other = case.with_variables({parameter: 1.1 * problem.joint.constants[parameter]})
        margins = [Evaluator(c.problem)(np.full((1, c.problem.dimension), 0.1), 10.0)[0] for c in (case, other)]
        require(margins[0] != margins[1], f"its parameter {parameter} must change the margin")
        if used is not None:
            falls = (other.utilisation() or 0) < used
            require(falls == (margins[1] > margins[0]), "the utilisation must fall as the margin rises")


def verify_analysis(analysis: windrel.Analysis) -> None:
    """That its answer can be shown and kept, agrees with its own β, and is the same on any number of workers."""
    require = contract_of(analysis)
    outcome, again = (windrel.Outcome.of(analysis, Context(workers=workers)) for workers in (1, 2))
    require(outcome.answer, f"it must give an answer that can be shown ({outcome.error})")
    assert outcome.answer is not None
    require(jsonable(outcome.data()) == jsonable(again.data()), "one seed must give one answer")
    for table in outcome.answer.tables():
        require(all(len(row) == len(table.columns) for row in table.rows), "a table's rows must fit its columns")
    for figure in outcome.answer.figures():
        figure.plot(matplotlib.figure.Figure().subplots())
    missed = [v for v in outcome.answer.beta_verdicts() if v.passed is False and not v.close_call]
    require(not (missed and outcome.answer.passed), "it must not pass with a β below its target")


def verify_target(target: windrel.Target) -> None:
    """That it gives a reliability index, and not a probability."""
    require = contract_of(target)
    require(isinstance(target.beta, int | float) and 0.5 < target.beta < 10, "`beta` must be a β from 0.5 to 10")


def verify_observation(observation: windrel.Observation, variables: Mapping[str, Any]) -> None:
    """That its likelihood is a probability at each point, and that `mismatch` is ≤ 0 with that probability."""
    require = contract_of(observation)
    require(set(observation.inputs) <= {"time", *variables}, f"give `variables` for {observation.inputs}")
    rng = Context().rng()
    x = observation.at_year(windrel.JointModel(variables=variables).sample(rng, 20_000)[0])
    x = {name: x[name] for name in observation.inputs}
    likelihood = observation.likelihood(x)
    require(np.shape(likelihood) == (20_000,), "`likelihood` must give one number a point")
    require(np.all((likelihood >= 0) & (likelihood <= 1)), "`likelihood` must lie between 0 and 1")
    seen = observation.mismatch(x, rng.standard_normal(20_000)) <= 0
    require(abs(seen.mean() - likelihood.mean()) < 0.015, "`mismatch` must be ≤ 0 with the probability `likelihood`")


def verify_cluster(cluster: windrel.Cluster) -> None:
    """That it says how many workers it has, and gives the results of work that is sent to it. It connects."""
    require = contract_of(cluster)
    with cluster.connect() as executor:
        require(getattr(executor, "workers", 0) >= 1, "its executor must count its `workers`")
        require(list(Context(executor=executor).map(abs, [-1, 2, -3])) == [1, 2, 3], "it must return each result")
