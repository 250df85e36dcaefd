"""The largest response to an event given the wind, fitted to simulated runs."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, Assumption, Axes, DependentVariable, Figure, InputError, RandomVariable, Table, as_declared
from windrel_iec.response_lines import ENOUGH_RUNS, Lines, SpeedBin
from windrel_iec.response_shape import Distribution, Shape, choose_shape, fit_shape, gumbel_left_open, law
from windrel_iec.skewed import skewness
from windrel_loads import FromRuns, Runs, WindGap, members, wind_gaps

_FEWEST_RUNS = 6
_WIDEST_HALF_STEP = 2.5  # m/s
_APART = 0.45  # m/s between the runs of two simulated wind speeds
_WIND_SLACK = 0.25  # m/s, since a run's mean wind speed is seldom quite the nominal one


@attrs.frozen(kw_only=True, slots=False)
class SimulatedResponse(FromRuns, DependentVariable):
    """The largest response to an event, given the wind speed V and its standard deviation sigma.

    At each simulated wind speed, its mean and standard deviation are straight lines in sigma; between the speeds they
    are interpolated. In a table, `wind_std` names the column of sigma in m/s; files give it through their wind
    channel. Runs are grouped by the gaps between their wind speeds, or by the edges `bins`.

    `distribution` is that about the mean: "normal", "gumbel", "lognormal", or "skewed", a shifted lognormal with the
    runs' skewness, of either sign. Left out, it is normal unless the runs reject that, and then the one that fits.
    It warns if the runs cannot tell that choice from the more cautious "gumbel".
    """

    wind_std: str | None = None
    bins: tuple[float, ...] = attrs.field(default=(), converter=as_declared, metadata={"unit": "m/s"})
    distribution: Distribution | None = None

    def __attrs_post_init__(self) -> None:
        if self.wind is None:
            raise InputError("name the wind speed's column or channel in `wind`.")
        self._fits  # noqa: B018 - fitting checks the runs
        if self.distribution == "lognormal" and (least := min(speed.load.min() for speed in self._bins)) <= 0:
            raise InputError(
                f'"lognormal" needs positive loads, but a run has {least:g}. Use "skewed".', "distribution"
            )

    depends_on = ("V", "sigma")

    @property
    def stated_unit(self) -> str:
        return self._stated_unit(self._runs)

    @property
    def speeds(self) -> Array:
        """The simulated wind speeds."""
        return np.array([fit.wind for fit in self._fits])

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        wind = np.clip(x["V"], *self.speeds[[0, -1]])
        intercept, slope = np.moveaxis(self._mean_lines(wind), -1, 0)
        std = self._between("std", wind) + self._between("std_slope", wind) * x["sigma"]
        std = np.maximum(std, self._between("least_std", wind))
        shape = np.interp(wind, self.speeds, self._shape.shapes)
        return law(self._shape.distribution, intercept + slope * x["sigma"], std, shape)

    @cached_property
    def covered_winds(self) -> tuple[float, float]:
        """The wind speeds that the runs stand for: to half a step beyond the first and the last."""
        steps = np.diff(self.speeds)[[0, -1]] if len(self.speeds) > 1 else np.zeros(2)
        below, above = np.clip(steps / 2, 0.5, _WIDEST_HALF_STEP) + _WIND_SLACK
        return float(self.speeds[0] - below), float(self.speeds[-1] + above)

    def covers_turbulence(self, wind: Any, sigma: Any) -> Any:
        """Whether sigma is within 5 % of the range simulated at that wind speed. It is, where the runs give none."""
        too_low = sigma < 0.95 * self._between("least_turbulence", wind)
        too_high = sigma > 1.05 * self._between("most_turbulence", wind)
        return ~(too_low | too_high)

    def in_turbulence_gap(self, wind: Any, sigma: Any) -> Any:
        """Whether sigma lies between runs that have only the two ends of their range, and over 5 % from both."""
        return (sigma > 1.05 * self._between("gap_from", wind)) & (sigma < 0.95 * self._between("gap_to", wind))

    @cached_property
    def gaps(self) -> list[WindGap]:
        """The wide steps between the wind speeds of the runs."""
        return wind_gaps(np.concatenate([speed.wind for speed in self._bins]))

    def outside(self, x: Mapping[str, float]) -> tuple[str, ...]:
        wind = x["V"]
        sigma = x["sigma"]
        if not self.covered_winds[0] <= wind <= self.covered_winds[1]:
            first, last = self.speeds[[0, -1]]
            return (f"V = {wind:.3g} m/s lies outside the simulated {first:.3g} to {last:.3g} m/s.",)
        if not self.covers_turbulence(wind, sigma):
            low, high = (float(self._between(end, wind)) for end in ("least_turbulence", "most_turbulence"))
            simulated = f"{low:.3g} to {high:.3g} m/s simulated at V = {wind:.3g}"
            return (f"sigma = {sigma:.3g} m/s lies outside the {simulated}.",)
        if self.in_turbulence_gap(wind, sigma):
            low, high = (float(self._between(end, wind)) for end in ("gap_from", "gap_to"))
            return (f"sigma = {sigma:.3g} m/s lies between {low:.3g} and {high:.3g} m/s, where there is no run.",)
        return ()

    @property
    def warnings(self) -> tuple[str, ...]:
        faults: dict[str, Callable[[Lines], bool]] = {
            f"have fewer than {ENOUGH_RUNS} runs, so their scatter is poorly known": lambda f: f.runs < ENOUGH_RUNS,
            "show no range of turbulence, so the response there is that of the simulated turbulence, whatever the "
            "site's": lambda f: f.mean_slope == 0,
            "are not straight lines in the turbulence": lambda f: abs(f.bend) > 4,
        }
        found = {text: [f"{fit.wind:.3g}" for fit in self._fits if applies(fit)] for text, applies in faults.items()}
        own = [f"The bins at {', '.join(speeds)} m/s {text}." for text, speeds in found.items() if speeds]
        gaps = [warning for gap in self.gaps for warning in gap.warnings()]
        return (*self._runs.warnings, *self._groups[1], *own, *gaps, *self._poor_fit, *self._open_choice)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        lines = Assumption(
            name="response",
            text=f"The fit to the {sum(fit.runs for fit in self._fits)} runs is taken as exact, with a mean and a "
            "standard deviation that are straight lines in the turbulence.",
            source="the model of a simulated response",
            effect="Its statistical uncertainty is not in β. More runs make it smaller.",
        )
        if self.distribution is not None:
            return (lines,)
        chosen = self._shape.distribution
        if chosen == "normal":
            reason = f"the runs do not reject it (p = {self._shape.p_value:.2g})"
        else:
            reason = "the runs reject the normal distribution"
        other = "skewed" if chosen == "gumbel" else "gumbel"
        if self._shape.shapes.max() < 0:
            other = "normal"
        distribution = Assumption(
            name="distribution",
            text=f"Given the wind, the response has the {chosen} distribution, also beyond the largest run.",
            source=f"chosen from the runs, since {reason}",
            alternative=f"the {other} distribution",
            changes={"distribution": other},
        )
        return (distribution, lines)

    def details(self) -> dict[str, Any]:
        return {"distribution": self._shape.distribution, "p_value": self._shape.p_value}

    def tables(self) -> list[Table]:
        columns = ["V", "runs", "mean", "+ sigma x", "std", "+ sigma x"]
        rows = [list(fit[:6]) for fit in self._fits]
        distribution = self._shape.distribution
        if distribution == "skewed":
            columns.append("skewness")
            rows = [[*row, float(skewness(shape))] for row, shape in zip(rows, self._shape.shapes, strict=True)]
        title = "the response to one event" + ("" if distribution == "normal" else f" ({distribution})")
        return [Table(title=title, columns=columns, rows=rows)]

    def figures(self) -> list[Figure]:
        def draw(ax: Axes) -> None:
            known = np.isfinite(self._runs.turbulence).all()
            dots = ax.scatter(self._runs.wind, self._runs.largest, 6, self._runs.turbulence if known else None)
            ax.set(xlabel="mean wind speed [m/s]", ylabel=self.maximum or self.minimum)
            if known:
                ax.figure.colorbar(dots, ax=ax, label="sigma [m/s]")

        return [Figure(name="response", title="Largest response in each run", draw=draw)]

    @cached_property
    def _poor_fit(self) -> tuple[str, ...]:
        shape = self._shape
        if not shape.rejected:
            return ()
        best = shape if self.distribution is None else choose_shape(self._bins)
        if best.rejected:
            remedy = (
                "No other `distribution` fits either. Look for runs that have diverged or that mix two kinds of "
                "event, or write the response as a conditional variable."
            )
        else:
            remedy = f'Give distribution = "{best.distribution}", which fits, or leave it out.'
        return (
            f"The {shape.distribution} distribution does not fit the runs, so β may be wrong: {shape.fault}. {remedy}",
        )

    @cached_property
    def _open_choice(self) -> tuple[str, ...]:
        if self.distribution is not None or not gumbel_left_open(self._bins, self._shape):
            return ()
        return (
            f"The {sum(fit.runs for fit in self._fits)} runs cannot tell the {self._shape.distribution} distribution, "
            "which was taken, from the Gumbel distribution with its heavier tail, so β may be much too high. Give "
            '`distribution`, which is "gumbel" to be cautious, or add runs.',
        )

    @cached_property
    def _runs(self) -> Runs:
        return self.read_runs(turbulence=self.wind_std)

    @cached_property
    def _groups(self) -> tuple[list[Array], list[str]]:
        wind = self._runs.wind
        if self.bins:
            groups, warnings = members(wind, self.bins)
            return groups, warnings + _split_speeds(wind, groups)
        order = np.argsort(wind)
        groups = np.split(order, np.flatnonzero(np.diff(wind[order]) > _APART) + 1)
        if max(np.ptp(wind[rows]) for rows in groups) > 2:
            return members(wind, np.linspace(wind.min(), wind.max(), math.ceil(np.ptp(wind) / 2) + 1).tolist())
        return groups, []

    @cached_property
    def _bins(self) -> list[SpeedBin]:
        runs = self._runs
        loads = runs.largest
        bins = []
        for i, rows in enumerate(self._groups[0]):
            if len(rows) < _FEWEST_RUNS or not np.ptp(loads[rows]):
                where = f"at {runs.wind[rows].mean():.3g} m/s" if len(rows) else f"number {i + 1}"
                raise InputError(
                    f"the bin {where} has too few runs: {len(rows)}, where a mean and a scatter need "
                    f"{_FEWEST_RUNS} that differ. Add runs, or give wider `bins`. {' '.join(runs.warnings)}".strip()
                )
            bins.append(SpeedBin(wind=runs.wind[rows], sigma=runs.turbulence[rows], load=loads[rows]))
        return bins

    @cached_property
    def _fits(self) -> list[Lines]:
        return [speed.lines for speed in self._bins]

    @cached_property
    def _shape(self) -> Shape:
        return choose_shape(self._bins) if self.distribution is None else fit_shape(self._bins, self.distribution)

    @cached_property
    def _mean_lines(self) -> Any:
        """A spline, since straight pieces would cut off the peak near the rated wind speed."""
        lines = np.array([(fit.mean, fit.mean_slope) for fit in self._fits])
        if len(lines) == 1:
            return lambda wind: lines[0] + 0 * np.expand_dims(wind, -1)
        return scipy.interpolate.CubicSpline(self.speeds, lines, bc_type="natural")

    def _between(self, name: str, wind: Any) -> Any:
        return np.interp(wind, self.speeds, [getattr(fit, name) for fit in self._fits])


def _split_speeds(wind: Array, groups: list[Array]) -> list[str]:
    """A warning if edges part the runs of one simulated wind speed."""
    split = []
    for below, above in pairwise(wind[rows] for rows in groups if len(rows)):
        edge = (below.max() + above.min()) / 2
        distances = np.abs(wind - edge)
        is_cut = above.min() - below.max() < _WIND_SLACK and np.sum(distances < _WIND_SLACK) >= _FEWEST_RUNS
        if is_cut and not np.any((distances > _APART) & (distances < 1.5 * _APART)):
            split.append(f"{edge:.2g}")
    if not split:
        return []
    return [
        f"The runs at {', '.join(split)} m/s lie on the edges of their bins, so a bin mixes wind speeds. Put the edges "
        "halfway between the simulated speeds, or leave `bins` out."
    ]
