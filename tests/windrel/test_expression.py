"""The expression parser, and the product structure that it reports."""

import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from windrel import Expression, InputError, Product
from windrel.variables.formula import FUNCTIONS, MAX_LENGTH, MAX_NESTING

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)


def value(text, **x):
    return float(Expression(text=text).margin(x))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3", 7),
        ("8 - 3 - 2", 3),
        ("8 / 4 / 2", 1),
        ("8 / 4 * 2", 4),
        ("2^3^2", 512),
        ("-x^2", -9),
        ("-2**2", -4),
        ("2^-1 * 4", 2),
        ("2 * -x + 1", -5),
        ("1 - -x", 4),
        ("2 × x² − 6 ÷ 2", 15),
        ("2¹⁰", 1024),
        ("2²³", 8388608),
        ("x · 10⁻³", 0.003),
        ("1_000.5 + .5 + 1e-1 + 2E+1", 1021.1),
        ("min(x, 5, 1) +\n max(x, 4)", 5),
        ("where(x > 5 and x > 0 or x ≤ 3, 1, 2)", 1),
        ("where(x + 1 == 2 * 2, 1, 2)", 1),
        ("where(x < 0, sqrt(-x), 7)", 7),
        ("ln(exp(2)) + log(exp(1)) + log10(100) + cos(pi)", 4),
        ("Phi(Phi_inv(0.2)) + gamma(4) + hypot(x, 4) + degrees(atan2(1, 0))", 101.2),
        ("9**9**9**x", math.inf),
        ("1 / (x - 3)", math.inf),
    ],
)
def test_arithmetic(text, expected):
    assert value(text, x=3) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["lambda", "E", "e", "δ", "σ_y", "x̄", "gamma", "in", "None", "f₁", "__import__"])
def test_any_word_is_a_name(name):
    state = pickle.loads(pickle.dumps(Expression(text=f"2 * {name}² - 1")))
    assert state.inputs == (name,)
    assert state.margin({name: np.array([3])}) == [17]


def test_nan_never_turns_into_a_number():
    texts = [f"{a} {op} {b}" for op in "+-*/^" for k in "01" for a, b in (("x", k), (k, "x"))]
    texts[texts.index("x / 0")] = "x / (0 * big)"
    texts += [f"where(x {op} 1, 1, 1)" for op in ("<", "<=", ">", ">=", "==", "!=", "and", "or")]
    texts += ["where(x, 1, 1)", "where(1, x, 1)"]
    for name, (_, count) in FUNCTIONS.items():
        if count == 1:
            texts.append(f"{name}(x)")
        elif count != 3:
            texts += [f"{name}({a}, {b})" for k in ("0", "1", "exp(big)") for a, b in (("x", k), (k, "x"))]
    assert [text for text in texts if not math.isnan(value(text, x=math.nan, big=1e4))] == []


def test_long_and_deep_expressions_work_up_to_the_limits():
    assert value("+".join(["x"] * 10_000), x=1) == 10_000
    assert value("abs(" * MAX_NESTING + "x" + ")" * MAX_NESTING, x=-1) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is missing"),
        ("R -", "is missing"),
        ("(R - S", r"'\)' is missing"),
        ("2 R", "operator is missing"),
        ("R (1 + S)", "not a function"),
        ("sqr(R)", "Did you mean 'sqrt'"),
        ("min(R)", "2 or more"),
        ("1,5 * R", "decimals with a point"),
        ("g = R - S", "margin alone"),
        ("R > S", "is a comparison"),
        ("where(1 < R < 2, 1, 0)", "join two comparisons"),
        ("R²^3", "not expected"),
        ("1e999 - S", "too large"),
        ("R - 9**9**9**9", r"'9\*\*9\*\*9' is infinite"),
        ("1e308 * 10 * R", r"'1e308 \* 10' is infinite"),
        ("R - sqrt(1 - 2) * S", r"'sqrt\(1 - 2\)' is undefined"),
        ("R / (2 - 2) - S", "divides by zero"),
        ("where(1 < 2 < R, 1, 0)", "join two comparisons"),
        ("R.real", "not expected"),
        ("__import__('os')", "not a function"),
        pytest.param("(" * 5000 + "R" + ")" * 5000, "nested more than", id="brackets"),
        pytest.param("-" * 5000 + "R", "nested more than", id="signs"),
        pytest.param("R^" * 5000 + "R", "nested more than", id="powers"),
        pytest.param("R" * (MAX_LENGTH + 1), "the limit is", id="length"),
        (3, "in quotes"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        Expression(text=text)


def test_products_are_found():
    resistance, load = Expression(text="z * R / 2 - 3 * (V * c)^2 * sqrt(X)").products()
    assert resistance == Product(coefficient=0.5, powers={"z": 1, "R": 1})
    assert (load.coefficient, load.powers) == (pytest.approx(3), {"V": 2, "c": 2, "X": 0.5})


@pytest.mark.parametrize(
    "text",
    [
        "R - S - T",
        "R + S",
        "R - -S",
        "-R - S",
        "R - S^n",
        "R - 0 * S",
        "R - sqrt(S^2)",
        "R - S * S / S",
        "sqrt(R)^2 - S",
    ],
)
def test_other_margins_claim_no_products(text):
    assert Expression(text=text).products() is None


terms = st.recursive(
    st.sampled_from(["a", "b", "c", "2", "0.3"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("**//+-"), inner)
        | st.builds("({})^{}".format, inner, st.sampled_from([2, 3, -1, 0.5, -2, 0]))
        | st.builds("sqrt({})".format, inner)
    ),
    max_leaves=4,
)


@seeded
@given(terms, terms, st.sampled_from([1.7, -1.7]))
def test_claimed_products_equal_the_margin(left, right, a):
    try:
        state, x = Expression(text=f"{left} - {right}"), {"a": a, "b": 0.6, "c": 2.9}
    except InputError:  # such as a / (2 - 2)
        reject()
    if products := state.products():
        with np.errstate(invalid="ignore"):
            sides = [p.coefficient * math.prod(np.power(x[n], k) for n, k in p.powers.items()) for p in products]
        assert state.margin(x) == pytest.approx(sides[0] - sides[1], nan_ok=True)


@seeded
@given(terms)
def test_numbers_give_what_variables_of_their_value_give(text):
    names = {"a": 1.7, "b": 0.6, "c": 2.9}
    try:
        constant = value(re.sub("[abc]", lambda name: str(names[name[0]]), text))
    except InputError:
        reject()
    assert constant == pytest.approx(value(text, **names))


@seeded
@given(st.lists(st.sampled_from([*"xy()+-*/^,<& ²⁻.e_π09", "1e308", "min(", "where(", "sqrt("]), max_size=9))
def test_any_text_is_a_margin_or_a_located_fault(pieces):
    try:
        state = Expression(text="".join(pieces))
    except InputError as error:
        state = str(error)
    if isinstance(state, str):
        assert re.search(r"character \d|is a comparison", state)
    else:
        margin = state.margin(dict.fromkeys(state.inputs, np.array([-1.0, 0.0, 2.0])))
        assert margin.shape == (3,) if state.inputs else np.isfinite(margin)
