import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

import windrel
from windrel import Gumbel, InputError, Lognormal, Normal
from windrel_components import Component, Series, SeriesCase, TowerBuckling, TowerDeflection, TowerYield
from windrel_design import Check, Size
from windrel_iec import Dlc23, Dlc61

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

STUDY = Path(__file__).parents[2] / "examples" / "components.toml"
STEEL = Lognormal(characteristic=355e6, quantile=0.05, cov=0.05)
BASE = {"X_R": 1, "diameter": 6, "thickness": 0.027, "fy": 355e6, "E": 210e9, "M": 0, "N": 0}
SHELL = TowerBuckling(length=30, quality="B", boundary="clamped")
W, A = math.pi * (6**4 - 5.946**4) / (32 * 6), math.pi * (6**2 - 5.946**2) / 4


def margin(state, **changes):
    return state.margin({name: np.array([value], float) for name, value in (BASE | changes).items()})[0]


def test_yield():
    assert margin(TowerYield()) / 355e6 == pytest.approx(0.7532, abs=5e-5)  # Abhinav et al. 2024, table 1
    assert margin(TowerYield(), M=-1e8, N=-7e6, X_R=0.9) / W == pytest.approx(0.9 * 355e6 - 1e8 / W - 7e6 / A)


@pytest.mark.parametrize(
    ("quality", "long", "medium"), [("A", 268.801, 270.842), ("B", 257.975, 260.272), ("C", 239.246, 241.987)]
)
def test_buckling_stress(quality, long, medium):
    """Worked out apart from this code. WISDEM gives the same for quality B."""
    for length, stress in ((30, long), (10, medium)):
        shell = TowerBuckling(length=length, quality=quality, boundary="clamped")
        assert margin(shell) / W / 1e6 == pytest.approx(stress, abs=6e-4)


@pytest.mark.parametrize(
    ("length", "boundary", "c_x"),
    [
        (0.1, "pinned", 1.6),
        (10, "pinned", 1),
        (100, "pinned", 0.8),
        (100, "clamped-pinned", 14 / 15),
        (900, "pinned", 0.6),
    ],
)
def test_elastic_buckling(length, boundary, c_x):
    """r = 3.1623 m and r / t = 1000, so that omega is ten times the length."""
    r = math.sqrt(10)
    x = BASE | {"diameter": 2.001 * r, "thickness": r / 1000}
    expected = 0.62 / (1 + 1.91 * (1000**0.5 / 25) ** 1.44) * 0.605 * 210e9 * c_x / 1000
    assert TowerBuckling(length=length, quality="B", boundary=boundary).buckling_stress(x) == pytest.approx(expected)


def test_a_stocky_shell_yields_and_tension_relieves_it():
    stocky = TowerBuckling(length=3, quality="C")
    assert margin(stocky, thickness=0.3) == pytest.approx(margin(TowerYield(), thickness=0.3))
    assert (margin(SHELL, M=1e8, N=-7e6) - margin(SHELL, M=1e8)) / W == pytest.approx(7e6 / A)


def test_buckling_reliability():
    variables = BASE | {"M": Lognormal(mean=90e6, cov=0.25)}
    assert windrel.solve(SHELL, variables, solver="form").beta == pytest.approx(3.249, abs=1e-3)


@given(st.floats(0.002, 0.2), st.floats(1.01, 2), st.floats(0.1, 10))
def test_buckling_rises_with_the_wall_and_scales_with_size(thickness, more, scale):
    resistance = margin(SHELL, thickness=thickness)
    assert 0 < resistance < margin(SHELL, thickness=thickness * more)
    assert resistance <= margin(TowerYield(), thickness=thickness)
    scaled = TowerBuckling(length=30 * scale, quality="B", boundary="clamped")
    assert margin(scaled, diameter=6 * scale, thickness=thickness * scale) == pytest.approx(resistance * scale**3)


def test_deflection():
    uniform = 1e6 * 80**3 / (3 * 210e9 * W * 3)
    assert margin(TowerDeflection(height=80), allowed=uniform, F=0) == pytest.approx(1e6)

    def curvature_times_arm(z):
        outer, wall = 6 - 2.13 * z / 87.6, 0.027 - 0.008 * z / 87.6
        return 1e6 * (87.6 - z) ** 2 / (210e9 * math.pi / 64 * (outer**4 - (outer - 2 * wall) ** 4))

    tapered = TowerDeflection(height=87.6, top_diameter_ratio=3.87 / 6, top_thickness_ratio=19 / 27)
    assert margin(tapered, allowed=integrate.quad(curvature_times_arm, 0, 87.6)[0], F=-4e5) == pytest.approx(6e5)


