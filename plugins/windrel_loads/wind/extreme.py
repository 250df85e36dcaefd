"""The year's largest wind speed, and the 50-year wind, from a mast record."""

from contextlib import suppress
from functools import cached_property
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from windrel import Array, Assumption, Axes, Figure, InputError, RandomVariable, Table, as_declared, number
from windrel_loads.statistics.estimation import estimate_parameters
from windrel_loads.statistics.exceedances import UncertainMaximum, yearly_maximum
from windrel_loads.statistics.fitted import Estimated, Fitted
from windrel_loads.statistics.goodness import plotting_positions
from windrel_loads.statistics.uncertain import Uncertain
from windrel_loads.wind.extreme_warnings import of_speeds, of_step
from windrel_loads.wind.mast import FromMast
from windrel_loads.wind.peaks import storm_rows, yearly_rows
from windrel_loads.wind.record import ExaminedWind
from windrel_loads.wind.speed_unit import speed_factor

_DISTRIBUTIONS = {"storms": ("generalised-pareto", "exponential"), "years": ("gumbel", "gev")}
_SOUND_YEARS = {"storms": 5, "years": 10}
_STORMS_A_YEAR = 10
_DEFAULT_STORMS = 30  # at least, in a short record
_FEWEST_STORMS = 10
_FEWEST_YEARS = 3
_SEPARATION = 48 * 3600.0  # s
_COMPLETE = 0.9  # of a year
_ONCE_IN_50 = 0.02


class _Peaks(NamedTuple):
    """The rows that are fitted. `threshold` is in the table's unit, and 0 for yearly maxima."""

    rows: NDArray[np.intp]
    threshold: float = 0.0
    censored: NDArray[np.bool_] | None = None
    warnings: tuple[str, ...] = ()


def _with_unit(unit: str) -> Any:
    return attrs.field(default=None, converter=as_declared, validator=number(above=0), metadata={"unit": unit})


