"""A fragility curve, and how it is shown."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Answer, Axes, Figure, Table


@attrs.frozen(kw_only=True)
class FragilityAnswer(Answer):
    """`points` hold each level's `pf` and `beta`, and whether it is `used`.

    The fit is Φ(ln(x / median) / dispersion). `misfit` is its largest error in β, and `misfit_pf` in probability.
    With a hazard, `annual_rate`, `pf` and `beta` come from the points and `fitted_annual_rate` from the fit.
    `extrapolated_share` is the part of the failures at intensities outside the levels that are used.
    """

    intensity: str
    points: tuple[Mapping[str, Any], ...]
    median: float
    dispersion: float
    misfit: float
    misfit_pf: float
    calls: int
    annual_rate: float | None = None
    fitted_annual_rate: float | None = None
    extrapolated_share: float | None = None
    pf: float | None = None
    beta: float | None = None
    target_beta: float | None = None

    def fitted(self, intensity: Any) -> Any:
        """The probability of failure by the lognormal fit."""
        return scipy.special.ndtr(np.log(np.divide(intensity, self.median)) / self.dispersion)

    def summary(self) -> dict[str, Any]:
        fit = {"median": self.median, "dispersion": self.dispersion, "misfit": self.misfit}
        return {**fit, "annual rate": self.annual_rate, "beta": self.beta, "target": self.target_beta}

    def tables(self) -> list[Table]:
        rows = [[p["level"], p["pf"], p["beta"], float(self.fitted(p["level"])), p["used"]] for p in self.points]
        tables = [Table(title="Fragility", columns=[self.intensity, "pf", "beta", "fitted pf", "used"], rows=rows)]
        if self.annual_rate is not None:
            columns = ["by the points", "by the fit", "share outside the levels"]
            row = [self.annual_rate, self.fitted_annual_rate, self.extrapolated_share]
            tables.append(Table(title="Failures a year", columns=columns, rows=[row]))
        return tables

    def figures(self) -> list[Figure]:
        return [
            Figure(name="fragility", title="Fragility curve", draw=self._draw),
            Figure(name="fragility-tail", title="Lower tail of the fragility curve", draw=self._draw_tail),
        ]

    def _draw(self, ax: Axes) -> None:
        levels = np.geomspace(self.points[0]["level"], self.points[-1]["level"], 200)
        ax.plot(levels, self.fitted(levels), label="lognormal fit")
        for used, marker, label in ((True, "o", "computed"), (False, "x", "left out")):
            if points := [p for p in self.points if p["used"] is used and not math.isnan(p["pf"])]:
                ax.plot([p["level"] for p in points], [p["pf"] for p in points], marker, label=label)
        ax.set(xlabel=self.intensity, ylabel="probability of failure")
        ax.legend()

    def _draw_tail(self, ax: Axes) -> None:
        self._draw(ax)
        ax.set_yscale("log")
