"""A whole tower: its geometry, its loads by height, its check and its sizing."""

from collections.abc import Callable

import windrel
from windrel_tower.analysis import Tower
from windrel_tower.answer import SizedTower, TowerAnswer
from windrel_tower.geometry import Can, Shape, TowerGeometry
from windrel_tower.loads import TowerLoad
from windrel_tower.modes import TowerMode
from windrel_tower.sizing import TowerSize

__all__ = ["Can", "Shape", "SizedTower", "Tower", "TowerAnswer", "TowerGeometry", "TowerLoad", "TowerMode", "TowerSize"]


@windrel.hookimpl
def windrel_analyses() -> dict[str, type[windrel.Analysis]]:
    return {"tower": Tower}


@windrel.hookimpl
def windrel_commands() -> dict[str, Callable[..., int]]:
    from windrel_tower.command import schedule

    return {"schedule": schedule}
