"""Reading and writing windIO, tables and typed cans. All towers are synthetic."""

import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windrel import InputError, input_files
from windrel_tower.geometry import Can, Shape, TowerGeometry

WINDIO = """\
components:
  tower:
    reference_axis:
      x: {grid: [0, 1], values: [0, 0]}
      z: {grid: [0, 1], values: [10, 90]}
    outer_shape:
      outer_diameter: {grid: [0, 1], values: [6, 4]}
    structure:
      layers:
        - {name: wall, material: steel, thickness: {grid: [0, 0.5, 1], values: [4e-2, 0.03, 0.02]}}
materials:
  - {name: steel, E: 2e11, rho: 7800, Xy: 3.45e8}
"""
LAYER = "        - {{name: more, material: {}, thickness: {{grid: [0, {}], values: [0.01, 0.01]}}}}\nmaterials:"
LISTS = {"heights": [10, 50, 90], "diameters": [6, 5, 4], "walls": [0.035, 0.025], "fy": 345e6}
CANS = (
    Can(bottom=10, top=50, bottom_diameter=6, top_diameter=5, thickness=0.035),
    Can(bottom=50, top=90, bottom_diameter=5, top_diameter=4, thickness=0.025),
)
NODES = "Height [m],OD [m],Wall [mm]\n"
ROWS = "bottom,top,bottom diameter,top diameter,thickness"


@pytest.fixture
def read(tmp_path):
    def read(text, **fields):
        is_windio = ":" in text or not text
        file = tmp_path / ("tower.yaml" if is_windio else "tower.csv")
        file.write_text(text, encoding="utf-8")
        return TowerGeometry(windio=file, **fields) if is_windio else TowerGeometry(table=file, fy=345e6, **fields)

    return read


@st.composite
def shapes(draw):
    count = draw(st.integers(1, 8))
    bottom = draw(st.floats(-30, 50))
    cans = []
    for _ in range(count):
        top = bottom + draw(st.floats(0.021, 40))
        lower, upper = draw(st.floats(2, 12)), draw(st.floats(2, 12))
        wall = draw(st.floats(0.002, 0.2))
        cans.append(Can(bottom=bottom, top=top, bottom_diameter=lower, top_diameter=upper, thickness=wall))
        bottom = top
    return Shape(
        cans=cans,
        modulus=draw(st.floats(190e9, 215e9)),
        density=draw(st.floats(7700, 8500)),
        fy=draw(st.floats(235e6, 690e6)),
        outfitting=draw(st.floats(1, 1.3)),
    )


@settings(max_examples=60)
@given(shapes())
def test_what_is_written_reads_back_the_same(tmp_path_factory, shape):
    folder = tmp_path_factory.mktemp("written")
    (folder / "source.yaml").write_text(WINDIO)
    TowerGeometry(**LISTS).write(folder / "cans.csv", shape)
    TowerGeometry(**LISTS).write(folder / "new.yml", shape)
    TowerGeometry(windio=folder / "source.yaml").write(folder / "kept.yaml", shape)
    assert TowerGeometry(table=folder / "cans.csv").shape == shape
    assert TowerGeometry(windio=folder / "new.yml").shape == shape
    for reading in ("mean", "below", "above"):
        assert TowerGeometry(windio=folder / "kept.yaml", nodal_walls=reading).shape == shape


@given(st.lists(st.sampled_from([("m", 1), ("mm", 1e-3), ("ft", 0.3048), ("in", 0.0254)]), min_size=3, max_size=3))
def test_units_do_not_change_the_tower(units):
    columns = {"z": [10, 50, 90], "D": [6, 5, 4], "t": [0.04, 0.03, 0.02]}
    table = {
        f"{name} [{unit}]": np.array(values) / size
        for (name, values), (unit, size) in zip(columns.items(), units, strict=True)
    }
    cans = TowerGeometry(table=table, fy=345e6).shape.cans
    assert np.array([attrs.astuple(can) for can in cans]) == pytest.approx(np.array(list(map(attrs.astuple, CANS))))


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        (WINDIO, {}),
        (WINDIO.replace("{name: steel,", "{<<: [{name: steel, rho: 1}, {name: wood}],"), {}),
        (WINDIO.replace("0.5, 1], values: [4e-2, 0.03, 0.02", ".5, .5, 1], values: [.035, .035, .025, .025"), {}),
        (WINDIO.replace("4e-2, 0.03, 0.02", ".03, .02, .01").replace("materials:", LAYER.format("steel", 1)), {}),
        (WINDIO + "airfoils: !include airfoils.yaml\n", {}),
        (NODES + "10,6,35\n50,5,35\n50.001,5,25\n90,4,25", {}),
        (NODES + "10,6,35\n50,5,35\n50,5,25\n90,4,25", {}),
        (NODES + "10,6,\n50,5,35\n90,4,25", {}),
        (NODES + "10,6,35\n50,5,25\n90,4,", {}),
        (NODES + "10,6,35\n50,5,35\n90,4,25", {"nodal_walls": "below"}),
        (NODES + "10,6,35\n50,5,25\n90,4,25", {"nodal_walls": "above"}),
        (NODES + "-30,6,60\n10,6,60\n10.001,6,35\n50,5,35\n50.001,5,25\n90,4,25", {"start": 10}),
        ("h;d;s\n10;6;40\n50;5;30\n90;4;20", {"height": "h", "thickness": "s", "units": {"thickness": "mm"}}),
        (ROWS + ",material\n10,50,6,5,0.035,S355J2\n50.001,90,5,4,0.025,S355NL", {}),
    ],
)
def test_each_form_gives_the_same_cans(read, text, fields):
    geometry = read(text, **fields)
    for can, expected in zip(geometry.shape.cans, CANS, strict=True):
        assert attrs.astuple(can) == pytest.approx(attrs.astuple(expected), rel=1e-12)
    assert geometry.warnings == ()


