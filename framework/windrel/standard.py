"""The framework's own classes, registered like any plugin's."""

import windrel
from windrel import (
    Analysis,
    Cluster,
    CostModel,
    DesignCase,
    LimitState,
    Observation,
    RandomVariable,
    Solver,
    Target,
    TimeModel,
)


@windrel.hookimpl
def windrel_kinds() -> list[type[windrel.Pluggable]]:
    return [
        Analysis,
        DesignCase,
        LimitState,
        RandomVariable,
        Solver,
        TimeModel,
        CostModel,
        Target,
        Observation,
        Cluster,
    ]


@windrel.hookimpl
def windrel_variables() -> dict[str, type[RandomVariable]]:
    return {
        "normal": windrel.Normal,
        "lognormal": windrel.Lognormal,
        "gumbel": windrel.Gumbel,
        "weibull": windrel.Weibull,
        "rayleigh": windrel.Rayleigh,
        "exponential": windrel.Exponential,
        "gamma": windrel.Gamma,
        "uniform": windrel.Uniform,
        "gev": windrel.GEV,
        "generalised-pareto": windrel.GeneralisedPareto,
        "scipy": windrel.Scipy,
        "truncated": windrel.Truncated,
        "mixture": windrel.Mixture,
        "maximum": windrel.Maximum,
        "conditional": windrel.Conditional,
    }


@windrel.hookimpl
def windrel_limit_states() -> dict[str, type[LimitState]]:
    return {"expression": windrel.Expression}


@windrel.hookimpl
def windrel_design_cases() -> dict[str, type[DesignCase]]:
    return {"custom": windrel.CustomCase}


@windrel.hookimpl
def windrel_observations() -> dict[str, type[Observation]]:
    return {"survival": windrel.Survival, "measurement": windrel.Measurement}
