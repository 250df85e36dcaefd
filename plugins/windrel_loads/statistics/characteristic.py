"""Characteristic values from a small sample."""

import math
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np
import scipy

import windrel
from windrel import Answer, InputError
from windrel_loads.statistics.sample import FromSample, labelled


@attrs.frozen(kw_only=True)
class CharacteristicAnswer(Answer):
    """`value` is the characteristic value, and `factor` its k. `cov` is the known one, or else the sample's.

    `unit` is the one that the data states, or "".
    """

    value: float
    quantile: float
    confidence: float | None
    count: int
    mean: float
    cov: float
    factor: float
    unit: str = ""
    sample: windrel.Array = attrs.field(repr=False, eq=False)

    def summary(self) -> dict[str, Any]:
        return {name: value for name, value in super().summary().items() if value != ""}

    def figures(self) -> list[windrel.Figure]:
        def draw(ax: Any) -> None:
            ax.plot(np.sort(self.sample), np.arange(1, self.count + 1) / (self.count + 1), "o", label="values")
            ax.axvline(self.value, color="k", linestyle="--", label=f"characteristic: {self.value:.4g}")
            ax.set(xlabel=labelled("value", self.unit), ylabel="probability of a lower value", ylim=(0, 1))
            ax.legend()

        return [windrel.Figure(name="sample", title=f"The sample and its {self.quantile:g} quantile", draw=draw)]


@attrs.frozen(kw_only=True)
class Characteristic(FromSample, windrel.Analysis):
    """A quantile from a few tests, in the manner of EN 1990 annex D: m − k s below the median and m + k s above it.

    m and s are the mean and n − 1 standard deviation of the values, or of their logarithms if they are lognormal.
    A known `cov` gives s instead. By prediction, k = t √(1 + 1/n); with a `confidence`, k √n is a quantile of the
    non-central t distribution. With a known `cov`, the normal distribution takes the place of either.
    """

    distribution: Literal["normal", "lognormal"] = "lognormal"
    quantile: float = attrs.field(default=0.05, validator=windrel.number(above=0, below=1))
    cov: float | None = attrs.field(default=None, validator=windrel.number(above=0, at_most=2))
    confidence: float | None = attrs.field(default=None, validator=windrel.number(at_least=0.5, below=1))

    def __attrs_post_init__(self) -> None:
        self._answer  # noqa: B018 - computing it checks the data

    def answer(self, context: windrel.Context) -> CharacteristicAnswer:
        return self._answer

    @cached_property
    def _answer(self) -> CharacteristicAnswer:
        x = self.scale * self._data.values[0]
        warnings = self._data.warnings
        logarithmic = self.distribution == "lognormal"
        if logarithmic and x.min() <= 0:
            place = f"value {x.argmin() + 1} is {x.min() / self.scale:g}{self._data.row(x.argmin())}"
            raise InputError(f"lognormal values are above 0, but {place}.", self._source)
        if self.cov is None and (len(x) < 3 or not np.ptp(x)):
            raise InputError("needs at least 3 values that are not all the same, or else a known `cov`.", self._source)
        y = np.log(x) if logarithmic else x
        if self.cov is None:
            s = y.std(ddof=1)
        else:
            s = math.sqrt(math.log1p(self.cov**2)) if logarithmic else self.cov * abs(x.mean())
            if len(x) > 1 and y.var() * len(x) > s**2 * scipy.special.chdtri(len(x) - 1, 0.01):
                warnings += (f"the values scatter more than the known cov of {self.cov:g} explains.",)
        k = self._factor(len(x))
        value = y.mean() + (k * s if self.quantile > 0.5 else -k * s)
        if not logarithmic and value <= 0 < x.min():
            warnings += ("the characteristic value is not above 0, though every value is. Try the lognormal.",)
        with np.errstate(all="ignore"):
            return CharacteristicAnswer(
                value=float(np.exp(value) if logarithmic else value),
                quantile=self.quantile,
                confidence=self.confidence,
                count=len(x),
                mean=float(x.mean()),
                cov=self.cov or float(np.sqrt(np.expm1(s**2)) if logarithmic else s / abs(x.mean())),
                factor=k,
                unit=self._unit,
                sample=x,
                warnings=warnings,
            )

    def _factor(self, n: int) -> float:
        p = min(self.quantile, 1 - self.quantile)
        u = -scipy.special.ndtri(p)
        if self.confidence is None:
            return float((u if self.cov else -scipy.special.stdtrit(n - 1, p)) * math.sqrt(1 + 1 / n))
        if self.cov:
            return float(u + scipy.special.ndtri(self.confidence) / math.sqrt(n))
        return float(scipy.stats.nct.ppf(self.confidence, n - 1, u * math.sqrt(n)) / math.sqrt(n))


def characteristic_value(
    values: Any,
    *,
    distribution: Literal["normal", "lognormal"] = "lognormal",
    quantile: float = 0.05,
    cov: float | None = None,
    confidence: float | None = None,
) -> float:
    """The value that `Characteristic` finds. Its warnings are issued as ResultWarnings."""
    asked = Characteristic(values=values, distribution=distribution, quantile=quantile, cov=cov, confidence=confidence)
    return float(asked.run().value)
