"""Costly limit states of each sort. `python costly_calls.py FOLDER [points]` prints a line for each call that is made.

With `points`, only the calls are made whose keys depend on no library's version. kept-calls/ was written that way,
on Python 3.11, by the first release. Edit no model here: its code is part of its key.
"""

import math
import sys

import attrs
import numpy as np

import windrel
from windrel import AnalysisError
from windrel_components import Component
from windrel_design import Check


def plain(R, F):
    print("called")
    return R - math.fabs(F)


def names_windrel(R, F):
    print("called")
    if R < -1e9:
        raise AnalysisError("The model did not converge.") from windrel.InputError("R")
    return R - F


class Subclass(windrel.LimitState):
    inputs = ("R", "F")
    defaults = {"R": windrel.Lognormal(mean=3, cov=0.1)}  # noqa: RUF012
    vectorized = False

    def margin(self, x):
        print("called")
        return x["R"] - x["F"]


@attrs.frozen(kw_only=True)
class WithFields(Subclass):
    knockdown: float = attrs.field(default=0.9, validator=windrel.number(above=0))
    weight: windrel.RandomVariable | float = attrs.field(default=0.1, converter=windrel.as_variable)

    def margin(self, x):
        return self.knockdown * super().margin(x) - self.weight


class OwnComponent(Component):
    inputs = ("X_R", "R", "F")
    vectorized = False

    def resistance(self, x):
        print("called")
        return x["R"]


VARIABLES = {"R": windrel.Lognormal(mean=3, cov=0.1), "F": windrel.Gumbel(mean=1, cov=0.2)}
STATES = [*(windrel.Function(function=f, vectorized=False) for f in (plain, names_windrel)), Subclass()]

if __name__ == "__main__":
    context = windrel.Context(keep=sys.argv[1], workers=1)
    for state in STATES:
        g = windrel.Evaluator(windrel.Problem(limit_state=state, variables=VARIABLES), context)
        print(g.margin({"R": np.array([3.0, 2.5]), "F": np.array([1.0, 2.0])}))
    if "points" not in sys.argv:
        form = {"type": "form", "verify": False}
        case = {"type": "dlc6.1", "characteristic_load": 1.2}
        seen = [{"type": "survival", "margin": "R - 2.5"}]
        checks = [
            Check(limit_state=WithFields(), variables=VARIABLES, solver=form),
            Check(limit_state=WithFields(), variables=VARIABLES, solver=form, observations=seen),
            Check(limit_state=OwnComponent(), variables={**VARIABLES, "X_R": 1}, solver=form),
            Check(case=case, limit_state=Subclass(), solver=form),
        ]
        for check in checks:
            print(round(check.solver.run(check.problem(check.subject), context).beta, 6))
