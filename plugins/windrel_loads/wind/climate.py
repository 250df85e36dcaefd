"""A site's wind climate from a mast record: the wind speed, and the turbulence given the wind speed."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import windrel
from windrel import Array, Assumption, Axes, Figure, InputError, Table, as_declared, number
from windrel_loads.wind.climate_fits import FEWEST, TurbulenceFit, fit_turbulence, fit_weibull
from windrel_loads.wind.mast import FromMast, rare_mean
from windrel_loads.wind.record import FASTEST, YEAR, ExaminedWind, ceiling, shown_step
from windrel_loads.wind.speed_unit import speed_factor, stated_size

_TEN_MINUTES = 600.0  # s


class _Record(NamedTuple):
    """The usable rows, in m/s at hub height. `sigma` is NaN where the row has no usable turbulence."""

    speed: Array
    sigma: Array
    calm: NDArray[np.bool_]
    calm_limit: float
    counts: dict[str, int]
    years: float
    stamped: bool
    warnings: tuple[str, ...]


def _coverage(found: ExaminedWind) -> list[str]:
    """The warnings about how the rows cover the year."""
    warnings = []
    if found.repeats:
        warnings.append(f"{found.repeats} rows repeat the time stamp of another. All are used.")
    if found.stacked:
        warnings.append(found.stacked)
    if (years := found.duration / YEAR) < 0.9:
        warnings.append(f"the record is short: {365 * years:.0f} days of data. A climate needs a whole year or more.")
    elif found.seasonal:
        warnings.append(found.seasonal)
    if (left_out := ~found.usable).any():
        warnings.append(
            f"{left_out.sum()} of {len(left_out)} rows are left out, from row {found.table.lines[left_out.argmax()]} "
            f"on: {found.missing.sum()} have no wind speed, and {found.faulty.sum()} a sentinel or an impossible one."
        )
    return warnings


@attrs.frozen(kw_only=True, slots=False)
class WindClimate(FromMast, windrel.Presentable):
    """The wind climate in a mast record, in m/s.

    V is Weibull, by maximum likelihood with calms censored. Given V, the standard deviation σ of the wind speed is
    lognormal or Weibull, with E[σ] = a + b V and Std[σ] = c + d V, the form of the normal turbulence model of
    IEC 61400-1. `wind`, `wind_std` or `turbulence_intensity`, and `time` name columns. `calm` is in the table's `unit`.
    V grows by (hub_height / height)^shear, and σ is the same at both heights. `averaging_time` is that of each mean
    in seconds, where it is not the step between the stamps.
    """

    wind_std: str | None = None
    turbulence_intensity: str | None = None
    calm: float = attrs.field(
        default=0.0, converter=as_declared, validator=number(at_least=0), metadata={"unit": "any"}
    )
    distribution: Literal["lognormal", "weibull"] = "lognormal"
    lowest_speed: float = attrs.field(
        default=2.5, converter=as_declared, validator=number(at_least=0), metadata={"unit": "m/s"}
    )
    averaging_time: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "s"}
    )

    def __attrs_post_init__(self) -> None:
        if self.wind_std and self.turbulence_intensity:
            raise InputError("give `wind_std` or `turbulence_intensity`, not both.")
        self.warnings  # noqa: B018 - reads and fits, so that bad input is refused now

    @cached_property
    def wind_speed(self) -> windrel.Weibull:
        """The distribution of the mean wind speed."""
        record = self._record
        return fit_weibull(record.speed[~record.calm], int(record.calm.sum()), record.calm_limit)

    def turbulence(self, speed: Any) -> windrel.RandomVariable:
        """The distribution of σ at this wind speed, or at an array of them."""
        if self._turbulence is None:
            raise InputError("turbulence needs a column: give `wind_std` or `turbulence_intensity`.")
        (a, b), (c, d) = self._turbulence.mean, self._turbulence.std
        v = np.maximum(speed, 0.1)  # keeps both moments positive where a line starts at 0
        family = windrel.Lognormal if self.distribution == "lognormal" else windrel.Weibull
        return family(mean=a + b * v, std=c + d * v)

    @cached_property
    def _record(self) -> _Record:
        to_hub = self._to_hub
        scatter = self.wind_std or self.turbulence_intensity
        table = self.read(*filter(None, [scatter]))
        factor = speed_factor(table, self.wind, self.unit)
        found = self.examine(table, factor=factor, default_step=self.averaging_time or _TEN_MINUTES)
        raw, usable = found.speeds, found.usable
        with windrel.within("calm"):
            has_unit = hasattr(self.calm, "unit")
            calm_limit = windrel.in_unit(self.calm, "m/s") / factor if has_unit else self.calm
        calm = raw <= calm_limit * (1 + 1e-12)
        windy = usable & ~calm
        if windy.sum() < FEWEST or np.ptp(raw[windy]) == 0:
            message = f"needs {FEWEST} speeds above calm, not all equal, but has {windy.sum()}."
            raise InputError(" ".join([message, *found.warnings]), "wind")
        counts = {
            "rows": len(raw),
            "missing": found.missing.sum(),
            "sentinels": found.faulty.sum(),
            "calms": calm.sum(),
        }
        warnings = list(found.warnings)
        sigma = np.full(len(raw), np.nan)
        if scatter:
            values = table.numbers(scatter, missing=True)
            good = windy & (values > 0)
            if self.wind_std:
                sigma[good] = values[good] * (stated_size(table, scatter) or factor)
            elif good.any():
                sigma[good] = values[good] * raw[good] * factor / (100 if np.median(values[good]) > 1 else 1)
            sigma[sigma > FASTEST / 3] = np.nan
            warnings += ceiling(values[~np.isnan(sigma)], scatter)
            counts["without_turbulence"] = (windy & np.isnan(sigma)).sum()
        warnings += ceiling(raw[windy], self.wind)
        warnings += _coverage(found)
        warnings += self._averaging(found)
        if counts.get("without_turbulence", 0) > 0.05 * windy.sum():
            warnings += [f"{counts['without_turbulence']} of {windy.sum()} rows with wind have no usable turbulence."]
        if calm.sum() > 0.05 * usable.sum():
            warnings += [f"{calm.sum() / usable.sum():.0%} of the record is calm. Check for an iced or stuck sensor."]
        warnings += rare_mean(factor * raw[usable].mean())
        return _Record(
            speed=factor * to_hub * raw[usable],
            sigma=sigma[usable],
            calm=calm[usable],
            calm_limit=factor * to_hub * float(calm_limit or raw[windy].min()),
            counts={name: int(count) for name, count in counts.items()},
            years=found.duration / YEAR,
            stamped=found.stamped,
            warnings=(*found.table_warnings, *warnings),
        )

    def _averaging(self, found: ExaminedWind) -> list[str]:
        """A warning unless the means are of about ten minutes."""
        seconds = self.averaging_time or found.step
        if 0.75 < seconds / _TEN_MINUTES < 1.51 or (found.stacked and found.step < _TEN_MINUTES):
            return []
        if seconds > _TEN_MINUTES:
            effect = "Longer means scatter less, so strong winds come out too rare, which is non-conservative"
        else:
            effect = "Shorter means scatter more, so strong winds come out too frequent"
        if self.wind_std or self.turbulence_intensity:
            effect += "; σ is not that of ten minutes either"
        given = f"the means are of {shown_step(seconds)}"
        remedy = "Give ten-minute means."
        if not self.averaging_time:
            given = f"the stamps are {shown_step(seconds)} apart"
            remedy += ' If each row is one, say so with averaging_time = "10 min".'
        return [f"{found.table.path}: {given}, but the models take ten-minute means. {effect}. {remedy}"]

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        if self._record.stamped or self.averaging_time:
            return ()
        unstamped = Assumption(
            name="time",
            text="The rows are consecutive ten-minute means from one sensor.",
            source="the table has no time stamps",
            effect="Longer means would make strong winds too rare, and gaps or uneven seasons cannot be seen.",
        )
        return (unstamped,)

    @cached_property
    def _turbulence(self) -> TurbulenceFit | None:
        if not (self.wind_std or self.turbulence_intensity):
            return None
        record = self._record
        used = ~np.isnan(record.sigma) & (record.speed >= self.lowest_speed)
        return fit_turbulence(record.speed[used], record.sigma[used])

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

    @property
    def stated_unit(self) -> str:
        return "m/s"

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
    def stated_unit(self) -> str:
        return "m/s"

    @property
    def depends_on(self) -> tuple[str, ...]:
        return (self.wind_variable,)

    def given(self, x: Mapping[str, Any]) -> windrel.RandomVariable:
        return self.turbulence(x[self.wind_variable])
