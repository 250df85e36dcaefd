"""What the sampling solvers share: when to stop, and the mean of independent estimates."""

import math
from collections.abc import Callable

import attrs
import numpy as np
import scipy

from windrel import Array, Context, Solver, number
from windrel_solvers.sampling.estimate import Estimate

_LEAST_COV = 5e-4  # where all samples agree, as along the only line of one variable, bisection still leaves this
UNCOVERED = (
    "The samples may not cover every failure region, so β may be lower than its interval says. "
    "Check it with another solver."
)


@attrs.frozen(kw_only=True)
class Sampler(Solver):
    """Stops after `samples`, or once the 95 % interval of β is within ± `precision`; with neither, at ±0.01."""

    samples: int | None = attrs.field(default=None, validator=number(at_least=1, at_most=1e12, whole=True))
    precision: float | None = attrs.field(default=None, validator=number(above=0))

    @property
    def goal(self) -> float | None:
        return 0.01 if self.samples is None and self.precision is None else self.precision


def mean_of(values: Array, samples: int, centre: Array | None, undefined: int, grain: float = 0.0) -> Estimate:
    """The estimate from independent unbiased estimates of pf, with Student's interval.

    `grain` is the smallest step that one of them can take. Skewed values understate their variance, so one more
    value as far out as the farthest is allowed for.
    """
    if (mean := float(values.mean())) > 0.5:
        opposite = None if centre is None else -centre * mean / max(1 - mean, 1e-300)
        return mean_of(1 - values, samples, opposite, undefined, grain).mirrored()
    if mean <= 0:
        return Estimate.of_mean(-math.inf, math.inf, samples, None, undefined)
    count, deviations = len(values), values / mean - 1
    variance = deviations @ deviations + np.abs(deviations).max() ** 2 + (grain / mean) ** 2
    cov, z = math.sqrt(variance / count / max(count - 1, 1)), scipy.special.stdtrit(max(count - 1, 1), 0.975)
    cov = math.hypot(cov, _LEAST_COV) if count > 1 else math.inf
    return Estimate.of_mean(math.log(mean), cov, samples, centre, undefined, z)


def repeat(
    draw: Callable[[int], tuple[Array, Array]],
    batch: int,
    limit: int,
    precision: float | None,
    context: Context,
) -> tuple[Array, Array | None]:
    """Collect estimates of pf until there are `limit` or the precision is reached; and the mean failure point.

    `draw(size)` gives that many estimates, and the sum of their failure points weighted by probability.
    """
    parts: list[Array] = []
    moment, count, done = np.zeros(1), 0, 0.0
    while count < limit and done < 1:
        for _ in range(1 + len(parts) // 8):
            if count < limit:
                values, more = draw(min(batch, limit - count))
                parts.append(values)
                moment, count = moment + more, count + len(values)
        if precision is not None:
            done = (precision / max(mean_of(np.concatenate(parts), count, None, 0).half_width, 1e-9)) ** 2
        context.progress("sampling", min(1.0, max(done, count / limit)))
    values = np.concatenate(parts)
    return values, moment / values.sum() if values.sum() > 0 else None
