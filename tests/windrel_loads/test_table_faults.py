"""Tables whose bytes can be read, but do not mean what they seem to. All data is synthetic."""

from datetime import UTC, datetime, timedelta, timezone
from unittest import mock

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windrel import InputError
from windrel_loads.tables import body, files, plain, read_table

SPEEDS = [31.4, 33.4, 29.8, 30.3, 27.8, 28.6]
YEARS = "year,speed,site\n" + "".join(f"{1990 + i},{speed},A\n" for i, speed in enumerate(SPEEDS))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        file = tmp_path / "t"
        if isinstance(content, list):
            book = openpyxl.Workbook()
            book.active.title = "empty"
            sheet = book.create_sheet("data")
            for row in content:
                sheet.append(row)
            book.save(file)
        else:
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(file, **options)

    return read


@pytest.mark.parametrize(
    "names",
    ["year,speed [mph],\n,mean,max", ",speed [mph],\nyear,mean,max", "year,speed,speed\n,mean,max\n-,mph,mph"],
)
def test_names_in_two_rows(read, names):
    text = f"{names}\n1990,7,31\n1991,8,33\n"
    for name in ("max", "speed max"):
        table = read(text, columns=[name, "year"])
        assert (table.numbers(name).tolist(), table.unit(name), table.warnings) == ([31, 33], "mph", ())
    with pytest.raises(InputError, match=r"'speed' could be any of .*'speed mean'.*'speed max'"):
        read(text, columns=["speed"])


def test_heights_below_a_merged_name_are_no_data(read):
    rows = [["year", "speed"], [None, 40, 80], [1990, 28, 31], [1991, 29, 33]]
    assert read(rows, columns=["speed 80"]).numbers("speed 80").tolist() == [31, 33]


def test_error_cells_of_a_workbook_are_kept(read):
    table = read([["id", "v"], ["a", 1], ["#REF!", "#DIV/0!"], ["c", "#N/A"], ["#REF!", "#REF!"]])
    assert table.texts("id") == ["a", "#REF!", "c", "#REF!"]
    with pytest.raises(InputError, match=r"row 3, column 'v': '#DIV/0!' .* Repair its formula"):
        table.numbers("v")
    assert np.isnan(table.numbers("v", missing=True)).sum() == 3
    assert "rows 3, 5, column 'v': '#DIV/0!' is taken as missing" in table.warnings[0]


@pytest.mark.parametrize(
    "footer",
    [
        "\n50-year,38.9,",
        "50 yr,38.9,A",
        "V50,38.9,A",
        ",38.9,return value",
        "\nmu,29.1,\nbeta,1.7,",
        "\nGumbel\nmode,29,",
    ],
)
def test_results_below_the_data_are_left_out(read, footer):
    table = read(YEARS + footer)
    assert table.numbers("speed").tolist() == SPEEDS
    assert "as a result below the data" in table.warnings[0]


@pytest.mark.parametrize("footer", ["\n,38.9,", "limit,38.9,", "\nlimit,38.9,A"])
def test_a_last_row_that_is_only_unlike_the_others_is_read_with_a_warning(read, footer):
    table = read(YEARS + footer)
    assert table.numbers("speed").tolist() == [*SPEEDS, 38.9]
    assert "as data, though unlike the rows above" in table.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        YEARS + "1996*,30,A",
        YEARS + "\n1996,30,",
        "case,speed\ngust,1\nfault,2\nidling,4\nparked,9\n50-year storm,5",
        "speed,direction\n7,090\n8,180\n12,005\n",
        "speed,direction\n7,090\n8,180\n0\n",
        "speed,n,note\n40,250,\n60,120,ok\n",
        "speed,n\n12,1\n99,2\n70,3\n130,4\n45,5\n",
        "speed,n\n1e6,1\n9999,2\n320,3\n12,4\n3,5\n",
        "speed,n\n-99,1\n-60,2\n20,3\n85,4\n3,5\n",
    ],
)
def test_sound_tables_get_no_warning(read, text):
    table = read(text)
    assert (len(table.numbers("speed")), table.warnings) == (len(text.split("\n", 1)[1].replace(" ", "").split()), ())


