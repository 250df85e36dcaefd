"""The analysis of a whole tower, against closed forms, plain sampling and WISDEM's results."""

import csv
import json
import math
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import windrel
from windrel import Input, InputError
from windrel_tower import Tower

ROOT = Path(__file__).parents[2]
STUDIES = ROOT.parent / "shared" / "studies" / "towers"
GEOMETRY = {"heights": [0, 30, 60, 90], "diameters": [6, 5.3, 4.6, 3.9], "walls": [0.034, 0.028, 0.022]}
STEEL = {"E": 210e9, "density": 7850, "fy": 355e6, "outfitting": 1}
STORM = {"case": "dlc6.1", "heights": [0, 90], "moment": [140e6, 15e6]}
CYCLES = {"case": "dlc1.2", "heights": [0, 90], "equivalent_moment": [45e6, 9e6], "m": 4, "cycles": 1e7, "years": 20}
WELD = {"type": "linear", "strength": 112, "m": 4, "reference_cycles": 2e6, "measure": "range", "unit": "MPa"}
WELD |= {"level": "design", "std_log_n": 0.2}
FLANGE = {"bolts": 140, "bolt_area": "1473 mm2", "bolt_to_edge": "90 mm", "bolt_to_shell": "78 mm", "grade": "10.9"}
FLANGE |= {"flange_thickness": "130 mm", "hole_diameter": "51 mm", "washer_diameter": "92 mm", "fillet_radius": "10 mm"}
CERTAIN = dict.fromkeys(("X_site", "X_aero", "X_dyn", "X_mat", "X_wind", "X_sim", "X_str"), 1.0)


def tower(**fields):
    usual = {"geometry": GEOMETRY | STEEL, "top_mass": "350 t", "loads": [STORM], "years": 20, "weld": WELD}
    return Tower(**usual | {"buckling": {"length": "30 m", "quality": "B"}} | fields)


def section(diameter, wall):
    """W and A."""
    return math.pi * (diameter**4 - (diameter - 2 * wall) ** 4) / (32 * diameter), math.pi * (diameter - wall) * wall


def lognormal(mean, cov):
    sigma = math.sqrt(math.log1p(cov**2))
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def ends(walls=GEOMETRY["walls"]):
    """The can, height, W, A and weight at both ends of each can."""
    z, d = GEOMETRY["heights"], GEOMETRY["diameters"]
    masses = [7850 * math.pi * ((d[i] + d[i + 1]) / 2 - t) * t * 30 for i, t in enumerate(walls)]
    for can, wall in enumerate(walls):
        for node in (can, can + 1):
            yield can, z[node], *section(d[node], wall), 9.81 * (350e3 + sum(masses[node:]))


@pytest.mark.skipif(not STUDIES.exists(), reason="needs the shared data")
def test_the_iea_22_mw_tower_agrees_with_a_separate_quadrature():
    (analysis,) = windrel.Study.load(STUDIES / "iea22-check.toml").analyses
    answer = analysis.run()
    assert (answer.beta, answer.system_beta) == pytest.approx((2.760, 2.476), abs=0.01)
    assert answer.cans[0]["betas"] == pytest.approx({"yield": 5.824, "buckling": 5.249, "fatigue": 4.009}, abs=0.01)
    assert answer.cans[29]["betas"] == pytest.approx({"yield": 4.438, "buckling": 3.274, "fatigue": 3.221}, abs=0.01)
    assert [answer.cans[i]["utilisation"] for i in (0, 29)] == pytest.approx([0.6286, 1.0432], rel=1e-3)
    assert answer.passed is False
    (analysis,) = windrel.Study.load(STUDIES / "iea22-size.toml").analyses
    answer = analysis.run()
    assert (answer.by_reliability.mass, answer.by_factors.mass) == pytest.approx((1338325, 1280269), rel=0.002)


def test_the_utilisation_in_yield_is_a_ratio_of_stresses():
    expected = np.zeros(3)
    for can, height, modulus, area, weight in ends():
        moment = np.interp(height, STORM["heights"], STORM["moment"])
        expected[can] = max(expected[can], 1.2 * (1.35 * moment / modulus + 1.1 * weight / area) / 355e6)
    assert [can["utilisations"]["yield"] for can in tower().run().cans] == pytest.approx(expected, rel=1e-6)


