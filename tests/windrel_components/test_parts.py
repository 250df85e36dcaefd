"""A part keeps its meaning. The values are from closed forms, or from separate calculations of the same models."""

import math
import pickle

import attrs
import numpy as np
import pytest
from scipy import stats

import windrel
from windrel import Gumbel, Input, InputError, Lognormal
from windrel_components import (
    BearingLife,
    BladeRoot,
    GroutedConnection,
    Overturning,
    Parallel,
    Series,
    SeriesCase,
    ShaftFatigue,
    TowerBuckling,
    TowerYield,
)
from windrel_design import Check, Size
from windrel_fatigue import Dlc12, DnvCurve, Histogram
from windrel_iec import Dlc13, Dlc61

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

FY = Lognormal(characteristic=355e6, quantile=0.05, cov=0.05)
BASE = {"diameter": 6, "thickness": 0.032, "N": 6.8e6, "fy": FY}
BUCKLING = TowerBuckling(quality="B", length=30)


def storm(limit_state, variables, load=110e6, **fields):
    return Dlc61(characteristic_load=load, limit_state=limit_state, variables=variables, **fields)


def modulus(diameter, thickness):
    return math.pi * (diameter**4 - (diameter - 2 * thickness) ** 4) / (32 * diameter)


def test_an_input_is_its_name():
    declared = pickle.loads(pickle.dumps(Input("M", "Nm", "variable load", yearly=True)))
    assert (declared, declared.unit, declared.role, declared.yearly) == ("M", "Nm", "variable load", True)
    with pytest.raises(InputError, match="Did you mean 'strength'"):
        Input("fy", "Pa", "strenght")
    own = type("Own", (TowerYield,), {"inputs": (*map(str, TowerYield.inputs), "k")})()
    assert (own.declared_inputs["M"].yearly, own.declared_inputs["k"].role) == (True, None)


def test_each_part_has_its_own_model_uncertainty():
    case = storm(Series(parts=[TowerYield(), BUCKLING]), BASE)
    assert windrel.solve(case).beta == pytest.approx(3.11371, abs=0.03)
    bare = windrel.Problem(limit_state=Series(parts=[TowerYield(), BUCKLING]), variables={**BASE, "M": 1e8})
    for problem in (case.problem, bare):
        assert problem.variables["tower-buckling.X_R"].mean == pytest.approx(0.85)
        assert problem.with_variables({"X_R": 1}).named("X_R") == ["X_R"]
    one_for_all = Check(case=case, variables={"X_R": 1}).run()
    assert any("share one X_R" in warning for warning in one_for_all.warnings)


def test_parts_of_one_model_share_its_uncertainty_and_so_do_redundant_ones():
    twice = Series(parts={"low": BUCKLING, "high": attrs.evolve(BUCKLING, length=10)})
    assert storm(twice, BASE).problem.named("X_R") == ["X_R"]
    variables = {**BASE, "strength": 2e8}
    assert len(storm(Series(parts=[TowerYield(), BladeRoot()]), variables).problem.named("X_R")) == 2
    assert storm(Parallel(parts=[TowerYield(), BladeRoot()]), variables).problem.named("X_R") == ["X_R"]


def test_each_part_has_its_own_material_factor():
    chain = {
        "d": 0.12,
        "corrosion": 0,
        "time": 0,
        "R": 1,
        "anchor": Lognormal(characteristic=7e6, quantile=0.05, cov=0.1),
    }
    case = storm({"type": "series", "parts": [{"type": "mooring-line", "grade": "R4"}, "anchor - F"]}, chain, 5e6)
    assert case.utilisation() == pytest.approx(1.35 * 1.2 * 5e6 / 7e6)


def test_grout_has_its_own_factor_unless_the_case_gives_one():
    variables = {"diameter": 2, "thickness": 0.05, "sleeve_diameter": 2.4, "sleeve_thickness": 0.045, "length": 5}
    variables |= {"key_height": 0.01, "key_spacing": 0.3, "E_grout": 40e9, "fc": 90e6}
    grout = storm("grouted-connection", variables, 55e6)
    assert (grout.gamma_m, grout.utilisation()) == pytest.approx((2, 1.21012), rel=1e-4)
    assert storm("grouted-connection", variables, 55e6, gamma_m=1.2).utilisation() == pytest.approx(
        0.6 * 1.21012, rel=1e-4
    )
    assert Dlc61().gamma_m == attrs.evolve(grout, limit_state=TowerYield(), variables=BASE).gamma_m == 1.2


