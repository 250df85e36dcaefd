"""The distribution of the time to failure."""

import math
from typing import Any, Literal, get_args

import attrs
import numpy as np

from windrel.errors import AnalysisError, InputError, shown, suggest, texts
from windrel.output.figure import Axes, Figure
from windrel.output.frames import frame
from windrel.output.presentable import Presentable
from windrel.output.table import Table
from windrel.solving.result import Result, shown_beta
from windrel.variables.standard_normal import Array, reliability_index

Criterion = Literal["worst-year", "average", "lifetime"]
"""Which β of a life is held against a target."""

CRITERIA = get_args(Criterion)


def _as_array(values: Any) -> Array:
    array = np.array(values, float)
    array.setflags(write=False)
    return array


@attrs.frozen(kw_only=True, eq=False)
class Lifetime(Presentable):
    """The distribution of the time to failure. Lists start at year 1.

    `annual_pf` is the probability of failure in each year, given survival until that year. Everything is given
    survival to the age `age`, so the years up to it hold 0. `annual_pf_interval` has two rows, the lower and
    the upper 95 % limits. `result` is the solver's result for the worst year, and says what drives it. `rho` is the
    correlation between two years' margins, where the time model uses one.
    """

    annual_pf: Array = attrs.field(converter=_as_array)
    annual_pf_interval: Array | None = attrs.field(default=None, converter=attrs.converters.optional(_as_array))
    age: int = 0
    result: Result = attrs.field(repr=False)
    calls: int
    method: str
    rho: float | None = None
    warnings: tuple[str, ...] = attrs.field(default=(), converter=texts)

    def __attrs_post_init__(self) -> None:
        if not np.all((self.annual_pf >= 0) & (self.annual_pf <= 1)):
            raise AnalysisError(f"The time model ({self.method}) gave annual values that are not probabilities.")

    @property
    def years(self) -> int:
        return len(self.annual_pf)

    @property
    def annual_beta(self) -> Array:
        return reliability_index(self.annual_pf)

    @property
    def cumulative_pf(self) -> Array:
        """The probability of failure by the end of each year."""
        with np.errstate(divide="ignore"):
            return np.asarray(0.0 - np.expm1(np.cumsum(np.log1p(-self.annual_pf))))

    @property
    def first_failure_pf(self) -> Array:
        """The probability that the failure falls in each year."""
        return np.asarray(self.annual_pf * np.cumprod([1.0, *(1 - self.annual_pf[:-1])]))

    @property
    def worst_year(self) -> int:
        return self.age + int(np.argmax(self.annual_pf[self.age :])) + 1

    @property
    def cumulative_beta(self) -> float:
        """The β of failure in any of the years."""
        return reliability_index(float(self.cumulative_pf[-1]))

    @property
    def average_beta(self) -> float:
        """The β of the mean annual probability."""
        return reliability_index(float(self.annual_pf[self.age :].mean()))

    @property
    def beta(self) -> float:
        """The β of the worst year."""
        return self.beta_on("worst-year")

    @property
    def beta_interval(self) -> tuple[float, float] | None:
        return self.beta_interval_on("worst-year")

    def beta_on(self, on: str) -> float:
        """The β of the "worst-year", the "average" or the "lifetime"."""
        if on not in CRITERIA:
            raise InputError(f"cannot be {shown(on)}. {suggest(str(on), CRITERIA)}", "on")
        if on == "worst-year":
            return reliability_index(float(self.annual_pf.max()))
        return self.average_beta if on == "average" else self.cumulative_beta

    def beta_interval_on(self, on: str) -> tuple[float, float] | None:
        """The interval of `beta_on(on)`, taking the years' errors as fully correlated."""
        if self.annual_pf_interval is None:
            return None
        if on == "worst-year":
            high, low = reliability_index(self.annual_pf_interval.max(axis=1).clip(0, 1)).tolist()
        else:
            high, low = (attrs.evolve(self, annual_pf=pf.clip(0, 1)).beta_on(on) for pf in self.annual_pf_interval)
        return low, high

    def data(self) -> dict[str, Any]:
        """The `lifetime` object of the JSON output."""
        names = "years age method worst_year cumulative_beta average_beta rho annual_pf annual_beta cumulative_pf"
        return {name: getattr(self, name) for name in names.split()}

    def to_frame(self) -> Any:
        """A pandas.DataFrame with a row for each year ahead."""
        columns = {name: getattr(self, name) for name in ("annual_beta", "annual_pf", "cumulative_pf")}
        return frame({"year": np.arange(1, self.years + 1), **columns}).set_index("year").iloc[self.age :]

    def tables(self) -> list[Table]:
        """The facts of the worst year, and then a choice of years."""
        facts = {"worst year": self.worst_year, **shown_beta(self.beta, self.beta_interval)}
        for on in ("average", "lifetime"):
            facts[f"{on} beta"] = shown_beta(self.beta_on(on), self.beta_interval_on(on))["beta"]
        step = 5 * math.ceil(self.years / 50)
        years = sorted({self.age + 1, self.worst_year, self.years, *range(self.age + step, self.years, step)})
        series = (self.annual_beta, self.annual_pf, self.cumulative_pf)
        rows = [[year, *(values[year - 1] for values in series)] for year in years]
        return [
            Table(columns=["", ""], rows=[*map(list, facts.items()), ["time model", self.method]]),
            Table(columns=["year", "annual beta", "annual pf", "cumulative pf"], rows=rows),
        ]

    def figures(self) -> list[Figure]:
        over_time = Figure(name="years", title="Reliability over time", draw=self._draw)
        return [over_time, *self.result.figures()]

    def _draw(self, ax: Axes) -> None:
        ahead = slice(self.age, None)
        ages = np.arange(1, self.years + 1)[ahead]
        style = ".-" if len(ages) <= 60 else "-"
        ax.plot(ages, self.annual_beta[ahead], style, label="annual")
        ax.plot(ages, reliability_index(self.cumulative_pf)[ahead], style, label="cumulative")
        if self.annual_pf_interval is not None:
            high, low = reliability_index(self.annual_pf_interval.clip(0, 1))[:, ahead]
            if np.any(high > low + 0.01):
                ax.fill_between(ages, low, high, color="C0", alpha=0.2, linewidth=0, label="95 % interval")
        if np.isinf(self.annual_beta[ahead]).any():
            ax.plot([], [], " ", label="a gap: β is infinite")
        ax.set(xlabel="year", ylabel="β", xlim=(self.age, self.years + 1))
        ax.locator_params(axis="x", integer=True)
        ax.legend()