def test_the_system_agrees_with_plain_sampling_of_lives():
    """Yield under two storms, and welds. Loads and models are shared, and each can has its own strengths."""
    loads = [STORM | {"moment": [260e6, 60e6]}, STORM | {"name": "typhoon", "moment": [240e6, 70e6]}]
    loads += [CYCLES | {"equivalent_moment": [70e6, 18e6]}]
    variables = CERTAIN | {"X_site": {"type": "lognormal", "mean": 1, "cov": 0.1}, "X_buckling": 100.0}
    answer = tower(loads=loads, variables=variables, years=5).run()
    rng, n = np.random.default_rng(18), 400_000
    site, model, on_stress = (lognormal(1, cov).rvs(n, rng) for cov in (0.1, 0.05, 0.2))
    fy = 355e6 * lognormal(1, 0.05).rvs((3, n), rng) / lognormal(1, 0.05).ppf(0.05)
    delta = stats.truncnorm(-1 / 0.3, np.inf, 1, 0.3).rvs((3, n), rng)
    k = 2e6 * 112**4 * 10 ** rng.normal(0.4, 0.2, (3, n))
    scale = 0.23 * math.sqrt(6) / math.pi
    storm = stats.gumbel_r(1 - np.euler_gamma * scale, scale)
    standing, annual = np.ones(n, bool), []
    for year in range(1, 6):
        levels = storm.rvs((2, n), rng) / storm.ppf(0.98) * site
        failed = np.zeros(n, bool)
        for can, height, modulus, area, weight in ends():
            for load, level in zip(loads, levels, strict=False):
                failed |= model * fy[can] < level * np.interp(height, [0, 90], load["moment"]) / modulus + weight / area
            stress = on_stress * np.interp(height, [0, 90], [70, 18]) / modulus
            failed |= year * 1e7 / 20 * stress**4 / k[can] > delta[can]
        annual.append(failed[standing].mean())
        standing &= ~failed
    assert answer.system_beta == pytest.approx(stats.norm.isf(max(annual)), abs=0.015)
    assert answer.system_beta < answer.beta


@attrs.frozen(kw_only=True)
class Door(windrel.LimitState):
    """A company's own mode, in its own units."""

    inputs = (
        Input("strength", "MPa", "strength"),
        Input("thickness", "mm", "dimension"),
        Input("M", "MNm", "variable load"),
    )
    load_input, strength_input, parameter = "M", "strength", "thickness"

    def margin(self, x):
        return x["strength"] * x["thickness"] / 100 - x["M"]


def door_beta(wall, moment):
    scale = 0.23 * math.sqrt(6) / math.pi
    storm = stats.gumbel_r(1 - np.euler_gamma * scale, scale)
    return stats.norm.isf(lognormal(400, 0.1).expect(lambda s: storm.sf(10 * s * wall / moment * storm.ppf(0.98))))


def test_a_company_s_mode_is_checked_and_sets_the_wall():
    mode = {"name": "door", "limit_state": Door(), "heights": [9]}
    mode["variables"] = {"strength": windrel.Lognormal(mean=400, cov=0.1)}
    answer = tower(modes=[mode], variables=CERTAIN | {"delta": 1.0}, size={"step": "0.1 mm"}).run()
    assert answer.cans[0]["betas"]["door"] == pytest.approx(door_beta(0.034, 127.5), abs=0.005)
    assert "door" not in answer.cans[1]["betas"]
    assert answer.cans[0]["governing"] == "door at 9 m in dlc6.1"
    wall = optimize.brentq(lambda wall: door_beta(wall, 127.5) - 3.3, 0.02, 0.1)
    assert answer.by_reliability.thickness[0] == pytest.approx(wall + 0.00005, abs=0.0001)


