"""Every result says what it rests on, and what that does to β."""

import json
import math

import attrs
import pytest

import windrel
from windrel import Assumption, Input, Lognormal
from windrel_components import Series, SeriesCase, ShaftFatigue, TowerBuckling, TowerYield
from windrel_design import Check, Size
from windrel_fatigue import LinearCurve
from windrel_iec import Dlc13, Dlc61

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

BASE = {"diameter": 6, "thickness": 0.032, "fy": Lognormal(characteristic=355e6, quantile=0.05, cov=0.05)}
BUCKLING = TowerBuckling(quality="B", length=30)
SECTION = """variables = { diameter = 6, thickness = 0.032, fy = 355e6 }
case = { type = "dlc6.1", characteristic_load = 110e6 }"""
SHELL = 'limit_state = { type = "tower-buckling", quality = "B", length = 30 }'


@attrs.frozen(kw_only=True)
class Bar(windrel.LimitState):
    vectorized: bool = True
    inputs = (Input("X_R", "1", "model uncertainty"), Input("R", "N", "strength"), "k", "S")
    defaults = {"X_R": 1, "k": 2, "R": Lognormal(log_mean=0.3, log_std=0.15)}  # noqa: RUF012

    def margin(self, x):
        return x["X_R"] * x["k"] * x["R"] - x["S"]


LOAD = {"S": Lognormal(log_mean=0, log_std=0.2)}
MEAN = 0.3 + math.log(2)


def by_name(found):
    return {one.name: one for one in found.assumptions}


def test_the_effects_of_a_limit_states_defaults():
    for found in (
        windrel.solve(Bar(), LOAD, solver="form"),
        Check(limit_state=Bar(), variables=LOAD, solver="form").run(),
    ):
        assumed = by_name(found)
        variance = math.log(1.01)
        assert assumed["X_R"].beta == pytest.approx((MEAN - variance / 2) / math.sqrt(0.0625 + variance), abs=1e-3)
        assert assumed["R"].effect.startswith("It is 36% of the uncertainty")
        assert assumed["R"].effect.endswith(f"{-0.1 * 0.36 * MEAN / 0.25:+.2f}.")
        assert assumed["k"].effect.endswith("+0.40.")


def test_what_the_user_gives_is_no_assumption():
    assert set(by_name(windrel.solve(Bar(), {**LOAD, "X_R": 1, "k": 2}))) == {"R"}
    given = Dlc61(z=1.7, gamma_f=1.35, gamma_m=1.2, gamma_n=1, target_beta=3.3, load=1, resistance=1)
    (left,) = Check(case=given, variables={"X_site": 1}).run().assumptions
    assert left.name.split(", ") == ["X_aero", "X_dyn", "X_mat", "X_wind", "X_sim", "delta", "X_str"]


def test_a_costly_limit_state_is_not_solved_again():
    assumed = by_name(windrel.solve(Bar(vectorized=False), LOAD, solver="form"))["X_R"]
    assert (assumed.beta, assumed.effect) == (None, "Not computed. Try a cov of 0.1.")


def test_a_missing_load_uncertainty():
    curve = LinearCurve(strength=220, measure="amplitude", unit="MPa", level="mean", m=8, std_log_n=0.25)
    shaft = ShaftFatigue(curve=curve, revolutions=[4e6], moment=[2.5e6])
    variables = {"d": 0.78, "K_f": 1.8, "Delta": Lognormal(mean=1, cov=0.3)}
    exact = Check(limit_state=shaft, variables=variables, years=20).run()
    uncertain = Check(limit_state=shaft, variables={**variables, "X_load": Lognormal(mean=1, cov=0.1)}, years=20).run()
    assert by_name(exact)["X_load"].beta == uncertain.beta < exact.beta - 1
    assert "X_load" not in by_name(uncertain)
    bare = Check(limit_state=TowerYield(), variables={**BASE, "M": Lognormal(mean=2e8, cov=0.1)}).run()
    both = Lognormal(mean=2e8, cov=math.sqrt(1.01**2 - 1))
    assert by_name(bare)["case"].beta == pytest.approx(windrel.solve(TowerYield(), {**BASE, "M": both}).beta, abs=0.02)


@pytest.mark.parametrize("where", ["alone", "series", "cases"])
def test_the_buckling_bias_under_both_readings(where):
    def case(**variables):
        return Dlc61(characteristic_load=110e6, limit_state=BUCKLING, variables=BASE | variables)

    subjects = {
        "alone": case(),
        "series": attrs.evolve(case(), limit_state=Series(parts=["1e12 - F", BUCKLING])),
        "cases": SeriesCase(parts=[Dlc13(characteristic_load=1e7, limit_state=TowerYield(), variables=BASE), case()]),
    }
    (bias,) = [one for one in Check(case=subjects[where]).run().assumptions if "0.85" in one.text]
    assert bias.beta == pytest.approx(windrel.solve(case(X_R=Lognormal(mean=1 / 0.85, cov=0.13))).beta, abs=0.02)


