"""Loads from OpenFAST runs. The ElastoDyn inputs that are written here are synthetic."""

import json
import math

import numpy as np
import pytest

import windrel
from windrel import InputError
from windrel_loads import read_series
from windrel_tower.loads import TowerLoad
from windrel_tower.loads.elastodyn import read_heights

YEAR = 365.25 * 86400
PLACES = ("base", "gauge1", "top")


@pytest.fixture
def elastodyn(tmp_path):
    def write(**changes):
        values = {"TowerHt": 87.6, "TowerBsHt": 0, "TwrNodes": 20, "NTwGages": 1, "TwrGagNd": "10, 19"} | changes
        lines = [f"{value}  {name}  - as TwrNodes or NTwGages say" for name, value in values.items()]
        (tmp_path / "ElastoDyn.dat").write_text("\n".join(["A model with 3 TwrNodes", *lines]))
        return tmp_path / "ElastoDyn.dat"

    return write


@pytest.fixture
def reference(shared_data):
    return json.loads((shared_data / "towers/reference.json").read_text())["nrel5_series"]["files"]


def write_run(path, **channels):
    """Each channel is a sine of 0.25 Hz with the given amplitude in kNm."""
    time = np.arange(0, 100.01, 0.25)
    columns = [time + 60, *(amplitude * np.sin(np.pi * time / 2) for amplitude in channels.values())]
    header = "\t".join(["Time", *channels]) + "\n" + "\t".join(["(s)", *["(kN-m)"] * len(channels)])
    np.savetxt(path, np.column_stack(columns), delimiter="\t", header=header, comments="")
    return path


def test_gauges_lie_at_the_middles_of_their_elements(shared_data):
    heights = read_heights(shared_data / "towers/iea22/IEA-22-280-RWT_ElastoDyn.dat")
    assert (heights.base, heights.top) == (15, 164.386)
    assert heights.gauges == pytest.approx(np.linspace(15, 164.386, 41)[3:36:4])
    heights = read_heights(shared_data / "towers/iea15/IEA-15-240-RWT-Monopile_ElastoDyn.dat")
    assert heights.gauges == pytest.approx([144.386 - 129.386 / 40])
    with pytest.raises(InputError, match="main input file"):
        read_heights(shared_data / "towers/iea15/IEA-15-240-RWT-Monopile_ElastoDyn_tower.dat")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"NTwGages": 3}, "TwrGagNd lists 2"),
        ({"TwrGagNd": 21}, "none of the 20 TwrNodes"),
        ({"TowerBsHt": 90}, "must lie above"),
        ({"TowerHt": "high"}, "no number for TowerHt"),
    ],
)
def test_a_bad_elastodyn_file_is_refused(elastodyn, changes, message):
    with pytest.raises(InputError, match=message):
        read_heights(elastodyn(**changes))


@pytest.mark.parametrize("names", [["Test1.outb"], ["Test1.outb", "Test2.outb"], ["DLC2.3_1.out", "DLC2.3_2.out"]])
def test_extremes_agree_with_the_reference(shared_data, reference, elastodyn, names):
    files = [shared_data / "openfast" / name for name in names]
    found = TowerLoad(case="dlc1.3", files=files, elastodyn=elastodyn())
    assert found.station_heights == pytest.approx((0, 41.61, 87.6))
    forces = found.forces_at(np.array(found.station_heights))[0]
    peaks = [max((reference[name][place] for name in names), key=lambda one: one["max_resultant"]) for place in PLACES]
    assert forces.moment == pytest.approx([1e3 * peak["max_resultant"] for peak in peaks], rel=1e-6)
    assert forces.torsion == pytest.approx([1e3 * abs(peak["Mz"]) for peak in peaks], abs=1)
    assert found.warnings == ()
    assert "largest at any time" in found.assumptions[0].text