def test_a_flange_agrees_with_its_own_check():
    answer = tower(flanges=[FLANGE | {"height": 15}]).run()
    weight = 9.81 * (350e3 + 7850 * math.pi * (15 * 0.034 * (5.475 - 0.034) + 30 * 0.028 * 4.922 + 30 * 0.022 * 4.228))
    fy = windrel.Lognormal(characteristic=355e6, quantile=0.05, cov=0.05)
    alone = windrel.Analysis.build(
        {
            "type": "check",
            "case": {"type": "dlc6.1", "characteristic_load": 140e6 - 125e6 / 6, "gamma_g_favourable": 0.9},
            "limit_state": {"type": "l-flange", **FLANGE},
            "variables": {"diameter": 5.65, "thickness": 0.034, "N": weight, "fy": fy},
        }
    ).run()
    assert answer.cans[0]["betas"]["flange"] == pytest.approx(alone.beta, abs=0.01)
    # A ratio of loads and a ratio of stresses meet at 1.
    full = STORM | {"moment": [moment / alone.utilisation for moment in STORM["moment"]]}
    answer = tower(flanges=[FLANGE | {"height": 15}], loads=[full]).run()
    assert answer.cans[0]["utilisations"]["flange"] == pytest.approx(1, rel=1e-4)


def test_a_case_without_a_model_counts_by_its_factors_and_says_so():
    mild = STORM | {"moment": [60e6, 8e6]}
    answer = tower(loads=[mild, {"case": "dlc6.2", "heights": [0, 90], "moment": [260e6, 20e6]}], size={}).run()
    assert (answer.passed, answer.beta) == (False, tower(loads=[mild]).run().beta)
    assert answer.data()["governing"] == "buckling in dlc6.2"
    assert any(
        "dlc6.2 has no stochastic model" in one.text and "gamma_f = 1.1" in one.text for one in answer.assumptions
    )
    assert answer.by_reliability.thickness[0] == answer.by_factors.thickness[0]
    alone = tower(loads=[STORM | {"case": "dlc6.3"}]).run()
    assert (alone.beta, alone.system_beta, alone.utilisation) == (None, None, pytest.approx(tower().run().utilisation))


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.floats(0.5, 1.6), st.floats(0.6, 1.4), st.sampled_from([0.0005, 0.001, 0.002]))
def test_no_sized_wall_can_be_a_step_thinner(on_storm, on_cycles, step):
    loads = [STORM | {"moment": [140e6 * on_storm, 15e6]}, CYCLES | {"equivalent_moment": [45e6 * on_cycles, 9e6]}]
    answer = tower(loads=loads, size={"step": step}).run()
    for sized, holds in (
        (answer.by_reliability, lambda a: a.passed),
        (answer.by_factors, lambda a: a.utilisation <= 1),
    ):
        walls = np.array(sized.thickness)
        assert walls / step == pytest.approx(np.round(walls / step))
        for thinner in np.vstack([np.zeros(3), step * np.eye(3)]):
            other = tower(loads=loads, geometry=GEOMETRY | STEEL | {"walls": (walls - thinner).tolist()})
            assert holds(other.answer(windrel.Context())) == (not thinner.any())


def test_the_least_wall_and_the_frequency_window():
    free = tower(size={}).run().by_factors
    window = [1.1 * free.frequency, 1]
    answer = tower(size={"least_wall": "25 mm", "frequency": window}).run()
    for sized in (answer.by_factors, answer.by_reliability):
        assert min(sized.thickness) >= 0.025
        assert sized.frequency >= window[0]
    with pytest.warns(windrel.ResultWarning, match="above the window"):
        tower(size={"frequency": [0, 0.9 * free.frequency]}).run()


def test_a_saving_is_that_of_sizing_with_half_the_scatter():
    size = {"step": "0.2 mm"}
    answer = tower(size=size | {"savings": True}).run()
    halved = tower(size=size, variables={"X_site": windrel.Lognormal(mean=1, cov=0.05)}).run()
    saving = {row["variable"]: row["saving"] for row in answer.savings}
    assert saving["X_site"] == pytest.approx(answer.by_reliability.mass - halved.by_reliability.mass)
    assert saving["X_site"] > saving["X_dyn"] > saving["X_yield"] == 0
    more = tower(size=size, loads=[STORM | {"moment": [154e6, 16.5e6]}]).run()
    assert answer.changes[0]["by_factors"] == pytest.approx(more.by_factors.mass - answer.by_factors.mass)
    assert any("t by factors" in one.effect for one in answer.assumptions)


