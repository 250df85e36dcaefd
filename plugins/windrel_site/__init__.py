"""How much of their life turbines have used, from their operating records."""

import windrel
from windrel_fatigue import StressRanges
from windrel_site.analysis import ConsumedLife
from windrel_site.answer import ConsumedLifeAnswer
from windrel_site.conditions.layout import Layout
from windrel_site.conditions.own_loads import OwnLoads
from windrel_site.conditions.reference import Reference
from windrel_site.records.record import OperatingRecord
from windrel_site.stress import RecordStress
from windrel_site.turbine import TurbineLife

__all__ = [
    "ConsumedLife", "ConsumedLifeAnswer", "Layout", "OperatingRecord", "OwnLoads", "RecordStress", "Reference",
    "TurbineLife",
]  # fmt: skip


@windrel.hookimpl
def windrel_analyses() -> dict[str, type[windrel.Analysis]]:
    return {"consumed_life": ConsumedLife}


@windrel.hookimpl
def windrel_stress_ranges() -> dict[str, type[StressRanges]]:
    return {"record": RecordStress}
