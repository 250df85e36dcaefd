"""Warnings about an aggregated load that rests on more than its runs, or its fitted tail, can tell."""

from typing import Any

from windrel import Array, Wrapper
from windrel_iec.event_loads import Aggregated
from windrel_iec.response import SimulatedResponse

_FEW_EVENTS = 1e-6  # the response at other wind speeds is unknown, so even a small share of the events counts
_FEW_LOADS = 0.25  # some turbulence always lies outside the runs, and the straight lines go on there
_LOW_TAIL = 0.02


def _extreme(rate: float) -> float:
    """The share of the events whose loads stand for those that fail: one in 50 years, and at most one in 50 events."""
    return 1 / (50 * max(rate, 1))


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"


def response_warnings(load: Aggregated, rate: float) -> list[str]:
    """The response's own warnings, and how much of the events lies at winds or turbulences that were not simulated."""
    response = load.response
    while isinstance(response, Wrapper):
        response = response.variable
    warnings = list(load.response.warnings)
    if not isinstance(response, SimulatedResponse):
        return warnings
    for gap in response.gaps:  # the response warns of each one, but does not know its share of the events
        warnings = [warning for warning in warnings if warning not in gap.warnings()]
        warnings += gap.warnings(load.wind_speed, of="the events")
    low, high = response.covered_winds
    first, last = response.speeds[[0, -1]]
    sides = {f"below {low:.3g} m/s": load.wind_speed.cdf(low), f"above {high:.3g} m/s": load.wind_speed.sf(high)}
    if found := [f"{_percent(share)} {side}" for side, share in sides.items() if share > _FEW_EVENTS]:
        warnings.append(
            f"Some of the events lie outside the simulated {first:.3g} to {last:.3g} m/s: {' and '.join(found)}. They "
            "take the response at the nearest simulated speed, so β may be too high. Add runs at those wind speeds, "
            "or narrow `wind_range` if the event cannot come there."
        )

    def beyond(wind: Array, sigma: Array) -> Any:
        return (low <= wind) & (wind <= high) & ~response.covers_turbulence(wind, sigma)

    faults = {
        "outside the simulated turbulence, so β rests on an extrapolation. Add runs that span the site's "
        "turbulence.": beyond,
        "in a gap between the simulated turbulences, so β rests on a straight line that no run confirms. Add runs "
        "at a turbulence between them.": response.in_turbulence_gap,
    }
    largest = float(load.isf(_extreme(rate)))
    for fault, where in faults.items():
        if (share := load.share(where, above=largest)) > _FEW_LOADS:
            warnings.append(
                f"About {_percent(load.share(where))} of the events, and {_percent(share)} of those with the "
                f"largest {_percent(_extreme(rate))} of the loads, lie {fault}"
            )
    return warnings


def low_fitted_tail(load: Aggregated, rate: float) -> list[str]:
    """Where the normal distribution that is fitted to the tail understates the loads that fail."""
    probability = _extreme(rate)
    exact = float(load.isf(probability))
    fitted = float(load.fitted_tail.isf(probability))
    if exact - fitted <= _LOW_TAIL * abs(exact):
        return []
    return [
        f"The tail of the load is not normal: one event in {1 / probability:g} exceeds {exact:.4g}, but the fitted "
        f"normal distribution gives {fitted:.4g}, so β is probably too high. Leave `fit_tail` out."
    ]
