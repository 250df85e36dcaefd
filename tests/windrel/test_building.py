"""Plain data to objects."""

import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windrel
from windrel.plugin.building import relative_to, structure


@attrs.frozen(kw_only=True)
class Bolt:
    size: int = attrs.field(validator=attrs.validators.gt(0))


@attrs.frozen(kw_only=True)
class Joint:
    count: int = 1
    width: float | None = None
    sealed: bool = False
    label: str = ""
    grade: Literal["mild", "hard"] = "mild"
    span: tuple[float, float] = (0.0, 1.0)
    bolts: tuple[Bolt, ...] = ()
    files: tuple[Path, ...] = ()
    loads: Mapping[str, windrel.RandomVariable | float] = attrs.field(factory=dict)


numbers = st.floats(allow_nan=False, allow_infinity=False)
joints = st.builds(
    Joint,
    count=st.integers(-(2**70), 2**70),
    width=st.none() | numbers,
    sealed=st.booleans(),
    label=st.text("a δ[]\n"),
    grade=st.sampled_from(["mild", "hard"]),
    span=st.tuples(numbers, numbers),
    bolts=st.lists(st.builds(Bolt, size=st.integers(1, 99)), max_size=3).map(tuple),
    loads=st.dictionaries(st.sampled_from("FGH"), numbers),
)
values = st.recursive(
    st.booleans() | st.integers() | st.just(10**400) | st.floats() | st.dates() | st.sampled_from(["", "normal", "1"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "size", "mean"]), inner),
    max_leaves=4,
)


@given(joints)
def test_round_trip(joint):
    assert structure(attrs.asdict(joint), Joint) == joint


@given(st.sampled_from(list(attrs.fields_dict(Joint))), values)
def test_any_value_is_taken_or_refused_at_its_field(field, value):
    try:
        structure({field: value}, Joint)
    except windrel.InputError as error:
        assert error.place[0] == field  # noqa: PT017 - not every value is refused


def test_values_take_their_declared_types():
    loads = {"F": {"type": "normal", "mean": 1, "std": 2}, "G": 3}
    with relative_to(Path("site")):
        joint = structure({"count": 1e3, "width": 2, "files": "a.csv", "loads": loads}, Joint)
    assert (repr(joint.count), repr(joint.width)) == ("1000", "2.0")
    assert joint.files == (Path("site/a.csv"),)
    assert joint.loads == {"F": windrel.Normal(mean=1, std=2), "G": 3.0}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"count": 2.5}, "count: must be a whole number, not 2.5"),
        ({"count": True}, "count: must be a number, not True"),
        ({"width": "2"}, "width: must be a number, not '2'"),
        ({"sealed": "false"}, "sealed: must be true or false, not 'false'"),
        ({"label": 3}, "label: must be text in quotes, not 3"),
        ({"grade": "hrad"}, "grade: cannot be 'hrad'. Did you mean 'hard'?"),
        ({"span": [1, 2, 3]}, "span: must be a list of 2 values, not [1, 2, 3]"),
        ({"bolts": [{"size": 1}, {}]}, "bolts[1]: Bolt needs `size`"),
        ({"bolts": [{"size": -1}]}, "bolts[0]: Bolt: 'size' must be > 0: -1"),
        ({"widht": 1}, "widht: Joint has no such field (given as 1). Did you mean 'width'?"),
    ],
)
def test_refusal_gives_place_and_value(table, message):
    with pytest.raises(windrel.InputError) as caught:
        structure(table, Joint)
    assert str(caught.value).startswith(message)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)  # as from a worker process