def test_a_force_and_a_moment_cannot_be_one_load():
    deflection = {"type": "tower-deflection", "height": 90}
    with pytest.raises(InputError, match="M in Nm and F in N"):
        storm({"type": "series", "parts": ["tower-yield", deflection]}, {**BASE, "allowed": 1})


@pytest.mark.parametrize(
    ("text", "roles", "variables"),
    [
        ("W * R - F", {}, {"W": 0.46}),
        ("W * R - F", {"R": "strength"}, {"W": Lognormal(mean=0.46, cov=0.02)}),
        ("0.5 * R - k * F", {}, {"k": Lognormal(mean=0.5 / 0.46, cov=0.05)}),
    ],
)
def test_the_strength_of_an_expression_is_its_low_quantile(text, roles, variables):
    state = windrel.Expression(text=text, roles=roles)
    case = storm(state, {"R": Lognormal(mean=400e6, cov=0.1), **variables})
    assert (case.utilisation(), case.warnings) == (pytest.approx(1.14685, rel=1e-4), ())


def test_two_candidates_for_the_strength_get_a_warning():
    case = storm("W * R - F", {"W": Lognormal(mean=0.46, cov=0.02), "R": Lognormal(mean=400e6, cov=0.1)})
    assert case.utilisation() > 1.14685
    assert "W and R all enter" in case.warnings[0]


def test_a_weight_takes_the_factor_that_is_worse():
    factors = {"gamma_g": 1.1, "gamma_g_favourable": 0.9}
    w, area = modulus(6, 0.032), math.pi * 0.032 * 5.968
    assert storm(TowerYield(), BASE, **factors).utilisation() == pytest.approx(
        1.35 * 110e6 / (355e6 * w / 1.2 - 1.1 * 6.8e6 * w / area)
    )
    base = {"diameter": 20, "N": 6.8e6, "base_weight": 50e3, "X_R": Lognormal(mean=1, cov=0.05)}
    weight = 6.8e6 + 50e3 * math.pi * 100
    assert storm(Overturning(), base, **factors).utilisation() == pytest.approx(
        1.35 * 1.2 * 110e6 / (0.9 * weight * 10)
    )


def test_a_second_moment_takes_the_loads_factor_and_uncertainties():
    variables = {"diameter": 3.5, "thickness": 0.03, "M_edge": 5e6, "strength": 120e6}
    case = storm(BladeRoot(), variables, 16e6, other_loads=["M_edge"])
    assert case.utilisation() == pytest.approx(1.35 * 1.2 * math.hypot(16e6, 5e6) / (120e6 * modulus(3.5, 0.03)))
    rng = np.random.default_rng(1)

    def factor(*covs):
        return math.prod(Lognormal(mean=1, cov=cov).from_normal(rng.standard_normal(10**6)) for cov in covs)

    flap = case.effect.from_normal(rng.standard_normal(10**6))
    fails = factor(0.05, 0.05) * 120e6 * modulus(3.5, 0.03) < factor(0.1, 0.1, 0.1, 0.05, 0.05, 0.05) * np.hypot(
        flap, 5e6
    )
    assert windrel.solve(case).beta == pytest.approx(stats.norm.isf(fails.mean()), abs=0.04)


@pytest.mark.parametrize("state", [BUCKLING, Overturning()])
def test_a_negative_weight_gets_a_warning(state):
    variables = {**BASE, "base_weight": 2e6} if state == Overturning() else BASE
    variables = {name: v for name, v in variables.items() if name in state.inputs}
    assert not [w for w in Check(case=storm(state, variables)).run().warnings if "tension" in w]
    assert [w for w in Check(case=storm(state, variables | {"N": -6.8e6})).run().warnings if "tension" in w]


