"""Values that carry units, and data that states one."""

import math
import pickle

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import windrel
from windrel import Expression, Gumbel, InputError, Lognormal, Measurement, Normal, Truncated, in_unit, unit_factor
from windrel_design import Check, Size
from windrel_iec import Dlc61, Event

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

STEEL = Lognormal(mean=380e6, cov=0.05)
SECTION = {"diameter": 6, "thickness": 0.02, "fy": STEEL}


@attrs.frozen(kw_only=True)
class Column(windrel.Scaled):
    """A variable whose data states a unit."""

    factor: float = 1.0
    stated_unit: str


def beta(**fields):
    return Check(**fields).run().beta


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        *((text, "Nm", 1e3) for text in ("kNm", "kN-m", "kN·m", "kN m", "kN*m", "kN.m", "KNM", "10^3 Nm")),
        *((text, "Pa", 1e6) for text in ("MPa", "N/mm²", "N/mm2", "N/mm^2", "N mm-2", "Mpa", "MN/m**2")),
        *((text, "1", 1e6) for text in ("10^6", "10⁶ cycles", "millions", "in millions", "1e6", "x 1000000")),
        ("ksi", "MPa", 6.894757),
        ("kip-ft", "kNm", 1.355818),
        ("mph", "m/s", 0.44704),
        ("kn", "m/s", 0.514444),
        ("mm/a", "m/year", 1e-3),
        ("rpm", "rad/s", 0.1047198),
    ],
)
def test_spellings(given, wanted, factor):
    assert unit_factor(given, wanted) == pytest.approx(factor, rel=1e-6)


@pytest.mark.parametrize("text", ["mN", "Mm", "10 m", "80m", "10-min", "base", "m/", "m^99", "", "A"])
def test_what_is_no_unit(text):
    assert not windrel.is_unit(text)


@pytest.mark.parametrize(("given", "wanted"), [("MN", "Nm"), ("t", "N"), ("°C", "K"), ("deg", "1")])
def test_another_dimension_is_refused(given, wanted):
    with pytest.raises(InputError, match="cannot be turned into"):
        unit_factor(given, wanted)


@given(st.floats(1e-6, 1e9), *[st.sampled_from(["Pa", "kPa", "N/mm²", "ksi", "bar", "kN/m2"])] * 2)
def test_a_round_trip(value, one, other):
    assert in_unit(f"{in_unit(f'{value!r} {one}', other)!r} {other}", one) == pytest.approx(value, rel=1e-12)


def test_values_with_units_give_the_problem_in_si():
    def problem(variables, load, length):
        state = {"type": "tower-buckling", "quality": "B", "length": length}
        check = Check(case=Dlc61(characteristic_load=load), limit_state=state, variables=variables)
        return pickle.loads(pickle.dumps(check)).subject.problem

    strength = Truncated(variable=Normal(mean="380 N/mm²", std="0.02 GPa"), lower="300 MPa")
    plain = Truncated(variable=Normal(mean=380e6, std=20e6), lower=300e6)
    with_units = problem(
        {"diameter": "600 cm", "thickness": "32 mm", "N": "6800 kN", "fy": strength}, "110 MNm", "30 m"
    )
    assert with_units == problem({"diameter": 6, "thickness": 0.032, "N": 6.8e6, "fy": plain}, 110e6, 30)
    assert with_units.units == {"diameter": "m", "thickness": "m", "N": "N", "fy": "Pa", "E": "Pa", "F": "Nm"}


def test_an_expression_may_state_units_of_its_own():
    state = Expression(text="gap - sway", units={"gap": "mm", "sway": "mm"})
    variables = {"gap": "0.5 m", "sway": Normal(mean="20 cm", std="100 mm")}
    assert beta(limit_state=state, variables=variables) == pytest.approx(3, abs=0.002)
    seen = Measurement(quantity="sway", value="0.2 m", std="10 cm")
    assert beta(limit_state=state, variables=variables, observations=[seen]) == pytest.approx(3 * 2**0.5, abs=0.01)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"limit_state": "a - b", "variables": {"a": "3 mm", "b": Normal(mean=1, std=1)}}, "states no unit"),
        ({"limit_state": "a - b", "variables": {"a": 3, "b": Normal(mean="1 m", std="1 m")}}, "states no unit"),
        ({"case": {"type": "dlc6.1", "characteristic_load": "110 MNm"}}, "characteristic_load.*states no unit"),
        ({"limit_state": "tower-yield", "variables": SECTION | {"M": Gumbel(mean="90 MNm", std=9)}}, "M.std.*no unit"),
        ({"limit_state": "tower-yield", "variables": SECTION | {"M": "90 MN"}}, "a force"),
        ({"limit_state": "tower-yield", "variables": SECTION | {"M": "90 furlongs"}}, "no unit that windrel knows"),
        (
            {"limit_state": "tower-yield", "variables": SECTION | {"M": Column(variable=STEEL, stated_unit="kN")}},
            "force",
        ),
    ],
)
def test_a_unit_that_cannot_be_used_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        Check(**fields)


