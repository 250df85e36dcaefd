"""Laws that hold for every registered component and case. The examples give each one its variables."""

from collections import Counter
from pathlib import Path

import attrs
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import windrel
from windrel import CustomCase, DesignCase, Expression, Gumbel, LimitState, Lognormal, RandomVariable
from windrel_components import Fragility, KOutOfN, Parallel, ParallelCase, Series, SeriesCase, Storm
from windrel_design import Check
from windrel_iec import Dlc13, Dlc61, Event, UltimateCase

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
STUDIES = [windrel.Study.load(EXAMPLES / f"{name}.toml") for name in ("components", "drivetrain", "offshore")]
SUBJECTS = [analysis.subject for study in STUDIES for analysis in study.analyses if not isinstance(analysis, Fragility)]
ULTIMATE = {name: cls for name, cls in DesignCase.installed().items() if issubclass(cls, UltimateCase)}
SOLVER = {"type": "auto", "precision": 0.02}
NOISE = 0.05
few = settings(max_examples=12)


@attrs.frozen
class Sample:
    """A static component with a design and a characteristic load that suit each other."""

    state: LimitState
    variables: dict = attrs.field(repr=False)
    load: float

    @classmethod
    def of(cls, case):
        state = case.limit_state
        variables = {n: v for n, v in case.problem.variables.items() if n in case.variables or n == state.parameter}
        load = getattr(case, "characteristic_load", None) or variables.pop(state.load_input).mean
        return cls(state, variables | ({"time": 10} if "time" in state.inputs else {}), load)

    @property
    def unit(self):
        return self.state.declared_inputs[self.state.load_input].unit

    def under(self, case, **fields):
        own = {"characteristic_load": self.load, "limit_state": self.state, "variables": self.variables} | fields
        if issubclass(ULTIMATE[case], Event):
            own |= {"rate": 5, "load": Gumbel(mean=0.7 * own["characteristic_load"], cov=0.1)}
        return ULTIMATE[case](**own)


def is_static(case):
    state = getattr(case, "limit_state", None)
    return (
        state and not isinstance(case, Storm) and state.load_input in state.inputs and not isinstance(state, Expression)
    )


STATIC = {case.limit_state.registered_name: Sample.of(case) for case in SUBJECTS if is_static(case)}
OTHERS = [case for case in SUBJECTS if not is_static(case) and not isinstance(case, SeriesCase)]
OTHERS += [
    DesignCase.build({"type": "dlc1.2", "z": 0.4}),
    DesignCase.build(
        {"type": "crack-growth", "initial_size": {"type": "exponential", "mean": 0.3}, "critical_size": 20, "m": 3.5}
        | {"cycles_per_year": 1e6, "stress_range": 70, "ln_c": {"type": "normal", "mean": -35.2, "std": 0.5}}
    ),
]
static, ultimate = st.sampled_from(sorted(STATIC)), st.sampled_from(sorted(ULTIMATE))
pairs = st.sampled_from([(a, b) for a in STATIC for b in STATIC if STATIC[a].unit == STATIC[b].unit])
any_case = st.sampled_from(OTHERS) | st.builds(lambda name, case: STATIC[name].under(case), static, ultimate)


def beta(case):
    age = {"time": 15} if case.problem.time_dependent else {}
    return windrel.solve(case, age, solver=SOLVER, workers=1).beta


def test_the_samples_cover_the_registry():
    states = [getattr(case, "limit_state", None) or case.problem.limit_state for case in (*SUBJECTS, *OTHERS)]
    assert set(map(type, states)) >= set(LimitState.installed().values()) - {Series, Parallel, KOutOfN, Expression}
    untried = set(DesignCase.installed().values()) - set(ULTIMATE.values()) - set(map(type, OTHERS))
    assert {cls.__name__ for cls in untried} == {"SeriesCase", "ParallelCase", "KOutOfNCase"}


@pytest.mark.parametrize("case", [case for case in (*SUBJECTS, *OTHERS) if not isinstance(case, SeriesCase)])
def test_every_built_in_input_is_declared(case):
    state = getattr(case, "limit_state", None) or case.problem.limit_state
    assert isinstance(state, Expression) or all(isinstance(name, windrel.Input) and name.role for name in state.inputs)


def in_series(case, load, **samples):
    variables = {f"{label}.{name}": v for label, one in samples.items() for name, v in one.variables.items()}
    state = Series(parts={label: one.state for label, one in samples.items()})
    return Sample(state, variables, load).under(case)


