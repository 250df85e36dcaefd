"""The reference towers, against their published masses and WISDEM's results."""

import json

import numpy as np
import pytest
import yaml

from windrel_tower.geometry import TowerGeometry

SHEET = {"sheet": "Tower Properties", "E": "200 GPa", "fy": "345 MPa"}
SOURCES = [
    ("iea15", "IEA-15-240-RWT.windio1.yaml", {}),
    ("iea15", "IEA-15-240-RWT.windio2.yaml", {}),
    ("iea15", "IEA-15-240-RWT_tabular.xlsx", {**SHEET, "density": 7800, "outfitting": 1.07}),
    ("iea22", "IEA-22-280-RWT.windio1.yaml", {}),
    ("iea22", "IEA-22-280-RWT_tabular.xlsx", SHEET),
]


@pytest.mark.parametrize(("turbine", "file", "fields"), SOURCES)
def test_agrees_with_wisdem(shared_data, turbine, file, fields):
    references = json.loads((shared_data / "towers/reference.json").read_text())
    reference = references[turbine]
    geometry = TowerGeometry(**{"table" if fields else "windio": shared_data / "towers" / turbine / file}, **fields)
    shape = geometry.shape
    cans = reference["at_can_bottoms"]["cans"]
    top_mass = reference["inputs"]["rna_mass_kg"]
    weights = shape.weight_at(np.array([can.bottom for can in shape.cans]), top_mass)
    assert shape.mass == pytest.approx(reference["published_mass_kg"], rel=1e-5)
    assert shape.walls == pytest.approx([can["t"] for can in cans], abs=1e-6)  # the workbooks round to 1 µm
    assert weights * references["method"]["g"] / 9.81 == pytest.approx([can["N"] for can in cans], rel=1e-5)
    assert shape.frequency(top_mass) == pytest.approx(reference["towerse_first_order"]["f1_Hz"], rel=1e-3)
    assert (shape.modulus, shape.fy, geometry.warnings) == (200e9, 345e6, ())


@pytest.mark.parametrize("file", ["nrel5mw_tower.yaml", "nrel5mw_monopile.yaml"])
def test_nrel5_file_gives_two_cans(shared_data, file):
    lower = (5.4675 - 0.0246) * 0.0246 * 43.8
    upper = (4.4025 - 0.0206) * 0.0206 * 43.8974416
    shape = TowerGeometry(windio=shared_data / "towers/nrel5" / file).shape
    assert shape.masses == pytest.approx(7800 * 1.07 * np.pi * np.array([lower, upper]), rel=1e-12)


def test_nrel5_as_defined_has_its_published_mass():
    """The NREL 5 MW land tower weighs 347,460 kg, with walls 30 % over 27 and 19 mm and a density of 8500 kg/m³."""
    geometry = TowerGeometry(
        heights=np.linspace(0, 87.6, 11),
        diameters=np.linspace(6, 3.87, 11),
        walls=1.3 * np.linspace(0.027, 0.019, 11),
        density=8500,
        fy=345e6,
    )
    assert geometry.shape.mass == pytest.approx(347460, rel=1e-3)
    assert geometry.warnings == ()


def test_a_workbook_says_what_it_left_out_and_that_mass_is_missing(shared_data):
    geometry = TowerGeometry(table=shared_data / "towers/iea15/IEA-15-240-RWT_tabular.xlsx", **SHEET)
    assert f"{7800 * 1.07:.0f} kg/m³" in geometry.warnings[0]
    assert "starts at 15 m" in geometry.assumptions[0].text


@pytest.mark.parametrize("version", [1, 2])
def test_a_written_file_keeps_the_rest_of_the_turbine(shared_data, tmp_path, version):
    source = shared_data / f"towers/iea15/IEA-15-240-RWT.windio{version}.yaml"
    geometry = TowerGeometry(windio=source, fy="420 MPa")
    shape = geometry.shape.with_walls(np.arange(50, 30, -2) / 1000)
    geometry.write(tmp_path / "new.yaml", shape)
    assert TowerGeometry(windio=tmp_path / "new.yaml").shape == shape
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    old, new = (yaml.load(file.read_text(), loader) for file in (source, tmp_path / "new.yaml"))
    tower = new["components"].pop("tower")
    assert tower.keys() == old["components"].pop("tower").keys()
    assert "elastic_properties" not in str(tower)
    assert new["materials"].pop()["Xy"] == 420e6
    assert new == old