@pytest.mark.parametrize("under_a_case", [False, True])
@pytest.mark.parametrize(
    ("unit", "size", "others"),
    [
        ("kNm", 1e3, SECTION),
        ("MN-m", 1e6, SECTION),
        ("kNm", 1e3, SECTION | {"fy": Lognormal(mean=380e3, cov=0.05)}),  # wholly in kN and m
        ("Nmm", 1e-3, {"diameter": 6000, "thickness": 20, "fy": Lognormal(mean=380, cov=0.05)}),
    ],
)
def test_data_is_converted_unless_the_other_values_suit_its_unit(unit, size, others, under_a_case):
    def answer(load, variables):
        if under_a_case:
            return Check(case=Dlc61(load=load), limit_state="tower-yield", variables=variables).run()
        return Check(limit_state="tower-yield", variables=variables | {"M": load}).run()

    found = answer(Column(variable=Gumbel(mean=90e6 / size, cov=0.15), stated_unit=unit), others)
    in_si = answer(Gumbel(mean=90e6, cov=0.15), SECTION)
    assert (found.beta, found.utilisation) == pytest.approx((in_si.beta, in_si.utilisation), abs=0.005)
    (stated,) = (one for one in found.assumptions if one.name == "unit")
    assert ("is not turned" in stated.text) == (others is not SECTION)


def test_a_model_without_units_takes_data_as_it_is():
    load = Column(variable=Normal(mean=100, std=10), stated_unit="kNm")
    assert beta(limit_state="130 - M", variables={"M": load}) == pytest.approx(3, abs=0.002)


@pytest.mark.parametrize(("mean", "warned"), [(90e6, False), (90, True)])
def test_an_unknown_unit_gets_a_warning_only_if_the_numbers_are_absurd(mean, warned):
    load = Column(variable=Gumbel(mean=mean, cov=0.15), stated_unit="at base")
    problem = Check(limit_state="tower-yield", variables=SECTION | {"M": load}).subject.problem
    assert any("'at base' is no unit" in warning for warning in problem.warnings) == warned


def test_a_size_has_bounds_and_an_answer_with_units():
    fields = {"case": Dlc61(characteristic_load="110 MNm"), "limit_state": "tower-yield"}
    found = Size(**fields, variables={"diameter": "6 m", "fy": STEEL}, bounds=["40 mm", "8 cm"]).run()
    assert (found.design, found.units, found.on_bound) == ({"thickness": 0.04}, {"thickness": "m"}, True)


def test_a_sweep_of_values_with_units():
    fields = {"case": Dlc61(characteristic_load=1e8), "limit_state": "tower-yield", "variables": SECTION}
    check = Check(**fields, sweep={"thickness": ["25 mm"], "characteristic_load": ["120 MNm"]})
    case = check.variants[0][1].subject
    assert (case.problem.variables["thickness"], case.characteristic_load) == (0.025, 120e6)


@pytest.mark.parametrize("field", ["characteristic_load", "load"])
def test_a_factored_load_is_not_factored_twice(field):
    def answer(size, **more):
        load = size if field == "characteristic_load" else Gumbel(mean=size, cov=0.2)
        return Check(case=Dlc61(**{field: load}, **more), limit_state="tower-yield", variables=SECTION).run()

    factored, plain = answer(1.35 * 70e6, factored=1.35), answer(70e6)
    assert (factored.beta, factored.utilisation) == pytest.approx((plain.beta, plain.utilisation), abs=1e-6)


def test_an_event_from_an_envelope_value():
    case = Event(rate=20, characteristic_load=135, factored=1.35, load_cov=0.1)
    ratio = 0.1 * math.sqrt(6) / math.pi  # of a Gumbel's scale to its mean
    one = stats.gumbel_r(loc=1 - 0.5772157 * ratio, scale=ratio)
    assert case.effect.mean == pytest.approx(100 / one.isf(1 / (20 * 50)), rel=2e-3)
    assert case.problem.variables["F"].ppf(0.98) == pytest.approx(100, rel=2e-3)
    answer = Check(case=case).run()
    (reading,) = (one for one in answer.assumptions if one.name == "load_cov")
    assert reading.beta < answer.beta - 1


@pytest.mark.parametrize("text", ["R - max(S, 1,000)", "R - max(S, 1,500)", "R - min(S, 2,5)", "R - max(S,1,000)"])
def test_a_comma_in_a_number_is_refused(text):
    with pytest.raises(InputError, match="would be two arguments"):
        Expression(text=text)


@pytest.mark.parametrize("text", ["where(S>1,200,300) - R", "where(S > 1,0, 2) - R", "R - max(S,1,500)"])
def test_arguments_without_spaces_are_not(text):
    assert set(Expression(text=text).inputs) == {"R", "S"}


@pytest.mark.parametrize(("loc", "warned"), [(-1, True), (0.01, False)])
@pytest.mark.parametrize("solver", ["auto", "form"])
def test_a_conditional_variable_with_impossible_parameters_is_named(solver, loc, warned):
    sigma = windrel.Conditional(variable={"type": "lognormal", "mean": "0.12 * V", "cov": 0.1})
    variables = {"V": windrel.Weibull(shape=2, scale=9, loc=loc), "sigma": sigma}
    answer = Check(limit_state="30 - V - 3 * sigma", variables=variables, solver=solver).run()
    assert any(warning.startswith("sigma has no distribution") for warning in answer.warnings) == warned