@few
@given(pairs, ultimate)
@example(("tower-yield", "tower-buckling"), "dlc6.1")
@example(("grouted-connection", "mooring-line"), "dlc1.3")
def test_a_series_of_components_is_no_safer_than_its_weakest_in_either_order(names, case):
    a, b = (STATIC[name] for name in names)
    load = min(a.load, b.load)
    alone = [one.under(case, characteristic_load=load) for one in (a, b)]
    system, reverse = in_series(case, load, a=a, b=b), in_series(case, load, b=b, a=a)
    assert system.utilisation() == pytest.approx(max(part.utilisation() for part in alone), rel=1e-6)
    assert reverse.utilisation() == pytest.approx(system.utilisation(), rel=1e-9)
    weakest = min(map(beta, alone))
    both = windrel.reliability_index(min(2 * windrel.failure_probability(weakest), 1))
    assert both - NOISE < beta(system) < weakest + NOISE
    assert beta(reverse) == pytest.approx(beta(system), abs=NOISE)


@few
@given(any_case, any_case)
def test_a_series_of_cases_is_no_safer_than_its_weakest_in_either_order(a, b):
    system, reverse = SeriesCase(parts=[a, b]), SeriesCase(parts=[b, a])
    if a.utilisation() and b.utilisation():
        assert system.utilisation() == reverse.utilisation() == max(a.utilisation(), b.utilisation())
    weakest = min(beta(a), beta(b))
    assert beta(system) < weakest + NOISE
    assert beta(reverse) == pytest.approx(beta(system), abs=NOISE)


@pytest.mark.parametrize("name", STATIC)
@pytest.mark.parametrize("case", ["dlc6.1", "event"])
def test_a_part_that_cannot_fail_changes_no_design(name, case):
    one = STATIC[name]
    unsized = {n: v for n, v in one.variables.items() if n != one.state.parameter}
    for variables in (one.variables, unsized):
        alone = one.under(case, variables=variables)
        system = one.under(case, variables=variables, limit_state=Series(parts=["1e30 - F", one.state]))
        assert system.utilisation() == pytest.approx(alone.utilisation(), rel=1e-9)
        assert system.problem.variables[one.state.parameter] == pytest.approx(alone.details()[one.state.parameter])


@few
@given(any_case)
def test_a_part_that_cannot_fail_changes_no_beta(case):
    """Not even if it has every variable of the other, under the same name and held at one age."""
    names = [name for name in case.problem.variables if name != "time"]
    safe = CustomCase(
        limit_state=f"1e30 + 0 * ({' + '.join(names)} + time)",
        variables={**dict.fromkeys(names, Lognormal(mean=1, cov=0.3)), "time": 0},
    )
    assert beta(SeriesCase(parts=[safe, case])) == pytest.approx(beta(case), abs=NOISE)


@settings(max_examples=3)
@given(st.sampled_from([case for case in OTHERS if case.problem.time_dependent]))
def test_nor_does_it_change_a_lifetime(case):
    safe = CustomCase(limit_state="1e30 + u + time", variables={"u": Gumbel(mean=1, cov=0.3), "time": 0})
    lives = []
    for subject in (case, SeriesCase(parts=[case, safe])):
        lives.append(Check(case=subject, years=20).assess(subject, windrel.Context(workers=1)).lifetime)
    assert (lives[1].beta, lives[1].cumulative_beta) == pytest.approx(
        (lives[0].beta, lives[0].cumulative_beta), abs=NOISE
    )


@attrs.frozen(kw_only=True)
class Times(windrel.Wrapper):
    factor: float

    def from_normal(self, u):
        return self.factor * self.variable.from_normal(u)

    def to_normal(self, x):
        return self.variable.to_normal(x / self.factor)


# The powers of length and force.
POWERS = {"1": (0, 0), "m": (1, 0), "m²": (2, 0), "N": (0, 1), "Nm": (1, 1), "Pa": (-2, 1), "N/m³": (-3, 1)}
EMPIRICAL = {"grouted-connection", "mooring-line"}  # their constants have units


@few
@given(st.sampled_from(sorted(STATIC.keys() - EMPIRICAL)), ultimate, st.floats(0.5, 3), st.floats(0.5, 1e3))
@example("l-flange", "dlc6.1", 2, 10)
def test_the_declared_units_do_not_matter(name, case, length, force):
    one = STATIC[name]

    def factor(unit):
        return length ** POWERS[unit][0] * force ** POWERS[unit][1]

    variables = {}
    for key, value in {**one.state.defaults, **one.variables}.items():
        times = factor(one.state.declared_inputs[key].unit)
        variables[key] = Times(variable=value, factor=times) if isinstance(value, RandomVariable) else value * times
    units = {field.name: field.metadata["unit"] for field in attrs.fields(type(one.state)) if "unit" in field.metadata}
    lengths = {key: value * factor(unit) for key, unit in units.items() if (value := getattr(one.state, key))}
    scaled = Sample(attrs.evolve(one.state, **lengths), variables, one.load * factor(one.unit)).under(case)
    assert scaled.utilisation() == pytest.approx(one.under(case).utilisation(), rel=1e-6)
    assert beta(scaled) == pytest.approx(beta(one.under(case)), abs=NOISE)


