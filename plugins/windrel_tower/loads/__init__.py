"""A load case along a tower's height."""

from windrel_tower.loads.load import TowerLoad
from windrel_tower.loads.profiles import Forces

__all__ = ["Forces", "TowerLoad"]
