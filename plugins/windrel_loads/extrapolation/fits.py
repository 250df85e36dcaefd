"""The fits to the extremes in wind bins, and their bootstrap."""

from functools import cached_property

import attrs
import numpy as np

from windrel import Array, InputError, RandomVariable
from windrel_loads.extrapolation.bins import Bin
from windrel_loads.extrapolation.long_term import Term, fit_tail, pooled_count, ranked
from windrel_loads.extrapolation.peaks import Peaks
from windrel_loads.statistics.estimation import estimate, tail_count
from windrel_loads.statistics.goodness import anderson_darling

_TESTED_VALUES = 2_000_000  # of a bin's resamples together, in the test of fit


@attrs.frozen(kw_only=True, eq=False)
class Fits:
    """One fit for each bin by `method`, or if they are `pooled`, one for all by least squares."""

    bins: list[Bin]
    distribution: str
    pooled: bool
    method: str
    tail: float | None
    resamples: int

    @cached_property
    def terms(self) -> list[Term]:
        return self._fit([found.extremes for found in self.bins])

    @cached_property
    def point_weights(self) -> Array:
        """How often in ten minutes each extreme stands to occur."""
        counts = [len(found.extremes) for found in self.bins]
        return np.repeat([b.weight * b.per_period / max(len(b.extremes), 1) for b in self.bins], counts)

    @cached_property
    def resampled(self) -> list[Term]:
        """The same fits to resampled data, with one row a resample. The number of peaks is uncertain too."""
        rng = np.random.default_rng(1)
        counts = [len(self.point_weights)] if self.pooled else [len(found.extremes) for found in self.bins]
        terms = []
        for term, count in zip(self._fit(self._drawn), counts, strict=True):
            factor = rng.gamma(count, 1 / count, (self.resamples, 1)) if isinstance(term.law, Peaks) else 1
            terms.append(term._replace(per_period=term.per_period * factor))
        return terms

    @cached_property
    def plausible(self) -> list[Term]:
        """Distributions from which the data could have come, with one row a resample.

        For a location and a scale, each undoes the error that a resample's fit made. Otherwise it is that fit.
        """
        if self.distribution in ("gev", "weibull3"):
            return self.resampled
        return [
            again if isinstance(term.law, Peaks) else term._replace(law=_Undone(fit=term.law, refit=again.law))
            for term, again in zip(self.terms, self.resampled, strict=True)
        ]

    def misfit(self, weights: Array) -> float:
        """The share of resamples that fit as badly as the data, by the bins' Anderson-Darling statistics, weighted."""
        tail = (self.tail or 0.2) if self.method == "tail" else None
        rows = max(100, _TESTED_VALUES // max(len(found.extremes) for found in self.bins))
        observed = 0.0
        resampled = np.zeros(min(rows, self.resamples))
        for i in np.flatnonzero(weights):
            drawn = np.sort(self._drawn[i][:rows])
            observed += weights[i] * anderson_darling(self.terms[i].law, np.sort(self.bins[i].extremes), tail).item()
            resampled += weights[i] * anderson_darling(self._fit_bin(self.bins[i], drawn), drawn, tail)
        return float(np.mean(~(resampled < observed)))

    @cached_property
    def _drawn(self) -> list[Array]:
        """Draws from the fits, since a handful of runs cannot stand for a tail."""
        rng = np.random.default_rng(0)
        sizes = [(self.resamples, len(found.extremes)) for found in self.bins]
        terms = self.terms * len(self.bins) if self.pooled else self.terms
        return [term.law.from_normal(rng.standard_normal(size)) for term, size in zip(terms, sizes, strict=True)]

    def _fit(self, samples: list[Array]) -> list[Term]:
        if self.pooled:
            weight = sum(found.weight for found in self.bins)
            return [Term(weight, self.point_weights.sum() / weight, self._fit_all(np.concatenate(samples, axis=-1)))]
        return [Term(b.weight, b.per_period, self._fit_bin(b, x)) for b, x in zip(self.bins, samples, strict=True)]

    def _fit_bin(self, found: Bin, sample: Array) -> RandomVariable:
        tail = self.tail or 0.2
        try:
            if found.cut is None:
                return estimate(sample, self.distribution, self.method, tail=tail)
            n = sample.shape[-1]
            used = min(n, max(5, tail_count(n, tail))) if self.method == "tail" else n
            return self._peaks(found).fit(np.sort(sample), self.method, used=used)
        except InputError as error:
            raise InputError(f"in the bin {found.name}: {error}") from None

    def _fit_all(self, values: Array) -> RandomVariable:
        n = values.shape[-1]
        if n < 10:
            raise InputError(f"{n} extremes are too few for a fit of the tail, which needs 10.")
        if self.bins[0].cut is None:
            with np.errstate(all="ignore"):
                return fit_tail(values, self.point_weights, self.distribution, self.tail)
        x, below = ranked(values, self.point_weights)
        fullest = max(self.bins, key=lambda found: len(found.extremes))
        return self._peaks(fullest).fit(x, "tail", used=pooled_count(n, self.tail), above=1 - below)

    def _peaks(self, found: Bin) -> Peaks:
        assert found.cut is not None
        highest = found.cut - (found.extremes.mean() - found.cut) / 20  # a threshold of 0 lies at the mean load
        return Peaks(distribution=self.distribution, cut=found.cut, level=min(found.level, highest))


@attrs.frozen(kw_only=True, eq=False)
class _Undone(RandomVariable):
    """The distribution that lies from `fit` as `fit` lies from `refit`."""

    fit: RandomVariable
    refit: RandomVariable

    def from_normal(self, u: Array) -> Array:
        return self.fit.from_normal(self.refit.to_normal(self.fit.from_normal(u)))

    def to_normal(self, x: Array) -> Array:
        return self.fit.to_normal(self.refit.from_normal(self.fit.to_normal(x)))