@pytest.mark.parametrize("state", [TowerYield(), SHELL, TowerDeflection(height=80)])
def test_impossible_values_fail_without_a_jump(state):
    loads = {"M": 1e6, "F": 1e6, "allowed": 1}
    for name in ("X_R", *state.positive):
        below, at, above = (margin(state, **loads | {name: value}) for value in (-1, 0, 1e-12))
        assert below == at == pytest.approx(above, rel=1e-3) == -1e6
    assert margin(state, **loads, thickness=4) == pytest.approx(margin(state, **loads, thickness=3 - 1e-12), rel=1e-3)
    assert margin(state, **loads, thickness=4) < 0
    assert margin(state, **loads, X_R=-1, fy=-355e6, E=-210e9) < 0


def test_warnings():
    assert not SHELL.warnings(BASE)
    assert "radius / thickness is 14.5" in SHELL.warnings(BASE | {"thickness": 0.2})[0]
    assert "fy in Pa is 355" in SHELL.warnings(BASE | {"fy": 355})[0]
    assert "impossible" in SHELL.warnings(BASE | {"thickness": 0})[0]
    assert "tower-buckling" in TowerYield().warnings(BASE)[0]
    assert not TowerYield().warnings(BASE | {"thickness": 0.11})
    assert "height / diameter" in TowerDeflection(height=20).warnings(BASE | {"allowed": 0.1})[0]
    assert "share one X_R" in Series(parts=[TowerYield(), SHELL]).warnings(BASE)[-1]
    with pytest.raises(InputError, match="quality"):
        TowerBuckling(length=30, quality="D")


def test_the_design_equation_gives_the_wall_and_leaves_the_axial_force_unfactored():
    moment = (257.975e6 / 1.2 - 7e6 / A) * W / 1.35
    case = Dlc61(characteristic_load=moment, limit_state=SHELL, variables={"diameter": 6, "fy": STEEL, "N": 7e6})
    assert case.details()["thickness"] == pytest.approx(0.027, rel=1e-5)
    assert case.problem.variables["X_R"] == Lognormal(mean=0.85, cov=0.13)


@pytest.mark.parametrize(
    ("case", "annual_survival"),
    [
        (Dlc61(characteristic_load=1e8), Gumbel(characteristic=1e8, quantile=0.98, cov=0.23).cdf),
        (Dlc23(rate=10, load=Normal(mean=8e7, std=7e6)), lambda m: np.exp(-10 * Normal(mean=8e7, std=7e6).sf(m))),
    ],
)
def test_size_returns_a_wall(case, annual_survival):
    """With a fixed fy, all but the load is one lognormal factor, and the probability is one integral."""
    variances = np.log1p(np.array([0.13, 0.05, 0.1, 0.1, 0.1, 0.05, 0.05, 0.05]) ** 2)
    u, weights = np.polynomial.hermite_e.hermegauss(120)
    factor = 0.85 * np.exp((variances[2:].sum() - variances[:2].sum()) / 2 + np.sqrt(variances.sum()) * u)

    def beta(thickness):
        survival = annual_survival(factor * margin(SHELL, thickness=thickness))
        return windrel.reliability_index(1 - weights @ survival / weights.sum())

    found = Size(case=case, limit_state=SHELL, variables={"diameter": 6, "fy": 355e6}).run()
    assert found.design["thickness"] == pytest.approx(optimize.brentq(lambda t: beta(t) - 3.3, 0.015, 0.04), rel=0.005)


def test_modes_over_load_cases_share_what_they_agree_on():
    variables = {"diameter": 6, "fy": STEEL}
    parts = [
        Dlc61(name=f"{mode}{i}", characteristic_load=load, limit_state=state, variables=variables)
        for mode, state in (("y", TowerYield()), ("b", SHELL))
        for i, load in enumerate((9e7, 1e8))
    ]
    assert "do not share one thickness" in SeriesCase(parts=parts).warnings[-1]
    system = Check(case=SeriesCase(parts=parts), variables={"thickness": 0.03}).subject
    assert not system.warnings
    assert {name for name in system.problem.variables if name.endswith("X_R")} == {"y0.X_R", "b0.X_R"}
    assert len(system.problem.annual) == 4


def test_every_static_component_runs_in_the_example(run_cli):
    own = ("tower", "blade", "foundation", "grout", "flange")
    installed = windrel.LimitState.installed()
    names = [n for n, c in installed.items() if issubclass(c, Component) and c.__module__.split(".")[-1] in own]
    assert len(names) == 12
    assert all(f'"{name}"' in STUDY.read_text() for name in names)
    ran = run_cli("run", STUDY, "--json")
    assert ran.status == 0
    assert len(json.loads(ran.stdout)["results"]) == len(names)