def test_a_years_largest_load_is_drawn_yearly():
    variables = {"d": 0.1, "corrosion": Lognormal(mean=0.0004, cov=0.3), "R": Lognormal(mean=1.1, cov=0.05)}
    chain = {"type": "mooring-line", "grade": "R4"}
    life = Check(limit_state=chain, variables={**variables, "F": Gumbel(mean=3.7e6, cov=0.2)}, years=25).run().lifetime
    assert (life.beta, life.cumulative_beta) == pytest.approx((3.64226, 3.11711), abs=0.03)
    follows = {"type": "conditional", "variable": {"type": "normal", "mean": "M / 20", "std": 1e5}}
    problem = windrel.Problem(
        limit_state=TowerYield(), variables={**BASE, "M": Gumbel(mean=1e8, cov=0.1), "N": follows}
    )
    assert problem.annual == ("M", "N")


def weld(scale=1.0, **fields):
    ranges = [scale * size for size in (7.8, 14.3, 22.1, 33.8, 53.3, 81.9, 123.5)]
    stress = Histogram(
        stress=ranges, cycles=[3e7, 8e6, 1.5e6, 3e5, 4e4, 4e3, 200], years=1, measure="range", unit="MPa"
    )
    own = {"curve": DnvCurve(std_log_n=0.2, edition=2016, detail="D"), "cov_load": 0.1, "moving_knee": True}
    return Dlc12(stress=stress, **own | fields)


def test_separate_welds_have_separate_strengths():
    system = SeriesCase(parts=[weld(1 - i / 130, z=1) for i in range(6)])
    assert [len(system.problem.named(name)) for name in ("X_load", "log_K", "Delta")] == [1, 6, 6]
    check = Check(case=system, years=25)
    assert check.assess(system, windrel.Context()).beta == pytest.approx(2.8667, abs=0.04)


def test_one_section_under_two_load_cases_has_one_strength():
    parts = [Dlc13(characteristic_load=110e6, limit_state=TowerYield(), variables=BASE), storm(TowerYield(), BASE)]
    assert SeriesCase(parts=parts).problem.named("fy") == ["fy"]
    higher = storm(TowerYield(), BASE | {"diameter": 5})
    assert len(SeriesCase(parts=[parts[0], higher]).problem.named("fy")) == 2


def test_one_parts_age_is_its_own():
    chain = storm({"type": "mooring-line", "grade": "R4"}, {"d": 0.1, "corrosion": 4e-4, "time": 0, "R": 1.1}, 2e6)
    assert SeriesCase(parts=[weld(z=1), chain]).problem.time_dependent
    assert not SeriesCase(parts=[weld(z=1), chain], variables={"time": 20}).problem.time_dependent


@pytest.mark.parametrize("thickness", [0.02, 0.06])
def test_the_size_effect_follows_the_wall(thickness):
    follows = weld(section="tube", variables={"diameter": 6, "thickness": thickness})
    curve = DnvCurve(std_log_n=0.2, edition=2016, detail="D", thickness=1000 * thickness)
    fixed = weld(z=modulus(6, thickness), curve=curve)
    found, expected = (Check(case=case, years=20).run() for case in (follows, fixed))
    assert (found.beta, found.utilisation) == pytest.approx((expected.beta, expected.utilisation), abs=2e-3)


def test_a_wall_is_sized_for_fatigue_and_a_storm_together():
    cases = [weld(1.5, section="tube", variables={"diameter": 6}), storm(TowerYield(), {"diameter": 6, "fy": FY})]
    assert cases[0].utilisation() == pytest.approx(1)
    answer = Size(cases=cases, years=20).run()
    wall = answer.design["thickness"]
    curve = DnvCurve(std_log_n=0.2, edition=2016, detail="D", thickness=1000 * wall)
    assert answer.governing == ("dlc1.2",)
    assert Check(case=weld(1.5, z=modulus(6, wall), curve=curve), years=20).run().beta == pytest.approx(3.3, abs=0.01)
    assert answer.partial_factor_design["thickness"] == pytest.approx(cases[0].details()["thickness"], rel=1e-3)


