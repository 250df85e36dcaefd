import copy
import os
import subprocess
import sys
import types

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windrel
from windrel import Function, InputError
from windrel.cache.fingerprint import fingerprint
from windrel.cache.store import Store

# Each number from 101 up is an input of `state`.
MODEL = """
import contextlib, dataclasses, enum, functools, logging, re, threading, typing
import attrs, numpy as np, scipy.stats, windrel
from scipy.special import erf
from math import sqrt

SCALE, TABLE, NAMES = 101, {"a": np.array([102.0])}, {"x", "y", "z", "103"}
LOCK, LOG, PATTERN, LAW = threading.Lock(), logging.getLogger("model"), re.compile("104"), scipy.stats.norm(105)
MASKED, UNUSED = np.ma.array([106, 0], mask=[0, 1]), 1

class Grade(enum.Enum):
    A = 107

class Pair(typing.NamedTuple):
    a: int = 108

@dataclasses.dataclass(frozen=True)
class Steel:
    strength: float = 109
    sizes: list = dataclasses.field(default_factory=lambda: [110])

@attrs.frozen
class Bolt:
    size: int = attrs.field(default=111, converter=lambda size: size + 112)

class Mesh:
    def __init__(self, size):
        self.size, self.owner = size, self
    def __call__(self):
        return self.size * 113

@functools.cache
def cached(n):
    return cached(n - 1) if n else 114

@contextlib.contextmanager
def opened():
    yield 115

def make(factor):
    return lambda a, b=116, *, c=117: [factor * SCALE * a for _ in "ab"]

helper, bound, spread = make(118), functools.partial(max, 119), np.vectorize(lambda a: a + 120)

class Base(windrel.LimitState):
    limit = 121
    @staticmethod
    def static():
        return 122

@attrs.frozen(kw_only=True)
class State(Base):
    mesh: object
    inputs = ("R",)
    @functools.cached_property
    def stiffness(self):
        return 123
    @property
    def area(self):
        return 124
    def margin(self, x):
        import json
        return (helper, bound, spread, cached, opened, Grade.A, Pair(), Steel(), Bolt(), TABLE, NAMES, LOCK, LOG,
                PATTERN, LAW, MASKED, erf, sqrt, np.sin, x in {"p", "q", "125"})

state = State(mesh=Mesh(126))
"""


def load(text):
    namespace = {"__name__": "__main__"}
    exec(text, namespace)
    return namespace["state"]


def test_every_input_counts():
    original = fingerprint(load(MODEL))
    assert fingerprint(load(MODEL)) == original
    assert [n for n in range(101, 127) if fingerprint(load(MODEL.replace(str(n), "200"))) == original] == []


def test_comments_unused_globals_and_filled_caches_do_not_count():
    state = load("# a note\n\n" + MODEL.replace("]), 1\n", "]), 2\n"))
    assert state.stiffness == 123
    state.margin("p")[3](2)
    assert fingerprint(state) == fingerprint(load(MODEL))


def test_it_is_the_same_in_another_process(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(MODEL + "from windrel.cache.fingerprint import fingerprint\nprint(fingerprint(state))")
    environment = {**os.environ, "PYTHONHASHSEED": "1"}
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment, timeout=60)
    assert ran.stdout.strip() == fingerprint(load(MODEL)), ran.stderr


DATA = st.recursive(
    st.none() | st.booleans() | st.integers(0, 2) | st.sampled_from([0.0, -0.0, 1.0, "", "1", b"1"]),
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(st.text("ab", max_size=1), inner),
    max_leaves=4,
)


@given(DATA, DATA)
def test_data_has_the_same_fingerprint_only_if_it_is_the_same(a, b):
    assert (fingerprint(a) == fingerprint(b)) == (repr(a) == repr(b))
    assert fingerprint(copy.deepcopy(a)) == fingerprint(a)


def test_arrays_count_by_values_shape_and_type_but_not_layout():
    a = np.arange(6.0).reshape(2, 3)
    others = [a, a.reshape(3, 2), a.view(np.int64), np.nextafter(a, 9), a.astype(object)]
    assert len(set(map(fingerprint, others))) == len(others)
    assert fingerprint(np.asfortranarray(a)) == fingerprint(a)


def test_a_path_counts_by_content(tmp_path):
    file, seen = tmp_path / "deep" / "mesh.inp", []
    file.parent.mkdir()
    for text in ("1", "2", "1"):
        file.write_text(text)
        os.utime(file, (0, 0))
        Store(tmp_path).put(str(len(seen)), 1)
        seen.append((fingerprint(file), fingerprint(tmp_path)))
    assert seen[0] == seen[2]
    assert not set(seen[0]) & set(seen[1])


@pytest.mark.parametrize(
    "text",
    [
        "import tower\ndef state(): return tower.HEIGHT",
        "import tower\ndef state(): return getattr(tower, 'HEIGHT')",
        "def state():\n from tower import HEIGHT\n return HEIGHT",
        "from tower import HEIGHT\ndef state(): return globals()['HEIGHT']",
    ],
)
def test_the_users_own_modules_are_followed(monkeypatch, text):
    monkeypatch.setitem(sys.modules, "tower", tower := types.ModuleType("tower"))
    seen = []
    for tower.HEIGHT in (90, 120, 90):
        seen.append(fingerprint(load(text)))
    assert seen[0] == seen[2] != seen[1]


def test_a_library_counts_by_its_version(monkeypatch):
    module = sys.modules["windrel.cache.fingerprint"]
    before = fingerprint(lambda: np.pi)
    monkeypatch.setattr(module, "_release", module._release.__wrapped__)
    assert fingerprint(lambda: np.pi) == before
    monkeypatch.setattr(module, "version_of", lambda package: "99")
    assert fingerprint(lambda: np.pi) != before


@pytest.mark.parametrize("opaque", [(i for i in "ab"), np.frompyfunc(abs, 1, 1)])
def test_what_cannot_be_looked_into_is_refused_by_name(opaque):
    with pytest.raises(InputError, match=rf"{type(opaque).__name__} \(in .*opaque\)\. Create it inside"):
        fingerprint(Function(function=lambda R: opaque))


def test_a_users_limit_state_keeps_its_fingerprint_in_another_release(monkeypatch):
    class Own(windrel.LimitState):
        inputs = ("u",)

        def margin(self, x):
            return 3 - x["u"]

    module, states = (
        sys.modules["windrel.cache.fingerprint"],
        [Own(), windrel.Function(function=lambda u: 3 - u), windrel.Normal(mean=0, std=1)],
    )
    before = [fingerprint(state) for state in states]
    monkeypatch.setattr(module, "version_of", lambda package: "99")
    monkeypatch.setattr(module, "_release", module._release.__wrapped__)
    assert [fingerprint(state) for state in states] == before
