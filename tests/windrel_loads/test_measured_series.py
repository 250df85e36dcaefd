"""Time series in tables and in the files of OpenFAST's modules. All files are synthetic."""

import gzip
from datetime import datetime, timedelta

import attrs
import numpy as np
import pytest

from windrel import InputError, ResultWarning
from windrel_loads import SeriesFormat, TimeSeries, read_series

TIME = 0.25 * np.arange(60)
LOAD = np.random.default_rng(3).integers(-400, 400, 60) / 4
START = datetime(2024, 3, 30, 23, 59, 55)


def stamp(form):
    return lambda t: f"{START + timedelta(seconds=t):{form}}"


def write(folder, head, rows, name="gauge.csv"):
    (folder / name).write_text("\n".join([head, *rows, ""]), encoding="utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("head", "clock"),
    [
        ("Time [s],Mx [kNm]", str),
        ("t,Mx\n(s),(kN-m)", str),
        ("Zeit (min),Mx (kNm)", lambda t: repr(t / 60)),
        ("Time [ms],Mx [kNm]", lambda t: 1000 * t),
        ("time_ms,Mx [kNm]", lambda t: 1000 * t),
        ("x [h],Mx [kNm]", lambda t: repr(t / 3600)),
        ("state,Time,Mx [kNm]", lambda t: f"running,{t}"),
        ("when,Mx [kNm]", stamp("%Y-%m-%dT%H:%M:%S.%fZ")),
        ("when,Mx [kNm]", stamp("%d.%m.%Y %H:%M:%S.%f")),
        ("Date,Time,Mx [kNm]", stamp("%Y-%m-%d,%H:%M:%S.%f")),
        ("Time,Mx [kNm]", stamp("%H:%M:%S.%f")),
        ("Time,Mx [kNm]", stamp("%I:%M:%S.%f %p")),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_any_way_to_write_time_gives_the_same_series(tmp_path, head, clock, order):
    series = read_series(
        write(tmp_path, head, [f"{clock(t)},{x}" for t, x in zip(TIME.tolist(), LOAD, strict=True)][::order])
    )
    assert (series.names, series.units, series.warnings) == (("Mx",), ("kN-m",), ())
    np.testing.assert_allclose(series.time, TIME, atol=1e-9)
    np.testing.assert_array_equal(series.channel("Mx"), LOAD)


def test_a_temperature_called_t_is_not_time(tmp_path):
    series = read_series(
        write(tmp_path, "T [°C];Time [s]", [f"{x};{t}".replace(".", ",") for t, x in zip(TIME, LOAD, strict=True)])
    )
    assert (series.names, series.duration) == (("T",), 14.75)


def test_a_gap_is_named_and_is_not_in_the_duration(tmp_path):
    rows = [f"{t + 100 * (t > 5)},{x}" for t, x in zip(TIME, LOAD, strict=True)]
    series = read_series(write(tmp_path, "Time [s],Mx", rows))
    assert (series.duration, series.dt, series.time[-1], series.after(1).duration) == (14.75, 0.25, 114.75, 13.75)
    assert "row 22" in series.warnings[0]


def test_turbines_that_share_a_table_are_noticed(tmp_path):
    rows = [f"{i // 2},WTG{'AB'[i % 2]},{x}" for i, x in enumerate(LOAD)]
    assert (
        "30 rows repeat the time before them, the first row 3"
        in read_series(write(tmp_path, "Time,id,Mx", rows)).warnings[0]
    )


@pytest.mark.parametrize(("code", "left", "words"), [(-9999, LOAD[6], "taken as missing"), (999, 999, "empty those")])
def test_a_fill_value_is_named(tmp_path, code, left, words):
    rows = [f"{t},{code if t == TIME[7] else x},{x}" for t, x in zip(TIME, LOAD, strict=True)]
    series = read_series(write(tmp_path, "Time,Mx,My", rows))
    assert series.channel("Mx")[7] == left
    assert f"{code} in row 9" in series.warnings[0]
    assert words in series.warnings[0]


def test_a_few_missing_values_add_no_cycle_and_many_give_no_number(tmp_path):
    rows = [
        f"{t},{x},{'' if i in (0, 7) else x},{x if i % 2 else 'NaN'}"
        for i, (t, x) in enumerate(zip(TIME, LOAD, strict=True))
    ]
    series = read_series(write(tmp_path, "Time [s],whole,few,many", rows))
    np.testing.assert_array_equal(series.channel("few"), LOAD[[1, *range(1, 7), 6, *range(8, 60)]])
    assert np.isnan(series.channel("many")).sum() == 30
    assert "'few' lacks 2 of 60 values, the first in row 2" in series.warnings[0]
    assert "too many" in series.warnings[1]


@pytest.mark.parametrize(
    ("head", "rows", "message"),
    [
        ("sample,Mx", ["1,5", "2,6"], "no column of time"),
        ("Time,state", ["1,on", "2,off"], "no column of numbers"),
        ("Time,Mx", ["1,5", "2,6", "1,7", "2,8"], "row 4, column 'Time': time runs backwards"),
        ("Time,Mx", ["1,5", "2,6x", "3,7"], "row 3, column 'Mx'"),
        ("Time,Mx", ["1,", "2,NaN", "3,"], "no values"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, head, rows, message):
    with pytest.raises(InputError, match=message) as caught:
        read_series(write(tmp_path, head, rows))
    assert str(caught.value).count("gauge.csv") == 1


@pytest.mark.parametrize(("start", "step", "unit"), [(45_000, 1e-5, "d"), (1.7e12, 20, "ms")])
def test_bare_numbers_that_look_like_no_seconds_get_a_warning(tmp_path, start, step, unit):
    series = read_series(write(tmp_path, "Time,Mx", [f"{start + i * step},{x}" for i, x in enumerate(LOAD)]))
    assert f"'Time [{unit}]'" in series.warnings[0]


def test_a_plugin_that_claims_csv_still_reads_it(tmp_path, monkeypatch):
    @attrs.frozen
    class Own(SeriesFormat):
        suffixes = (".csv",)

        def read(self, path):
            return TimeSeries(time=[0, 1], values=[[1], [2]], names=["own"], units=[""])

    formats = SeriesFormat.installed() | {"own": Own}
    monkeypatch.setattr(SeriesFormat, "installed", lambda: formats)
    monkeypatch.setattr(SeriesFormat, "build", lambda name: formats[name]())
    assert read_series(write(tmp_path, "Time,Mx", ["0,1", "1,2"])).names == ("own",)


@pytest.mark.parametrize("units", ["s\t(m)\t(N*m)", "sec (m) (N*m)", "s m N*m", "(s)\t(m)\t(N*m)"])
def test_a_module_may_write_units_without_brackets(tmp_path, units):
    head = f"These predictions are synthetic.\n\n\n    Time\t  M1N1TDxss\t   M1N1MKye\n   {units}"
    series = read_series(write(tmp_path, head, [f"{t}\t0\t{x}" for t, x in zip(TIME, LOAD, strict=True)], "run.SD.out"))
    assert (series.names, series.units, series.warnings) == (("M1N1TDxss", "M1N1MKye"), ("m", "N-m"), ())
    np.testing.assert_array_equal(series.channel("M1N1MKye"), LOAD)


def test_gzip_is_read_whole_or_refused(tmp_path):
    plain = write(tmp_path, "Time Mx\n(s) (kN-m)", [f"{t} {x}" for t, x in zip(TIME, LOAD, strict=True)], "run.out")
    packed = tmp_path / "run.out.gz"
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    np.testing.assert_array_equal(read_series(packed).channel("Mx"), LOAD)
    packed.write_bytes(packed.read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged"):
        read_series(packed)


def test_a_script_is_warned_of_an_invalid_channel(tmp_path):
    rows = [f"{t} 0 {x}" for t, x in zip(TIME, LOAD, strict=True)]
    series = read_series(write(tmp_path, "Time Mx My\n(s) INVALID (kN-m)", rows, "run.out")).after(1)
    np.testing.assert_array_equal(series.channel("My"), LOAD[4:])
    with pytest.warns(ResultWarning, match="'Mx' is marked INVALID"):
        series.channel("Mx")