def test_fatigue_loads_add_and_a_stress_concentration_is_a_factor_on_them():
    def fatigue(*loads, **fields):
        return [(can["betas"]["fatigue"], can["utilisation"]) for can in tower(loads=loads, **fields).run().cans]

    whole = np.array(fatigue(CYCLES | {"equivalent_moment": [54e6, 10.8e6]}))
    assert fatigue(CYCLES, scf=1.2) == pytest.approx(whole, abs=1e-3)
    assert fatigue(*[CYCLES | {"cycles": 5e6}] * 2, scf=[1.2] * 3) == pytest.approx(whole, abs=3e-3)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"loads": [STORM | {"heights": [10, 90]}]}, "does not span the tower"),
        ({"loads": []}, "at least one"),
        ({"loads": [STORM, STORM]}, "2 cases called dlc6.1"),
        ({"loads": [STORM | {"case": "dlc1.2"}]}, "does not go with this load"),
        ({"loads": [CYCLES | {"case": "dlc6.1"}]}, "does not go with this load"),
        ({"loads": [STORM | {"case": "dlc9.9"}]}, "no known load factor"),
        ({"loads": [STORM | {"case": {"type": "dlc6.1", "characteristic_load": 5}}]}, "comes from the tower"),
        ({"loads": [CYCLES], "weld": None}, "weld.*needed with a fatigue load"),
        ({"buckling": None}, "needed with an ultimate load"),
        ({"variables": {"X_bukling": 1.0}}, "X_buckling"),
        ({"scf": [1.1, 1.2]}, "each of the 3 cans"),
        ({"flanges": [FLANGE | {"height": 95}]}, "not on the tower"),
        ({"size": {"frequency": [0.3, 0.2]}}, "a lower and a higher"),
    ],
)
def test_bad_input_names_its_cause(fields, message):
    with pytest.raises(InputError, match=message):
        tower(**fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"top_mass": 350}, "For tonnes"), ({"loads": [STORM | {"moment": [140e3, 15e3]}]}, "Check the unit")],
)
def test_a_likely_slip_of_unit_is_a_warning(fields, message):
    assert any(message in text for text in tower(**fields).answer(windrel.Context()).warnings)


def test_a_peak_within_a_can_is_a_warning():
    with pytest.warns(windrel.ResultWarning, match="stress at 40 m is .* above that at the ends of can 2"):
        tower(loads=[STORM | {"heights": [0, 40, 90], "moment": [100e6, 100e6, 10e6]}]).run()


def test_the_example_and_its_outputs(run_cli, tmp_path):
    files = {flag: tmp_path / f"tower.{ending}" for flag, ending in (("--report", "html"), ("--csv", "csv"))}
    flags = [word for pair in files.items() for word in pair]
    status, stdout, stderr = run_cli("run", ROOT / "examples" / "tower.toml", "--json", *flags)
    (found,) = json.loads(stdout)["results"]
    assert (status, stderr, found["warnings"]) == (0, "", [])
    assert found["mass"] == pytest.approx(347_460, rel=1e-3)  # Jonkman et al. 2009, table 6-2
    assert found["savings"][0]["saving"] > 0
    page = files["--report"].read_text(encoding="utf-8")
    assert page.count("<svg") == 7
    assert f"Can {found['governing_can']} at" in page
    with files["--csv"].open(encoding="utf-8-sig") as stream:
        walls = [float(row["by_reliability.thickness"]) for row in csv.DictReader(stream)]
    assert walls == found["by_reliability"]["thickness"]


@pytest.mark.parametrize(("name", "field"), [("walls.csv", "table"), ("walls.yaml", "windio")])
def test_a_saved_schedule_reads_back_the_same(run_cli, write_study, tmp_path, name, field):
    text = (ROOT / "examples" / "tower.toml").read_text(encoding="utf-8").replace(", savings = true", "")
    study = write_study(text.replace("format = 1", ""))
    assert run_cli("schedule", study, tmp_path / name)[0] == 0
    (analysis,) = windrel.Study.load(study).analyses
    sized = analysis.run().by_reliability
    again = attrs.evolve(analysis, geometry={field: tmp_path / name}, size=None).run()
    assert (again.mass, again.beta, again.frequency) == pytest.approx((sized.mass, sized.beta, sized.frequency))
    assert run_cli("schedule", study, tmp_path / name, "--by", "price")[0] == 2
