import math
import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windrel import Context, InputError
from windrel.cache.store import FILE, Store

STUDY = '[[check]]\nlimit_state = "3 - S"\nsolver = "form"\nvariables.S = { type = "normal", mean = 0, std = 1 }'
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=6,
)


def sql(folder, script):
    with closing(sqlite3.connect(folder / FILE)) as database:
        database.executescript(script)


@settings(max_examples=15)
@given(key=st.text(), value=JSON)
def test_a_value_comes_back_exactly(tmp_path_factory, key, value):
    folder = tmp_path_factory.getbasetemp() / "odd ?#% é"
    Store(folder).put(key, value)
    assert repr(Store(folder).get(key, "missing")) == repr(value)


def test_a_file_of_format_1_opens(tmp_path):
    sql(
        tmp_path,
        """PRAGMA application_id = 2003985772; PRAGMA user_version = 1;
        CREATE TABLE kept (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
        INSERT INTO kept VALUES ('a', '[0.1, -Infinity]'), ('b', 'NaN');""",
    )
    store = Store(tmp_path)
    assert store.get("a") == [0.1, -math.inf]
    assert math.isnan(store.get("b"))
    assert store.get("c", 7) == 7


def scrambled(folder):
    Store(folder).put("a", "x" * 20000)
    data = (folder / FILE).read_bytes()
    (folder / FILE).write_bytes(data[:4096] + random.Random(1).randbytes(len(data) - 4096))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda folder: (Store(folder), sql(folder, "PRAGMA user_version = 2")), "format 2.*Upgrade"),
        (lambda folder: sql(folder, "CREATE TABLE theirs (a)"), "not windrel's"),
        (lambda folder: (folder / FILE).write_text("notes\n" * 500), "damaged"),
        (lambda folder: (folder / FILE).write_text("x"), "damaged"),
        (scrambled, "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_and_left_alone(tmp_path, spoil, words):
    spoil(tmp_path)
    before = (tmp_path / FILE).read_bytes()
    with pytest.raises(InputError, match=words):
        Store(tmp_path)
    assert (tmp_path / FILE).read_bytes() == before


def test_a_damaged_value_is_an_error(tmp_path):
    store = Store(tmp_path)
    sql(tmp_path, "INSERT INTO kept VALUES ('a', '[1,')")
    with pytest.raises(InputError, match="damaged"):
        store.get("a")


def test_processes_and_threads_create_and_fill_one_store(tmp_path):
    def fill(start):
        with ThreadPoolExecutor(3) as threads:
            list(threads.map(lambda i: Store(tmp_path).put(str(i), i), range(start, start + 15)))

    list(Context(workers=2).map(fill, [0, 15]))
    assert [Store(tmp_path).get(str(i)) for i in range(30)] == list(range(30))


def test_the_command_refuses_a_bad_folder_before_it_runs(run_cli, write_study):
    study = write_study(STUDY)
    status, stdout, stderr = run_cli("run", study, "--keep", study)
    assert (status, stdout) == (2, "")
    assert "cannot be used as a folder" in stderr
