"""Annual probabilities of a component that only deteriorates, with no variable drawn anew each year."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from windrel import Array, Context, Problem
from windrel_solvers import integrate_lines


class Deterioration(NamedTuple):
    """As a `LineIntegral`. `several_modes` says of each age whether it has more than one failure mode."""

    pf: Array
    error: Array
    calls: int
    warnings: list[str]
    several_modes: dict[int, bool]
    lives: Callable[[int], tuple[dict[str, Array], Array]]


def deterioration(problem: Problem, ages: Sequence[int], context: Context) -> Deterioration | None:
    """The probabilities at rising `ages`, given the problem's observations. None if lines do not suit the problem."""
    found = None if problem.annual or not problem.time_dependent else integrate_lines(problem, ages, context)
    if found is None:
        return None
    modes = found.modes
    several = {age: len(modes.chosen(modes.rows == row).distinct().rows) > 1 for row, age in enumerate(ages)}
    return Deterioration(found.pf, found.error, found.calls, list(found.warnings), several, found.lives)
