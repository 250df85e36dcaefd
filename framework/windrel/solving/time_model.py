"""The abstract time model."""

from abc import abstractmethod

from windrel.errors import AnalysisError, shown
from windrel.model.problem import Problem
from windrel.parallel.context import Context
from windrel.plugin.pluggable import Pluggable
from windrel.solving.lifetime import Lifetime
from windrel.solving.solver import Solver

MAX_YEARS = 1000


class TimeModel(Pluggable):
    """Turns a problem into a distribution of the time to failure.

    A subclass writes `lifetime`; callers use `checked_lifetime`.
    """

    kind = "time model"
    hook = "windrel_time_models"

    @abstractmethod
    def lifetime(self, problem: Problem, years: int, solver: Solver, context: Context) -> Lifetime:
        """The years 1 to `years`, given survival to `problem.known_age`.

        One year's problem is `problem.at(year)`, and `solver.run` solves it.
        """

    def check(self, problem: Problem, solver: Solver) -> None:
        """Raise InputError, with the reason, for a problem or a solver that this model cannot take."""

    def checked_lifetime(self, problem: Problem, years: int, solver: Solver, context: Context) -> Lifetime:
        """`lifetime`, or AnalysisError if that is not the one which was asked for."""
        life = self.lifetime(problem, years, solver, context)
        name = f"{type(self).__name__}.lifetime"
        age = problem.known_age
        if not isinstance(life, Lifetime):
            raise AnalysisError(f"{name} returned {shown(life)}, not a windrel.Lifetime.")
        if life.annual_pf.shape != (years,):
            raise AnalysisError(f"{name} gave {life.annual_pf.size} annual probabilities for {years} years.")
        if life.age != age or life.annual_pf[:age].any():
            raise AnalysisError(
                f"{name} ignores that the component has survived to the age of {age}. Its Lifetime needs "
                "age=problem.known_age, and an annual_pf of 0 in the years up to that age."
            )
        return life
