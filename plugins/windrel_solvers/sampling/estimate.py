"""From a sampled probability to a result that is honest about its error."""

import math
from collections.abc import Sequence

import attrs
import numpy as np
import scipy

from windrel import Array, DesignPoint, Evaluator, Result, reliability_index
from windrel_solvers.lines.elasticities import is_first_order, with_elasticities

Z95 = 1.959964
ROUGH = 0.1  # a half-width in β that gets a warning even where no precision was asked for


@attrs.frozen(kw_only=True)
class Estimate:
    """A sampled β with its 95 % interval.

    `centre` is the mean failure point, or any vector along it whose length is that of the mean.
    `undefined` counts the samples whose margin was NaN, which were taken as failures.
    """

    beta: float
    low: float
    high: float
    samples: int
    centre: Array | None = None
    undefined: int = 0

    @classmethod
    def of_counts(cls, failures: int, samples: int, centre: Array | None = None, undefined: int = 0) -> "Estimate":
        """With the Clopper-Pearson interval, which holds for any number of failures."""
        low = scipy.special.betaincinv(failures, samples - failures + 1, 0.025) if failures else 0.0
        high = scipy.special.betaincinv(failures + 1, samples - failures, 0.975) if failures < samples else 1.0
        beta, worst, best = (reliability_index(float(pf)) for pf in (failures / samples, high, low))
        return cls(beta=beta, low=worst, high=best, samples=samples, centre=centre, undefined=undefined)

    @classmethod
    def of_mean(
        cls, log_pf: float, cov: float, samples: int, centre: Array | None = None, undefined: int = 0, z: float = Z95
    ) -> "Estimate":
        """From ln pf and the estimate's coefficient of variation, taking the estimate as lognormal."""
        spread = z * math.sqrt(math.log1p(cov**2)) if log_pf > -math.inf else 0.0
        beta, low, high = 0.0 - scipy.special.ndtri_exp(np.minimum(log_pf + np.array([0, spread, -spread]), 0))
        low = low if log_pf > -math.inf else -math.inf
        return cls(
            beta=float(beta), low=float(low), high=float(high), samples=samples, centre=centre, undefined=undefined
        )

    @property
    def half_width(self) -> float:
        return max(self.beta - self.low, self.high - self.beta) if math.isfinite(self.beta) else math.inf

    def mirrored(self) -> "Estimate":
        """The estimate of the opposite event."""
        centre = None if self.centre is None else -self.centre
        return attrs.evolve(self, beta=-self.beta, low=-self.high, high=-self.low, centre=centre)

    def result(
        self,
        g: Evaluator,
        method: str,
        *,
        precision: float | None = None,
        points: Sequence[DesignPoint] = (),
        warnings: Sequence[str] = (),
        calls: int | None = None,
    ) -> Result:
        """The result. Without `points`, the design point is estimated from the mean failure point."""
        found = [*g.warnings, *warnings, *self._doubts(precision)]
        has_points = bool(points)
        if not points and self.centre is not None and math.isfinite(self.beta) and self.centre.any():
            points = [DesignPoint(problem=g.problem, beta=self.beta, direction=self.centre)]
            method += "; α from the mean failure point"
            if np.linalg.norm(self.centre) < 0.6 * abs(self.beta):
                method += ", which averages failures in several directions"
        result = Result(
            problem=g.problem,
            beta=self.beta,
            beta_interval=(self.low, self.high),
            calls=g.calls if calls is None else calls,
            method=method,
            design_points=tuple(points),
            warnings=found,
            converged=not warnings and self.half_width <= (ROUGH if precision is None else precision),
        )
        return result if has_points and is_first_order(result) else with_elasticities(result, g.context, g.problem)

    def _doubts(self, precision: float | None) -> list[str]:
        warnings = []
        if self.undefined:
            warnings.append(
                f"The margin was undefined (NaN) in {self.undefined} of {self.samples} samples. They count as "
                "failures; check that the limit state means that."
            )
        if self.beta == math.inf:
            bound = f"All that is known is β > {self.low:.2f}" if self.low > -math.inf else "Nothing is known of β"
            warnings.append(f"No failure was seen in {self.samples} samples. {bound}.")
        elif self.beta == -math.inf:
            warnings.append(f"Every one of {self.samples} samples failed. Check the sign and the units of the margin.")
        elif self.half_width > (ROUGH if precision is None else precision):
            asked = "" if precision is None else f", not the ±{precision:g} asked for"
            warnings.append(f"The calls ran out with β known only to ±{self.half_width:.2g}{asked}. Allow more.")
        return warnings