def test_a_sized_design_has_them_at_its_own_size():
    variables = {name: v for name, v in BASE.items() if name != "thickness"}
    answer = Size(case=Dlc61(characteristic_load=110e6), limit_state=BUCKLING, variables=variables, solver="form").run()
    check = Check(
        case=Dlc61(characteristic_load=110e6), limit_state=BUCKLING, variables=variables | answer.design, solver="form"
    )
    assert by_name(answer)["X_R"].beta == pytest.approx(by_name(check.run())["X_R"].beta)


def test_an_object_inside_a_case_states_its_own():
    @attrs.frozen(kw_only=True)
    class Strength(windrel.Wrapper):
        bias: float = 1.0

        def from_normal(self, u):
            return self.bias * self.variable.from_normal(u)

        def to_normal(self, x):
            return self.variable.to_normal(x / self.bias)

        assumptions = (
            Assumption(name="bias", text="No bias.", source="a guess", alternative="0.5", changes={"bias": 0.5}),
        )

    variables = {**LOAD, "R": Strength(variable=Lognormal(log_mean=1, log_std=0.15))}
    (bias,) = windrel.solve("R - S", variables).assumptions
    assert bias.beta == pytest.approx((1 + math.log(0.5)) / 0.25, abs=1e-3)


def test_they_reach_every_output_and_each_thing_is_said_once(run_cli, write_study, tmp_path):
    study = write_study(
        '[[check]]\ncase = { type = "dlc6.1", component_class = 3 }\n[[size]]\ncase = "dlc6.1"\nsweep.gamma_f = [1.3]'
    )
    for _ in range(2):  # the second time, from kept answers
        check, sweep = json.loads(run_cli("run", study, "--json", "--keep", tmp_path / "kept").stdout)["results"]
        assert "target β = 3.9" in check["warnings"][0]
        assert all(list(one) == ["name", "text", "source", "effect", "beta"] for one in check["assumptions"])
        assert all(one["effect"] and one["source"] for one in (*check["assumptions"], *sweep["assumptions"]))
        assert sweep["sweep"][0]["assumptions"]
        shown = run_cli("run", study, "--keep", tmp_path / "kept").stdout
        assert ("The target is 3.9" in shown, "Warning" in shown, "(!)" in shown) == (True, False, False)
    run_cli("run", study, "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("The target is 3.9" in page, "was not checked" in page) == (True, False)


@pytest.mark.parametrize(
    ("more", "asked"),
    [
        ("", True),
        (f"[[check]]\n{SECTION}\n{SHELL}", False),
        (
            f"[[check]]\n{SECTION.replace('0.032', '0.05')}\n{SHELL}",
            True,
        ),
    ],
)
def test_buckling_is_asked_for_until_that_section_is_checked(run_cli, write_study, more, asked):
    study = write_study(f'[[check]]\n{SECTION}\nlimit_state = "tower-yield"\n{more}')
    assert ("check tower-buckling" in run_cli("run", study).stdout) == asked
    assert "check tower-buckling" in json.loads(run_cli("run", study, "--json").stdout)["results"][0]["warnings"][0]


def test_a_warning_of_several_parts_is_shown_once(run_cli, write_study):
    part = f'{{ type = "dlc6.1", characteristic_load = 110e6, limit_state = "tower-yield", {SECTION.splitlines()[0]} }}'
    study = write_study(f'[[check]]\ncase = {{ type = "series", parts = [{part}, {part}] }}')
    assert run_cli("run", study).stdout.count("dlc6.1 #1, dlc6.1 #2: So thin a wall") == 1


def wall_and_shell(thickness):
    """Studies of a wall of 32 mm that may yield, with a shell of this thickness that may buckle."""
    shell = SHELL.removeprefix("limit_state = ")
    case = '{ type = "dlc6.1", characteristic_load = 110e6'
    both = f'case = {case} }}\nlimit_state = {{ type = "series", parts = {{ base = {shell}, top = "tower-yield" }} }}'
    part = case + ", limit_state = %s, variables = { diameter = 6, thickness = %s, fy = 355e6 } }"
    parts = [part % (shell, thickness), part % ('"tower-yield"', 0.032)]
    check = '[[check]]\nsolver = "form"\n'
    return [
        f'{check}{both}\nvariables = {{ diameter = 6, fy = 355e6, thickness = 0.032, "base.thickness" = {thickness} }}',
        f'{check}case = {{ type = "series", parts = [{", ".join(parts)}] }}',
        f"{check}case = {parts[1]}\n{check}case = {part % (shell, 0.032)}\nsweep.thickness = [0.06, {thickness}]",
    ]


@pytest.mark.parametrize("form", range(3))
@pytest.mark.parametrize(("thickness", "asked"), [(0.032, False), (0.05, True)])
def test_a_shell_elsewhere_does_not_answer_for_a_wall(run_cli, write_study, form, thickness, asked):
    shown = run_cli("run", write_study(wall_and_shell(thickness)[form])).stdout
    assert "β" in shown
    assert ("check tower-buckling" in " ".join(shown.split())) == asked