def test_typed_forms_take_units():
    assert TowerGeometry(**{**LISTS, "walls": ["35 mm", "25 mm"]}).shape.cans == CANS
    shape = TowerGeometry(cans=list(map(attrs.asdict, CANS)), fy="355 MPa", density="7.8 t/m3").shape
    assert shape == Shape(cans=CANS, modulus=210e9, density=7800, fy=355e6, outfitting=1)


def test_assumptions_leave_out_what_was_given(read):
    geometry = read(WINDIO)
    assert [each.name for each in geometry.assumptions] == ["nodal_walls", "outfitting", "fy"]
    below = 7800 * np.pi * 40 * (5.47 * 0.03 + 4.48 * 0.02) / 1000
    assert f"up to 5 mm, and the mass is {below:.1f} t" in geometry.assumptions[0].effect
    assert attrs.evolve(geometry, nodal_walls="mean", outfitting=1, fy=3e8).assumptions == ()
    assert [each.name for each in TowerGeometry(**LISTS).assumptions] == ["E", "density", "outfitting"]
    assert pickle.loads(pickle.dumps(geometry)).shape == geometry.shape
    assert input_files(geometry) == [geometry.windio]


@pytest.mark.parametrize(
    ("text", "fields", "message"),
    [
        (WINDIO, {"density": 8500, "outfitting": 1.07}, "counted twice"),
        (NODES + "-30,6,60\n90,4,25", {}, "may hold a foundation"),
        (NODES + "0,6,3.5\n90,4,2.5", {}, "less than a thousandth"),
        (NODES + "0,6,35\n1,4,25", {}, "less than its diameter"),
        (ROWS + "\n10,50,5,6,0.035\n50,90,4,5,0.025", {}, "jumps by more than 2 % at 50 m"),
        (ROWS + ",grade\n10,50,6,5,0.035,S235", {}, "nominal strength of 235 MPa"),
    ],
)
def test_likely_slips_get_a_warning(read, text, fields, message):
    (warning,) = read(text, **fields).warnings
    assert message in warning


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (WINDIO, "", "no tower"),
        ("tower:", "blade:", "no tower in it. Its components are: blade"),
        ("[10, 90]", "[90, 10]", "wrong order"),
        ("[10, 90]", "[10000, 90000]", "80000 m tall"),
        ("[0, 0.5, 1]", "[0, 1, 0.5]", "grid is in the wrong order"),
        ("[0, 0.5, 1]", "[0, 0.5, 0.8]", "must span the tower"),
        ("[0, 0.5, 1]", "[0, 1]", "2 grid points and 3 values"),
        ("4e-2, 0.03, 0.02", "40, 30, 20", "wall of 35 m.*wrong unit"),
        ("0.03,", ".nan,", r"line 10.*values\[1\] must be a finite number"),
        ("[6, 4]", "[6000, 4000]", "diameter of 6000 m"),
        ("[0, 0]", "[0, 2]", "leans"),
        ("steel", "concrete", "'concrete', which is no steel"),
        ("E: 2e11, rho: 7800", "E: 3e10, rho: 2400", "material 'steel'.*another material"),
        ("materials:", LAYER.format("C50", 0.4), "'steel' and 'C50'"),
        ("material: steel", "material: unknown", "'unknown', which is not among"),
        (", Xy: 3.45e8", "", "fy: is needed"),
        ("3.45e8", "345", "fy is 345 Pa"),
        ("rho: 7800", "rho: 7800, rho: 8500", "'rho' twice"),
        ("[6, 4]", "[6, 4", "not valid YAML"),
        ("[6, 4]", "!include diameters.yaml", "!include is not followed"),
        ("[6, 4]", "!!python/object/apply:builtins.list [[6, 4]]", "Only plain data"),
        ("[6, 4]", "&loop [*loop, 4]", "must be a single value"),
        pytest.param("[6, 4]", "[" * 100 + "]" * 100, "nested more than 60", id="deep"),
        # Some builds of libyaml have a limit of their own, which their look-ahead meets first.
        pytest.param("[6, 4]", "[" * 100_000 + "]" * 100_000, "nested more than|nesting depth", id="very deep"),
    ],
)
def test_bad_windio(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(WINDIO.replace(old, new))


@pytest.mark.parametrize(
    ("text", "fields", "message"),
    [
        (NODES + "90,4,25\n50,5,35\n10,6,35", {}, "wrong order"),
        (NODES + "10,6,0.035\n90,4,0.025", {}, "wall of 3e-05 m"),
        (NODES + "10,6,35\n50,5,\n90,4,25", {}, "row 3"),
        (NODES + "10,6,35", {}, "at least two heights"),
        (NODES + "10,6,35\n90,4,25", {"start": 12}, "start: no row starts at 12 m"),
        (NODES + "10,6,35\n90,4,25", {"units": {"thickness": "cm"}}, "states mm"),
        ("z,diameter (inner),t\n10,6,0.03\n90,4,0.02", {}, "outer diameter is needed"),
        ("z,D,s\n10,6,0.03\n90,4,0.02", {}, "thickness: is needed"),
        (ROWS + "\n10,50,6,5,0.035\n50.01,90,5,4,0.025", {}, "a gap"),
        (ROWS + "\n10,50,6,5,0.035\n49,90,5,4,0.025", {}, "an overlap"),
        (ROWS + "\n50,90,5,4,0.025\n10,50,6,5,0.035", {}, "wrong order"),
        (ROWS + ",material\n10,50,6,5,0.4,C50/60\n50,90,5,4,0.025,S355", {}, "row 2 is of 'C50/60'"),
        (ROWS + ",material\n10,50,6,5,0.04,S420\n50,90,5,4,0.025,S355", {}, "'S420' and 'S355'"),
        (ROWS + ",E [GPa]\n10,50,6,5,0.04,35\n50,90,5,4,0.025,210", {}, "column 'E' goes from"),
    ],
)
def test_bad_tables(read, text, fields, message):
    with pytest.raises(InputError, match=message):
        read(text, **fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "needs one of"),
        ({"windio": "absent.yaml"}, "windio: absent.yaml: it cannot be read"),
        ({**LISTS, "cans": CANS}, "`cans` and `heights` together"),
        ({**LISTS, "fy": None}, "fy: is needed"),
        ({**LISTS, "fy": 355}, "fy: fy is 355 Pa"),
        ({**LISTS, "outfitting": 0.07}, "1.07 for 7 %"),
        ({**LISTS, "walls": None}, "walls: is needed"),
        ({**LISTS, "walls": [0.03]}, "walls: must be 2"),
        ({**LISTS, "diameters": [6, 5]}, "diameters: must be 3"),
        ({**LISTS, "sheet": "Tower"}, "sheet: is for a `table`"),
        ({**LISTS, "nodal_walls": "lower"}, "nodal_walls: cannot be"),
    ],
)
def test_bad_fields(fields, message):
    with pytest.raises(InputError, match=message):
        TowerGeometry(**fields)


def test_aliases_and_merges_are_never_expanded(read, tmp_path):
    lines = [f"l0: &l0 [&text {'x' * 2000}, {', '.join(['*text'] * 200)}]", "m0: &m0 {nu: 0.3}"]
    for level in range(1, 40):
        lines.append(f"l{level}: &l{level} [{', '.join([f'*l{level - 1}'] * 9)}]")
        lines.append(f"m{level}: &m{level} {{<<: [{', '.join([f'*m{level - 1}'] * 9)}]}}")
    text = "\n".join([*lines, WINDIO.replace("{name: steel,", "{<<: *m39, name: steel,")])
    geometry = read(text, fy=4e8)
    geometry.write(tmp_path / "new.yaml", geometry.shape)
    assert (tmp_path / "new.yaml").stat().st_size < 3 * len(text)
    assert TowerGeometry(windio=tmp_path / "new.yaml").shape == geometry.shape


def test_an_unknown_suffix_writes_nothing(tmp_path):
    geometry = TowerGeometry(**LISTS)
    with pytest.raises(InputError, match=r"must end in \.csv"):
        geometry.write(tmp_path / "tower.xlsx", geometry.shape)
    assert list(tmp_path.iterdir()) == []
