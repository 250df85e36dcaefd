"""The Nataf model: correlated variables as functions of correlated standard normal ones."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import scipy
from numpy.polynomial import polynomial

from windrel.errors import InputError
from windrel.variables.random_variable import NODES, WEIGHTS, RandomVariable, at_nodes
from windrel.variables.standard_normal import Array


@cache
def _hermite() -> Array:
    """Orthonormal Hermite polynomials of degrees 1 to 24 at the nodes, times the weights."""
    rows = [np.ones_like(NODES), NODES]
    for k in range(1, 24):
        rows.append((NODES * rows[k] - math.sqrt(k) * rows[k - 1]) / math.sqrt(k + 1))
    return np.asarray(np.array(rows[1:]) * WEIGHTS)


class _Shape:
    """A variable with zero mean and unit variance, at the nodes and as a Hermite series."""

    def __init__(self, variable: RandomVariable) -> None:
        x = at_nodes(variable)
        x = x - WEIGHTS @ x
        self.values = x / math.sqrt(WEIGHTS @ x**2)
        self.series = _hermite() @ self.values


def normal_correlation(
    variables: Mapping[str, RandomVariable], pairs: Sequence[tuple[str, str, float]]
) -> tuple[Array, list[str]]:
    """The correlation matrix of the normal scores that gives each pair its Pearson correlation, and warnings.

    By Mehler's formula the Pearson correlation is the power series Σ aₖ bₖ ρ₀ᵏ in the variables' Hermite
    coefficients. A correlation of ±1 is taken to mean complete dependence, ρ₀ = ±1.
    """
    index = {name: i for i, name in enumerate(variables)}
    named = {name for pair in pairs for name in pair[:2]}
    shapes = {name: _Shape(variables[name]) for name in named if math.isfinite(variables[name].std)}
    matrix = np.eye(len(index))
    warnings = []
    for position, (first, second, rho) in enumerate(pairs):
        cells = [index[first], index[second]], [index[second], index[first]]
        if heavy := [name for name in (first, second) if name not in shapes]:
            if rho not in (-1, 0, 1):
                message = f"'{heavy[0]}' has no finite standard deviation, so its correlation can only be 0, 1 or -1."
                raise InputError(message, "correlation", position)
            matrix[cells] = rho
            continue
        a, b = shapes[first], shapes[second]
        lowest = WEIGHTS @ (a.values * b.values[::-1])
        highest = WEIGHTS @ (a.values * b.values)
        if abs(rho) == 1:
            normal = rho
            reached = highest if rho > 0 else lowest
            if abs(reached - rho) > 0.05:
                warnings.append(
                    f"A correlation of {rho:g} makes {first} and {second} completely dependent; "
                    f"with these distributions their Pearson correlation is then {reached:.3f}."
                )
        elif lowest <= rho <= highest:
            normal = _invert(np.array([0.0, *(a.series * b.series)]), lowest, highest, rho)
        else:
            message = (
                f"{rho:g} cannot be reached: with these distributions the correlation of {first} and {second} "
                f"lies between {lowest:.3f} and {highest:.3f}. Write 1 or -1 for complete dependence."
            )
            raise InputError(message, "correlation", position)
        matrix[cells] = normal
    return matrix, warnings


def _invert(series: Array, lowest: float, highest: float, rho: float) -> float:
    # Two more terms, one even and one odd, stand for the rest of the series, so that it is exact at ±1.
    at_one = highest - series.sum()
    at_minus_one = lowest - polynomial.polyval(-1, series)
    rest = np.zeros(26)
    rest[-1], rest[-2] = (at_one + at_minus_one) / 2, (at_one - at_minus_one) / 2
    full = np.concatenate([series, rest])
    root = scipy.optimize.brentq(lambda r: polynomial.polyval(r, full) - rho, -1 - 1e-9, 1 + 1e-9)
    return float(np.clip(root, -1, 1))


def cholesky(matrix: Array) -> Array:
    """The lower triangular L with L Lᵀ = `matrix`. A completely dependent variable gets a column of zeros."""
    factor = np.zeros_like(matrix)
    for j in range(len(matrix)):
        column = matrix[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] > 1e-12:
            factor[j:, j] = column / math.sqrt(column[0])
    if not np.allclose(factor @ factor.T, matrix, rtol=0, atol=1e-6):
        message = (
            "these correlations contradict each other: their matrix is not positive semi-definite. "
            "A pair that is not listed has correlation 0, so a pair may be missing."
        )
        raise InputError(message, "correlation")
    return factor
