"""A site's wind climate from a mast record: the wind speed, and the turbulence given the wind speed."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import windrel
from windrel import Array, Axes, Figure, InputError, Table, as_declared, number
from windrel_loads.tables import DataTable, FromTable, stuck_rows

# Each unit in m/s, and how files spell it.
_UNITS = {
    "m/s": (1.0, r"m/s(?:ec)?|m[ _]s|m ?s\^?-1|mps"),
    "mph": (0.44704, r"mph|mi/h"),
    "km/h": (1 / 3.6, r"km[/_]?h|kph"),
    "knots": (1852 / 3600, r"knots?|kts?"),
    "ft/s": (0.3048, r"ft/s"),
}
_FASTEST = 75.0  # m/s; a mean above it is taken for a fault
_FEWEST = 30  # records for a fit, or for a bin of turbulence
_YEAR = 365 * 86400


class _Record(NamedTuple):
    """The usable rows, in m/s at hub height. `sigma` is NaN where the row has no usable turbulence."""

    speed: Array
    sigma: Array
    calm: NDArray[np.bool_]
    calm_limit: float
    counts: dict[str, int]
    years: float
    warnings: tuple[str, ...]


class _Turbulence(NamedTuple):
    """The intercept and slope of σ's mean and standard deviation, and the bins that they were fitted to."""

    mean: Array
    std: Array
    speeds: Array
    counts: Array
    means: Array
    stds: Array
    quantiles: Array


def _unit_in(text: str) -> str | None:
    spelt = (unit for unit, (_, ways) in _UNITS.items() if re.search(rf"(?<![a-z])(?:{ways})(?![a-z])", text.lower()))
    return next(spelt, None)


def _ceiling(values: Array, column: str) -> list[str]:
    """A doubt where the largest value is far more frequent than those just below it."""
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 4 or counts[-1] < 5 * counts[-4:-1].max():
        return []
    return [
        f"the largest value of '{column}', {levels[-1]:g}, occurs {counts[-1]} times, like a logger's limit or "
        "fault code. It is used; add it to `sentinels` to leave it out."
    ]


def _fit_weibull(speeds: Array, calms: int, calm_limit: float) -> windrel.Weibull:
    """Maximise Σ ln f(vᵢ) + calms · ln F(calm_limit)."""
    from scipy import optimize

    values, counts = np.unique(speeds, return_counts=True)
    logs, total = np.log(values), len(speeds) + calms

    def cost(p: Array) -> float:
        shape, log_scale = math.exp(p[0]), p[1]
        z = shape * (logs - log_scale)
        with np.errstate(over="ignore", divide="ignore"):
            below = calms * np.log(-np.expm1(-np.exp(shape * (math.log(calm_limit) - log_scale)))) if calms else 0
            return -float((counts * (p[0] + z - np.exp(z))).sum() + below) / total

    start = [-1.086 * math.log(speeds.std() / speeds.mean()), math.log(speeds.mean())]
    best = optimize.minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12, "maxiter": 999})
    if not best.success:
        raise InputError("no Weibull distribution fits these wind speeds.", "wind")
    return windrel.Weibull(shape=math.exp(best.x[0]), scale=math.exp(best.x[1]))


def _fit_turbulence(speed: Array, sigma: Array) -> _Turbulence:
    """Straight lines with no negative coefficient through the moments in bins of 1 m/s."""
    from scipy import optimize

    centres = np.round(speed)
    bins = [rows for centre in np.unique(centres) if len(rows := np.flatnonzero(centres == centre)) >= _FEWEST]
    if len(bins) < 3:
        raise InputError(f"turbulence needs 3 bins of 1 m/s with {_FEWEST} records each, but there are {len(bins)}.")
    counts = np.array([len(rows) for rows in bins], float)
    speeds = np.array([speed[rows].mean() for rows in bins])
    weights = np.sqrt(np.minimum(counts, 200))  # capped, or light winds would settle the line for strong ones

    def line(values: Array) -> Array:
        return np.asarray(optimize.nnls(np.column_stack([weights, weights * speeds]), weights * values)[0])

    means = np.array([sigma[rows].mean() for rows in bins])
    mean = line(means)
    stds = np.array([(sigma[rows] - mean[1] * speed[rows]).std(ddof=1) for rows in bins])  # less the trend in the bin
    if stds.max() < 1e-6 * means.max():
        raise InputError("the turbulence has no scatter at a given wind speed, so it cannot be a measured one.")
    quantiles = np.array([np.quantile(sigma[rows], 0.9) for rows in bins])
    return _Turbulence(mean, line(stds), speeds, counts, means, stds, quantiles)


