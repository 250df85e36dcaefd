"""Reading the tower of a windIO file, in version 1 or 2."""

from typing import NamedTuple

import numpy as np

from windrel import Array, InputError
from windrel_tower.geometry.document import Part
from windrel_tower.geometry.outline import STEP, Outline, Reading, readings
from windrel_tower.geometry.steel import PROPERTIES, names_other_material, names_steel

MATERIAL_KEYS = {"E": "E", "density": "rho", "fy": "Xy"}
MOST_MATERIALS = 500
_MOST_LAYERS = 20
_MOST_NODES = 5000
_LEAN = 0.001  # m


class Curve(NamedTuple):
    """A quantity along the tower, on its own grid from 0 to 1."""

    grid: Array
    values: Array

    def around(self, edges: Array) -> tuple[Array, Array]:
        """The grid and the values at the two nodes around each interval between `edges`."""
        lower = np.searchsorted(self.grid, edges[:-1], side="right") - 1
        nodes = np.column_stack([lower, lower + 1])
        return self.grid[nodes], self.values[nodes]

    def at_ends(self, edges: Array) -> Array:
        """The values at both ends of each interval, seen from within it."""
        grid, values = self.around(edges)
        shares = (np.column_stack([edges[:-1], edges[1:]]) - grid[:, :1]) / np.diff(grid)
        return np.where(shares == 1, values[:, 1:], values[:, :1] + shares * np.diff(values))


def tower_of(root: Part) -> Part:
    """The tower's block."""
    components = root.get("components")
    if components is None or (tower := components.get("tower")) is None:
        others = ", ".join(components.entries()) if components else ""
        hint = f"Its components are: {others:.200}." if others else "A windIO file has it under `components`."
        raise InputError(f"there is no tower in it. {hint}")
    return tower


def block_names(tower: Part) -> tuple[str, str]:
    """The keys of the outer shape and of the structure, which tell the versions apart."""
    if tower.get("outer_shape_bem"):
        return "outer_shape_bem", "internal_structure_2d_fem"
    return "outer_shape", "structure"


def layers_of(structure: Part) -> list[Part]:
    """The layers that have a thickness anywhere."""
    present = []
    for layer in structure["layers"].items(_MOST_LAYERS):
        values = layer["thickness"]["values"].numbers(_MOST_NODES)
        if (values < 0).any():
            raise layer["thickness"].error("has a negative value.")
        if values.any():
            present.append(layer)
    if not present:
        raise structure["layers"].error("has no layer with a thickness.")
    return present


def material_of(root: Part, name: str) -> Part | None:
    """The material of this name, if the file describes it."""
    materials = root.get("materials")
    found = [item for item in (materials.items(MOST_MATERIALS) if materials else []) if item["name"].text() == name]
    if len(found) > 1:
        raise found[1].error(f"describes '{name}' a second time.")
    return found[0] if found else None


def read_windio(root: Part) -> Outline:
    """The tower, cut wherever its height, its diameter or its wall has a node."""
    tower = tower_of(root)
    outer, structure = (tower[name] for name in block_names(tower))
    name = _material_name(structure)
    steel = _steel(root, name)
    if outfitting := structure.get("outfitting_factor") or tower.get("outfitting_factor"):
        steel["outfitting"] = outfitting.number()
    height = _height(tower, outer, structure)
    diameter = _curve(outer["outer_diameter"])
    layers = [_curve(layer["thickness"]) for layer in layers_of(structure)]
    edges = np.unique(np.concatenate([curve.grid for curve in (height, diameter, *layers)]))
    walls: dict[Reading, Array] = readings(np.sum([layer.around(edges)[1] for layer in layers], axis=0))
    walls["mean"] = np.sum([layer.at_ends(edges) for layer in layers], axis=0).mean(axis=1)
    return Outline(
        heights=height.at_ends(edges),
        diameters=diameter.at_ends(edges),
        walls=walls,
        steel=steel,
        material=f"the material '{name}'",
    )


def _curve(part: Part) -> Curve:
    grid = part["grid"].numbers(_MOST_NODES)
    values = part["values"].numbers(_MOST_NODES)
    if len(grid) != len(values) or len(grid) < 2:
        raise part.error(f"has {len(grid)} grid points and {len(values)} values. It needs as many, and at least two.")
    if (np.diff(grid) < 0).any():
        raise part["grid"].error("is in the wrong order. It must rise from 0 to 1.")
    if abs(grid[0]) > 1e-4 or abs(grid[-1] - 1) > 1e-4:
        raise part["grid"].error(f"runs from {grid[0]:g} to {grid[-1]:g}. It must span the tower, from 0 to 1.")
    return Curve((grid - grid[0]) / (grid[-1] - grid[0]), values)


def _height(*blocks: Part) -> Curve:
    """The z of the reference axis, which version 1 gives twice."""
    axes = [axis for block in blocks if (axis := block.get("reference_axis"))]
    if not axes:
        raise blocks[0].error("has no 'reference_axis'.")
    height = _curve(axes[0]["z"])
    for axis in axes:
        for key in "xy":
            if (part := axis.get(key)) and (lean := np.ptp(_curve(part).values)) > _LEAN:
                raise part.error(f"changes by {lean:g} m: the axis leans or bends. Only an upright tower is modelled.")
        other = _curve(axis["z"])
        edges = np.union1d(height.grid, other.grid)
        if np.abs(other.at_ends(edges) - height.at_ends(edges)).max() > STEP:
            raise axis["z"].error(f"differs from {axes[0].place}.z. A tower has one axis.")
    return height


def _material_name(structure: Part) -> str:
    names = list(dict.fromkeys(layer["material"].text() for layer in layers_of(structure)))
    if len(names) > 1:
        listed = " and ".join(f"'{name:.80}'" for name in names)
        raise structure["layers"].error(f"are of {listed}. Only a tower of one steel is modelled.")
    return names[0]


def _steel(root: Part, name: str) -> dict[str, float]:
    refusal = InputError(f"the tower is of '{name:.80}', which is no steel. Only a tower of one steel is modelled.")
    if names_other_material(name):
        raise refusal
    material = material_of(root, name)
    if material is None:
        if not names_steel(name):
            raise InputError(f"the tower is of '{name:.80}', which is not among the file's `materials`.")
        return {}
    if (modulus := material.get("E")) and modulus.node.id == "sequence":  # orthotropic
        raise refusal
    steel = {field: part.number() for field, key in MATERIAL_KEYS.items() if (part := material.get(key))}
    if 100 < steel.get("density", 0) < PROPERTIES["density"].least and not names_steel(name):
        raise refusal
    return steel
