"""How often the 95 % interval holds the true 50-year load, on synthetic maxima whose distribution is known."""

import tempfile
from pathlib import Path

import numpy as np
from scipy import optimize, special, stats

from windrel_loads import Extrapolated

WINDS = np.arange(4, 25, 2.0)
LOC, SCALE = 50 + 25 * np.exp(-(((WINDS - 12) / 4) ** 2)) + WINDS / 2, 1.2 + WINDS / 10
WEIGHTS = -np.diff(stats.rayleigh(scale=10 / np.sqrt(np.pi / 2)).sf(np.arange(3, 26, 2)))


def fifty_year_load(loc=LOC, scale=SCALE):
    return optimize.brentq(lambda x: (1 - WEIGHTS @ stats.gumbel_r(loc, scale).sf(x)) ** 52596 - 0.98, 50, 1000)


def write_maxima(file, runs, seed):
    """Synthetic Gumbel maxima, `runs` in each bin. It returns them with one row a bin."""
    maxima = np.random.default_rng(seed).gumbel(LOC[:, None], SCALE[:, None], (len(WINDS), runs))
    rows = np.column_stack([np.repeat(WINDS, runs), maxima.ravel()])
    np.savetxt(file, rows, delimiter=",", header="wind,load", comments="")
    return maxima


def trial(file, runs, seed, **fields):
    write_maxima(file, runs, seed)
    load = Extrapolated(table=file, wind="wind", maximum="load", mean_wind=10, **fields)
    low, high = load.load_50_interval
    return (
        load.load_50 / fifty_year_load() - 1,
        low <= fifty_year_load() <= high,
        high < fifty_year_load(),
        bool(load.warnings),
    )


def true_probabilities(file, runs, seed, **fields):
    """How often a year really exceeds the load that claims 0.001, without and with statistical uncertainty."""
    write_maxima(file, runs, seed)
    load = Extrapolated(table=file, wind="wind", maximum="load", mean_wind=10, statistical_uncertainty=True, **fields)
    claimed = np.array([[load.isf(0.001)], [load.expand("F")["F"].isf(0.001)]])
    return -np.expm1(52596 * np.log1p(-stats.gumbel_r(LOC, SCALE).sf(claimed) @ WEIGHTS))


if __name__ == "__main__":
    columns = "Order | Runs a bin | Median error | Interval holds | Interval too low | Warned | True β, without | with"
    print(f"| {columns} |\n" + "|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "maxima.csv")
        for order in ("fit-first", "aggregate-first"):
            for runs in (6, 15, 50, 200):
                trials = np.array([trial(file, runs, seed, order=order, resamples=200) for seed in range(100)])
                held, low, warned = trials[:, 1:].mean(axis=0)
                found = [true_probabilities(file, runs, seed, order=order, resamples=200) for seed in range(100)]
                without, carried = -special.ndtri(np.mean(found, axis=0))
                print(
                    f"| {order} | {runs} | {np.median(trials[:, 0]):+.1%} | {held:.0%} | {low:.0%} | {warned:.0%} "
                    f"| {without:.1f} | {carried:.1f} |",
                    flush=True,
                )
