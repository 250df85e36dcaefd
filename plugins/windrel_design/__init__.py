"""The analyses that a designer asks for."""

import windrel
from windrel_design.calibrate import Calibrate, CalibrateAnswer
from windrel_design.check import Check, CheckAnswer
from windrel_design.farm import Farm
from windrel_design.farm_answer import FarmAnswer
from windrel_design.optimise import Optimise, OptimiseAnswer
from windrel_design.size import Size, SizeAnswer

__all__ = [
    "Calibrate", "CalibrateAnswer", "Check", "CheckAnswer", "Farm", "FarmAnswer", "Optimise", "OptimiseAnswer", "Size",
    "SizeAnswer",
]  # fmt: skip


@windrel.hookimpl
def windrel_analyses() -> dict[str, type[windrel.Analysis]]:
    return {"check": Check, "size": Size, "calibrate": Calibrate, "optimise": Optimise, "farm": Farm}