W = "pi * (diameter^4 - (diameter - 2 * thickness)^4) / (32 * diameter)"
A = "(pi * thickness * (diameter - thickness))"
V = "(N + base_weight * pi * diameter^2 / 4)"
SPELT_OUT = {
    "tower-yield": f"X_R * fy * {W} - F - N * {W} / {A}",
    "blade-root": f"X_R * strength * {W} - hypot(F, M_edge) - N * {W} / {A}",
    "tip-clearance": "X_R * stiffness * clearance - F",
    "overturning": f"X_R * {V} * diameter / 2 - F",
    "sliding-drained": f"X_R * {V} * min(tan_phi * lever, diameter / 2) - F",
    "mooring-line": "X_R * R * 27.4e6 * (d - corrosion * time)^2 * (44 - 80 * (d - corrosion * time)) - F",
}


@pytest.mark.parametrize("name", SPELT_OUT)
@settings(max_examples=2)
@given(case=ultimate)
def test_an_expression_equals_the_component_that_it_spells_out(name, case):
    one = STATIC[name]
    component = one.under(
        case, limit_state=attrs.evolve(one.state, grade="R4") if name == "mooring-line" else one.state
    )
    variables = {**one.state.defaults, **one.variables}
    expression = one.under(case, limit_state=SPELT_OUT[name], variables=variables)
    assert expression.utilisation() == pytest.approx(component.utilisation(), rel=1e-6)
    assert beta(expression) == pytest.approx(beta(component), abs=NOISE)


def fields_for_variables(case):
    named = {"load": "F", "resistance": "R"} if isinstance(case, UltimateCase) else {}
    return {
        name: named.get(name, name)
        for name in attrs.fields_dict(type(case))
        if named.get(name, name) in case.problem.variables
    }


GENERIC = [
    cls(**{"rate": 5, "load": Gumbel(mean=1, cov=0.1)} if issubclass(cls, Event) else {}) for cls in ULTIMATE.values()
]


@pytest.mark.parametrize(
    ("case", "field", "name"),
    [(case, field, name) for case in (*GENERIC, *OTHERS) for field, name in fields_for_variables(case).items()],
    ids=lambda value: getattr(value, "registered_name", value),
)
def test_replacing_a_variable_gives_what_setting_the_field_gives(case, field, name):
    case = attrs.evolve(case, variables={key: v for key, v in case.variables.items() if key != name})
    old = case.given_variables()[name]
    new = Times(variable=old, factor=0.95) if isinstance(old, RandomVariable) else 0.95 * old
    by_field = attrs.evolve(case, **{field: new})
    fields = {"solver": "form", "years": 1, "time_model": "independent"}
    expected = Check(case=by_field, **fields).run()
    for check in (Check(case=case, variables={name: new}, **fields), Check(case=case, **fields).varied({name: new})):
        found = check.run()
        assert (found.beta, found.utilisation) == pytest.approx((expected.beta, expected.utilisation), abs=1e-6)
        assert found.details.keys() == expected.details.keys()


def test_a_system_passes_a_parts_variable_to_that_part():
    parts = [Dlc61(name="storm", z=1.7), Dlc61(name="other", z=3)]
    load = Gumbel(mean=0.8, cov=0.2)
    replaced = SeriesCase(parts=parts, variables={"storm.F": load})
    assert replaced.utilisation() == Dlc61(z=1.7, load=load).utilisation()


@st.composite
def nestings(draw, cls, parts):
    """A system of the `parts` in any order, with runs of them in inner systems of its own kind."""
    parts = list(draw(st.permutations(parts)))
    for _ in range(draw(st.integers(1, 2))):
        start = draw(st.integers(0, len(parts) - 1))
        end = draw(st.integers(start + 1, len(parts)))
        parts[start:end] = [cls(parts=parts[start:end])]
    return cls(parts=parts)


def random_variables(case):
    """How many there are of each name, whichever part they are named after, and how many are yearly."""
    problem = case.problem
    return Counter((name.rpartition(".")[2], name in problem.annual) for name in problem.joint.random)


# Few enough for equal parts, equal labels and equal sections to meet.
alike = st.builds(lambda cls, z: cls(material="frp", z=z), st.sampled_from([Dlc13, Dlc61]), st.sampled_from([1.5, 1.7]))
systems = st.sampled_from([SeriesCase, ParallelCase])


