"""The buckling formulas of EN 1993-1-6:2007 for a cylinder with the mid-surface radius r and the wall t."""

import math
from typing import Any

import numpy as np

from windrel_components.static.component import TINY

_SHEAR_IMPERFECTION = {"A": 0.75, "B": 0.65, "C": 0.5}
_NEWTON_STEPS = 3  # enough for rounding error, with any exponents from 1.25 to 2


def reduction(slenderness: Any, alpha: Any, squash_limit: float) -> Any:
    """χ, the buckling stress over the yield stress, for the imperfection factor `alpha`."""
    plastic_limit = np.sqrt(alpha / 0.4)
    plastic = 1 - 0.6 * np.maximum(slenderness - squash_limit, 0) / np.maximum(plastic_limit - squash_limit, TINY)
    return np.where(slenderness < plastic_limit, plastic, alpha / slenderness**2)


def critical_shear_stress(r: Any, t: Any, length: float, modulus: Any) -> Any:
    """τcr of a short, medium or long cylinder."""
    omega = length / np.sqrt(r * t)
    medium_or_long = np.where(omega <= 8.7 * r / t, 1, np.sqrt(omega * t / r) / 3)
    c_tau = np.where(omega < 10, np.sqrt(1 + 42 / omega**3), medium_or_long)
    return 0.75 * modulus * c_tau * t / r / np.sqrt(omega)


def shear_reduction(critical: Any, fy: Any, quality: str) -> Any:
    """χτ, from the critical shear stress."""
    return reduction(np.sqrt(fy / (math.sqrt(3) * critical)), _SHEAR_IMPERFECTION[quality], 0.4)


def combined(meridional: Any, shear: Any, chi_x: Any, chi_tau: Any) -> Any:
    """The u that gives (meridional / u)^kx + (shear / u)^kτ = 1, for two effects on one scale of strength.

    The logarithm of that sum is convex and nearly straight in ln u, so Newton's method needs few steps. Their number is
    fixed, which keeps the result smooth.
    """
    k_x = 1.25 + 0.75 * chi_x
    k_tau = 1.75 + 0.25 * chi_tau
    first_guess = np.hypot(meridional, shear)
    scale = np.where(first_guess > 0, first_guess, 1)
    x_term = (meridional / scale) ** k_x
    shear_term = np.where(first_guess > 0, shear / scale, 1) ** k_tau
    log_u = 0.0
    for _ in range(_NEWTON_STEPS):
        x = x_term * np.exp(-k_x * log_u)
        s = shear_term * np.exp(-k_tau * log_u)
        log_u = log_u + np.log(x + s) * (x + s) / (k_x * x + k_tau * s)
    return first_guess * np.exp(log_u)