def _coverage(times: NDArray[np.datetime64]) -> tuple[float, list[str]]:
    """The years of data in these time stamps, and the doubts about how they cover the year."""
    distinct = np.unique(times)
    if len(distinct) < 2:
        raise InputError("all rows have the same time stamp.", "time")
    years = len(distinct) * float(np.median(np.diff(distinct).astype(float))) / _YEAR
    warnings = []
    if repeated := len(times) - len(distinct):
        warnings.append(f"{repeated} rows repeat the time stamp of another. All are used.")
    shares = np.bincount(distinct.astype("datetime64[M]").astype(int) % 12, minlength=12) / len(distinct)
    if years < 0.9:
        warnings.append(f"the record is short: {365 * years:.0f} days of data. A climate needs a whole year or more.")
    elif np.abs(shares - 1 / 12).sum() / 2 > 0.1:
        warnings.append(
            f"the record is seasonal: calendar months hold from {shares.min():.1%} to {shares.max():.1%} of it, "
            "and not 8.3% each. Use whole years."
        )
    return years, warnings


@attrs.frozen(kw_only=True, slots=False)
class WindClimate(FromTable, windrel.Presentable):
    """The wind climate in a mast record, in m/s.

    V is Weibull, by maximum likelihood with calms censored. Given V, the standard deviation σ of the wind speed is
    lognormal or Weibull, with E[σ] = a + b V and Std[σ] = c + d V, the form of the normal turbulence model of
    IEC 61400-1. `wind`, `wind_std` or `turbulence_intensity`, and `time` name columns. `calm` is in the table's `unit`.
    V grows by (hub_height / height)^shear, and σ is the same at both heights.
    """

    wind: str
    wind_std: str | None = None
    turbulence_intensity: str | None = None
    time: str | None = None
    unit: Literal["m/s", "mph", "km/h", "knots", "ft/s"] | None = None
    height: float | None = attrs.field(default=None, validator=number(above=0))
    hub_height: float | None = attrs.field(default=None, validator=number(above=0))
    shear: float | None = attrs.field(default=None, validator=number(above=-1, below=1))
    calm: float = attrs.field(default=0.0, validator=number(at_least=0))
    sentinels: tuple[float, ...] = attrs.field(default=(99.9, 99.99, 999.0, 999.9, 9999.0), converter=as_declared)
    distribution: Literal["lognormal", "weibull"] = "lognormal"
    lowest_speed: float = attrs.field(default=2.5, validator=number(at_least=0))

    def __attrs_post_init__(self) -> None:
        if self.wind_std and self.turbulence_intensity:
            raise InputError("give `wind_std` or `turbulence_intensity`, not both.")
        if 0 < (self.height, self.hub_height, self.shear).count(None) < 3:
            raise InputError("give `height`, `hub_height` and `shear` together, or none of them.")
        self.warnings  # noqa: B018 - reads and fits, so that bad input is refused now

    @cached_property
    def wind_speed(self) -> windrel.Weibull:
        """The distribution of the mean wind speed."""
        record = self._record
        return _fit_weibull(record.speed[~record.calm], int(record.calm.sum()), record.calm_limit)

    def turbulence(self, speed: Any) -> windrel.RandomVariable:
        """The distribution of σ at this wind speed, or at an array of them."""
        if self._turbulence is None:
            raise InputError("turbulence needs a column: give `wind_std` or `turbulence_intensity`.")
        (a, b), (c, d) = self._turbulence.mean, self._turbulence.std
        v = np.maximum(speed, 0.1)  # keeps both moments positive where a line starts at 0
        family = windrel.Lognormal if self.distribution == "lognormal" else windrel.Weibull
        return family(mean=a + b * v, std=c + d * v)

    def _factor(self, table: DataTable, column: str, default: float | None = None) -> float:
        """The column's unit in m/s."""
        stated = _unit_in(f"{table.unit(column)} {column}")
        if default is not None:
            return _UNITS[stated][0] if stated else default
        if stated and self.unit and stated != self.unit:
            raise InputError(f"is {self.unit}, but the column '{column}' is in {stated}.", "unit")
        if not stated and not self.unit:
            hint = table.unit(column) or _unit_in(" ".join(table.preamble))
            if hint and hint != "m/s" and not re.fullmatch(r"[\d. ]+m", hint):
                choices = ", ".join(_UNITS)
                raise InputError(f"is needed, as {table.path} mentions '{hint}'. Choose from: {choices}.", "unit")
        return _UNITS[stated or self.unit or "m/s"][0]

    def _times(self, table: DataTable) -> tuple[NDArray[np.datetime64], list[str]]:
        """The time stamps. Without any, the rows are taken for consecutive ten-minute records."""
        if self.time:
            return table.times(self.time), []
        warnings = []
        for name in table.columns:
            if re.match("date|time", name, re.IGNORECASE):
                try:
                    times = table.times(name)
                except InputError as error:
                    warnings = [f"the rows are taken for consecutive ten-minute records. {error}"]
                else:
                    if 2 * len(np.unique(times)) > len(times):  # not dates with the hour in another column
                        return times, []
        return (600 * np.arange(len(table))).astype("datetime64[s]"), warnings

    @cached_property
    def _record(self) -> _Record:
        scatter = self.wind_std or self.turbulence_intensity
        table = self.read(*filter(None, (self.wind, scatter, self.time)))
        factor, raw = self._factor(table, self.wind), table.numbers(self.wind, missing=True)
        missing = np.isnan(raw)
        faulty = np.isin(raw, self.sentinels) | (raw < 0) | (raw * factor > _FASTEST)
        times, warnings = self._times(table)
        stuck, spells = stuck_rows(table, self.wind, np.where(faulty, np.nan, raw), times.astype(float))
        warnings += spells
        missing |= stuck
        usable = ~missing & ~faulty
        calm = usable & (raw <= self.calm)
        windy = usable & ~calm
        if windy.sum() < _FEWEST or np.ptp(raw[windy]) == 0:
            message = f"needs {_FEWEST} speeds above calm, not all equal, but has {windy.sum()}."
            raise InputError(" ".join([message, *spells]), "wind")
        counts = {"rows": len(raw), "missing": missing.sum(), "sentinels": faulty.sum(), "calms": calm.sum()}
        sigma = np.full(len(raw), np.nan)
        if scatter:
            values = table.numbers(scatter, missing=True)
            good = windy & (values > 0) & ~np.isin(values, self.sentinels)
            if self.wind_std:
                sigma[good] = values[good] * self._factor(table, scatter, factor)
            elif good.any():
                sigma[good] = values[good] * raw[good] * factor / (100 if np.median(values[good]) > 1 else 1)
            sigma[sigma > _FASTEST / 3] = np.nan
            warnings += _ceiling(values[~np.isnan(sigma)], scatter)
            counts["without_turbulence"] = (windy & np.isnan(sigma)).sum()
        warnings += _ceiling(raw[windy], self.wind)
        years, uneven = _coverage(times[usable])
        warnings += uneven
        if not usable.all():
            warnings.append(
                f"{(~usable).sum()} of {len(raw)} rows are left out, from row {table.lines[usable.argmin()]} on: "
                f"{missing.sum()} have no wind speed, and {faulty.sum()} a sentinel or an impossible one."
            )
        if counts.get("without_turbulence", 0) > 0.05 * windy.sum():
            warnings += [f"{counts['without_turbulence']} of {windy.sum()} rows with wind have no usable turbulence."]
        if calm.sum() > 0.05 * usable.sum():
            warnings += [f"{calm.sum() / usable.sum():.0%} of the record is calm. Check for an iced or stuck sensor."]
        if (mean := factor * raw[usable].mean()) > 13:
            warnings.append(f"the mean wind speed at the mast is {mean:.1f} m/s, which is rare. Check `unit`.")
        if self.height and self.hub_height and self.shear:
            factor *= (self.hub_height / self.height) ** self.shear
        return _Record(
            speed=factor * raw[usable],
            sigma=sigma[usable],
            calm=calm[usable],
            calm_limit=factor * float(self.calm or raw[windy].min()),
            counts={name: int(count) for name, count in counts.items()},
            years=years,
            warnings=(*table.warnings, *warnings),
        )

    @cached_property
    def _turbulence(self) -> _Turbulence | None:
        if not (self.wind_std or self.turbulence_intensity):
            return None
        record = self._record
        used = ~np.isnan(record.sigma) & (record.speed >= self.lowest_speed)
        return _fit_turbulence(record.speed[used], record.sigma[used])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the record and the fits."""
        warnings, speed = list(self._record.warnings), self._record.speed
        measured, fitted = np.quantile(speed, 0.99), self.wind_speed.ppf(0.99)
        if abs(fitted / measured - 1) > 0.1:
            warnings.append(f"the Weibull fits poorly: its 99% speed is {fitted:.1f} m/s, not {measured:.1f} m/s.")
        if fit := self._turbulence:
            misfit = np.where(fit.counts >= 200, self.turbulence(fit.speeds).ppf(0.9) / fit.quantiles - 1, 0)
            if abs(misfit[worst := np.abs(misfit).argmax()]) > 0.15:
                warnings.append(
                    f"the turbulence fits poorly: at {fit.speeds[worst]:.0f} m/s its 90% value is off the record's "
                    f"by {misfit[worst]:+.0%}."
                )
            if fit.speeds[-1] < 14.5:
                warnings.append(f"the turbulence is extrapolated above {fit.speeds[-1]:.0f} m/s, for want of records.")
        return tuple(warnings)

    def details(self) -> dict[str, Any]:
        """The fitted parameters, and what became of the rows."""
        record, weibull = self._record, self.wind_speed
        found: dict[str, Any] = {name: float(weibull.parameters[name]) for name in ("shape", "scale")}
        found |= {"mean_wind": weibull.mean, "measured_mean_wind": float(record.speed.mean())}
        if fit := self._turbulence:
            names = ("sigma_mean_intercept", "sigma_mean_slope", "sigma_std_intercept", "sigma_std_slope")
            found |= dict(zip(names, map(float, (*fit.mean, *fit.std)), strict=True))
            at_15 = self.turbulence(15.0)
            found |= {"intensity_15": float(at_15.mean / 15), "intensity_15_q90": float(at_15.ppf(0.9) / 15)}
        return found | {"years": record.years} | record.counts

    def tables(self) -> list[Table]:
        rows = [(name.replace("_", " "), value) for name, value in self.details().items()]
        tables = [Table(title="Wind climate (m/s)", columns=("Quantity", "Value"), rows=rows)]
        if fit := self._turbulence:
            fitted = self.turbulence(fit.speeds).ppf(0.9)
            columns = (fit.speeds, fit.counts.astype(int), fit.means, fit.stds, fit.quantiles, fitted)
            titles = ("Wind speed", "Records", "Mean of σ", "Std of σ", "90% σ", "90% σ, fitted")
            bins = list(zip(*(column.tolist() for column in columns), strict=True))
            tables.append(Table(title="Turbulence by wind speed (m/s)", columns=titles, rows=bins))
        return tables

    def figures(self) -> list[Figure]:
        figures = [Figure(name="wind-speed", title="Wind speed", draw=self._draw_speed)]
        if self._turbulence:
            figures.append(Figure(name="turbulence", title="Turbulence given wind speed", draw=self._draw_turbulence))
        return figures

    def _draw_speed(self, ax: Axes) -> None:
        top = math.ceil(self._record.speed.max())
        speeds = np.linspace(0.05, top, 200)
        ax.hist(self._record.speed, bins=range(top + 1), density=True, alpha=0.5, label="Measured")
        ax.plot(speeds, self.wind_speed.pdf(speeds), label="Weibull")
        ax.set(xlabel="Wind speed (m/s)", ylabel="Density (s/m)")
        ax.legend()

    def _draw_turbulence(self, ax: Axes) -> None:
        if fit := self._turbulence:
            ax.plot(fit.speeds, fit.means, "oC0", label="Mean, measured")
            ax.plot(fit.speeds, fit.mean[0] + fit.mean[1] * fit.speeds, "C0", label="Mean, fitted")
            ax.plot(fit.speeds, fit.quantiles, "sC1", label="90%, measured")
            ax.plot(fit.speeds, self.turbulence(fit.speeds).ppf(0.9), "C1", label="90%, fitted")
            ax.set(xlabel="Wind speed (m/s)", ylabel="Standard deviation σ (m/s)")
            ax.legend()


@attrs.frozen(kw_only=True, slots=False)
class MeasuredWindSpeed(WindClimate, windrel.RandomVariable):
    """The mean wind speed V in m/s: a Weibull distribution, fitted to a mast record by maximum likelihood.

    `wind` names the column. V grows by (hub_height / height)^shear.
    """

    def from_normal(self, u: Array) -> Array:
        return self.wind_speed.from_normal(u)

    def to_normal(self, x: Array) -> Array:
        return self.wind_speed.to_normal(x)


@attrs.frozen(kw_only=True, slots=False)
class MeasuredTurbulence(WindClimate, windrel.DependentVariable):
    """The standard deviation σ of the wind speed in m/s, given `wind_variable`, from a mast record.

    It is lognormal or Weibull, with E[σ] = a + b V and Std[σ] = c + d V. `wind`, and `wind_std` or
    `turbulence_intensity`, name the columns.
    """

    wind_variable: str = "V"

    def __attrs_post_init__(self) -> None:
        self.turbulence(15.0)
        super().__attrs_post_init__()

    @property
    def depends_on(self) -> tuple[str, ...]:
        return (self.wind_variable,)

    def given(self, x: Mapping[str, Any]) -> windrel.RandomVariable:
        return self.turbulence(x[self.wind_variable])
