"""The section properties of a circular tube, from its outer diameter and its wall."""

from typing import Any

import numpy as np

from windrel_components.static.component import fade


def radius_and_wall(diameter: Any, thickness: Any) -> tuple[Any, Any]:
    """The mid-surface radius, and the wall, which ends at the axis."""
    wall = np.minimum(thickness, diameter / 2)
    return (diameter - wall) / 2, wall


def second_moment(diameter: Any, thickness: Any) -> Any:
    """I = π (D⁴ − d⁴) / 64. It fades to 0 as the bore closes, since a wall beyond the axis is impossible."""
    bore = np.maximum(diameter - 2 * thickness, 0)
    return np.pi / 16 * thickness * np.abs(diameter - thickness) * (diameter**2 + bore**2) * fade(bore, diameter / 100)


def section_modulus(diameter: Any, thickness: Any) -> Any:
    """W = 2 I / D, the elastic modulus."""
    return 2 * second_moment(diameter, thickness) / diameter


def core_radius(diameter: Any, thickness: Any) -> Any:
    """W / A: an axial force times this is the moment that gives the same stress."""
    return (diameter**2 + np.maximum(diameter - 2 * thickness, 0) ** 2) / (8 * diameter)
