"""A Gaussian process of the margin, on scikit-learn."""

import warnings
from typing import Any

import numpy as np
import scipy

from windrel import Array
from windrel_solvers.sampling.estimate import Z95


class Process:
    """A Matérn 5/2 process with a length for each variable, and a nugget for numerical noise.

    It models asinh(margin), which has the margin's sign and keeps a few huge margins from deciding the fit.
    """

    def __init__(self, dimension: int) -> None:
        from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

        smooth = ConstantKernel(4.0, (0.1, 1e4)) * Matern(np.full(dimension, 8.0), (0.3, 1e3), nu=2.5)
        self._first = self._kernel = smooth + WhiteKernel(1e-5, (1e-8, 0.1))
        self._tuned_on = 0

    def fit(self, u: Array, margins: Array, *, tune: bool = False) -> None:
        """Tuning the kernel takes most of the time, so unless asked for it waits until the data have grown."""
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.gaussian_process import GaussianProcessRegressor

        tune = len(u) > self._tuned_on * (1 if tune else 1.3)
        model = GaussianProcessRegressor(self._kernel, optimizer=self._maximise if tune else None)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # a variable without effect has a length at its bound
            model.fit(u, np.arcsinh(margins))
        self._kernel, self._u, self._coefficients = model.kernel_, u, model.alpha_
        self._whiten = scipy.linalg.solve_triangular(model.L_, np.eye(len(u)), lower=True).T
        self._tuned_on = len(u) if tune else self._tuned_on

    def mean(self, u: Array) -> Array:
        return np.concatenate([self._kernel.k1(block, self._u) @ self._coefficients for block in _blocks(u)])

    def band(self, u: Array) -> tuple[Array, Array]:
        """The mean and the half-width of its 95 % interval, noise included."""
        means, variances = [], []
        for block in _blocks(u):
            cross = self._kernel.k1(block, self._u)
            means.append(cross @ self._coefficients)
            variances.append(self._kernel.diag(block) - np.square(cross @ self._whiten).sum(axis=1))
        return np.concatenate(means), Z95 * np.sqrt(np.maximum(np.concatenate(variances), 1e-12))

    def covariance(self, u: Array) -> Array:
        """Of the margins at the points, given the calls so far."""
        explained = self._kernel.k1(u, self._u) @ self._whiten
        return np.asarray(self._kernel(u) - explained @ explained.T)

    def _maximise(self, objective: Any, theta: Array, bounds: Array) -> tuple[Array, float]:
        """A short search of the likelihood, from the last kernel or the first, whichever is likelier."""
        start = min(theta, self._first.theta, key=lambda start: objective(start, eval_gradient=False))
        scale = 1 + np.abs(objective(start)[1]).max()  # keeps the first step short

        def scaled(theta: Array) -> tuple[float, Array]:
            value, gradient = objective(theta)
            return value / scale, gradient / scale

        options = {"maxfun": 25, "ftol": 0.02 / scale}
        best = scipy.optimize.minimize(scaled, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return best.x, best.fun * scale


def _blocks(u: Array) -> list[Array]:
    """Pieces whose kernel matrices stay in the cache."""
    return np.array_split(u, 1 + len(u) // 256)
