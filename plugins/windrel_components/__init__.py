"""Limit states of turbine components, and systems of them."""

import windrel
from windrel_components.fatigue.component import ComponentFatigue, LaminateFatigue, SolderFatigue
from windrel_components.fatigue.drivetrain import BearingLife, GearContactFatigue, GearRootFatigue, ShaftFatigue
from windrel_components.fragility.analysis import Fragility
from windrel_components.fragility.answer import FragilityAnswer
from windrel_components.offshore.mooring import MooringLine
from windrel_components.offshore.storm import Storm
from windrel_components.static.blade import BladeRoot, TipClearance
from windrel_components.static.component import Component
from windrel_components.static.flange import LFlange
from windrel_components.static.foundation import (
    DrainedBearing,
    DrainedSliding,
    Overturning,
    UndrainedBearing,
    UndrainedSliding,
)
from windrel_components.static.grout import GroutedConnection
from windrel_components.static.tower import TowerBuckling, TowerDeflection, TowerYield
from windrel_components.static.tube import section_modulus
from windrel_components.systems.cases import KOutOfNCase, ParallelCase, SeriesCase
from windrel_components.systems.limit_states import KOutOfN, Parallel, Series

__all__ = [
    "BearingLife", "BladeRoot", "Component", "ComponentFatigue", "DrainedBearing", "DrainedSliding", "Fragility",
    "FragilityAnswer", "GearContactFatigue", "GearRootFatigue", "GroutedConnection", "KOutOfN", "KOutOfNCase",
    "LFlange", "LaminateFatigue", "MooringLine", "Overturning", "Parallel", "ParallelCase", "Series", "SeriesCase",
    "ShaftFatigue", "SolderFatigue", "Storm", "TipClearance", "TowerBuckling", "TowerDeflection", "TowerYield",
    "UndrainedBearing", "UndrainedSliding", "section_modulus",
]  # fmt: skip


@windrel.hookimpl
def windrel_limit_states() -> dict[str, type[windrel.LimitState]]:
    return {
        "tower-yield": TowerYield,
        "tower-buckling": TowerBuckling,
        "tower-deflection": TowerDeflection,
        "l-flange": LFlange,
        "blade-root": BladeRoot,
        "tip-clearance": TipClearance,
        "soil-bearing-drained": DrainedBearing,
        "soil-bearing-undrained": UndrainedBearing,
        "sliding-drained": DrainedSliding,
        "sliding-undrained": UndrainedSliding,
        "overturning": Overturning,
        "grouted-connection": GroutedConnection,
        "laminate-fatigue": LaminateFatigue,
        "solder-fatigue": SolderFatigue,
        "shaft-fatigue": ShaftFatigue,
        "gear-root-fatigue": GearRootFatigue,
        "gear-contact-fatigue": GearContactFatigue,
        "bearing-life": BearingLife,
        "mooring-line": MooringLine,
        "series": Series,
        "parallel": Parallel,
        "k-out-of-n": KOutOfN,
    }


@windrel.hookimpl
def windrel_design_cases() -> dict[str, type[windrel.DesignCase]]:
    return {"storm": Storm, "series": SeriesCase, "parallel": ParallelCase, "k-out-of-n": KOutOfNCase}


@windrel.hookimpl
def windrel_analyses() -> dict[str, type[windrel.Analysis]]:
    return {"fragility": Fragility}
