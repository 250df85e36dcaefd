"""The annual maximum load, extrapolated from ten-minute runs."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal, cast

import attrs
import numpy as np
import scipy

import windrel
from windrel import (
    Array,
    Assumption,
    Axes,
    Figure,
    InputError,
    InvertedVariable,
    RandomVariable,
    Table,
    as_declared,
    number,
)
from windrel_loads.extrapolation.bins import Bin, sort_into_bins, wind_climate
from windrel_loads.extrapolation.fits import Fits
from windrel_loads.extrapolation.long_term import PERIOD, PERIODS_A_YEAR, Term, exceedance, return_load
from windrel_loads.extrapolation.uncertainty import Spread, UncertainMaximum
from windrel_loads.runs import FromRuns, Runs
from windrel_loads.runs.speeds import USUAL_EDGES, wind_bins

_YEARS = 50
_WIDE = 0.15  # the relative half-width of the interval past which the data do not carry the answer
_FAR = 1.75  # the ratio to the largest simulated load past which the assumed distribution decides the answer
_CLOSE = 0.25  # in standard deviations of its bin's maxima: a 50-year load nearer to the largest one is too low
_APART = 0.05  # the relative difference between two 50-year loads that is worth a warning
_UNCOVERED = 0.02  # the share of the time above the default bins that is worth a warning
_MISFIT = 0.005  # the share of resamples that fit as badly, below which a fit is poor


class _Default(str):
    """A choice that equals its text. Only its type shows that the user did not make it."""

    __slots__ = ()


_GUMBEL = cast(Any, _Default("gumbel"))


@attrs.frozen(kw_only=True, slots=False)
class Extrapolated(FromRuns, InvertedVariable):
    """The annual maximum load in power production, from runs at several wind speeds.

        P(ten minutes exceed l) = Σ P(bin) · (1 − F_bin(l)^n),    F_annual(l) = (1 − P)^52596

    n is the number of extremes in ten minutes. `bins` are edges in m/s; left out, they lie halfway between the
    simulated wind speeds. Their probabilities come from `mean_wind` (Rayleigh) or `wind_speed` and are not rescaled.

    `order` "fit-first" fits each bin by `method`; "aggregate-first" weights the
    extremes and fits the largest `tail` share of them by least squares. With a `threshold` in standard deviations,
    the extremes are the peaks over it and not each run's largest value, and F is conditional on passing the highest
    threshold of the runs that share a fit. A table's runs last `duration` seconds.

    By itself this is the best fit. With `statistical_uncertainty`, a problem also draws the error of the fit, once.
    """

    bins: tuple[float, ...] = attrs.field(default=(), converter=as_declared, metadata={"unit": "m/s"})
    mean_wind: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "m/s"}
    )
    wind_speed: RandomVariable | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "m/s"})
    distribution: Literal["gumbel", "weibull", "weibull3", "lognormal", "gev", "normal"] = _GUMBEL
    order: Literal["fit-first", "aggregate-first"] = "fit-first"
    method: Literal["mle", "moments", "tail"] | None = None
    tail: float | None = attrs.field(default=None, validator=number(above=0, at_most=1))
    threshold: float | None = attrs.field(default=None, validator=number(at_least=0))
    duration: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "s"}
    )
    resamples: int = attrs.field(default=500, validator=number(at_least=100, at_most=100_000, whole=True))
    statistical_uncertainty: bool = False

    _stationary = True

    def __attrs_post_init__(self) -> None:
        if self.wind is None:
            raise InputError("name the wind speed's column or channel in `wind`.")
        if self.order == "aggregate-first" and self.method not in (None, "tail"):
            raise InputError("aggregate-first always fits the tail by least squares. Leave `method` out.", "method")
        if self.files and self.duration is not None:
            raise InputError("is for a table. Files say how long they are.", "duration")
        if not np.isfinite(self.load_50):
            raise InputError(f"the {self.distribution} distribution cannot be fitted to these loads.", "distribution")
        if self.statistical_uncertainty and self._spreads is None:
            message = f"too many resamples have no {self.distribution} fit. Add runs, or try another distribution."
            raise InputError(message, "statistical_uncertainty")

    @property
    def stated_unit(self) -> str:
        return self._stated_unit(self._runs)

    def expand(self, name: str) -> Mapping[str, RandomVariable]:
        if not self.statistical_uncertainty or self._spreads is None:
            return {name: self}
        median, reach = self._spreads
        error = f"{name}.u_fit"
        load = UncertainMaximum(best_fit=self, median=median, reach=reach, parent=error)
        return {error: windrel.Normal(mean=0, std=1), name: load}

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
            {"low": b.low, "high": b.high, "probability": b.weight, "runs": b.runs, "extremes": b.found}
            | {"largest": b.maxima.max(), "share": share}
            | ({} if b.cut is None else {"threshold": b.cut, "fitted": len(b.extremes)})
            for b, share in zip(self._bins, self._shares, strict=True)
        ]
        return {
            "load_50": self.load_50,
            "load_50_interval": self.load_50_interval,
            "largest_simulated": self._largest,
            "governing_bins": [[b.low, b.high] for b in self._leading(self._shares)],
            "bins": bins,
            "statistical_uncertainty": self.statistical_uncertainty,
        }

    def tables(self) -> list[Table]:
        rows = [
            [b.name, b.weight, b.runs, b.maxima.mean(), b.maxima.std(), b.maxima.max(), f"{share:4.0%}"]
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
        warnings = [*self._runs.warnings, *self._sorted[1], *self._warnings_on_reach()]
        (low, high), load, ratio = self.load_50_interval, self.load_50, self.load_50 / (self._largest or np.nan)
        governing, helpful = self._leading(self._shares), self._leading(self._bootstrap[1])
        width = (high - low) / 2 / abs(load)
        if not width <= _WIDE or ratio > _FAR or min(b.contributing for b in governing) < 10:
            runs = min(b.runs for b in helpful)
            more = f"about {np.ceil(runs * (width / _WIDE) ** 2):.0f} runs each" if _WIDE < width < 2 else "more runs"
            warnings.append(
                f"The data cannot carry the 50-year load of {load:.4g}: it is {ratio:.2g} times the largest simulated "
                f"load, and its 95 % interval is {low:.3g} to {high:.3g}. The scatter of "
                f"{', '.join(f'{b.contributing} runs at {b.name}' for b in governing)} decides it. "
                f"It would help most to have {more} at {', '.join(b.name for b in helpful)}."
            )
        warnings += self._warnings_on_fit()
        highest = max(self._bins, key=lambda found: found.maxima.max())
        if load - self._largest < _CLOSE * highest.maxima.std():
            warnings += [f"The 50-year load is only {ratio:.3g} times the largest simulated load. Try a heavier tail."]
        return tuple(warnings)

    def _warnings_on_reach(self) -> list[str]:
        top = self._edges[-1]
        share = float(self._climate.sf(top) - self._climate.sf(USUAL_EDGES[-1]))
        if self.bins or share < _UNCOVERED:
            return []
        return [
            f"The runs stand for winds up to {top:g} m/s, and {share:.0%} of the time lies between that and "
            f"{USUAL_EDGES[-1]:g} m/s, where there is taken to be no load. Add runs up to cut-out, or give `bins`."
        ]

    def _warnings_on_fit(self) -> list[str]:
        warnings = []
        if self.order == "fit-first":
            for found, term in zip(self._bins, self._terms, strict=True):
                if len(found.extremes) * term.law.sf(found.extremes.max()) < 0.02 / len(self._bins) / 10:
                    warnings.append(
                        f"The fit at {found.name} all but rules out that bin's largest load, so its tail is too light."
                    )
            if self._fits.misfit(np.where(self._shares > 0.05, self._shares, 0)) < _MISFIT:
                warnings.append(
                    f"The {self.distribution} distribution fits the extremes at "
                    f"{', '.join(b.name for b in self._leading(self._shares))} poorly (Anderson-Darling test). "
                    "See the figure, and try another distribution."
                )
        return warnings + self._warnings_on_peaks()

    def _warnings_on_peaks(self) -> list[str]:
        """A test of fit cannot see a wrong far tail. So compare with the family that holds for a Gaussian process.

        Its free shape also follows heavier tails, up to a power law, and lighter ones.
        """
        if self.threshold is None:
            return []
        try:
            bins = sort_into_bins(self._runs, self._edges, self._climate, fewest=3)[0]
            reference = Fits(bins=bins, distribution="weibull", pooled=False, method="mle", tail=None, resamples=100)
            load = float(return_load(reference.terms, _YEARS, *self.typical()))
        except InputError:
            return []
        if all(found.cut is None for found in bins) or not abs(self.load_50 / load - 1) > _APART:
            return []
        low, high = np.nanquantile(return_load(reference.resampled, _YEARS, *self.typical()), [0.025, 0.975])
        if low <= self.load_50 <= high:
            return []
        how = self.order if self._fits.pooled else self._fits.method
        side = "low" if self.load_50 < low else "high"
        return [
            f"The {self.distribution} fit ({how}) suits the peaks poorly: its 50-year load of {self.load_50:.4g} is "
            f"probably too {side}. A Weibull tail from the mean load in each bin gives "
            f'{load:.4g} (95 % interval {low:.4g} to {high:.4g}). Try distribution = "weibull", fit-first, by "mle".'
        ]

    @cached_property
    def assumptions(self) -> tuple[Assumption, ...]:
        found = []
        if not self.statistical_uncertainty:
            low, high = self.load_50_interval
            left_out = Assumption(
                name="statistical_uncertainty",
                text="The fit to the runs is taken as exact. Its uncertainty enters only through a case's X_sim.",
                source="the default of extrapolated",
            )
            if self._spreads is None:
                effect = f"The 50-year load may lie between {low:.4g} and {high:.4g}."
                found.append(attrs.evolve(left_out, effect=effect))
            else:
                changes = {"statistical_uncertainty": True}
                found.append(attrs.evolve(left_out, changes=changes, alternative="the uncertainty of the fit"))
        if isinstance(self.distribution, _Default):
            text = "The extremes have a Gumbel distribution."
            effect = self._other_distributions()
            found.append(
                Assumption(name="distribution", text=text, source="the default of extrapolated", effect=effect)
            )
        if self.duration is None and np.isnan(self._read.durations).any():
            effect = "Shorter runs would give a higher load, and longer ones a lower."
            text = "Each run in the table lasts 600 s."
            found.append(Assumption(name="duration", text=text, source="the default of extrapolated", effect=effect))
        if not self.bins and self._edges != USUAL_EDGES:
            text = f"The bins have the edges {', '.join(f'{edge:g}' for edge in self._edges)} m/s."
            effect = "There is no load outside them."
            found.append(Assumption(name="bins", text=text, source="the simulated wind speeds", effect=effect))
        return tuple(found)

    def _other_distributions(self) -> str:
        """What the 50-year load would be with them, in words."""
        changes = []
        for name in ("lognormal", "weibull" if self.threshold is not None else "normal"):
            with suppress(InputError):
                load = return_load(attrs.evolve(self._fits, distribution=name).terms, _YEARS, *self.typical())
                changes.append(f"{load / self.load_50 - 1:+.1%} with {name}")
        return f"The 50-year load changes by {' and by '.join(changes)}." if changes else "It sets the 50-year load."

    @cached_property
    def _read(self) -> Runs:
        return self.read_runs(threshold=self.threshold)

    @cached_property
    def _runs(self) -> Runs:
        runs = self._read
        durations = (
            np.full(len(runs.wind), self.duration) if self.duration else np.nan_to_num(runs.durations, nan=PERIOD)
        )
        if not np.all(durations > 0):
            raise InputError("every run must have a positive duration.", "duration")
        return runs._replace(durations=durations)

    @property
    def _fewest(self) -> int:
        return 1 if self.order == "aggregate-first" else 5 if self.distribution in ("gev", "weibull3") else 3

    @cached_property
    def _edges(self) -> tuple[float, ...]:
        return self.bins or wind_bins(self._runs.wind, self._fewest if self.threshold is None else 1)

    @cached_property
    def _sorted(self) -> tuple[list[Bin], list[str]]:
        pooled = self.order == "aggregate-first"
        return sort_into_bins(self._runs, self._edges, self._climate, fewest=self._fewest, pooled=pooled)

    @property
    def _climate(self) -> RandomVariable:
        return wind_climate(self.mean_wind, self.wind_speed)

    @property
    def _bins(self) -> list[Bin]:
        return self._sorted[0]

    @property
    def _largest(self) -> float:
        return max(float(found.maxima.max()) for found in self._bins)

    @cached_property
    def _fits(self) -> Fits:
        return Fits(
            bins=self._bins,
            distribution=str(self.distribution),
            pooled=self.order == "aggregate-first",
            method=self.method or "moments",
            tail=self.tail,
            resamples=self.resamples,
        )

    @property
    def _terms(self) -> list[Term]:
        return self._fits.terms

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
        """The 50-year loads of resampled data, and each bin's mean share in them."""
        loads = return_load(self._fits.resampled, _YEARS, *self.typical())
        if self.order == "aggregate-first":
            return loads.ravel(), self._shares
        shares = np.array([np.nansum(term.exceedance(loads)) for term in self._fits.resampled])
        return loads.ravel(), shares / shares.sum()

    @cached_property
    def _spreads(self) -> tuple[Spread, Spread] | None:
        """The laws of the annual median and of its distance to the 50-year load; None if many resamples have no fit."""
        medians, loads = (return_load(self._fits.plausible, years, *self.typical()).ravel() for years in (2, _YEARS))
        median = Spread.of(np.where(np.isnan(medians), np.inf, medians))
        reach = Spread.of(np.where(np.isnan(loads), np.inf, loads - medians), positive=True)
        return (median, reach) if np.isfinite([median, reach]).all() and reach.median > 0 else None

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
        rates = np.cumsum(self._fits.point_weights[order]) - self._fits.point_weights[order] / 2
        total = sum(found.weight for found in self._bins)
        counted = self._fits.point_weights.sum() / total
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
