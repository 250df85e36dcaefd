import math

import attrs
import numpy as np
import pytest
from fatigue import KNEE, branch_damages
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import windrel
from windrel import InputError
from windrel_fatigue import Branch, Dlc12, Histogram, SimulatedStress, Spectrum, StressRanges, TurbulentStress, Wake
from windrel_iec import NormalTurbulence

MPA = {"measure": "range", "unit": "MPa"}
BRANCHES = [Branch(3, math.log10(5e6 * KNEE**3), low=KNEE), Branch(5, math.log10(5e6 * KNEE**5), high=KNEE)]
YEAR = 365.25 * 86400


@pytest.mark.parametrize("z", [0.1, 0.3, 1])
def test_each_branch_has_the_damage_of_the_papers_integrals(z):
    stress = TurbulentStress()
    for spectrum, quantile in ((stress.spectrum, None), (stress.design_spectrum, 0.9)):
        found = [spectrum.damage([branch], 1 / z) for branch in BRANCHES]
        expected = branch_damages(z, quantile=quantile)
        assert found == pytest.approx(expected, abs=2e-4 * sum(expected))


def test_an_influence_function():
    table = [(5, 1), (11.4, 2.5), (25, 0.8)]
    expected = branch_damages(0.5, influence=lambda speed: np.interp(speed, *zip(*table, strict=True)))
    assert TurbulentStress(influence=table).spectrum.damage(BRANCHES, 2) == pytest.approx(sum(expected), rel=1e-3)
    assert "does not cover" in TurbulentStress(influence=table[:2]).warnings[0]


def test_a_sites_wind_and_turbulence():
    def cube(v):
        sigma = (0.16 * (0.75 * v + 3.3)) ** 3 * math.gamma(1 + 3 / (0.27 * v + 1.4))
        return 6 * sigma * math.pi * v / 200 * math.exp(-math.pi * v * v / 400)

    site = {"wind_speed": windrel.Rayleigh(mean=10), "turbulence": NormalTurbulence(i_ref=0.16)}
    found = TurbulentStress(**site, shape=1, wind_range=(3, 25)).spectrum.equivalent_range(3)
    assert found**3 == pytest.approx(integrate.quad(cube, 3, 25)[0], rel=1e-5)


def test_frandsens_effective_turbulence():
    wake = Wake(spacings=[5, 5], thrust=0.8)
    assert [wake.effective_turbulence(10, 1.834, m) for m in (4, 10)] == pytest.approx([1.9521, 2.0707], abs=1e-4)
    narrow = {"wind_range": (9.999, 10.001), "turbulence": windrel.Normal(mean=1.834, std=1e-6)}
    free, waked = (TurbulentStress(**narrow, wake=w).spectrum.equivalent_range(10) for w in (None, wake))
    assert waked / free == pytest.approx(2.0707 / 1.834, rel=1e-4)


def test_defaults_are_assumptions_until_others_are_given():
    def names(owner):
        return [assumption.name for assumption in owner.assumptions]

    assert names(TurbulentStress()) == ["wind_speed", "i_ref", "influence", "shape", "cycles_per_year", "wind_range"]
    site = {"wind_speed": windrel.Rayleigh(mean=10), "turbulence": NormalTurbulence(i_ref=0.16)}
    assert names(TurbulentStress(**site, influence=2, shape=1, wind_range=(3, 25))) == ["cycles_per_year"]
    assert names(Wake(spacings=[5])) == ["thrust", "probability"]
    assert not names(Wake(spacings=[5], thrust=0.7, probability=0.1))
    assert not TurbulentStress(wake={"spacings": [5]}).warnings


@settings(max_examples=25)
@given(st.integers(0, 1000), st.floats(0.3, 3), st.booleans())
def test_damage_is_the_sum_over_cycles_and_survives_binning(seed, scale, with_means):
    rng = np.random.default_rng(seed)
    ranges, cycles = 30 * rng.weibull(0.9, 3000), rng.random(3000)
    spectrum = Spectrum(ranges=ranges, cycles=cycles, means=rng.normal(size=3000) if with_means else None)
    expected = cycles @ np.minimum((scale * ranges / KNEE) ** 3, (scale * ranges / KNEE) ** 5) / 5e6
    assert spectrum.damage(BRANCHES, scale) == pytest.approx(expected, rel=1e-9)
    assert spectrum.binned().damage(BRANCHES, scale) == pytest.approx(expected, rel=2e-4)
    assert spectrum.damage(BRANCHES, 1.01 * scale) > expected


