"""A shape as the text of a CSV file or of a windIO file. Numbers keep all their digits, so both read back the same."""

from itertools import count
from typing import Any

import numpy as np

from windrel import Array
from windrel_tower.geometry.document import Part, parse, serialise
from windrel_tower.geometry.outline import STEP
from windrel_tower.geometry.shape import Shape
from windrel_tower.geometry.steel import PROPERTIES
from windrel_tower.geometry.windio import MATERIAL_KEYS, MOST_MATERIALS, block_names, layers_of, material_of, tower_of

_HEADER = (
    "can,bottom [m],top [m],bottom_diameter [m],top_diameter [m],thickness [m],mass [kg],"
    "E [Pa],density [kg/m3],fy [Pa],outfitting"
)
_NO_DERIVED_PROPERTIES = dict.fromkeys(["elastic_properties", "elastic_properties_mb"])
_TEMPLATE = """
windIO_version: '2.0'
name: Tower
components:
  tower:
    reference_axis: {}
    outer_shape: {}
    structure:
      layers:
        - {name: tower_wall, material: steel, thickness: {values: [1]}}
"""


def csv_text(shape: Shape) -> str:
    """One row for each can, with the steel in every row."""
    steel = [getattr(shape, wanted.attribute) for wanted in PROPERTIES.values()]
    lines = [_HEADER]
    for position, (can, mass) in enumerate(zip(shape.cans, shape.masses, strict=True), start=1):
        values = [can.bottom, can.top, can.bottom_diameter, can.top_diameter, can.thickness, round(mass, 1), *steel]
        lines.append(",".join([str(position), *(repr(float(value)) for value in values)]))
    return "\n".join(lines) + "\n"


def windio_text(shape: Shape, source: str | None) -> str:
    """The windIO text `source` with this tower in place of its own. Without a source, version 2 of the tower alone."""
    root = parse(source or _TEMPLATE)
    tower = tower_of(root)
    outer_name, structure_name = block_names(tower)
    layer = layers_of(tower[structure_name])[0]
    material, materials = _materials(root, layer["material"].text(), shape)

    heights, diameters, walls = _nodes(shape).T
    grid = (heights - heights[0]) / (heights[-1] - heights[0])
    blocks: dict[str, dict[str, Any]] = {name: dict(_NO_DERIVED_PROPERTIES) for name in (outer_name, structure_name)}
    blocks[outer_name]["outer_diameter"] = {"grid": grid, "values": diameters}
    blocks[structure_name]["outfitting_factor"] = float(shape.outfitting)
    blocks[structure_name]["layers"] = [
        layer.changed({"material": material, "thickness": {"grid": grid, "values": walls}})
    ]

    changes: dict[str, Any] = {**_NO_DERIVED_PROPERTIES, "outfitting_factor": None}
    z = {"z": {"grid": grid, "values": heights}}
    for name, block in blocks.items():
        if axis := tower[name].get("reference_axis"):
            block["reference_axis"] = _axis(axis, z)
        changes[name] = tower[name].changed(block)
    if axis := tower.get("reference_axis"):
        changes["reference_axis"] = _axis(axis, z)
    components = root["components"].changed({"tower": tower.changed(changes)})
    return serialise(root.changed({"components": components, "materials": materials}))


def _nodes(shape: Shape) -> Array:
    """Rows of height, diameter and wall: two for each can, with a step of 1 mm between cans.

    Every reading of nodal walls then gives the same cans.
    """
    rows = []
    for position, can in enumerate(shape.cans):
        step = min(0.001, (can.top - can.bottom - STEP) / 2)
        bottom = round(can.bottom + step, 12) if position else can.bottom
        rows.append((bottom, can.bottom_diameter, can.thickness))
        rows.append((can.top, can.top_diameter, can.thickness))
    return np.array(rows)


def _axis(axis: Part, z: dict[str, Any]) -> dict[str, Any]:
    upright = {key: {"grid": np.array([0.0, 1.0]), "values": np.zeros(2)} for key in "xy" if not axis.get(key)}
    return axis.changed(upright | z)


def _materials(root: Part, name: str, shape: Shape) -> tuple[str, list[Any]]:
    """The name of the tower's steel, and all materials. A changed steel is added, as other parts may use the old."""
    listed = root.get("materials")
    materials = listed.items(MOST_MATERIALS) if listed else []
    steel = {key: float(getattr(shape, PROPERTIES[field].attribute)) for field, key in MATERIAL_KEYS.items()}
    old = material_of(root, name)
    if old is None:
        return name, [*materials, {"name": name, "orth": 0, **steel}]
    changed = {key: value for key, value in steel.items() if not (part := old.get(key)) or part.number() != value}
    if not changed:
        return name, list(materials)
    taken = {material["name"].text() for material in materials}
    name = next(new for number in count(1) if (new := f"tower_steel_{number}") not in taken)
    return name, [*materials, old.changed({"name": name, "description": None, "source": None, **changed})]
