import json

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import windrel
from windrel import CustomCase, InputError, Lognormal, Normal
from windrel_components import KOutOfN, Parallel, ParallelCase, Series, SeriesCase
from windrel_design import Check, Size
from windrel_iec import Dlc23, Dlc61

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

U = Normal(mean=0, std=1)
p, q, r = ndtr(-2), ndtr(-2.5), ndtr(-3)


@pytest.mark.parametrize(
    ("system", "pf"),
    [
        (Series(parts=["2 - u", "2.5 - v", "3 - w"]), 1 - (1 - p) * (1 - q) * (1 - r)),
        (Parallel(parts=["2 - u", "2.5 - v", "3 - w"]), p * q * r),
        (KOutOfN(k=2, parts=["2 - u", "2 - v", "2 - w"]), 3 * p**2 * (1 - p) + p**3),
        (Series(parts=[{"type": "parallel", "parts": ["2 - u", "2 - v"]}, lambda w: 3 - w]), p * p + r - p * p * r),
        (Parallel(parts=["2 - u", "2.5 - u", "9 * (1 - u) + 0 * v * w"]), q),
    ],
)
def test_closed_forms(system, pf):
    assert windrel.solve(system, dict.fromkeys("uvw", U)).beta == pytest.approx(stats.norm.isf(pf), abs=0.02)


def test_contributions_in_a_study(run_cli, write_study):
    study = write_study("""
        [[check]]
        limit_state = { type = "series", parts = { bolt = "2.5 - u", weld = "3 - v" } }
        variables.u = { type = "normal", mean = 0, std = 1 }
        variables.v = { type = "normal", mean = 0, std = 1 }
    """)
    found = json.loads(run_cli("run", study, "--json").stdout)["results"][0]["contributions"]
    assert found == pytest.approx({"bolt": q / (q + r - q * r), "weld": r / (q + r - q * r)}, abs=0.015)


def test_an_undefined_part_is_never_safe():
    x = {"u": np.array([-1.0, -1.0]), "v": np.array([1.0, -1.0])}
    assert np.isnan(Series(parts=["sqrt(u)", "v"]).margin(x)).all()
    safe, unknown = Parallel(parts=["sqrt(u)", "v"]).margin(x)
    assert safe > 0
    assert np.isnan(unknown)


def test_parts_that_take_one_point_at_a_time():
    scalar = windrel.Function(function=lambda u: 2 - float(u), vectorized=False)
    result = windrel.solve(Parallel(parts=[scalar, "1 - u"]), {"u": U}, solver="form")
    assert result.beta == pytest.approx(2, abs=1e-3)


def load_case(name, mean):
    variables = {"z": 1, "R": Lognormal(log_mean=1, log_std=0.3), "S": Lognormal(log_mean=mean, log_std=0.2)}
    return CustomCase(name=name, limit_state="z * R - S", variables=variables, annual=["S"], target_beta=3)


def survival(z=1.0, years=1):
    """Of both load cases, given one resistance."""
    u = np.linspace(-9, 9, 3601)
    log_r = 1 + 0.3 * u + np.log(z)
    return np.trapezoid(stats.norm.pdf(u) * (ndtr(log_r / 0.2) * ndtr((log_r - 0.05) / 0.2)) ** years, u)


def test_one_component_over_two_load_cases():
    system = SeriesCase(parts=[load_case("storm", 0), load_case("fault", 0.05)])
    assert set(system.problem.variables) == {"z", "R", "storm.S", "fault.S"}
    answer = Check(case=system, years=10).run()
    assert answer.beta == pytest.approx(stats.norm.ppf(survival()), abs=0.02)
    assert answer.lifetime.cumulative_beta == pytest.approx(stats.norm.ppf(survival(years=10)), abs=0.02)
    assert answer.contributions["fault"] > answer.contributions["storm"]
    z = Size(case=system, parameter="z").run().design["z"]
    assert stats.norm.ppf(survival(z)) == pytest.approx(3, abs=0.02)


def test_what_is_shared_can_be_chosen():
    parts = [load_case("a", 0), load_case("b", 0)]
    alone = ndtr(-1 / np.hypot(0.3, 0.2))
    assert windrel.solve(ParallelCase(parts=parts, shared=[])).pf == pytest.approx(alone**2, rel=0.1)
    assert windrel.solve(ParallelCase(parts=parts, shared=["R", "S"])).pf == pytest.approx(alone, rel=0.06)
    with pytest.raises(InputError, match="differs between the parts"):
        SeriesCase(parts=[parts[0], parts[1].with_variables({"R": Lognormal(mean=3, cov=0.1)})], shared=["R"])


