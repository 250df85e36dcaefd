"""The other parts of a series, whose survival weights each line of one part."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np
import scipy

from windrel import Array, Context, Problem
from windrel_solvers.lines.modes import STREAM, find_modes
from windrel_solvers.lines.plan import plans
from windrel_solvers.lines.space import Space, UnsuitedError
from windrel_solvers.lines.thresholds import Lines


class _Part(NamedTuple):
    """It fails from a threshold on along `direction`, the axis of a variable that no other part has."""

    problem: Problem
    direction: Array
    start: Array


@attrs.frozen(kw_only=True, eq=False)
class Rivals:
    """A year's probability is conditional on the parts `before` surviving that year, and those `after` the last one.

    The series survives a year with the product of its parts' such probabilities of survival. `direction` is that of
    the part's own lines.
    """

    direction: Array
    before: tuple[_Part, ...]
    after: tuple[_Part, ...]

    @property
    def time_dependent(self) -> bool:
        return any(part.problem.time_dependent for part in (*self.before, *self.after))

    def survival(self, space: Space, v: Array) -> Array:
        """The probability of that condition on each line, with one row an age."""
        years = int(space.ages[-1])
        whole = np.ones((years + 2, len(v)))
        for delay, parts in enumerate((self.before, self.after), 1):
            for part in parts:
                own = space.of_part(part.problem, np.arange(1.0, years + 1))
                lines = Lines(own, part.direction, v[None], own.times)
                safe = np.broadcast_to(scipy.special.ndtr(lines.thresholds(part.start)), (years, len(v)))
                whole[delay : delay + years] *= (np.multiply if part.problem.annual else np.minimum).accumulate(safe)
        return np.asarray(whole[space.ages.astype(int)])


def rivals_of(problems: Sequence[Problem], years: int, context: Context) -> list[Rivals] | None:
    """Those of each part. None unless each has a variable of its own that decides it, and no other yearly one."""
    parts = []
    with np.errstate(all="ignore"), suppress(UnsuitedError):
        for problem in problems:
            others = [other.limit_state for other in problems if other is not problem]
            shared = {name for state in others for name in (*state.inputs, *state.optional_inputs)}
            parts.append(_part(Space(problem, range(1, years + 1), context), shared))
        return [
            Rivals(direction=part.direction, before=tuple(parts[:i]), after=tuple(parts[i + 1 :]))
            for i, part in enumerate(parts)
        ]
    return None


def _part(space: Space, shared: set[str]) -> _Part:
    names = space.joint.names
    axes = [i for i, name in enumerate(names) if name not in shared and space.is_alone(i) and not space.is_observed(i)]
    axes = [i for i in axes if space.yearly.sum() == space.yearly[i]]
    plan = next(plans(space, find_modes(space, space.context.rng(STREAM)), axes), None)
    if plan is None:
        raise UnsuitedError
    return _Part(space.problem, plan.direction, plan.start)
