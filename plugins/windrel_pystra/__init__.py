"""pystra's FORM as a solver. pystra is under the GPL; only this package imports it, and only when it solves."""

import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import windrel
from windrel import AnalysisError, Array
from windrel_solvers import DesignPointSolver, Search, first_order_result

__all__ = ["PystraForm"]


@attrs.frozen(kw_only=True)
class PystraForm(DesignPointSolver):
    """FORM by pystra 1.6 or 2.0, as a second opinion. pystra is under the GPL.

    pystra sees only independent standard normal variables, a start next to the surface and a margin scaled to a
    distance. Its answer is accepted only if it is a design point, and `verify` then checks it as in `form`.
    """

    frugal = True
    max_iterations: int = attrs.field(default=100, validator=windrel.number(at_least=1, whole=True))
    verify: bool = True

    def solve(self, problem: windrel.Problem, context: windrel.Context) -> windrel.Result:
        search = Search(windrel.Evaluator(problem, context), tolerance=0.01)
        if np.isnan(search.g(search.origin[None])[0]):
            raise AnalysisError("The margin is undefined (NaN) with every variable at its median.")
        outcome = "no failure surface was found"
        for crossing in search.crossings():
            try:
                point = _design_point(_scaled(search, crossing), _start(search, crossing), self.max_iterations)
            except windrel.WindrelError:
                raise
            except Exception as error:
                if isinstance(error.__cause__, windrel.WindrelError):  # pystra 2 wraps what the limit state raises
                    raise error.__cause__ from error.__cause__.__cause__
                outcome = f"it stopped with {type(error).__name__}: {error}"
                continue
            if np.isfinite(point).all() and (plane := search.plane_at(point)):
                return first_order_result(search, plane, "FORM by pystra", verify=self.verify)
            outcome = "its last point is not a design point"
        raise AnalysisError(f"pystra's FORM did not converge: {outcome}. Try the solver `form` or `auto`.")


def _start(search: Search, crossing: Array) -> Array:
    """A point a little off the surface, since pystra judges convergence against the margin at its start.

    It lies on the origin's side, where the margin is known to be defined.
    """
    radius = float(np.linalg.norm(crossing))
    if radius > 0.2:
        return crossing * (1 - 0.1 / radius)
    nearby = crossing + 0.1 * np.vstack([np.eye(len(crossing)), -np.eye(len(crossing))])
    return np.asarray(nearby[np.argmax(np.nan_to_num(search.side * search.g(nearby), nan=-np.inf))])


def _scaled(search: Search, crossing: Array) -> Callable[..., Array]:
    """The margin as pystra calls it. Where it is undefined, it counts as a failure at a small distance."""
    margins = search.g(crossing - 1e-4 * np.eye(len(crossing) + 1, len(crossing), -1))
    slope = np.linalg.norm(np.nan_to_num(margins[1:] - margins[0])) / 1e-4 or 1.0

    def margin(**u: Array) -> Array:
        points = np.column_stack([np.ravel(u[f"u{i}"]) for i in range(len(crossing))])
        return np.nan_to_num(search.g(points) / slope, nan=-1.0)

    return margin


def _design_point(margin: Callable[..., Array], start: Array, iterations: int) -> Array:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # its answer is judged by what it is
        import pystra

        run = _version_1 if hasattr(pystra, "Form") else _version_2
        return np.ravel(run(pystra, pystra.LimitState(margin), start, iterations))


def _version_1(pystra: Any, limit_state: Any, start: Array, iterations: int) -> Any:
    model, options = pystra.StochasticModel(), pystra.AnalysisOptions()
    for i, value in enumerate(start):
        model.addVariable(pystra.Normal(f"u{i}", 0.0, 1.0, startpoint=value))
    options.i_max, options.e1, options.e2 = iterations, 1e-5, 1e-3
    form = pystra.Form(model, limit_state, options)
    form.run()
    return form.getDesignPoint()


def _version_2(pystra: Any, limit_state: Any, start: Array, iterations: int) -> Any:
    model = pystra.StochasticModel()
    for i, value in enumerate(start):
        model.add_variable(pystra.Normal(f"u{i}", 0.0, 1.0, start_point=value))
    options = pystra.FORMOptions(max_iterations=iterations, limit_state_tolerance=1e-5, gradient_tolerance=1e-3)
    return pystra.FORM(model, limit_state, options=options).run().design_point_u


@windrel.hookimpl
def windrel_solvers() -> dict[str, type[windrel.Solver]]:
    return {"pystra-form": PystraForm}