def test_shear_is_concurrent_and_bridges_a_gauge_without_it(shared_data, elastodyn):
    file = shared_data / "openfast/Test1.outb"
    found = TowerLoad(case="dlc1.3", files=file, elastodyn=elastodyn())
    by_moment, by_torsion, by_shear = found.forces_at(np.array(found.station_heights))
    run = read_series(file)
    shear = 1e3 * np.hypot(run.channel("TwrBsFxt"), run.channel("TwrBsFyt"))
    assert by_moment.shear[0] == pytest.approx(shear[np.abs(run.time - 270.3).argmin()])
    assert by_shear.shear[0] == pytest.approx(shear.max())
    assert by_torsion.torsion[1] == pytest.approx(1e3 * np.abs(run.channel("TwHt1MLzt")).max())
    assert by_moment.shear[1] == pytest.approx(0.525 * by_moment.shear[0] + 0.475 * by_moment.shear[2])
    assert "shear at 41.61 m" in found.assumptions[-1].text


def test_a_start_up_peak_gives_a_warning_until_it_is_skipped(shared_data, elastodyn):
    fields = {"case": "dlc1.3", "files": shared_data / "openfast/5MW_Land_DLL_WTurb.outb", "elastodyn": elastodyn()}
    assert "start-up transient" in TowerLoad(**fields).warnings[0]
    skipped = TowerLoad(**fields, skip="20 s")
    assert skipped.warnings == ()
    assert skipped.forces_at(np.array([0]))[0].moment[0] < 0.9 * 119416e3


def test_gauges_are_sorted_and_must_fit_the_input(tmp_path, elastodyn):
    ends = {"TwrBsMxt": 3e4, "TwrBsMyt": 4e4, "YawBrMxn": 3e3, "YawBrMyn": 4e3}
    gauges = {"TwHt1MLxt": 6e3, "TwHt1MLyt": 8e3, "TwHt2MLxt": 12e3, "TwHt2MLyt": 16e3, "TwHt3MLyt": 1e4}
    run = write_run(tmp_path / "run.out", **ends, **gauges)
    fields = {"case": "dlc1.3", "files": tmp_path / "*.out"}
    found = TowerLoad(**fields, elastodyn=elastodyn(TowerHt=100, NTwGages=3, TwrGagNd="16 6 11"))
    assert found.station_heights == (0, 27.5, 77.5, 100)
    assert found.forces_at(np.array(found.station_heights))[0].moment == pytest.approx([50e6, 20e6, 10e6, 5e6])
    assert "only TwHt3MLyt" in found.warnings[0]
    assert windrel.input_files(found) == [tmp_path / "ElastoDyn.dat", run]
    with pytest.raises(InputError, match=r"has TwHt2MLxt, but .* NTwGages = 1"):
        TowerLoad(**fields, elastodyn=elastodyn())
    with pytest.raises(InputError, match="elastodyn: is needed"):
        TowerLoad(**fields)
    with pytest.raises(InputError, match="factored: has no effect"):
        TowerLoad(**fields, elastodyn=elastodyn(), factored=1.35)
    write_run(run, TwrBsMxt=1, TwrBsMyt=1)
    with pytest.raises(InputError, match="no YawBrMxp or YawBrMyp"):
        TowerLoad(**fields, elastodyn=elastodyn())


def test_fatigue_agrees_with_the_reference_in_the_worst_direction(shared_data, reference, elastodyn):
    file = shared_data / "openfast/Test1.outb"
    found = TowerLoad(case="dlc1.2", files=file, elastodyn=elastodyn(), mean_wind=10, bins=[3, 25])
    seconds = YEAR * (math.exp(-math.pi / 4 * 0.3**2) - math.exp(-math.pi / 4 * 2.5**2))
    for height, place in zip(found.station_heights, PLACES, strict=True):
        source, factor = found.cycles_at(height, 4)
        by_angle = reference["Test1.outb"][place]["DEL4_1Hz_by_angle"]
        own = {a: 1e3 * factor * one.equivalent_range(4, seconds) for a, one in source.spectrum.directions.items()}
        assert [own[a] for a in range(0, 180, 30)] == pytest.approx([by_angle[str(a)] for a in range(0, 180, 30)], 1e-4)
        # The reference's directions are 15° apart, so the worst may be higher than theirs by 1 / cos 7.5°.
        worst = 1e3 * factor * source.spectrum.equivalent_range(4, seconds)
        assert 1 - 1e-4 < worst / max(by_angle.values()) < 1 / math.cos(math.radians(7.5))
        assert not source.spectrum.unscaled_loads
    assert all(one.effect and not one.changes for one in found.assumptions)
