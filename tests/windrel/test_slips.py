"""A script is checked as a study is, and a plugin's slip is caught where it happens."""

import json
from typing import Literal, get_args, get_origin

import attrs
import numpy as np
import pytest

import windrel
from windrel import AnalysisError, InputError, Normal, ResultWarning
from windrel.plugin.building import fields_of, members_of
from windrel.plugin.registry import registry
from windrel_design import Check, Size
from windrel_economics import LifeExtension
from windrel_fatigue import Dlc12
from windrel_iec import Dlc61, WindConditions
from windrel_solvers import Form

U = {"u": Normal(mean=0, std=1)}
CLASSES = [cls for kind in registry().kinds for cls in kind.installed().values()]


@attrs.frozen(kw_only=True)
class Flange(windrel.LimitState):
    bolts: int = 8
    surface: Literal["blasted", "painted"] = "blasted"
    label: str = ""
    inputs = ("u",)

    def margin(self, x):
        return self.bolts - x["u"]


@pytest.mark.parametrize(
    ("cls", "fields", "words"),
    [
        (Form, {"verify": "no"}, "verify: must be true or false"),
        (Dlc12, {"mean_stress": {"tensile": 1}}, "mean_stress.tensile: .* Did you mean 'tensile_strength'"),
        (Dlc12, {"stress": {"type": "turbulent", "wake": 5}}, "stress.wake: must be a table"),
        (Dlc61, {"material": "stel"}, "material: .* Did you mean 'steel'"),
        (Dlc61, {"component_class": True}, "component_class: must be a number"),
        (WindConditions, {"tropical": "yes"}, "tropical: must be true or false"),
        (Check, {"case": "dlc6.1", "observations": "R > 1"}, "observations: must be a list"),
        (Check, {"case": "dlc6.1", "sweep": ["gamma_f"]}, "sweep: must be a table"),
        (Check, {"case": "dlc6.1", "annual": [5]}, r"annual\[0\]: must be text"),
        (Size, {"case": "dlc6.1", "cost": 5}, "cost: must be text"),
        (Flange, {"bolts": "8"}, "bolts: must be a number"),
        (Flange, {"surface": "blast"}, "Did you mean 'blasted'"),
    ],
)
def test_a_script_is_checked(cls, fields, words):
    with pytest.raises(InputError, match=words):
        cls(**fields)


def test_what_a_script_could_give_before_it_still_can():
    assert not Form(verify=0).verify
    assert Check(case="dlc6.1", name=7).name == "7"
    assert Form(verify=np.True_).verify
    assert Flange(bolts="auto", surface=None).surface is None
    assert not Form(verify=None).verify
    assert Flange(bolts=7.5, label=3).bolts == 7.5


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_every_field_that_holds_an_object_has_a_converter(cls):
    def holds_object(annotation):
        return attrs.has(annotation) or any(map(holds_object, get_args(annotation))) or annotation in registry().kinds

    assert not [name for name, field in fields_of(cls).items() if holds_object(field.type) and not field.converter]


def test_the_list_shows_every_choice(run_cli):
    listed = json.loads(run_cli("list", "--json").stdout)["installed"]
    literals = [
        m for cls in CLASSES for f in fields_of(cls).values() for m in members_of(f.type) if get_origin(m) is Literal
    ]
    assert [field["choices"] for entry in listed for field in entry["fields"] if "choices" in field] == [
        list(get_args(literal)) for literal in literals
    ]
    assert '"A" | "B" | "C"' in run_cli("list", "tower-buckling").stdout


@pytest.mark.parametrize("name", ["vectorised", "vectorize", "threadsafe"])
def test_a_misspelt_flag_is_named_at_the_class_and_on_the_result(name):
    with pytest.warns(UserWarning, match=f"Own.{name} has no effect"):
        own = type("Own", (Flange,), {name: False})
    with pytest.warns(ResultWarning, match=f"Own.{name} has no effect"):
        windrel.solve(own(bolts=3), U, solver="form")


def test_a_misspelt_method_of_a_case():
    with pytest.warns(UserWarning, match="windrel reads `utilisation`"):
        own = type("Own", (Dlc61,), {"utilization": lambda self: 2.0})
    assert "utilization has no effect" in Check(case=own()).evaluate(windrel.Context()).warnings[0]


def test_a_class_may_have_names_of_its_own(recwarn):
    type("Own", (Flange,), {"parameters": (), "mode": "fast", "margins": lambda self: 1, "verified": True})
    assert not recwarn


@pytest.mark.parametrize(
    ("base", "members", "words"),
    [
        (Flange, {"warnings": property(lambda self: ())}, r"must be a method.*def warnings\(self, x\)"),
        (Flange, {"warnings": lambda self: ()}, r"def warnings\(self, x\)"),
        (Flange, {"inputs": lambda self: ("u",)}, "Mark it @property"),
        (Dlc61, {"warnings": lambda self: ()}, "Mark it @property"),
    ],
)
def test_a_member_of_the_wrong_form(base, members, words):
    with pytest.raises(TypeError, match=words):
        type("Own", (base,), members)


def test_one_warning_is_not_taken_for_its_letters():
    own = type("Own", (Flange,), {"warnings": lambda self, x: "Too thin."})
    assert Check(limit_state=own(bolts=3), variables=U).evaluate(windrel.Context()).warnings == ("Too thin.",)


@attrs.frozen(kw_only=True)
class Careless(windrel.TimeModel):
    short: int = 0
    knows_age: bool = False

    def lifetime(self, problem, years, solver, context):
        result = solver.run(problem, context)
        age = problem.known_age if self.knows_age else 0
        return windrel.Lifetime(
            annual_pf=[result.pf] * (years - self.short), age=age, result=result, calls=1, method=""
        )


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (Careless(), "age of 20"),
        (Careless(knows_age=True), "age of 20"),
        (Careless(short=1), "24 annual probabilities"),
    ],
)
def test_a_time_model_must_answer_what_was_asked(model, words):
    cost = {"type": "life-extension", "irr": 0.05, "discount_rate": 0.03, "failure_cost": 10}
    with pytest.raises(AnalysisError, match=words):
        LifeExtension(case="dlc6.1", age=20, extension=5, cost=cost, time_model=model).run()


@attrs.frozen(kw_only=True)
class Crooked(windrel.RandomVariable):
    forth: float
    back: float

    def from_normal(self, u):
        return self.forth * u

    def to_normal(self, x):
        return x / self.back


@pytest.mark.parametrize(("forth", "back", "words"), [(-1, -1, "falls as u rises"), (1, 2, "does not undo")])
def test_a_variable_whose_transformations_are_wrong(forth, back, words):
    with pytest.warns(ResultWarning, match=words):
        windrel.solve("3 - u", {"u": Crooked(forth=forth, back=back)}, solver="form")


def test_a_solver_that_returns_a_number_or_a_reversed_interval():
    def solver(found):
        return type("Own", (windrel.Solver,), {"solve": lambda self, problem, context: found(problem)})()

    with pytest.raises(AnalysisError, match=r"Own\.solve returned 3"):
        windrel.solve("3 - u", U, solver=solver(lambda problem: 3.0))
    array = solver(
        lambda problem: windrel.Result(problem=problem, beta=3, beta_interval=np.array([2, 4]), calls=1, method="")
    )
    assert windrel.solve("3 - u", U, solver=array).beta == 3
    backwards = solver(
        lambda problem: windrel.Result(problem=problem, beta=3, beta_interval=(4, 2), calls=1, method="")
    )
    with pytest.warns(ResultWarning, match="does not hold it"):
        assert windrel.solve("3 - u", U, solver=backwards).beta_interval is None
