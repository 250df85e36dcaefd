"""Lifetime equivalent loads and envelopes: synthetic runs against closed forms, and real ones against other tools."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import rainflow

from windrel import InputError, Weibull
from windrel_loads import lifetime_loads, load_envelope, read_series

TIME = np.arange(1201) / 2
LIFE = {"wind": "Wind", "years": 20, "cycles": 1e7, "mean_wind": 7}
SECONDS = 20 * 365.25 * 86400
SPEEDS = range(4, 25, 2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, speed, mx, my=0, unit="kN-m", time=TIME):
    columns = np.column_stack(np.broadcast_arrays(time, speed, mx, my))
    np.savetxt(name, columns, header=f"Time Wind Mx My\n(s) (m/s) ({unit}) ({unit})", comments="")


def zigzag(size, samples=1201):
    """One cycle of this range a second."""
    return size / 2 * (-1) ** np.arange(samples)


def rayleigh(low, high, mean=7):
    return math.exp(-math.pi / 4 * (low / mean) ** 2) - math.exp(-math.pi / 4 * (high / mean) ** 2)


def closed_form(m, chance=rayleigh):
    """For a range of 10 times the wind speed."""
    return (SECONDS / 1e7 * sum(chance(v - 1, v + 1) * (10 * v) ** m for v in SPEEDS)) ** (1 / m)


@pytest.fixture
def runs():
    for v in SPEEDS:
        write(f"{v}.out", v, zigzag(10 * v))


@pytest.mark.parametrize("bins", [None, range(3, 26, 2)])
def test_lifetime_loads_follow_the_closed_form(runs, bins):
    found = lifetime_loads("*.out", "Mx", slopes=[3, 10], bins=bins, **LIFE)
    assert found.loads["Mx"] == pytest.approx({3: closed_form(3), 10: closed_form(10)})
    assert (found.units, found.warnings) == ({"Mx": "kN-m"}, ())
    assert f"{1 - rayleigh(3, 25):.1%}" in found.assumptions[0].text


def test_more_seeds_longer_runs_and_other_units_change_nothing(runs):
    write("6b.out", 6, 5e5 + zigzag(60e3, 2401), unit="N-m", time=np.arange(2401) / 2)
    found = lifetime_loads("*.out", "Mx", **LIFE)
    assert found.loads["Mx"][4] == pytest.approx(closed_form(4))
    assert (found.bins[1].runs, found.bins[1].seconds) == (2, 1800)


def test_a_climate_that_the_runs_do_not_cover_and_a_repeated_run_are_named(runs):
    Path("copy.out").write_bytes(Path("8.out").read_bytes())
    twice, uncovered = lifetime_loads("*.out", "Mx", **LIFE | {"mean_wind": 14}).warnings
    assert "copy.out repeats 8.out" in twice
    assert f"{rayleigh(25, math.inf, 14):.1%} of it has stronger wind" in uncovered


def test_a_bin_without_a_run_is_refused(runs):
    with pytest.raises(InputError, match="bins"):
        lifetime_loads("*.out", "Mx", bins=[0, 2, 25], **LIFE)


def test_the_command_gives_both_beside_the_files(run_cli, runs):
    def weibull(low, high):
        return math.exp(-((low / 9) ** 2.3)) - math.exp(-((high / 9) ** 2.3))

    options = "*.out --channel Mx --del 5 --envelope --years 20 --wind Wind --weibull 9 2.3".split()  # noqa: SIM905
    status, stdout, stderr = run_cli("loads", *options, "--cycles", 1e7, "--json")
    found = json.loads(stdout)
    assert (status, stderr, len(found["files"]), found["errors"]) == (0, "", 11, [])
    assert found["lifetime"]["channels"][0]["del"] == pytest.approx({"5": closed_form(5, weibull)})
    assert [(e["value"], e["file"], e["time"]) for e in found["envelope"]["extremes"]] == [
        (120, "24.out", 0),
        (-120, "24.out", 0.5),
    ]
    at_1_hz = closed_form(5, weibull) * (1e7 / SECONDS) ** 0.2
    assert all(
        text in run_cli("loads", *options).stdout for text in (f"{at_1_hz:.4g}", "24.out", "Cycles between runs")
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--envelope",), "need the loads"),
        (("--channel", "Mx", "--mean-wind", 8), "give --years too"),
        (("--channel", "Mx", "--years", 20, "--wind", "Wind"), "one of --mean-wind and --weibull"),
        (("--channel", "Mx", "--years", 20, "--wind", "Wind", "--mean-wind", 8, "--bins", "3-5"), "--bins: must be"),
        (("--channel", "Mx", "--envelope", "gone.out"), "gone.out: no file matches"),
    ],
)
def test_a_set_that_is_not_whole_gives_no_result(run_cli, runs, options, message):
    status, stdout, stderr = run_cli("loads", "*.out", *options)
    assert (status, stdout, message in stderr) == (2, "", True)


@pytest.mark.parametrize("seed", range(3))
def test_the_envelope_is_that_of_all_samples_together(seed):
    loads = np.random.default_rng(seed).normal(size=(4, 1201, 2))
    for i, run in enumerate(loads):
        write(f"{i}.out", 8, *run.T, time=30 + TIME)
    found = load_envelope("*.out", ["Mx", "My", "hypot(Mx, My)"], skip="1 min")
    kept = np.dstack([loads, np.hypot(loads[..., 0], loads[..., 1])])[:, 120:]
    assert len(found.extremes) == 6
    for extreme, (column, pick) in zip(
        found.extremes, [(c, p) for c in range(3) for p in (np.argmax, np.argmin)], strict=True
    ):
        run, sample = divmod(pick(kept[..., column]), kept.shape[1])
        assert (extreme.file.name, extreme.time) == (f"{run}.out", 90 + sample / 2)
        assert [extreme.value, *extreme.concurrent.values()] == pytest.approx(kept[run, sample, [column, 0, 1, 2]])


def test_real_envelopes_agree_with_the_reference(shared_data):
    reference = json.loads((shared_data / "towers" / "reference.json").read_text())["nrel5_series"]["files"]
    assert reference
    for name, sections in reference.items():
        for section in sections.values():
            x, y, z = (section["channels"].replace("[xyz]", axis) for axis in "xyz")
            found = load_envelope(shared_data / "openfast" / name, [f"hypot({x}, {y})", x, y, z]).extremes[0]
            wanted = [section[key] for key in ("time", "max_resultant", "Mx", "My", "Mz")]
            assert [found.time, *found.concurrent.values()] == pytest.approx(wanted, rel=1e-7, abs=1e-3)  # 8 digits


def test_real_lifetime_loads_agree_with_the_rainflow_package(shared_data):
    files = [shared_data / "openfast" / f"Test{i}.outb" for i in (1, 2)]
    series = sorted(map(read_series, files), key=lambda one: one.channel("WindVxi").mean())
    edges = [4, 10, 14]
    damage = 0
    for one, low, high in zip(series, edges, edges[1:], strict=False):
        cycles = rainflow.count_cycles(one.channel("TwrBsMyt"))
        chance = math.exp(-((low / 10) ** 2.2)) - math.exp(-((high / 10) ** 2.2))
        damage += chance * SECONDS / one.duration * sum(count * size**4 for size, count in cycles)
    climate = Weibull(scale=10, shape=2.2)
    found = lifetime_loads(files, "TwrBsMyt", wind="WindVxi", years=20, cycles=1e7, wind_speed=climate, bins=edges)
    assert found.loads["TwrBsMyt"][4] == pytest.approx((damage / 1e7) ** 0.25, rel=1e-9)


def test_runs_at_the_ends_of_their_bins_are_named(runs):
    (warning,) = lifetime_loads("*.out", "Mx", bins=range(4, 27, 2), **LIFE).warnings
    assert "4-6, 6-8" in warning


def test_each_load_keeps_its_own_unit_and_another_dimension_is_refused():
    write("a.out", 8 + zigzag(1), zigzag(10))
    write("b.out", 9 + zigzag(1), zigzag(30e3), unit="N-m")
    found = load_envelope("*.out", ["Mx", "Wind"])
    assert (found.units, found.minima["Mx"].concurrent) == ({"Mx": "kN-m", "Wind": "m/s"}, {"Mx": -15, "Wind": 8.5})
    write("c.out", 9, zigzag(10), unit="kN")
    with pytest.raises(InputError, match=r"c\.out: 'Mx' is in 'kN' here"):
        load_envelope("*.out", "Mx")


def test_short_runs_are_named(runs):
    for file in Path().iterdir():
        file.write_text("\n".join(file.read_text().splitlines()[:63]) + "\n")
    (warning,) = lifetime_loads("*.out", "Mx", **LIFE).warnings
    assert "only 30 s" in warning
