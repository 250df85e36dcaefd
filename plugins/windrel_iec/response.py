"""The largest response to an event given the wind, fitted to simulated runs."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from windrel import Array, Axes, DependentVariable, Figure, InputError, Normal, RandomVariable, Table, as_declared
from windrel_loads import FromRuns, Runs, members

_FEWEST_RUNS = 6
_ENOUGH_RUNS = 12


class _Fit(NamedTuple):
    """The mean and the standard deviation at one wind speed, each a straight line in the turbulence."""

    wind: float
    runs: int
    mean: float
    mean_slope: float
    std: float
    std_slope: float
    least_std: float
    least_turbulence: float
    most_turbulence: float
    bend: float  # the t value of a quadratic term in the turbulence


@attrs.frozen(kw_only=True, slots=False)
class SimulatedResponse(FromRuns, DependentVariable):
    """The largest response to an event, normal given the wind speed V and its standard deviation sigma.

    At each simulated wind speed, its mean and standard deviation are straight lines in sigma; between the speeds they
    are interpolated. In a table, `wind_std` names the column of sigma in m/s; files give it through their wind
    channel. Runs are grouped by the gaps between their wind speeds, or by the edges `bins`.
    """

    wind_std: str | None = None
    bins: tuple[float, ...] = attrs.field(default=(), converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if self.wind is None:
            raise InputError("name the wind speed's column or channel in `wind`.")
        self._fits  # noqa: B018 - fitting checks the runs

    depends_on = ("V", "sigma")

    @property
    def speeds(self) -> Array:
        """The simulated wind speeds."""
        return np.array([fit.wind for fit in self._fits])

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        wind = np.clip(x["V"], *self.speeds[[0, -1]])
        intercept, slope = np.moveaxis(self._mean_lines(wind), -1, 0)
        std = self._between("std", wind) + self._between("std_slope", wind) * x["sigma"]
        return Normal(mean=intercept + slope * x["sigma"], std=np.maximum(std, self._between("least_std", wind)))

    def outside(self, x: Mapping[str, float]) -> tuple[str, ...]:
        wind, sigma, (first, last) = x["V"], x["sigma"], self.speeds[[0, -1]]
        low, high = (float(self._between(end, wind)) for end in ("least_turbulence", "most_turbulence"))
        if not first - 0.5 <= wind <= last + 0.5:
            return (f"V = {wind:.3g} m/s lies outside the simulated {first:.3g} to {last:.3g} m/s.",)
        if sigma < 0.95 * low or sigma > 1.05 * high:
            simulated = f"{low:.3g} to {high:.3g} m/s simulated at V = {wind:.3g}"
            return (f"sigma = {sigma:.3g} m/s lies outside the {simulated}.",)
        return ()

    @property
    def warnings(self) -> tuple[str, ...]:
        faults: dict[str, Callable[[_Fit], bool]] = {
            f"have fewer than {_ENOUGH_RUNS} runs, so their scatter is poorly known": lambda f: f.runs < _ENOUGH_RUNS,
            "show no range of turbulence, so the response there is that of the simulated turbulence, whatever the "
            "site's": lambda f: f.mean_slope == 0,
            "are not straight lines in the turbulence": lambda f: abs(f.bend) > 4,
        }
        found = {text: [f"{fit.wind:.3g}" for fit in self._fits if applies(fit)] for text, applies in faults.items()}
        own = [f"The bins at {', '.join(speeds)} m/s {text}." for text, speeds in found.items() if speeds]
        return (*self._runs.warnings, *self._groups[1], *own)

    def tables(self) -> list[Table]:
        columns = ["V", "runs", "mean", "+ sigma x", "std", "+ sigma x"]
        return [Table(title="the response to one event", columns=columns, rows=[fit[:6] for fit in self._fits])]

    def figures(self) -> list[Figure]:
        def draw(ax: Axes) -> None:
            known = np.isfinite(self._runs.turbulence).all()
            dots = ax.scatter(self._runs.wind, self._runs.largest, 6, self._runs.turbulence if known else None)
            ax.set(xlabel="mean wind speed [m/s]", ylabel=self.maximum or self.minimum)
            if known:
                ax.figure.colorbar(dots, ax=ax, label="sigma [m/s]")

        return [Figure(name="response", title="Largest response in each run", draw=draw)]

    @cached_property
    def _runs(self) -> Runs:
        return self.read_runs(turbulence=self.wind_std)

    @cached_property
    def _groups(self) -> tuple[list[Array], list[str]]:
        wind = self._runs.wind
        if self.bins:
            return members(wind, self.bins)
        order = np.argsort(wind)
        groups = np.split(order, np.flatnonzero(np.diff(wind[order]) > 0.45) + 1)
        if max(np.ptp(wind[rows]) for rows in groups) > 2:
            return members(wind, np.linspace(wind.min(), wind.max(), math.ceil(np.ptp(wind) / 2) + 1).tolist())
        return groups, []

    @cached_property
    def _fits(self) -> list[_Fit]:
        runs, loads, fits = self._runs, self._runs.largest, []
        for i, rows in enumerate(self._groups[0]):
            if len(rows) < _FEWEST_RUNS or not np.ptp(loads[rows]):
                where = f"at {runs.wind[rows].mean():.3g} m/s" if len(rows) else f"number {i + 1}"
                raise InputError(
                    f"the bin {where} has too few runs: {len(rows)}, where a mean and a scatter need "
                    f"{_FEWEST_RUNS} that differ. Add runs, or give wider `bins`."
                )
            fits.append(_fit(runs.wind[rows], runs.turbulence[rows], loads[rows]))
        return fits

    @cached_property
    def _mean_lines(self) -> Any:
        """A spline, since straight pieces would cut off the peak near the rated wind speed."""
        lines = np.array([(fit.mean, fit.mean_slope) for fit in self._fits])
        if len(lines) == 1:
            return lambda wind: lines[0] + 0 * np.expand_dims(wind, -1)
        return scipy.interpolate.CubicSpline(self.speeds, lines, bc_type="natural")

    def _between(self, name: str, wind: Any) -> Any:
        return np.interp(wind, self.speeds, [getattr(fit, name) for fit in self._fits])


def _fit(wind: Array, sigma: Array, load: Array) -> _Fit:
    """Weighted least squares, with the weights from a line through the residuals' sizes."""
    varies = bool(np.ptp(sigma) > 0.4 * sigma.mean()) and len(load) >= _ENOUGH_RUNS
    lines = np.column_stack([np.ones(len(load)), sigma][: 1 + varies])
    terms = np.column_stack([lines, wind - wind.mean()]) if wind.std() > 0.3 and len(load) >= _ENOUGH_RUNS else lines
    std = np.ones(len(load))
    for _ in range(4):
        mean = np.linalg.lstsq(terms / std[:, None], load / std)[0]
        residuals = load - terms @ mean
        scatter = np.linalg.lstsq(lines / std[:, None], np.abs(residuals) / std)[0]
        std = np.maximum(lines @ scatter, 0.2 * np.abs(residuals).mean())
    factor = math.sqrt(np.sum((residuals / std) ** 2) / (len(load) - terms.shape[1]))
    bend = 0.0
    if varies:
        square = sigma**2 / std
        square -= terms / std[:, None] @ np.linalg.lstsq(terms / std[:, None], square)[0]
        bend = square @ (residuals / std) / factor / max(np.linalg.norm(square), 1e-6 * np.linalg.norm(sigma**2 / std))
    return _Fit(
        wind=float(wind.mean()),
        runs=len(load),
        mean=float(mean[0]),
        mean_slope=float(mean[1]) if varies else 0.0,
        std=float(factor * scatter[0]),
        std_slope=float(factor * scatter[1]) if varies else 0.0,
        least_std=float(factor * std.min() / 2),
        least_turbulence=float(sigma.min()),
        most_turbulence=float(sigma.max()),
        bend=float(bend),
    )
