"""Time models: from the reliability of one year to that of every year."""

import windrel
from windrel_lifetime.approximate import CorrelatedBernoulli, Independent
from windrel_lifetime.deteriorating import deterioration
from windrel_lifetime.exact import Exact

__all__ = ["CorrelatedBernoulli", "Exact", "Independent", "deterioration"]


@windrel.hookimpl
def windrel_time_models() -> dict[str, type[windrel.TimeModel]]:
    return {"exact": Exact, "independent": Independent, "correlated-bernoulli": CorrelatedBernoulli}
