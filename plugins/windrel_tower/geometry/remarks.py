"""The warnings and assumptions of a tower's geometry."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from windrel import Assumption
from windrel_tower.geometry.outline import STEP, Outline
from windrel_tower.geometry.shape import Shape

_HEAVIEST_STEEL = 8100  # kg/m³

_DEFAULTS = {
    "E": Assumption(
        name="E",
        text="The steel's modulus is 210 GPa.",
        source="EN 1993-1-1",
        effect="200 GPa would lower the frequency by up to 2.4 %, and the elastic buckling stress by 4.8 %.",
    ),
    "density": Assumption(
        name="density",
        text="The steel's density is 7850 kg/m³.",
        source="The usual value for structural steel",
        effect="The tower's mass and its own weight are in proportion to it.",
    ),
    "outfitting": Assumption(
        name="outfitting",
        text="The outfitting factor is 1: flanges, platforms and paint add no mass.",
        source="The geometry states none",
        effect="The 1.07 of the IEA 15 MW tower would add 7 % to the tower's mass and its own weight.",
    ),
}


def warnings_of(outline: Outline, shape: Shape) -> Iterator[str]:
    """What is possible, but more likely a slip."""
    yield from outline.warnings
    if shape.density > _HEAVIEST_STEEL and shape.outfitting > 1:
        yield (
            f"The density of {shape.density:g} kg/m³ seems to include the outfitting, and the factor "
            f"{shape.outfitting:g} adds it again. Give `density` or `outfitting` if it is counted twice."
        )
    ours = shape.density * shape.outfitting
    if outline.mass_per_volume and abs(outline.mass_per_volume / ours - 1) > 0.01:
        yield (
            f"The table's mass per length means density · outfitting = {outline.mass_per_volume:.0f} kg/m³, "
            f"but {ours:.0f} kg/m³ is used. Give `density` and `outfitting` to match it."
        )
    if outline.nominal_strength and shape.fy > outline.nominal_strength:
        yield (
            f"fy is {shape.fy / 1e6:g} MPa, but the table's grade has a nominal strength of "
            f"{outline.nominal_strength / 1e6:g} MPa. Check `fy`."
        )
    jumps = [low.top for low, up in pairwise(shape.cans) if abs(up.bottom_diameter / low.top_diameter - 1) > 0.02]
    if jumps:
        yield (
            f"The diameter jumps by more than 2 % at {', '.join(f'{height:g}' for height in jumps)} m. Check that "
            "bottom and top diameters are not swapped. The local bending at such a joint is not modelled."
        )
    slender = max(shape.cans, key=lambda can: can.bottom_diameter / can.thickness)
    if slender.bottom_diameter > 1000 * slender.thickness:
        yield (
            f"The can at {slender.bottom:g} m has a wall of {1000 * slender.thickness:g} mm, less than a thousandth "
            f"of its diameter of {slender.bottom_diameter:g} m. Check the units of both."
        )
    height = shape.cans[-1].top - shape.cans[0].bottom
    if height < shape.cans[0].bottom_diameter:
        yield f"The tower is {height:g} m tall, which is less than its diameter. Check the unit of its heights."


def assumptions_of(outline: Outline, shape: Shape, given: Collection[str]) -> Iterator[Assumption]:
    """What the shape rests on, apart from the fields that are `given`."""
    yield from outline.assumptions
    if "nodal_walls" not in given:
        yield from _reading(outline, shape)
    for name, assumption in _DEFAULTS.items():
        if name not in given and name not in outline.steel:
            yield assumption
    if "fy" not in given:
        yield Assumption(
            name="fy",
            text=f"The characteristic yield strength is {shape.fy / 1e6:g} MPa at any thickness.",
            source=f"That of {outline.material}",
            effect="Thick plate is weaker than thin plate of its grade. The resistance to yield is in proportion.",
        )


def _reading(outline: Outline, shape: Shape) -> Iterator[Assumption]:
    is_can = np.diff(outline.heights)[:, 0] > STEP
    below = outline.walls["below"][is_can]
    above = outline.walls["above"][is_can]
    difference = np.abs(np.array([below, above]) - shape.walls).max()
    if difference < 1e-9:
        return
    diameters = outline.diameters[is_can].mean(axis=1)
    masses = [
        shape.masses @ ((diameters - walls) * walls / ((diameters - shape.walls) * shape.walls))
        for walls in (below, above)
    ]
    yield Assumption(
        name="nodal_walls",
        text="A can's wall is the mean of the values at its two nodes.",
        source="The reading of WISDEM, which gives the published masses of the IEA reference towers",
        effect=(
            f'If a node has the wall of the can "below" it or "above" it, walls differ by up to '
            f"{1000 * difference:.2g} mm, and the mass is {masses[0] / 1000:.1f} t or {masses[1] / 1000:.1f} t "
            f"in place of {shape.mass / 1000:.1f} t."
        ),
    )
