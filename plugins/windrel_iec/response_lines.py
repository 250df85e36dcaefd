"""The mean and the standard deviation of the runs at one wind speed, as straight lines in the turbulence."""

import math
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array

ENOUGH_RUNS = 12
_WIDE_GAP = 0.7  # of the range of the turbulence; three even levels leave 0.5


class Lines(NamedTuple):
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
    gap_from: float  # the turbulences on either side of a wide gap, or the same one twice
    gap_to: float


class Regression(NamedTuple):
    """The coefficients of the two lines, and each run's mean and standard deviation by them."""

    mean_line: Array
    std_line: Array
    mean: Array
    std: Array


@attrs.frozen(kw_only=True, eq=False)
class SpeedBin:
    """The runs at one wind speed."""

    wind: Array
    sigma: Array
    load: Array

    def regress(self, load: Array) -> Regression:
        """Weighted least squares for each row of `load`, with the weights from a line through the residuals' sizes."""
        std = np.ones(load.shape)
        for _ in range(4):
            weights = std**-2
            mean_line = _least_squares(self._mean_terms, load, weights)
            mean = mean_line @ self._mean_terms.T
            sizes = np.abs(load - mean) + 1e-15 * np.abs(mean)  # so that runs right on the line have a weight
            std_line = _least_squares(self._std_terms, sizes, weights)
            std = np.maximum(std_line @ self._std_terms.T, 0.2 * sizes.mean(axis=-1, keepdims=True))
        freedom = len(self.load) - self._mean_terms.shape[1]
        factor = np.sqrt(np.sum((sizes / std) ** 2, axis=-1, keepdims=True) / freedom)
        return Regression(mean_line, factor * std_line, mean, factor * std)

    @cached_property
    def fit(self) -> Regression:
        return self.regress(self.load)

    @cached_property
    def lines(self) -> Lines:
        fit = self.fit
        gap_from, gap_to = self._gap()
        return Lines(
            wind=float(self.wind.mean()),
            runs=len(self.load),
            mean=float(fit.mean_line[0]),
            mean_slope=float(fit.mean_line[1]) if self._varies else 0.0,
            std=float(fit.std_line[0]),
            std_slope=float(fit.std_line[1]) if self._varies else 0.0,
            least_std=float(fit.std.min() / 2),
            least_turbulence=float(self.sigma.min()),
            most_turbulence=float(self.sigma.max()),
            bend=self._bend() if self._varies else 0.0,
            gap_from=gap_from,
            gap_to=gap_to,
        )

    @cached_property
    def _varies(self) -> bool:
        return bool(np.ptp(self.sigma) > 0.4 * self.sigma.mean()) and len(self.load) >= ENOUGH_RUNS

    @cached_property
    def _std_terms(self) -> Array:
        ones = np.ones(len(self.load))
        return np.column_stack([ones, self.sigma] if self._varies else [ones])

    @cached_property
    def _mean_terms(self) -> Array:
        if self.wind.std() > 0.3 and len(self.load) >= ENOUGH_RUNS:
            return np.column_stack([self._std_terms, self.wind - self.wind.mean()])
        return self._std_terms

    def _gap(self) -> tuple[float, float]:
        """Runs at the two ends of the turbulence alone cannot show whether the line between them is straight."""
        sigma = np.sort(self.sigma)
        low, high = sigma[np.diff(sigma).argmax() :][:2].tolist()
        if self._varies and high - low > _WIDE_GAP * np.ptp(sigma):
            return low, high
        return (low + high) / 2, (low + high) / 2

    def _bend(self) -> float:
        std = self.fit.std
        square = self.sigma**2
        unexplained = (square - self._mean_terms @ _least_squares(self._mean_terms, square, std**-2)) / std
        length = max(math.hypot(*unexplained), 1e-6 * math.hypot(*(square / std)))
        return float(unexplained @ ((self.load - self.fit.mean) / std) / length)


def _least_squares(terms: Array, values: Array, weights: Array) -> Array:
    """The coefficients of `terms` for each row of `values`, by the normal equations."""
    products = np.tensordot(weights, terms[:, :, None] * terms[:, None, :], axes=1)
    inverse = np.linalg.pinv(products, rcond=1e-14, hermitian=True)
    return np.asarray((inverse @ ((weights * values) @ terms)[..., None])[..., 0])
