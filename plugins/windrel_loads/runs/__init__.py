"""Sets of runs: read, examined, and reduced to what a model needs."""

from windrel_loads.runs.direction import projected
from windrel_loads.runs.examination import RunFacts, examine_runs
from windrel_loads.runs.extremes import FromRuns, Runs, peaks
from windrel_loads.runs.reading import ExaminedRuns, RunFiles, RunSignals, as_paths
from windrel_loads.runs.speeds import wind_bins

__all__ = [
    "ExaminedRuns", "FromRuns", "RunFacts", "RunFiles", "RunSignals", "Runs", "as_paths", "examine_runs", "peaks",
    "projected", "wind_bins",
]  # fmt: skip
