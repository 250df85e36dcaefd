"""The uncertainty of a calculation model, from tests."""

import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import Array, Assumption, Figure, InputError, RandomVariable, Table
from windrel_loads.statistics.fitted import Estimated, Fitted
from windrel_loads.statistics.sample import Columns, FromColumns, as_source, labelled


@attrs.frozen(kw_only=True)
class ModelUncertainty(FromColumns, Estimated):
    """The lognormal factor X in tested = X · predicted. Each of the two is a column of `table`, or a list.

    With m and s the mean and the n − 1 standard deviation of ln(tested / predicted), the bias is the mean of X,
    exp(m + s² / 2), and its CoV is √(exp(s²) − 1). With `statistical_uncertainty`, m and s are uncertain too.
    Where both state a unit, the predicted values are turned into that of the tested ones.
    """

    tested: tuple[float, ...] | str = attrs.field(converter=as_source, metadata={"unit": "any"})
    predicted: tuple[float, ...] | str = attrs.field(converter=as_source, metadata={"unit": "any"})
    statistical_uncertainty: bool = True

    def __attrs_post_init__(self) -> None:
        tested, predicted = self._pairs
        if len(tested) < 3:
            raise InputError(f"needs at least 3 pairs of tested and predicted values, not {len(tested)}.")
        if (wrong := np.sign(tested) * np.sign(predicted) <= 0).any():
            i = np.argmax(wrong)
            pair = f"pair {i + 1} has {tested[i]:g} tested and {predicted[i]:g} predicted{self._data.row(i)}"
            raise InputError(f"{pair}, but a lognormal factor needs a ratio above 0.")
        if np.ptp(np.log(tested / predicted)) < 1e-9:
            raise InputError("tested / predicted is the same in every pair, so it shows no scatter.")

    @cached_property
    def _data(self) -> Columns:
        return self._gather(("tested", "predicted"))

    @cached_property
    def _factor(self) -> float | None:
        """What turns the predicted values into the unit of the tested ones, if both state one."""
        tested, predicted = self._data.units
        if not all(windrel.is_unit(unit) and unit not in ("-", "min") for unit in (tested, predicted)):
            return None
        with windrel.within("predicted"):
            return windrel.unit_factor(predicted, tested)

    @cached_property
    def _pairs(self) -> tuple[Array, Array]:
        tested, predicted = self._data.values
        return tested, predicted * (self._factor or 1.0)

    @cached_property
    def _ratios(self) -> Array:
        return np.asarray(np.divide(*self._pairs))

    @cached_property
    def best_fit(self) -> RandomVariable:
        """The lognormal distribution without statistical uncertainty."""
        logs = np.log(self._ratios)
        return windrel.Lognormal(log_mean=float(logs.mean()), log_std=float(logs.std(ddof=1)))

    @cached_property
    def _fit(self) -> Fitted:
        uncertain = self.statistical_uncertainty
        return Fitted(values=self._ratios, distribution="lognormal", method="bayes", statistical_uncertainty=uncertain)

    @property
    def _variable(self) -> RandomVariable:
        return self._fit if self.statistical_uncertainty else self.best_fit

    @property
    def bias(self) -> float:
        return self.best_fit.mean

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [*self._data.warnings, *self._fit.warnings]
        if self._factor is None and not 0.1 < self.bias < 10:
            found.append(f"the bias is {self.bias:.3g}, as if the tested and predicted values had different units.")
        size = np.log(abs(self._pairs[1]))
        if np.ptp(size) and (trend := scipy.stats.linregress(size, np.log(self._ratios))).pvalue < 0.01:
            change = math.expm1(trend.slope * np.ptp(size))
            found += [f"the bias changes by {change:+.0%} over the predicted range, so one factor does not suit all."]
        return tuple(found)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        normal = windrel.Normal(mean=self.bias, cov=self.cov).ppf([0.001, 0.999])
        own = self.best_fit.ppf([0.001, 0.999])
        lognormal = Assumption(
            name="distribution",
            text="The ratio of tested to predicted values is lognormal. A fitted variable takes other distributions.",
            source="the definition of model-uncertainty",
            effect=(
                f"A normal distribution would move the best fit's 0.1 % quantile from {own[0]:.3g} to {normal[0]:.3g}, "
                f"and its 99.9 % quantile from {own[1]:.3g} to {normal[1]:.3g}."
            ),
        )
        return (*self._fit.assumptions, lognormal)

    def details(self) -> dict[str, Any]:
        tested, predicted = self._pairs
        return {
            "count": len(tested),
            **({"unit_of_tests": self._data.units[0]} if self._factor else {}),
            "bias": self.bias,
            "cov": self.cov,
            "least_squares_bias": float(tested @ predicted / (predicted @ predicted)),
            "statistical_uncertainty": self.statistical_uncertainty,
            "goodness_of_fit": self._fit.goodness_of_fit,
        }

    def tables(self) -> list[Table]:
        facts = self.details()
        row = [facts[name] for name in ("count", "bias", "cov", "least_squares_bias")]
        return [Table(title="model uncertainty", columns=["tests", "bias", "cov", "least-squares bias"], rows=[row])]

    def figures(self) -> list[Figure]:
        return [Figure(name="pairs", title="Tested and predicted values", draw=self._draw), *self._fit.figures()]

    def _draw(self, ax: Any) -> None:
        tested, predicted = self._pairs
        ax.plot(predicted, tested, "o", markersize=4)
        ax.axline((0, 0), slope=1, color="grey", linestyle=":", label="no bias")
        ax.axline((0, 0), slope=self.bias, color="C1", label=f"bias {self.bias:.3g}")
        unit = self._data.units[0] if self._factor else ""
        ax.set(xlabel=labelled("predicted", unit), ylabel=labelled("tested", unit))
        ax.legend()