@settings(max_examples=25)
@given(st.data(), systems, st.lists(alike | any_case, min_size=2, max_size=4))
def test_a_nested_system_has_the_variables_of_the_flat_one_in_any_order(data, cls, parts):
    flat, nested = cls(parts=parts), data.draw(nestings(cls, parts))
    assert random_variables(nested) == random_variables(flat)
    assert nested.utilisation() == flat.utilisation()


@settings(max_examples=3)
@given(st.data(), systems, st.lists(alike, min_size=3, max_size=3))
def test_and_it_has_its_beta(data, cls, parts):
    assert beta(data.draw(nestings(cls, parts))) == pytest.approx(beta(cls(parts=parts)), abs=NOISE)


@settings(max_examples=3)
@given(systems, alike, alike, st.booleans())
def test_a_case_that_cannot_fail_changes_nothing_at_any_depth(cls, a, b, first):
    safe = attrs.evolve(b, z=15)
    inner = SeriesCase(parts=[safe, b] if first else [b, safe])
    assert beta(cls(parts=[a, inner])) == pytest.approx(beta(cls(parts=[a, b])), abs=NOISE)


@few
@given(any_case)
def test_a_redundant_system_does_not_join_the_parts_in_series_with_it(case):
    safe = CustomCase(limit_state="1e30 + u", variables={"u": Gumbel(mean=1, cov=0.3)})
    system = SeriesCase(parts=[case, ParallelCase(parts=[safe, safe]), case])
    assert random_variables(system) == random_variables(SeriesCase(parts=[case, safe, case]))


def two_load_cases(cls, first, second, load, **fields):
    return cls(
        parts=[first.under("dlc6.1", characteristic_load=load), second.under("dlc1.3", characteristic_load=load)],
        **fields,
    )


def with_mode(one, other, *, first=False):
    """`one` in series with `other`, whose variables go by its label."""
    parts = [("own", one.state), ("added", other.state)]
    variables = {f"own.{name}": v for name, v in one.variables.items()}
    variables |= {f"added.{name}": v for name, v in other.variables.items()}
    return Sample(Series(parts=dict(parts[::-1] if first else parts)), variables, one.load)


@few
@given(systems, pairs, st.booleans())
@example(ParallelCase, ("tower-buckling", "tower-yield"), True)
def test_adding_a_failure_mode_to_a_part_never_raises_beta(cls, names, first):
    one, other = (STATIC[name] for name in names)
    before = two_load_cases(cls, one, one, 1.2 * one.load)
    after = two_load_cases(cls, with_mode(one, other, first=first), one, 1.2 * one.load)
    assert beta(after) < beta(before) + NOISE


@pytest.mark.parametrize("name", STATIC)
@pytest.mark.parametrize("cls", [SeriesCase, ParallelCase])
def test_a_label_in_a_limit_state_changes_no_sharing(cls, name):
    one = STATIC[name]
    labelled = Sample(Series(parts={"own": one.state}), {f"own.{n}": v for n, v in one.variables.items()}, one.load)
    plain = two_load_cases(cls, one, one, one.load)
    unused = Counter({("X_R", False): "X_R" in one.variables})  # the case's default, beside a given "own.X_R"
    assert random_variables(two_load_cases(cls, labelled, one, one.load)) == random_variables(plain) + unused


def test_a_default_that_no_mode_uses_is_not_shared_in_place_of_the_one_in_use():
    one = STATIC["tower-deflection"]
    labelled = Sample(Series(parts={"own": one.state}), {f"own.{n}": v for n, v in one.variables.items()}, one.load)
    other = STATIC["tower-yield"]
    sibling = other.under("dlc1.3", variables=other.variables | {"X_R": one.variables["X_R"]})
    system = ParallelCase(parts=[labelled.under("dlc6.1"), sibling])
    assert system.variable_name("dlc1.3.X_R") == "own.X_R"


@pytest.mark.parametrize("fields", [{}, {"shared": ["X_R"]}])
@pytest.mark.parametrize("cls", [SeriesCase, ParallelCase])
def test_two_models_have_two_uncertainties_and_one_name_reaches_each(cls, fields):
    buckling = STATIC["tower-buckling"]
    both = with_mode(buckling, STATIC["tower-yield"], first=True)
    system = two_load_cases(cls, both, buckling, buckling.load, **fields)
    assert {name for name in system.problem.joint.random if name.endswith("X_R")} == {"own.X_R", "added.X_R"}
    given = system.with_variables({"own.X_R": Lognormal(mean=1, cov=0.3)})
    assert random_variables(given) == random_variables(system)