BEARING = BearingLife(elements="roller", revolutions=[4e6], load=[1.2e6])
SHAFT = ShaftFatigue(
    curve={"type": "linear", "strength": 150, "m": 6, "measure": "amplitude", "unit": "MPa", "level": "mean"},
    revolutions=[5e6],
    moment=[1e5],
)
STOUT = {"d": 0.65, "K_f": 1.5, "time": 20}
RATED = {"C": 8.5e6, "time": 20}
MINER_SUM = Lognormal(mean=1, cov=0.3)


def test_a_shafts_miner_sum_is_not_a_bearings_life():
    used = 20 * 4 * (1.2 / 8.5) ** (10 / 3)
    alone = stats.norm.ppf(0.9 ** (((used - 0.05) / 0.95) ** 1.5))
    cases = [
        windrel.CustomCase(limit_state=BEARING, variables=RATED),
        windrel.CustomCase(limit_state=SHAFT, variables=STOUT | {"Delta": 1}),
    ]
    for check in (
        Check(limit_state=Series(parts=[BEARING, SHAFT]), variables=STOUT | RATED | {"Delta": MINER_SUM}),
        Check(limit_state=Series(parts=[SHAFT, Series(parts=[BEARING])]), variables=STOUT | RATED | {"Delta": 1}),
        Check(limit_state=Series(parts=[SHAFT, Parallel(parts=[BEARING] * 2)]), variables=STOUT | RATED | {"Delta": 1}),
        Check(case=SeriesCase(parts=cases), variables={"Delta": MINER_SUM}),
    ):
        answer = check.run()
        assert answer.beta == pytest.approx(alone, abs=0.03)
        assert [one for one in answer.assumptions if "keeps its own" in one.text]


@pytest.mark.parametrize("given", [{"Delta": 1, "bearing-life.Delta": 0.2}, {"Delta": 0.2, "shaft-fatigue.Delta": 1}])
def test_a_life_that_is_given_for_the_bearing_reaches_it(given):
    problem = windrel.Problem(limit_state=Series(parts=[BEARING, SHAFT]), variables=STOUT | RATED | given)
    margins = problem.limit_state.modes(problem.joint.from_normal(np.zeros((1, problem.dimension))))
    assert margins["bearing-life"] == pytest.approx(0.2 - 80 * (1.2 / 8.5) ** (10 / 3))


def test_a_part_borrows_no_default_of_another_quantity():
    with pytest.raises(InputError, match="'Delta' is not among"):
        windrel.Problem(limit_state=Series(parts=[BEARING, SHAFT]), variables=STOUT | RATED)
    grout = GroutedConnection()
    variables = {name: 1 for name in grout.inputs if name != "N"} | {"M": 1, "fy": FY}
    with pytest.raises(InputError, match="'N' is not among"):
        windrel.Problem(limit_state=Series(parts=[TowerYield(), grout]), variables=variables)


@pytest.mark.parametrize(("name", "warned"), [("X_R", True), ("overturning.X_R", False)])
def test_a_variable_that_one_part_needs_does_not_displace_anothers_default_in_silence(name, warned):
    variables = {**BASE, "M": Gumbel(mean=1e8, cov=0.1), "base_weight": 2e6, name: Lognormal(mean=1, cov=0.05)}
    answer = Check(limit_state=Series(parts=[BUCKLING, Overturning()]), variables=variables, solver="form").run()
    assert any("also replaces the default of tower-buckling" in warning for warning in answer.warnings) == warned


def test_a_nested_system_takes_the_names_that_its_parts_use():
    def part(name, strength):
        variables = {"R": windrel.Normal(mean=strength, std=1), "S": windrel.Normal(mean=strength / 100, std=1)}
        return windrel.CustomCase(name=name, limit_state="R - S", variables=variables)

    case = SeriesCase(parts=[SeriesCase(name="top", parts=[part("a", 20), part("b", 21)]), part("c", 4)])
    assert Check(case=case, correlation=[("R", "S", 0.5)]).run().beta == pytest.approx(3.96, abs=0.01)
    seen = windrel.Measurement(quantity="R", value=5, std=1)  # R is then normal (4.5, √½)
    assert Check(case=case, observations=[seen]).run().beta == pytest.approx(4.46 / 1.5**0.5, abs=0.015)
    assert Check(case=case, correlation=[("top.a.R", "top.a.S", 0.5)]).run().beta == pytest.approx(2.8, abs=0.01)
