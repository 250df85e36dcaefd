"""The annual maximum load, extrapolated from ten-minute runs."""

from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np
import scipy

from windrel import Array, Axes, Figure, InputError, InvertedVariable, RandomVariable, Table, as_declared, number
from windrel_loads.extrapolation.bins import Bin, sort_into_bins, wind_climate
from windrel_loads.extrapolation.long_term import PERIOD, PERIODS_A_YEAR, Term, exceedance, fit_tail, return_load
from windrel_loads.runs import FromRuns, Runs
from windrel_loads.statistics.estimation import estimate

_YEARS = 50
_WIDE = 0.15  # the relative half-width of the interval past which the data do not carry the answer
_FAR = 1.75  # the ratio to the largest simulated load past which the assumed distribution decides the answer


@attrs.frozen(kw_only=True, slots=False)
class Extrapolated(FromRuns, InvertedVariable):
    """The annual maximum load in power production, from runs at several wind speeds.

        P(ten minutes exceed l) = Σ P(bin) · (1 − F_bin(l)^n),    F_annual(l) = (1 − P)^52596

    n is the number of extremes in ten minutes. The bins' probabilities come from `mean_wind` (Rayleigh) or
    `wind_speed` and are not rescaled. `order` "fit-first" fits each bin by `method`; "aggregate-first" weights the
    extremes and fits the largest `tail` share of them by least squares. With a `threshold` in standard deviations,
    the extremes are the peaks over it and not each run's largest value. A table's runs last `duration` seconds.
    """

    bins: tuple[float, ...] = attrs.field(default=tuple(range(3, 26, 2)), converter=as_declared)
    mean_wind: float | None = attrs.field(default=None, validator=number(above=0))
    wind_speed: RandomVariable | None = attrs.field(default=None, converter=as_declared)
    distribution: Literal["gumbel", "weibull", "weibull3", "lognormal", "gev", "normal"] = "gumbel"
    order: Literal["fit-first", "aggregate-first"] = "fit-first"
    method: Literal["mle", "moments", "tail"] | None = None
    tail: float | None = attrs.field(default=None, validator=number(above=0, at_most=1))
    threshold: float | None = attrs.field(default=None, validator=number(at_least=0))
    duration: float | None = attrs.field(default=None, validator=number(above=0))
    resamples: int = attrs.field(default=500, validator=number(at_least=100, at_most=100_000, whole=True))

    def __attrs_post_init__(self) -> None:
        if self.wind is None:
            raise InputError("name the wind speed's column or channel in `wind`.")
        if self.order == "aggregate-first" and self.method not in (None, "tail"):
            raise InputError("aggregate-first always fits the tail by least squares. Leave `method` out.", "method")
        if self.files and self.duration is not None:
            raise InputError("is for a table. Files say how long they are.", "duration")
        if not np.isfinite(self.load_50):
            raise InputError(f"the {self.distribution} distribution cannot be fitted to these loads.", "distribution")

    def score(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            log_below = PERIODS_A_YEAR * np.log1p(-exceedance(self._terms, x).clip(max=1))
            return np.asarray(scipy.special.ndtri_exp(log_below))

    def typical(self) -> tuple[float, float]:
        largest = self._runs.largest
        return float(largest.max()), float(largest.std() or abs(largest.max()))

    @cached_property
    def load_50(self) -> float:
        """The 50-year load, which is the 98 % quantile."""
        return float(return_load(self._terms, _YEARS, *self.typical()))

    @cached_property
    def load_50_interval(self) -> tuple[float, float]:
        """Its 95 % bootstrap interval. It allows for the number of runs, and not for the choice of distribution."""
        loads = self._bootstrap[0]
        low, high = np.quantile(np.where(np.isnan(loads), np.inf, loads), [0.025, 0.975], method="nearest")
        return float(low), float(high)

    def details(self) -> dict[str, Any]:
        bins = [
            {"low": b.low, "high": b.high, "probability": b.weight, "runs": b.runs, "extremes": len(b.extremes)}
            | {"largest": b.extremes.max(), "share": share}
            for b, share in zip(self._bins, self._shares, strict=True)
        ]
        return {
            "load_50": self.load_50,
            "load_50_interval": self.load_50_interval,
            "largest_simulated": self._largest,
            "governing_bins": [[b.low, b.high] for b in self._leading(self._shares)],
            "bins": bins,
        }

    def tables(self) -> list[Table]:
        rows = [
            [b.name, b.weight, b.runs, b.extremes.mean(), b.extremes.std(), b.extremes.max(), f"{share:4.0%}"]
            for b, share in zip(self._bins, self._shares, strict=True)
        ]
        low, high = self.load_50_interval
        title = f"the 50-year load is {self.load_50:.6g} (95 % interval {low:.6g} to {high:.6g})"
        columns = ["bin", "probability", "runs", "mean", "std", "largest", "share"]
        return [Table(title=title, columns=columns, rows=rows)]

    def figures(self) -> list[Figure]:
        return [
            Figure(name="extrapolation", title="Extrapolation to 50 years", draw=self._draw_exceedance),
            Figure(name="extremes", title="Simulated extremes", draw=self._draw_extremes),
        ]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*self._runs.warnings, *self._sorted[1]]
        (low, high), load, ratio = self.load_50_interval, self.load_50, self.load_50 / (self._largest or np.nan)
        governing, helpful = self._leading(self._shares), self._leading(self._bootstrap[1])
        width = (high - low) / 2 / abs(load)
        if not width <= _WIDE or ratio > _FAR or min(b.runs for b in governing) < 10:
            runs = min(b.runs for b in helpful)
            more = f"about {np.ceil(runs * (width / _WIDE) ** 2):.0f} runs each" if _WIDE < width < 2 else "more runs"
            warnings.append(
                f"The data cannot carry the 50-year load of {load:.4g}: it is {ratio:.2g} times the largest simulated "
                f"load, and its 95 % interval is {low:.3g} to {high:.3g}. The scatter of "
                f"{', '.join(f'{b.runs} runs at {b.name}' for b in governing)} decides it. "
                f"It would help most to have {more} at {', '.join(b.name for b in helpful)}."
            )
        for found, term in zip(self._bins, self._terms, strict=True) if self.order == "fit-first" else ():
            chance = len(found.extremes) * term.law.sf(found.extremes.max() - term.shift)
            if chance < 0.02 / len(self._bins) / 10:
                warnings.append(
                    f"The fit at {found.name} all but rules out that bin's largest load, so its tail is too light."
                )
        if ratio < 1.02:
            warnings += [f"The 50-year load is only {ratio:.3g} times the largest simulated load. Try a heavier tail."]
        return tuple(warnings)

    @cached_property
    def _runs(self) -> Runs:
        runs = self.read_runs(threshold=self.threshold)
        durations = (
            np.full(len(runs.wind), self.duration) if self.duration else np.nan_to_num(runs.durations, nan=PERIOD)
        )
        if not np.all(durations > 0):
            raise InputError("every run must have a positive duration.", "duration")
        return runs._replace(durations=durations)

    @cached_property
    def _sorted(self) -> tuple[list[Bin], list[str]]:
        fewest = 1 if self.order == "aggregate-first" else 5 if self.distribution in ("gev", "weibull3") else 3
        return sort_into_bins(self._runs, self.bins, wind_climate(self.mean_wind, self.wind_speed), fewest=fewest)

    @property
    def _bins(self) -> list[Bin]:
        return self._sorted[0]

    @property
    def _largest(self) -> float:
        return max(float(found.extremes.max()) for found in self._bins)

    @cached_property
    def _terms(self) -> list[Term]:
        return self._fit([found.extremes for found in self._bins])

    @cached_property
    def _point_weights(self) -> Array:
        return np.concatenate([np.full(len(b.extremes), b.weight * b.per_period / len(b.extremes)) for b in self._bins])

    def _fit(self, samples: list[Array]) -> list[Term]:
        if self.order == "aggregate-first":
            if len(self._point_weights) < 10:
                message = f"{len(self._point_weights)} extremes are too few for a fit of the tail, which needs 10."
                raise InputError(message)
            weight = sum(found.weight for found in self._bins)
            with np.errstate(all="ignore"):
                law = fit_tail(np.concatenate(samples, axis=-1), self._point_weights, self.distribution, self.tail)
            return [Term(weight, self._point_weights.sum() / weight, law)]
        terms = []
        for found, sample in zip(self._bins, samples, strict=True):
            # Peaks start at their threshold, which lies about one spacing below the lowest of them.
            over = self.threshold is not None and self.distribution == "weibull"
            shift = (
                found.extremes.min() - (found.extremes.mean() - found.extremes.min()) / len(found.extremes)
                if over
                else 0
            )
            try:
                law = estimate(sample - shift, self.distribution, self.method or "moments", tail=self.tail or 0.2)
            except InputError as error:
                raise InputError(f"in the bin {found.name}: {error}") from None
            terms.append(Term(found.weight, found.per_period, law, shift))
        return terms

    @cached_property
    def _shares(self) -> Array:
        """Each bin's share of the 50-year exceedances; with one fit for all, its share of the ten largest extremes."""
        if self.order == "fit-first":
            parts = np.array([term.exceedance(np.asarray(self.load_50)) for term in self._terms])
        else:
            tenth = np.sort(np.concatenate([found.extremes for found in self._bins]))[-10]
            parts = np.array([np.sum(found.extremes >= tenth) for found in self._bins])
        return np.asarray(parts / parts.sum())

    @cached_property
    def _bootstrap(self) -> tuple[Array, Array]:
        """The 50-year loads of resampled data, and each bin's mean share in them.

        Fitted bins are resampled from their fits, since a handful of runs cannot stand for a tail.
        """
        rng, sizes = np.random.default_rng(0), [(self.resamples, len(found.extremes)) for found in self._bins]
        if self.order == "aggregate-first":
            terms = self._fit([rng.choice(found.extremes, size) for found, size in zip(self._bins, sizes, strict=True)])
            return return_load(terms, _YEARS, *self.typical()).ravel(), self._shares
        sized = zip(self._terms, sizes, strict=True)
        drawn = [term.shift + term.law.from_normal(rng.standard_normal(size)) for term, size in sized]
        terms = self._fit(drawn)
        loads = return_load(terms, _YEARS, *self.typical())
        shares = np.array([np.nansum(term.exceedance(loads)) for term in terms])
        return loads.ravel(), shares / shares.sum()

    def _leading(self, shares: Array) -> list[Bin]:
        """The fewest bins that hold 90 % of `shares`, the largest first."""
        order = np.argsort(-shares)
        return [self._bins[i] for i in order[: np.searchsorted(np.cumsum(shares[order]), 0.9) + 1]]

    @property
    def _label(self) -> str:
        return f"{self.maximum or self.minimum}{f' [{self._runs.unit}]' if self._runs.unit else ''}"

    def _draw_exceedance(self, ax: Axes) -> None:
        values = np.concatenate([found.extremes for found in self._bins])
        order, (low, high) = np.argsort(-values), self.load_50_interval
        rates = np.cumsum(self._point_weights[order]) - self._point_weights[order] / 2
        total = sum(found.weight for found in self._bins)
        counted = self._point_weights.sum() / total
        ax.semilogy(values[order], total * (1 - (1 - rates / total / counted) ** counted), ".", label="simulated")
        loads, level = np.linspace(values.min(), self.ppf(0.999), 300), 1 / (_YEARS * PERIODS_A_YEAR)
        ax.semilogy(loads, exceedance(self._terms, loads), label=f"{self.distribution}, {self.order}")
        ax.plot([low, self.load_50, high], [level] * 3, "k|-", label="50 years, 95 % interval")
        ax.set(xlabel=self._label, ylabel="P(exceeded in ten minutes)")
        ax.locator_params(axis="x", nbins=5)
        ax.legend()

    def _draw_extremes(self, ax: Axes) -> None:
        ax.plot(self._runs.wind, self._runs.largest, ".", label="largest in a run")
        ax.axhline(self.load_50, color="k", label="50 years")
        ax.set(xlabel="mean wind speed [m/s]", ylabel=self._label)
        ax.set_ymargin(0.18)  # room for the legend above the line
        ax.legend(loc="upper center", ncols=2)
