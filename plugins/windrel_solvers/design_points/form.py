"""The first-order reliability method."""

import attrs

from windrel import Context, Evaluator, Problem, Result, number
from windrel_solvers.design_points.first_order import first_order_result
from windrel_solvers.design_points.measured import DesignPointSolver
from windrel_solvers.design_points.search import Search


@attrs.frozen(kw_only=True)
class SearchingSolver(DesignPointSolver):
    """A solver that starts from a design point.

    `step` is the finite-difference step and `tolerance` the distance to the design point at which the search ends,
    both in standard normal space. Raise them for a limit state with numerical noise.
    """

    step: float = attrs.field(default=1e-5, validator=number(above=0, at_most=0.5))
    tolerance: float = attrs.field(default=1e-3, validator=number(above=0, at_most=0.5))
    max_iterations: int = attrs.field(default=100, validator=number(at_least=1, whole=True))

    def search(self, problem: Problem, context: Context) -> Search:
        g = Evaluator(problem, context)
        return Search(g, step=self.step, tolerance=self.tolerance, iterations=self.max_iterations)


@attrs.frozen(kw_only=True)
class Form(SearchingSolver):
    """The first-order reliability method: β is the distance to the design point.

    With `verify`, it then probes for curvature and for other failure regions, and warns if they move β by more
    than 0.05. That takes about 100 calls, and three more for each variable.
    """

    frugal = True
    verify: bool = True

    def solve(self, problem: Problem, context: Context) -> Result:
        search = self.search(problem, context)
        return first_order_result(search, search.first(), "FORM", verify=self.verify)
