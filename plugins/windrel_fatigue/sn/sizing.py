"""The section at which a fatigue design just holds."""

import math
from functools import cache

import numpy as np
import scipy

from windrel import Context, InputError, Problem, reliability_index
from windrel_fatigue.sn.miner import Miner
from windrel_lifetime import deterioration

_TOLERANCE = 2e-4  # in β


def section_by_damage(miner: Miner, years: float) -> float:
    """The z at which the design damage reaches 1 in so many years."""

    @cache
    def excess(log_z: float) -> float:
        return math.log(years * miner.design_damage(math.exp(-log_z)) + 1e-300)

    low, high = math.log(miner.stress.design_spectrum.largest) + np.array([-40, 40])
    if not excess(low) > 0 > excess(high):
        raise InputError("no section gives a design damage of 1. Check the units of the curve and of the stress.")
    return math.exp(scipy.optimize.brentq(excess, low, high, xtol=1e-12))


def section_by_target(problem: Problem, start: float, year: int, beta: float) -> float:
    """The z at which that year, given survival until it, has the reliability index `beta`."""

    def excess(log_z: float) -> float:
        found = deterioration(problem.with_variables({"z": math.exp(log_z)}), [year - 1, year], Context())
        if found is None:
            message = f"the annual β could not be found at z = {math.exp(log_z):.4g}. Give `z`, or use a size analysis."
            raise InputError(message, "design_beta")
        return float(np.clip(reliability_index(float(found.pf[-1])), -9, 9)) - beta

    # The secant method, kept within what is known to fall short and to suffice. Each value takes an integration.
    at, slope, low, high = math.log(start), 3.0, -math.inf, math.inf
    value = excess(at)
    for _ in range(60):
        low, high = (at, high) if value < 0 else (low, at)
        if abs(value) < _TOLERANCE or high - low < 1e-5:
            return math.exp(at if abs(value) < _TOLERANCE else high)
        ahead = at - float(np.clip(value / slope, -0.5, 0.5))
        ahead = ahead if low < ahead < high else (low + high) / 2
        after = excess(ahead)
        at, value, slope = ahead, after, max((after - value) / (ahead - at), 0.1)
    raise InputError(f"no section gives an annual β of {beta:g} in year {year}.", "design_beta")
