"""How often a new value passes a fitted variable's predictive quantile, over repeated synthetic samples.

    python tests/benchmarks/fitting.py [DISTRIBUTION...]

Each cell is the true β of the quantile that claims β = 3.1, in the lower and the upper tail. Above 3.1 is safe.
"""

import sys
from contextlib import suppress

import numpy as np
from scipy import special, stats

import windrel
from windrel_loads import Fitted
from windrel_loads.statistics import estimate

CLAIMED = 3.1
LAWS = {
    "normal": stats.norm(100, 10),
    "lognormal": stats.lognorm(0.2, scale=100),
    "gumbel": stats.gumbel_r(100, 10),
    "weibull": stats.weibull_min(5, scale=100),
    "exponential": stats.expon(scale=100),
    "gev": stats.genextreme(0.1, 100, 10),
    "weibull3": stats.weibull_min(2.5, 80, 20),
}


def true_betas(distribution, method, n, samples, *, censored=False):
    """−Φ⁻¹ of the mean true probability below and above the quantiles. `censored` stops tests at the 70 % quantile."""
    law = LAWS[distribution]
    limit = law.ppf(0.7) if censored else np.inf
    found = []
    for x in law.rvs((samples, n), random_state=np.random.default_rng(n)):
        with suppress(windrel.InputError):  # a sample that is refused gives no β
            fit = Fitted(values=x.clip(max=limit), right_censored=x > limit, distribution=distribution, method=method)
            low, high = fit.from_normal(np.array([-CLAIMED, CLAIMED]))
            found.append((law.cdf(low), law.sf(high)))
    return -special.ndtri(np.mean(found, axis=0))


def true_betas_by_scaling(distribution, method, n):
    """The same from 100 000 samples, for a location and a scale. A quantile then has one place in every best fit."""
    law = LAWS[distribution]
    x = law.rvs((100_000, n), random_state=np.random.default_rng(n))
    fit = Fitted(values=x[0], distribution=distribution, method=method)
    axis, back = (np.log, np.exp) if distribution in ("lognormal", "weibull", "exponential") else (np.array, np.array)
    marks = np.array([0.0, 1.0])
    start, stop = axis(fit.best_fit.from_normal(marks))
    places = (axis(fit.from_normal(np.array([-CLAIMED, CLAIMED]))) - start) / (stop - start)
    starts, stops = axis(estimate(x, distribution, method).from_normal(marks)).T
    low, high = back(starts + places[:, None] * (stops - starts))
    return -special.ndtri([law.cdf(low).mean(), law.sf(high).mean()])


if __name__ == "__main__":
    print("| Distribution | Method | n = 10 | n = 30 |\n" + "|---" * 4 + "|")
    for name in sys.argv[1:] or LAWS:
        for method, censored in (("mle", False), ("mle", True), ("moments", False), ("tail", False)):
            cells = []
            for n in (10, 30):
                if name in ("gev", "weibull3"):
                    too_few = method == "tail" and n == 10
                    betas = () if too_few else true_betas(name, method, n, 100, censored=censored)
                elif censored or (method == "moments" and name in ("lognormal", "weibull")):
                    betas = true_betas(name, method, n, 200, censored=censored)
                else:
                    betas = true_betas_by_scaling(name, method, n)
                cells.append(", ".join(f"{beta:.2f}" for beta in betas))
            print(f"| {name} | {method}{', censored' * censored} | {' | '.join(cells)} |", flush=True)