@pytest.mark.parametrize(
    "rows", ["40,250,000\n120,320", "40,250,000\n120,320,", "40,250,000\n60,9,500", "40,250,000,\n120,320,"]
)
def test_thousands_that_spill_are_refused(read, rows):
    with pytest.raises(InputError, match=r"row 2: '250,000' seems to be one number"):
        read(f"range,count,note\n{rows}\n").numbers("count")


def test_thousands_that_may_spill_get_a_warning(read):
    assert "row 2: '9,500' is read as two cells" in read("range,count,mean\n80.5,9,500\n120,320\n").warnings[0]


@pytest.mark.parametrize("code", ["-999", "9999", "99.00", "-99.9", "-9999.0", "9.96921e36", "7999"])
def test_a_fill_value_is_named_until_it_is_declared(read, code):
    text = YEARS.replace("29.8", code)
    for sentinels, count in (((), 1), ([float(code)], 0)):
        table = read(text, sentinels=sentinels)
        table.numbers("speed", missing=True)
        assert len(table.warnings) == count
        assert all("row 4, column 'speed'" in warning and "`sentinels`" in warning for warning in table.warnings)


def test_a_guessed_encoding_is_named_once_for_single_cells(read):
    table = read("id,v\nСевер,1\nЮг,2\n".encode("cp1251"))
    assert [table.text(row, "v") for row in (0, 1)] == ["1", "2"]
    assert not table.warnings
    assert [len(table.text(row, "id")) for row in (0, 1)] == [5, 2]
    assert ["`encoding`" in warning for warning in table.warnings] == [True]


@pytest.mark.parametrize(("name", "unit"), [("M_kNm", "kNm"), ("Ch1_Avg_m/s", "m/s"), ("load_N", ""), ("M_min", "")])
def test_a_unit_at_the_end_of_a_name(read, name, unit):
    assert read(f"t,{name}\n1,2\n").unit(name) == unit


@pytest.mark.parametrize("columns", [(), ["WS_Avg"]])
def test_campbell_toa5(read, columns):
    table = read(
        '"TOA5","mast","CR1000","1","Std.32","CPU:m.CR1","7","Ten"\r\n"TIMESTAMP","RECORD","WS_Avg"\r\n'
        '"TS","RN","meters/second"\r\n"","","WVc"\r\n"2022-05-01 00:00:00",0,7.08\r\n"2022-05-01 00:10:00",1,"NAN"\r\n',
        columns=columns,
    )
    np.testing.assert_array_equal(table.numbers("WS_Avg", missing=True), [7.08, np.nan])
    assert (table.factor("WS_Avg", "km/h"), table.lines, table.warnings) == (3.6, (5, 6), ())


@pytest.mark.parametrize("channels", [3, 30, 60, 300])
@pytest.mark.parametrize(("colon", "columns"), [(":", ()), (":", ["Avg"]), ("", ["Avg"])])
@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_long_description_of_channels(read, channels, colon, columns, as_workbook):
    settings = [("Channel", 1), ("Type", "Anemometer"), ("Height", 80), ("Scale Factor", 0.765), ("Units", "m/s")]
    rows = [["Export Parameters"], *[[name + colon, value] for name, value in settings] * channels, [], ["Data"]]
    rows += [["Timestamp", "Avg", "SD"], *[[f"2022-05-01 00:{i}0:00", i + 0.5, 1] for i in range(6)]]
    table = read(rows if as_workbook else "\n".join("\t".join(map(str, row)) for row in rows), columns=columns)
    assert (table.numbers("Avg").tolist(), table.warnings) == ([0.5, 1.5, 2.5, 3.5, 4.5, 5.5], ())
    assert table.lines[-1] == len(rows)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.tuples(st.integers(-(10**9), 4 * 10**9), st.integers(-48, 56)), min_size=1, max_size=6),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%d.%m.%Y %H:%M:%S %z", "%Y/%m/%d %I:%M:%S %p UTC%z"]),
)
def test_stamps_with_offsets_give_utc(moments, layout):
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    local = [(epoch + timedelta(seconds=s)).astimezone(timezone(timedelta(minutes=15 * q))) for s, q in moments]
    times = read_table({"t": [moment.strftime(layout) for moment in local]}).times("t")
    assert times.astype(int).tolist() == [seconds for seconds, _ in moments]


