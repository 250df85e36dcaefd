"""The error, calls and warnings of the surrogate solvers on the problems with known answers.

Arguments, all optional: `kriging` or `response-surface`, `published` or `constructed`, and seeds.
"""

import statistics
import sys
import time

from common import machine
from problems import CONSTRUCTED, PUBLISHED

from windrel import Context, InputError
from windrel_solvers.surrogates.kriging import Kriging
from windrel_solvers.surrogates.response_surface import ResponseSurface

SOLVERS = {"kriging": Kriging(), "response-surface": ResponseSurface()}
SETS = {"published": PUBLISHED, "constructed": CONSTRUCTED}


def measure(solver, problems, context):
    runs = []
    for name, (problem, beta) in problems.items():
        start = time.perf_counter()
        try:
            result = solver.run(problem, context)
        except InputError:
            print(f"  {name:22} refused")
            continue
        seconds, (low, high) = time.perf_counter() - start, result.beta_interval
        runs.append((abs(result.beta - beta), bool(result.warnings), low <= beta <= high, result.calls, seconds))
        print(
            f"  {name:22} error {result.beta - beta:+.3f} ({low - beta:+.3f}, {high - beta:+.3f}) "
            f"{result.calls:4} calls {seconds:5.1f} s  {' | '.join(w[:40] for w in result.warnings)}",
            flush=True,
        )
    quiet = [(error, held) for error, warned, held, *_ in runs if not warned]
    print(
        f"  {len(problems) - len(runs)} of {len(problems)} refused; {sum(run[0] <= 0.05 for run in runs)} within 0.05; "
        f"{len(quiet)} without a warning, of which {sum(error <= 0.05 for error, _ in quiet)} within 0.05, "
        f"{sum(held for _, held in quiet)} inside the interval and {sum(error > 0.1 for error, _ in quiet)} off by "
        f"over 0.1; median {statistics.median(run[3] for run in runs):g} calls, "
        f"{statistics.median(run[4] for run in runs):.1f} s"
    )


if __name__ == "__main__":
    words = sys.argv[1:]
    print(machine("scikit-learn"))
    for context in [Context(seed=int(word)) for word in words if word.isdigit()] or [Context()]:
        for solver in [name for name in SOLVERS if name in words] or SOLVERS:
            for problems in [name for name in SETS if name in words] or SETS:
                print(f"{solver}, {problems}, seed {context.seed}")
                measure(SOLVERS[solver], SETS[problems], context)