def test_parts_at_different_places_share_one_storm():
    """With one strength and one storm, the part under the larger load always fails first, and the other last."""
    parts = [load_case("top", -0.2), load_case("base", 0)]
    scatter = np.hypot(0.3, 0.2)
    for order in (parts, parts[::-1]):
        assert windrel.solve(SeriesCase(parts=order, shared=["R", "S"])).beta == pytest.approx(1 / scatter, abs=0.02)
        assert windrel.solve(ParallelCase(parts=order, shared=["R", "S"])).beta == pytest.approx(
            1.2 / scatter, abs=0.02
        )
    life = Check(case=SeriesCase(parts=parts, shared=["R", "S"]), years=10).run().lifetime
    u = np.linspace(-9, 9, 3601)
    survives = np.trapezoid(stats.norm.pdf(u) * ndtr((1 + 0.3 * u) / 0.2) ** 10, u)
    assert life.cumulative_beta == pytest.approx(stats.norm.ppf(survives), abs=0.02)


def test_a_part_that_was_whole_when_new():
    class Miner(windrel.DesignCase):
        def model(self):
            return windrel.Problem(limit_state="D - 0.02 * time", variables={"D": Normal(mean=1, std=0.3)}, age=0)

    storm = CustomCase(limit_state="3.6 - u", variables={"u": U}, annual=["u"])
    answer = Check(case=SeriesCase(parts=[Miner(), storm]), years=1).run()
    assert answer.beta == pytest.approx(stats.norm.isf(ndtr(-0.98 / 0.3) - ndtr(-1 / 0.3) + ndtr(-3.6)), abs=0.02)


def test_bad_systems():
    with pytest.raises(InputError, match="3 cannot fail"):
        KOutOfN(k=3, parts=["u", "v"])
    with pytest.raises(InputError, match="use approach C"):
        SeriesCase(parts=[Dlc61(), Dlc23(rate=1, approach="A", load=Normal(mean=1, std=0.1))])


def test_hopeful_readings_of_a_redundant_system_are_warnings():
    nested = Series(parts=[Parallel(parts=["2 - u", "2 - v"]), "4 - u"])
    answer = Check(limit_state=nested, variables={"u": U, "v": U}, annual=["u", "v"], years=5).run()
    assert "taken as repaired" in answer.warnings[0]
    parts = [load_case("a", 0), load_case("b", 0)]
    assert "its own independent S" in ParallelCase(parts=parts).warnings[0]
    assert not ParallelCase(parts=parts, shared=["R"]).warnings


def test_a_series_inside_a_parallel_system_has_the_strength_of_the_others():
    system = ParallelCase(parts=[load_case("a", 0), SeriesCase(parts=[load_case("a", 0), load_case("b", -0.1)])])
    u = np.linspace(-9, 9, 3601)
    a, b = ndtr(-(1 + 0.3 * u) / 0.2), ndtr(-(1.1 + 0.3 * u) / 0.2)
    answer = Check(case=system).run()
    pf = np.trapezoid(stats.norm.pdf(u) * a * (a + b - a * b), u)
    assert answer.beta == pytest.approx(stats.norm.isf(pf), abs=0.02)
    assert set(answer.contributions) == {"a", "series"}
    assert "its own independent S" in answer.warnings[0]
    assert not [one for one in answer.assumptions if "safe side" in one.effect]


def test_a_variable_reaches_the_case_that_it_names_at_any_depth():
    parts = [SeriesCase(parts=[load_case("a", 0), load_case("b", 0)]), load_case("a", 0)]
    assert set(SeriesCase(parts=parts).problem.annual) == {"series.a.S", "b.S", "a.S"}
    for name, own in [("a.S", "a.S"), ("series.a.S", "series.a.S"), ("b.S", "b.S"), ("series.b.S", "b.S")]:
        variables = SeriesCase(parts=parts, variables={name: U}).problem.variables
        assert [known for known, variable in variables.items() if variable == U] == [own]


def test_each_shared_holds_at_its_own_depth():
    def names(inner, outer):
        bolt = SeriesCase(parts=[load_case("a", 0), load_case("b", 0.1)], shared=inner)
        problem = ParallelCase(parts=[bolt, bolt], shared=outer).problem
        return len(problem.named("R")), len(problem.named("S"))

    assert names(None, None) == (1, 4)
    assert names(None, []) == names([], None) == (2, 4)
    assert names(None, ["R", "a.S", "b.S"]) == (1, 2)
    assert names(["R", "S"], ["R"]) == (1, 2)
    assert names(None, ["R", "S"]) == (1, 1)


def test_one_storm_strikes_the_parts_of_an_inner_system_alone():
    inner = SeriesCase(parts=[load_case("top", -0.2), load_case("base", 0)], shared=["R", "S"])
    system = SeriesCase(parts=[inner, load_case("other", 0.05)])
    assert windrel.solve(system).beta == pytest.approx(stats.norm.ppf(survival()), abs=0.02)
