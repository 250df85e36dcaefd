"""The ten-variable DLC 6.1 problem as windrel and its peers take it, and a stopwatch."""

import os
import platform
import statistics
import time
from importlib import metadata

import windrel

Z = 1.35 * 1.2
COVS = {"delta": 0.05, "X_str": 0.05, "X_site": 0.1, "X_aero": 0.1, "X_dyn": 0.05, "X_mat": 0.05, "X_wind": 0.1}
COVS["X_sim"] = 0.05
MOMENTS = {name: (1.0, cov) for name, cov in COVS.items()}
MOMENTS["R"] = (1.08700, 0.05 * 1.08700)  # the 5 % quantile is 1
MOMENTS["F"] = (0.626478, 0.23 * 0.626478)  # the 98 % quantile is 1
EXACT_BETA = 3.2905


def margin(delta, X_str, X_site, X_aero, X_dyn, X_mat, X_wind, X_sim, R, F):
    return Z * delta * R * X_str - X_site * X_aero * X_dyn * X_mat * X_wind * X_sim * F


def windrel_variables():
    return {n: (windrel.Gumbel if n == "F" else windrel.Lognormal)(mean=m, std=s) for n, (m, s) in MOMENTS.items()}


def openturns_event():
    """The failure event, with the margin as a SymbolicFunction, which OpenTURNS compiles. That is its fastest."""
    import openturns as ot

    laws = [(ot.GumbelMuSigma if n == "F" else ot.LogNormalMuSigma)(*MOMENTS[n]).getDistribution() for n in MOMENTS]
    joint = ot.JointDistribution(laws)
    load = "X_site * X_aero * X_dyn * X_mat * X_wind * X_sim * F"
    function = ot.SymbolicFunction(list(MOMENTS), [f"{Z} * delta * R * X_str - {load}"])
    return joint, ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.LessOrEqual(), 0)


def race(runners, rounds, warm_up=True):
    """The median seconds and the last answer of each runner. They take turns, so all see the same machine."""
    seconds, answers = {name: [] for name in runners}, {}
    for turn in range(rounds + warm_up):
        for name, runner in runners.items():
            start = time.perf_counter()
            answers[name] = runner()
            if turn >= warm_up:
                seconds[name].append(time.perf_counter() - start)
    return {name: (statistics.median(seconds[name]), answers[name]) for name in runners}


def machine(*packages):
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", *packages))
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}"
