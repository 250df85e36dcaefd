"""The error of the 50-year load from peaks over a threshold, on synthetic processes for which Rice's formula holds.

    python tests/benchmarks/peaks.py [DATA_SETS [PROCESS...]]

A cell has the median errors in % of moments, mle, tail and aggregate-first. The last column is the share of all these
fits that are over 5 % too low with no warning.
"""

import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from windrel_loads import Extrapolated

BINS = (3, 9, 15, 25)
WEIGHTS = -np.diff(stats.rayleigh(scale=9 / np.sqrt(np.pi / 2)).sf(BINS))
BAND = (0.05, 0.25)  # Hz, within which the spectrum is flat
UPCROSSINGS = np.sqrt((BAND[1] ** 3 - BAND[0] ** 3) / 3 / (BAND[1] - BAND[0]))  # of the mean, in a second
STEP = 0.25
DISTRIBUTIONS = ("gumbel", "weibull", "lognormal", "normal", "gev")
FITS = ({"method": "moments"}, {"method": "mle"}, {"method": "tail"}, {"order": "aggregate-first"})


class Process(NamedTuple):
    """In each bin, the load is mean + offset + std · (g + skew · g²) for a standard Gaussian process g.

    The runs' offsets are evenly spaced within ± `drift` standard deviations.
    """

    means: tuple = (40, 70, 50)
    stds: tuple = (5, 9, 12)
    skew: float = 0
    drift: float = 0
    seconds: int = 600
    runs: int = 12
    threshold: float = 1.4
    sides: tuple = ("maximum",)

    @property
    def offsets(self):
        return np.linspace(-self.drift, self.drift, self.runs)

    def write(self, folder, seed):
        rng = np.random.default_rng(seed)
        time = np.arange(0, self.seconds + STEP, STEP)
        frequencies = np.fft.rfftfreq(2**15, STEP)
        band = (frequencies > BAND[0]) & (frequencies < BAND[1])
        for (low, high), mean, std in zip(pairwise(BINS), self.means, self.stds, strict=True):
            for run, offset in enumerate(self.offsets):
                wind = low + (high - low) * (run + 0.5) / self.runs
                spectrum = band * (rng.standard_normal(len(band)) + 1j * rng.standard_normal(len(band)))
                g = np.fft.irfft(spectrum)[: len(time)] * 2**14 / np.sqrt(band.sum())
                load = mean + std * (offset + g + self.skew * g**2)
                rows = "".join(f"{t}\t{wind}\t{x:.4f}\n" for t, x in zip(time.tolist(), load.tolist(), strict=True))
                Path(folder, f"{low}_{run}.out").write_text(f"Time\tWind\tM\n(s)\t(m/s)\t(MNm)\n{rows}")

    def extrapolated(self, folder, **fields):
        own = {"wind": "Wind", "mean_wind": 9, "bins": BINS, "threshold": self.threshold, "resamples": 100}
        return Extrapolated(files=Path(folder, "*.out"), **dict.fromkeys(self.sides, "M") | own | fields)

    def load_50(self):
        def rate(load):
            total = 0
            for side in self.sides:
                y = ((load if side == "maximum" else -load) - np.array(self.means)) / self.stds - self.offsets[:, None]
                g = 2 * y / (1 + np.sqrt(1 + 4 * self.skew * y))
                total += UPCROSSINGS * np.exp(-(g**2) / 2).mean(axis=0) @ WEIGHTS
            return total

        return optimize.brentq(lambda load: rate(load) * 365.25 * 86400 + np.log(0.98), np.abs(self.means).max(), 1000)


PROCESSES = {
    "Gaussian": Process(),
    "threshold 0.5": Process(threshold=0.5),
    "threshold 2": Process(threshold=2),
    "one-hour runs": Process(seconds=3600),
    "two-minute runs": Process(seconds=120, runs=60),
    "minimum": Process(means=(-40, -70, -50), sides=("minimum",)),
    "absolute value": Process(means=(0, 0, 0), sides=("maximum", "minimum")),
    "skewed": Process(skew=0.08),
    "unlike runs": Process(drift=0.7),
}

if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 8
    print(f"| Process | {' | '.join(DISTRIBUTIONS)} | Low, unwarned |\n" + "|---" * 7 + "|")
    for name in sys.argv[2:] or PROCESSES:
        process = PROCESSES[name]
        errors = []
        silent = []
        for seed in range(count):
            with tempfile.TemporaryDirectory() as folder:
                process.write(folder, seed)
                loads = [process.extrapolated(folder, distribution=d, **fit) for d in DISTRIBUTIONS for fit in FITS]
                errors.append(np.array([load.load_50 for load in loads]) / process.load_50() - 1)
                silent += [error < -0.05 and not load.warnings for error, load in zip(errors[-1], loads, strict=True)]
        medians = 100 * np.median(errors, axis=0).reshape(len(DISTRIBUTIONS), len(FITS))
        cells = [" ".join(f"{error:+z.0f}" for error in row) for row in medians]
        print(f"| {name} | {' | '.join(cells)} | {np.mean(silent):.0%} |", flush=True)
