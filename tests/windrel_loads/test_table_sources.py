"""One table in every form in which it is handed over, `where` and `sentinels`. All data is synthetic."""

import gzip
import pickle
import subprocess
import sys

import attrs
import numpy as np
import pandas as pd
import pytest

import windrel
from windrel import InputError
from windrel.cache.fingerprint import fingerprint
from windrel.report.model import described
from windrel_loads import Fitted, FromTable, read_table

COLUMNS = {
    "case": ["DLC11", "DLC13a", "DLC13b", "dlc61", "DLC11"],
    "wind": [8, 10, 10, 50, 12],
    "load [kNm]": [1.234, 9.1, -3.5, 7.0, 2.25],
}


@pytest.fixture(params=["csv", "xlsx", "gzip", "parquet", "frame", "indexed", "lists", "arrays"])
def source(request, tmp_path):
    frame = pd.DataFrame(COLUMNS)
    file = tmp_path / "table"
    match request.param:
        case "csv":
            frame.to_csv(file, index=False)
        case "xlsx":
            frame.to_excel(file := file.with_suffix(".xlsx"), index=False)
        case "gzip":
            file.write_bytes(gzip.compress(frame.to_csv(index=False).encode()))
        case "parquet":
            frame.astype({"case": "category", "load [kNm]": "float32"}).to_parquet(file)
        case "frame":
            return frame.convert_dtypes()
        case "indexed":
            return frame.set_index("case")
        case "lists":
            return COLUMNS
        case "arrays":
            return {name: np.array(values) for name, values in COLUMNS.items()}
    return file


def test_every_source_gives_the_same_columns(source):
    table = FromTable(table=source).read("load", "case")
    assert table.numbers("load").tolist() == COLUMNS["load [kNm]"]
    assert table.texts("case") == COLUMNS["case"]
    assert (table.unit("load"), table.warnings) == ("kNm", ())


@pytest.mark.parametrize(
    ("where", "winds"),
    [
        ({"case": "DLC13*"}, [10, 10]),
        ({"case": "DLC61"}, [50]),
        ({"wind": 10.0, "case": "*b"}, [10]),
        ({"wind": [8, "12.0"]}, [8, 12]),
        ({"case": ["DLC11", "dlc6?"]}, [8, 50, 12]),
    ],
)
def test_where_picks_rows(source, where, winds):
    assert FromTable(table=source, where=where).read("wind").numbers("wind").tolist() == winds


def test_sentinels_are_missing(source):
    table = read_table(source, sentinels=[9.1, "dlc61"])
    assert np.isnan(table.numbers("load", missing=True)).tolist() == [False, True, False, False, False]
    assert np.flatnonzero(table.sentinel_rows("load")).tolist() == [1]
    assert np.flatnonzero(table.sentinel_rows("case")).tolist() == [3]
    with pytest.raises(InputError, match=r"row [23], column 'load .*'9.1' is one of the `sentinels`"):
        table.numbers("load")


@pytest.mark.parametrize(
    ("where", "message"),
    [
        (
            {"case": ["DLC11", "DLC12"]},
            "where.case: no row .* has 'DLC12'. There are 'DLC11', 'DLC13a', 'DLC13b', 'dlc61'",
        ),
        ({"case": "DLC11", "wind": 50}, "all of these values together"),
        ({"case": []}, "empty list"),
        ({"cases": 1}, "Did you mean 'case'"),
        ("wind > 3", "must map the names"),
    ],
)
def test_where_without_a_match_is_refused(where, message):
    with pytest.raises(InputError, match=message):
        read_table(COLUMNS, where=where)


def test_where_keeps_row_numbers_and_ignores_faults_in_other_rows(tmp_path):
    (tmp_path / "t.csv").write_text("part;load\nblade;0,5\nblade;broken\ntower;1,250\n;3\ntower;x\n")
    table = read_table(tmp_path / "t.csv", where={"part": "tower"})
    assert (table.lines, table.number(0, "load"), table.left_out) == ((4, 6), 1.25, (5,))
    assert "row 5, column 'part': the cell is empty" in table.warnings[0]
    with pytest.raises(InputError, match="row 6"):
        table.numbers("load")


def test_an_object_with_a_frame_is_a_value(tmp_path):
    frame = pd.DataFrame({"site": ["a"] * 12, "v": np.linspace(20, 31, 12)})
    one, same = (Fitted(table=frame, column="v", distribution="gumbel", where={"site": "a"}) for _ in range(2))
    frame.loc[0, "v"] = 21
    other = attrs.evolve(one, table=frame)
    assert one == same == pickle.loads(pickle.dumps(one)) != other
    assert len({FromTable(table=table, where={"site": "a"}) for table in (one.table, same.table, frame)}) == 2
    assert fingerprint(one) == fingerprint(same) != fingerprint(other)
    assert one.read("v").numbers("v")[0] == 20
    assert windrel.input_files(one) == []
    assert "table = 12 rows of site, v" in described(one)
    spec = {"type": "fitted", "table": frame, "column": "v", "distribution": "gumbel", "where": {"site": "a"}}
    assert windrel.RandomVariable.build(spec) == other


@pytest.mark.parametrize("as_file", [False, True])
def test_a_frames_times_are_utc_and_its_gaps_are_missing(tmp_path, as_file):
    index = pd.date_range("2024-03-31 01:00", periods=3, freq="h", tz="Europe/Berlin", name="stamp")
    source = pd.DataFrame({"v": pd.array([1, None, 3], "Int64")}, index)
    if as_file:
        source.to_parquet(source := tmp_path / "t.parquet")
    table = read_table(source)
    assert (table.times("stamp") == np.datetime64("2024-03-31T00:00") + 60 * np.arange(3)).all()
    np.testing.assert_array_equal(table.numbers("v", missing=True), [1, np.nan, 3])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"a": [1, 2], "b": [1]}, "'b' has 1 values"),
        ({"a": 1}, "one value for each row"),
        ({}, "no rows"),
        (3, "a path"),
    ],
)
def test_what_is_no_table_is_refused(table, message):
    with pytest.raises(InputError, match=f"table: .*{message}"):
        FromTable(table=table)


def test_damaged_files_and_a_missing_extra_are_named(tmp_path, monkeypatch):
    file = tmp_path / "t"
    file.write_bytes(gzip.compress(b"a,b\n1,2\n" * 99)[:-9])
    with pytest.raises(InputError, match="gzip file is damaged"):
        read_table(file)
    file.write_bytes(b"PAR1\0\0")
    with pytest.raises(InputError, match="Parquet file is damaged"):
        read_table(file)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pip install .*\[tables\]"):
        read_table(file)


def test_pandas_is_not_imported(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n1,2\n")
    code = "import sys, windrel_loads as w; w.read_table('t.csv'); w.read_table({'a': [1]}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert {"numpy", "pandas", "pyarrow"} & set(modules.stdout.split()) == {"numpy"}
