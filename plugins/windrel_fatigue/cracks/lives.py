"""One weighted sample of lives, which serves every plan of inspections."""

from functools import lru_cache

import numpy as np
import scipy

from windrel import AnalysisError, Array, Context, Problem, RandomVariable
from windrel_fatigue.cracks.detection import detection_score
from windrel_fatigue.cracks.paris import Paris
from windrel_lifetime import deterioration

Years = tuple[int, ...]
_T95 = 2.365  # Student's t for eight runs


class Lives:
    """The `span` years after the problem's age, given its observations. Years are counted from that age.

    Row i holds `count` or more lives that end in year i + 1, and the last row those that outlast the span. An
    inspection multiplies each life's weight by the probability of missing its crack, so no outcome is sampled.
    """

    def __init__(
        self, problem: Problem, law: Paris, curve: RandomVariable | float, span: int, count: int, context: Context
    ) -> None:
        found = deterioration(problem, range(problem.known_age, problem.known_age + span + 1), context)
        if found is None:
            raise AnalysisError(
                "The lives could not be sampled: no design point was found, or no variable hastens failure steadily."
            )
        x, weights = found.lives(count)
        if not (total := weights[1:].sum()) > 1e-6 * (not problem.observations):
            raise AnalysisError(f"The model makes survival to the age of {problem.known_age} all but impossible.")
        self.warnings, self._start = found.warnings, weights[1:] / total
        self._missed = []
        for year in range(span):
            whole = {name: values[year + 1 :] for name, values in x.items()}
            size = law.size(whole | {"time": np.array(float(problem.known_age + year))})
            self._missed.append(scipy.special.ndtr(-detection_score(curve, size.ravel())).reshape(size.shape))
        self._weights = lru_cache(maxsize=max(span, 64))(self._unfound)
        self._endings: dict[Years, Array] = {(): self._start.sum(axis=(1, 2))}

    def endings(self, years: Years) -> Array:
        """The probability of failing in each year, and then of surviving, with nothing found until then."""
        if years not in self._endings:
            earlier = self.endings(years[:-1])[: years[-1]]
            self._endings[years] = np.concatenate([earlier, self._weights(years).sum(axis=(1, 2))])
        return self._endings[years]

    def annual_pf(self, years: Years) -> Array:
        """Each year's probability, given survival until then and nothing found. It is 1 where that cannot happen."""
        alive = self._alive(years)
        return np.asarray(np.divide(self.endings(years)[:-1], alive, out=np.ones(len(alive)), where=alive > 0))

    def error(self, years: Years) -> Array:
        """The 95 % half-width of `annual_pf`, from the scatter between the sample's runs."""
        pf, errors = self.annual_pf(years), []
        for year, alive in enumerate(self._alive(years)):
            made = tuple(earlier for earlier in years if earlier <= year)
            runs = self._weights(made)[year - max(made, default=0) :].sum(axis=2)
            scatter = (runs[0] - pf[year] * runs.sum(axis=0)).std(ddof=1)
            errors.append(_T95 * scatter * np.sqrt(runs.shape[1]) / max(alive, 1e-300))
        return np.array(errors)

    def _alive(self, years: Years) -> Array:
        """The probability of starting each year whole, with nothing found until then."""
        stages = zip((0, *years), (*years, len(self._missed)), strict=True)
        alive = [np.cumsum(self.endings(years[:i])[::-1])[::-1][start:end] for i, (start, end) in enumerate(stages)]
        return np.concatenate(alive)

    def _unfound(self, years: Years) -> Array:
        """The weights of the lives that reach the last inspection, times the probability that none finds a crack."""
        if not years:
            return np.asarray(self._start)
        missed = self._missed[years[-1]]
        return np.asarray(self._weights(years[:-1])[-len(missed) :] * missed)