@attrs.frozen(kw_only=True, slots=False)
class MeasuredExtremeWind(FromMast, Estimated):
    """The year's largest ten-minute mean wind speed in m/s, from a mast record.

    By "storms", peaks that are the largest within `separation` seconds on either side exceed the `threshold`, in m/s
    at the mast, λ times a year, and by amounts with the generalised Pareto distribution G. Then
    F(v) = exp(−λ (1 − G(v − threshold))). By "years", F is fitted to the maxima of years that start with `first_month`.
    V grows by (hub_height / height)^shear, and by `averaging_factor` where the means are not of ten minutes.
    With `statistical_uncertainty` this is the predictive distribution, as for a fitted variable.
    """

    method: Literal["storms", "years"] = "storms"
    distribution: Literal["generalised-pareto", "exponential", "gumbel", "gev"] | None = None
    threshold: float | None = _with_unit("m/s")
    separation: float | None = _with_unit("s")
    first_month: int | None = attrs.field(default=None, validator=number(at_least=1, at_most=12))
    time_step: float | None = _with_unit("s")
    averaging_factor: float | None = attrs.field(default=None, validator=number(above=0.5, below=2))
    statistical_uncertainty: bool = True

    def __attrs_post_init__(self) -> None:
        for field in ("first_month",) if self._by_storms else ("threshold", "separation"):
            if getattr(self, field) is not None:
                raise InputError(f'is not used with method = "{self.method}".', field)
        if self.distribution not in (None, *_DISTRIBUTIONS[self.method]):
            choices = " or ".join(_DISTRIBUTIONS[self.method])
            raise InputError(f'must be {choices} with method = "{self.method}".', "distribution")
        if self.separation is not None and not 3600 <= self.separation <= 60 * 86400:
            raise InputError(f'must be from 1 h to 60 days, not {self.separation:g} s. Try "48 h".', "separation")
        self.best_fit  # noqa: B018 - reads and fits, so that bad input is refused now

    @property
    def stated_unit(self) -> str:
        return "m/s"

    @property
    def _by_storms(self) -> bool:
        return self.method == "storms"

    @property
    def _is_pareto(self) -> bool:
        return self._by_storms and self.distribution != "exponential"

    @cached_property
    def _read(self) -> tuple[ExaminedWind, float]:
        table = self.read()
        factor = speed_factor(table, self.wind, self.unit)
        record = self.examine(table, factor=factor, time_step=self.time_step)
        if record.stacked:
            raise InputError(record.stacked, "time")
        if not record.rows.size:
            raise InputError(" ".join(["has no usable speed.", *record.warnings]), "wind")
        return record, factor

    @property
    def _record(self) -> ExaminedWind:
        return self._read[0]

    @property
    def _size(self) -> float:
        """What turns a speed in the table into the variable's."""
        return self._read[1] * self._to_hub * (self.averaging_factor or 1.0)

    @property
    def _years(self) -> float:
        return self._record.duration / (365.25 * 86400)

    @cached_property
    def _storms(self) -> NDArray[np.intp]:
        return storm_rows(self._record, self.separation or _SEPARATION)

    def _threshold_for(self, count: int) -> float:
        """The level that about so many storms exceed. It lies between two peaks, so that rounding does no harm."""
        peaks = np.sort(self._record.speeds[self._storms])
        lowest = peaks[-min(count, max(len(peaks) // 2, 1))]
        below = peaks[peaks < lowest]
        return float((lowest + below[-1]) / 2 if below.size else lowest)

    @cached_property
    def _peaks(self) -> _Peaks:
        return self._storm_peaks() if self._by_storms else self._yearly_peaks()

    def _storm_peaks(self) -> _Peaks:
        if self.threshold is None:
            threshold = self._threshold_for(max(round(_STORMS_A_YEAR * self._years), _DEFAULT_STORMS))
        else:
            threshold = self.threshold / self._read[1]
        speeds = self._record.speeds[self._storms]
        rows = self._storms[speeds > threshold * (1 + 1e-12)]
        if len(rows) < _FEWEST_STORMS:
            raise InputError(
                f"{self._record.table.path} has {len(rows)} storms above {threshold * self._read[1]:.3g} m/s in "
                f"{365.25 * self._years:.0f} days of data, and a fit needs {_FEWEST_STORMS}. Give a longer record"
                f"{' or a lower `threshold`' if self.threshold else ''}."
            )
        if len(rows) > 0.9 * len(speeds):
            warning = f"{len(rows)} of the {len(speeds)} peaks exceed the `threshold`, which is too low for a tail."
            return _Peaks(rows, threshold, warnings=(warning,))
        return _Peaks(rows, threshold)

    def _yearly_peaks(self) -> _Peaks:
        years = yearly_rows(self._record, self.first_month or 1)
        incomplete = years.covered < _COMPLETE
        if (count := int((~incomplete).sum())) < _FEWEST_YEARS:
            raise InputError(
                f"{self._record.table.path} has {count} year(s) with {_COMPLETE:.0%} of their data, and yearly maxima "
                f'need {_FEWEST_YEARS}. Use method = "storms", or a longer record.'
            )
        holed = years.covered < years.spanned - (1 - _COMPLETE)
        if not holed.any():
            return _Peaks(years.rows, censored=incomplete)
        named = ", ".join(f"{a} ({b:.0%})" for a, b in zip(years.labels[holed], years.covered[holed], strict=True))
        warning = (
            f"{self._record.table.path}: only a part of these years has data: {named}. Their maxima are taken as lower "
            'limits, which is conservative. Fill the gaps, or use method = "storms".'
        )
        return _Peaks(years.rows, censored=incomplete, warnings=(warning,))

    @cached_property
    def _fit(self) -> Fitted:
        """That of the yearly maxima, or of the storms' excesses."""
        peaks = self._peaks
        fields: dict[str, Any] = {
            "values": self._size * (self._record.speeds[peaks.rows] - peaks.threshold),
            "right_censored": peaks.censored,
            "distribution": self.distribution or _DISTRIBUTIONS[self.method][0],
            "statistical_uncertainty": self.statistical_uncertainty,
        }
        if not self._is_pareto:
            return Fitted(**fields)
        with suppress(InputError):
            if (fit := Fitted(**fields)).parameters["shape"] > -0.5:
                return fit
        return Fitted(**fields, method="bayes")  # the likelihood has no regular maximum, as is common with few storms

    @property
    def _threshold(self) -> float:
        return self._size * self._peaks.threshold

    @property
    def _rate(self) -> float:
        return len(self._peaks.rows) / self._years

    @cached_property
    def best_fit(self) -> RandomVariable:
        """The distribution without statistical uncertainty."""
        if not self._by_storms:
            return self._fit.best_fit
        return yearly_maximum(np.array(list(self._fit.parameters.values())), self._threshold, self._rate)

    @cached_property
    def _uncertain(self) -> Uncertain:
        own = self._fit._uncertain
        if not self._by_storms:
            return own
        return UncertainMaximum(
            likelihood=own.likelihood, coordinates=own.coordinates, threshold=self._threshold, rate=self._rate
        )

    @property
    def _variable(self) -> RandomVariable:
        return self._uncertain if self.statistical_uncertainty else self.best_fit

    @property
    def wind_50(self) -> float:
        """The speed that the best fit exceeds with the probability 0.02 a year."""
        return float(self.best_fit.isf(_ONCE_IN_50))

    @cached_property
    def wind_50_interval(self) -> tuple[float, float]:
        """Its 95 % interval. It allows for the number of peaks, and not for the choice of distribution."""
        scores = np.random.default_rng(0).standard_normal((20_000, len(self._uncertain.likelihood.free)))
        low, high = np.nanquantile(self._uncertain.at(scores).isf(_ONCE_IN_50), [0.025, 0.975])
        return float(low), float(high)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        record, factor = self._read
        found = [*record.table_warnings, *record.warnings]
        if self._years < _COMPLETE * _SOUND_YEARS[self.method]:
            low, high = self.wind_50_interval
            found.append(
                f"the record is short for a 50-year wind: {self._years:.1f} years of data give {low:.1f} to "
                f"{high:.1f} m/s, and the truth may lie outside, since years differ. Give "
                f"{_SOUND_YEARS[self.method]} years or more."
            )
            if self._is_pareto:
                steadier = self._wind_50_with(self._peaks.threshold, "exponential")
                found[-1] += f' distribution = "exponential" has no upper bound and gives {steadier}.'
        if self._by_storms and record.seasonal:
            found.append(record.seasonal)
        if self.averaging_factor is None:
            found += of_step(record)
        found += of_speeds(record, factor, self._peaks.rows)
        return (*found, *self._peaks.warnings, *self._fit.warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        effect = (
            f"The uncertainty moves the 50-year wind from {self.wind_50:.1f} to {self.isf(_ONCE_IN_50):.1f} m/s, and "
            f"the 1000-year wind from {self.best_fit.isf(0.001):.1f} to {self.isf(0.001):.1f} m/s."
        )
        if self._is_pareto:
            effect += f" The exponential distribution gives {self._wind_50_with(self._peaks.threshold, 'exponential')}."
        found = [one if one.changes else attrs.evolve(one, effect=effect) for one in self._fit.assumptions]
        if self._by_storms and self.threshold is None:
            count = len(self._peaks.rows)
            fewer, more = (self._wind_50_with(self._threshold_for(n)) for n in (count // 2, 2 * count))
            threshold = Assumption(
                name="threshold",
                text=f"The {count} storms above {self._read[1] * self._peaks.threshold:.1f} m/s are the tail.",
                source=f"windrel's own choice: {_STORMS_A_YEAR} storms a year, and {_DEFAULT_STORMS} at least",
                effect=f"The 50-year wind is {self.wind_50:.1f} m/s. Other thresholds give {fewer}, and {more}.",
            )
            found.append(threshold)
        return tuple(found)

    def _wind_50_with(self, threshold: float, distribution: str | None = None) -> str:
        """The 50-year wind of another fit to the storms, in words. `threshold` is in the table's unit."""
        peaks = self._record.speeds[self._storms]
        excesses = self._size * (peaks[peaks > threshold] - threshold)
        try:
            parameters = estimate_parameters(excesses, distribution or self._fit.distribution, "mle")
        except InputError:
            return f"no fit to {len(excesses)} storms"
        maximum = yearly_maximum(parameters, self._size * threshold, len(excesses) / self._years)
        return f"{maximum.isf(_ONCE_IN_50):.1f} m/s from {len(excesses)} storms"

    def details(self) -> dict[str, Any]:
        fit = self._fit.details()
        storms = {"threshold": self._threshold, "storms_per_year": self._rate} if self._by_storms else {}
        return {
            "wind_50": self.wind_50,
            "wind_50_interval": self.wind_50_interval,
            "wind_50_predictive": float(self._uncertain.isf(_ONCE_IN_50)),
            "unit": "m/s",
            "largest": float(self._size * self._record.speeds[self._peaks.rows].max()),
            "years": self._years,
            "gap_share": self._record.gap_share,
            **storms,
            **fit,
            "method": self.method,
            "estimator": fit["method"],
            "mean": self.mean,
            "std": self.std,
        }

    def tables(self) -> list[Table]:
        low, high = self.wind_50_interval
        title = f"the 50-year wind is {self.wind_50:.1f} m/s (95 % interval {low:.1f} to {high:.1f})"
        facts = self.details()
        names = ("wind_50_predictive", "largest", "years", "count", "censored", "threshold", "storms_per_year")
        rows = [(name.replace("_", " "), facts[name]) for name in names if name in facts]
        return [Table(title=title, columns=("Quantity", "Value"), rows=[*rows, *self._fit.parameters.items()])]

    def figures(self) -> list[Figure]:
        return [Figure(name="return-period", title="Wind speed by return period", draw=self._draw)]

    def _draw(self, ax: Axes) -> None:
        values, below = plotting_positions(self._fit._sample)
        exceedance: Array = -np.expm1(-self._rate * (1 - below)) if self._by_storms else 1 - below
        ax.semilogx(1 / exceedance, self._threshold + values, "o", markersize=3, label=f"{len(values)} {self.method}")
        periods = np.geomspace(1.01, 200, 100)
        ax.plot(periods, self.best_fit.isf(1 / periods), label="best fit")
        if self.statistical_uncertainty:
            ax.plot(periods, self.isf(1 / periods), "--", label="predictive")
        low, high = self.wind_50_interval
        ax.plot([50] * 3, [low, self.wind_50, high], "k_-", label="50 years, 95 % interval")
        ax.set(xlabel="Return period (years)", ylabel="Wind speed (m/s)")
        ax.legend()
