"""Annual probabilities of a component that only deteriorates, with no variable drawn anew each year."""

from collections.abc import Sequence

from windrel import Context, Problem
from windrel_solvers import LineIntegral, integrate_lines


def deterioration(problem: Problem, ages: Sequence[int], context: Context) -> LineIntegral | None:
    """The probabilities at rising `ages`, given the problem's observations. None if lines do not suit the problem."""
    if problem.annual or not problem.time_dependent:
        return None
    return integrate_lines(problem, ages, context)
