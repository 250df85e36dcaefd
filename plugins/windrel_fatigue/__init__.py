"""S-N curves, crack growth and inspection."""

import windrel
from windrel_fatigue.cracks import CalibrateCrack, CrackGrowth, DnvPod, Inspection, InspectionCosts, PlanInspections
from windrel_fatigue.cracks.calibration import CalibrationAnswer
from windrel_fatigue.cracks.planning import Plan, PlanAnswer
from windrel_fatigue.sn.curves import BilinearCurve, LinearCurve, SnCurve
from windrel_fatigue.sn.dlc12 import Dlc12
from windrel_fatigue.sn.events import EventStress
from windrel_fatigue.sn.fitted import FittedCurve
from windrel_fatigue.sn.mean_stress import Goodman
from windrel_fatigue.sn.miner import Miner
from windrel_fatigue.sn.named import DnvCurve, EurocodeCurve
from windrel_fatigue.sn.simulated import SimulatedStress
from windrel_fatigue.sn.spectrum import Branch, Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.summed import StressSum
from windrel_fatigue.sn.tabulated.columns import CycleColumns
from windrel_fatigue.sn.tabulated.equivalent import EquivalentStress
from windrel_fatigue.sn.tabulated.histogram import Histogram
from windrel_fatigue.sn.tabulated.markov import MarkovMatrix
from windrel_fatigue.sn.turbulent import TurbulentStress, weibull_ranges
from windrel_fatigue.sn.wake import Wake
from windrel_fatigue.sn.wind_record import WindRecord

__all__ = [
    "BilinearCurve", "Branch", "CalibrateCrack", "CalibrationAnswer", "CrackGrowth", "CycleColumns", "Dlc12",
    "DnvCurve", "DnvPod", "EquivalentStress", "EurocodeCurve", "EventStress", "FittedCurve", "Goodman", "Histogram",
    "Inspection", "InspectionCosts", "LinearCurve", "MarkovMatrix", "Miner", "Plan", "PlanAnswer", "PlanInspections",
    "SimulatedStress", "SnCurve", "Spectrum", "StressRanges", "StressSum", "TurbulentStress", "Wake", "WindRecord",
    "weibull_ranges",
]  # fmt: skip


@windrel.hookimpl
def windrel_kinds() -> list[type[windrel.Pluggable]]:
    return [SnCurve, StressRanges]


@windrel.hookimpl
def windrel_design_cases() -> dict[str, type[windrel.DesignCase]]:
    return {"dlc1.2": Dlc12, "crack-growth": CrackGrowth}


@windrel.hookimpl
def windrel_limit_states() -> dict[str, type[windrel.LimitState]]:
    return {"miner": Miner}


@windrel.hookimpl
def windrel_sn_curves() -> dict[str, type[SnCurve]]:
    return {
        "linear": LinearCurve,
        "bilinear": BilinearCurve,
        "en1993-1-9": EurocodeCurve,
        "dnv-rp-c203": DnvCurve,
        "fitted": FittedCurve,
    }


@windrel.hookimpl
def windrel_stress_ranges() -> dict[str, type[StressRanges]]:
    return {
        "turbulent": TurbulentStress,
        "histogram": Histogram,
        "simulated": SimulatedStress,
        "events": EventStress,
        "markov": MarkovMatrix,
        "equivalent": EquivalentStress,
        "sum": StressSum,
    }


@windrel.hookimpl
def windrel_variables() -> dict[str, type[windrel.RandomVariable]]:
    return {"dnv-pod": DnvPod}


@windrel.hookimpl
def windrel_analyses() -> dict[str, type[windrel.Analysis]]:
    return {"plan_inspections": PlanInspections, "calibrate_crack": CalibrateCrack}
