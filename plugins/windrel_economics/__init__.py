"""Cost models, the targets that follow from them, and life extension."""

import windrel
from windrel_economics.costs import FiniteHorizon, Renewal
from windrel_economics.extension_answer import LifeExtensionAnswer
from windrel_economics.extension_cost import LifeExtensionCost
from windrel_economics.life_extension import LifeExtension
from windrel_economics.targets import Iso2394, Iso2394LifeSafety

__all__ = [
    "FiniteHorizon", "Iso2394", "Iso2394LifeSafety", "LifeExtension", "LifeExtensionAnswer", "LifeExtensionCost",
    "Renewal",
]  # fmt: skip


@windrel.hookimpl
def windrel_cost_models() -> dict[str, type[windrel.CostModel]]:
    return {"finite-horizon": FiniteHorizon, "life-extension": LifeExtensionCost, "renewal": Renewal}


@windrel.hookimpl
def windrel_targets() -> dict[str, type[windrel.Target]]:
    return {"iso2394": Iso2394, "iso2394-life-safety": Iso2394LifeSafety}


@windrel.hookimpl
def windrel_analyses() -> dict[str, type[windrel.Analysis]]:
    return {"life_extension": LifeExtension}
