"""A tower as a stack of cans: read from windIO, a table or the study, weighed, and written again."""

from windrel_tower.geometry.can import Can
from windrel_tower.geometry.shape import Shape
from windrel_tower.geometry.tower_geometry import TowerGeometry

__all__ = ["Can", "Shape", "TowerGeometry"]