@pytest.mark.parametrize("stamp", ["2023-02-29 00:00+01:00", "2023-13-01 00:00+01:00", "2023-03-01 00:00"])
def test_an_impossible_stamp_or_one_without_its_offset_is_refused(stamp):
    with pytest.raises(InputError, match=f"row 2, column 't': .*{stamp[:10]}"):
        read_table({"t": ["2023-01-01 00:00+01:00", stamp]}).times("t")


@pytest.mark.parametrize("name", ["Date", "Time"])
def test_date_and_time_in_two_columns(read, name):
    moments = [datetime(2024, 1, 31, 23, 50), datetime(2024, 2, 1, 0, 0), datetime(2024, 2, 1, 0, 10)]
    text = "Date;Time;v\n" + "".join(f"{moment:%d/%m/%Y;%H:%M};1\n" for moment in moments)
    rows = [["Date", "Time", "v"], *[[moment.date(), moment.time(), 1] for moment in moments]]
    assert read(text).times(name).tolist() == read(rows).times(name).tolist() == moments


ODD = ["", " ", "Total", "mean", "#3", "# x", "a", "----", '"', '""', '"1"', '" 2 "', '"a,b"', 'a"b', '="7"', ' "1"']
ODD += ["1.234", "1,5", "é", "\u00a01", "NaN", "-999", "50-year", "1.23456789", "x" * 70, "\n", "2024-01-01", "#REF!"]
CELLS = st.one_of(*[st.integers(-9, 400).map(str)] * 2, st.floats(0, 99).map("{:.2f}".format))


def everything(file):
    try:
        table = read_table(file)
    except InputError as error:
        return str(error)
    found = [table.columns, table.lines, table.left_out]
    for name in table.columns:
        for read in (table.texts, table.times, lambda name: table.numbers(name, missing=True)):
            try:
                found.append(repr(list(read(name))))
            except InputError as error:
                found.append(str(error))
    return found, table.warnings


def test_the_fast_way_gives_what_the_careful_one_does(tmp_path):
    file = tmp_path / "t.csv"
    taken = []

    def watched(*arguments):
        taken.append(plain.plain_grid(*arguments))
        return taken[-1]

    @settings(derandomize=True, max_examples=400, deadline=None)
    @given(
        st.lists(st.lists(CELLS, min_size=3, max_size=3), min_size=1, max_size=8),
        st.lists(st.tuples(st.integers(0, 7), st.integers(0, 2), st.sampled_from(ODD)), max_size=3),
        st.sampled_from(",;\t|"),
        st.sampled_from(["", "2024-02-{:02} 10:00", '"2024-02-{:02} 10:00"', "{}/2/24"]),
    )
    def check(rows, changes, delimiter, stamp):
        rows = [[stamp.format(7 + i) or row[0], *row[1:]] for i, row in enumerate(rows)]
        for row, column, cell in changes:
            rows[row % len(rows)][column] = cell
        file.write_bytes("\r\n".join(map(delimiter.join, [["a", "b", "c"], *rows])).encode())
        with mock.patch.object(files, "plain_grid", watched):
            fast = everything(file)
        with (
            mock.patch.object(files, "plain_grid", return_value=None),
            mock.patch.object(body, "_is_all_data", return_value=False),
        ):
            assert everything(file) == fast

    check()
    assert 0.2 < np.mean([grid is not None for grid in taken]) < 0.95


@pytest.mark.parametrize("odd", [*ODD, "-1.234", "1234.567", "5.", "-.5", "1.2.3", "1-2.5", "--1.5", "1e-05", "-0.0"])
def test_a_cell_among_numbers_with_many_digits_is_read_in_the_careful_way(tmp_path, odd):
    file = tmp_path / "t.csv"
    file.write_text("a;b\n" + "".join(f"{i};{odd if i == 9 else (i - 20) / 7.1}\n" for i in range(40)), "utf-8")
    fast = everything(file)
    with mock.patch.object(files, "plain_grid", return_value=None):
        assert everything(file) == fast


def test_a_long_record_of_many_distinct_values(read):
    values = np.random.default_rng(1).uniform(-99, 999, (40_000, 2)).round(4)
    values[:, 1] /= 7
    table = read("a,b\n" + "".join(f"{a!r},{b!r}\n" for a, b in values.tolist()))
    assert (np.column_stack([table.numbers("a"), table.numbers("b")]) == values).all()