def test_a_histogram_from_a_table(tmp_path):
    file = tmp_path / "cycles.csv"
    file.write_text("amplitude [kPa],n\n10000,16\n20000,2\n")
    fields = {"table": file, "stress": "amplitude", "cycles": "n", "years": 2, "measure": "amplitude"}
    assert Histogram(**fields, unit="kPa").spectrum.equivalent_range(3, cycles=2) == pytest.approx(40)
    with pytest.raises(InputError, match="is in kPa"):
        Histogram(**fields, unit="MPa")


@pytest.fixture
def runs(tmp_path):
    """Synthetic runs, after 10 s of start-up: cycles of 2 s about a mean of 50, in wind with σ = 1."""
    for name, speed, size, seconds in (("a", 6, 10, 100), ("b", 7, 20, 300), ("c", 14, 40, 100)):
        time = np.arange(seconds + 11)
        wave = (-1.0) ** time
        rows = np.column_stack([time, speed + wave, np.where(time < 10, 1e4, 50 + size / 2 * wave)])
        np.savetxt(
            tmp_path / f"{name}.out", rows, header="Time\tWind\tM\n(s)\t(m/s)\t(kN-m)", comments="", delimiter="\t"
        )
    fields = {"channel": "M", "wind": "Wind", "bins": [3, 10, 25], "mean_wind": 8, "skip": 10}
    return {"files": tmp_path / "*.out", "scale": 2000, "unit": "kPa", **fields}


def test_runs_are_weighted_by_their_length_and_the_wind_climate(runs):
    low, high = np.diff(stats.rayleigh.cdf([3, 10, 25], scale=8 / math.sqrt(math.pi / 2)))
    expected = YEAR / 2 * (low * (20**3 + 3 * 40**3) / 4 + high * 80**3)
    stress = SimulatedStress(**runs, low_frequency=False)
    assert stress.spectrum.equivalent_range(3, cycles=1) ** 3 == pytest.approx(expected)
    assert stress.spectrum.means == pytest.approx(100)
    assert "only 100 s" in stress.warnings[-1]


def test_runs_are_scaled_to_a_sites_turbulence_and_wakes(runs):
    runs |= {"low_frequency": False}
    sigma, plain = windrel.Lognormal(log_mean=0.2, log_std=0.25), SimulatedStress(**runs).spectrum.equivalent_range(4)
    site = SimulatedStress(**runs, turbulence=sigma)
    assert site.spectrum.equivalent_range(4) / plain == pytest.approx(math.exp(0.2 + 2 * 0.25**2), rel=2e-4)
    assert site.design_spectrum.equivalent_range(4) / plain == pytest.approx(math.exp(0.2 + 1.28155 * 0.25), rel=2e-4)
    one = runs | {"bins": [10, 25], "turbulence": sigma}
    free, waked = (SimulatedStress(**one, wake=w).spectrum for w in (None, Wake(spacings=[5], thrust=0.25)))
    added = 0.06 * (14 / 9.5) ** 2 / math.exp(0.4 + 2 * 0.25**2)
    assert (waked.equivalent_range(2) / free.equivalent_range(2)) ** 2 == pytest.approx(1 + added, rel=1e-3)


def test_files_are_read_once(runs, tmp_path):
    case = Dlc12(stress={"type": "simulated", **runs | {"files": str(runs["files"])}}, z=2)
    for file in tmp_path.glob("*.out"):
        file.unlink()
    changed = attrs.evolve(case, gamma_f=1.5).with_variables({"z": 6})
    assert changed.utilisation() == pytest.approx(case.utilisation() / 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bins": [3, 10, 12, 25]}, "no run lies in 10-12"),
        ({"wake": {"spacings": [5]}}, "ambient `turbulence`"),
        ({"mean_wind": None}, "mean_wind"),
        ({"scale": 0}, "no cycle"),
    ],
)
def test_bad_runs(runs, change, message):
    with pytest.raises(InputError, match=message):
        SimulatedStress(**runs | change)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"type": "histogram", "stress": [1], "cycles": [1]}, "`measure`, `unit`, `years`"),
        ({"type": "histogram", "stress": [1, 2], "cycles": [1], "years": 1, **MPA}, "2 sizes of cycle but 1 cycles"),
        ({"type": "histogram", "stress": [1, -2], "cycles": [1, 1], "years": 1, **MPA}, "entry 2"),
        ({"type": "turbulent", "wind_range": [5, 4]}, "a lower and a higher"),
        ({"type": "turbulent", "influence": [[9, 1], [5, 1]]}, "rising"),
        ({"type": "turbulent", "influence": [[5, 0], [25, 0]]}, "causes any stress"),
        ({"type": "turbulent", "wake": {"spacings": [0.2]}}, "rotor diameters"),
        ({"type": "turbulent", "wake": {"spacings": [5] * 17}}, "more than 1"),
    ],
)
def test_bad_sources(spec, message):
    with pytest.raises(InputError, match=message):
        StressRanges.build(spec)
