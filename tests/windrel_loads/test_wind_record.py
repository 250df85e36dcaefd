"""The examination of a wind record. The data are synthetic, except those from the shared folder."""

import gzip
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from scipy import stats

from windrel import InputError
from windrel_loads import FromWindRecord, WindClimate, read_table, stuck_rows

V = (8 * np.random.default_rng(2).weibull(2, 720) + 0.01).round(2)
HOURS = [datetime(2023, 3, 10, tzinfo=UTC) + timedelta(hours=i) for i in range(len(V))]


def write(folder, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    (folder / "m.csv").write_text("\n".join([header, *rows]))
    return folder / "m.csv"


def examined(file, **fields):
    source = FromWindRecord(table=file, wind="v", **fields)
    return source.examine(source.read(), default_step=600)


def warned(file, **fields):
    return " ".join(WindClimate(table=file, wind="v", **fields).warnings)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Zeitpunkt", "%d.%m.%Y %H:%M"),
        ("period", "%Y-%m-%dT%H:%M:%SZ"),
        ("exported,start", "2024-01-31,%Y-%m-%d %H:%M"),
        ("Date,Time", "%Y-%m-%d,%H:%M"),
        ("Dato,Kl", "%d.%m.%Y,%I:%M %p"),
        ("day,n", "%Y-%m-%d,%H"),
        ("day", "%Y-%m-%d"),
        ("YY,MM,DD,hh,mm", "%Y,%m,%d,%H,%M"),
        ("year,month,day,hour", "%y,%m,%d,%H"),
        ("epoch", None),
    ],
)
def test_stamps_are_found_in_any_columns(tmp_path, header, form):
    cells = [hour.strftime(form) if form else int(hour.timestamp()) for hour in HOURS]
    found = examined(write(tmp_path, f"{header},v", cells, V))
    assert found.seconds.tolist() == [hour.timestamp() for hour in HOURS]
    assert (found.step, found.stacked, found.warnings) == (3600, "", ())


def test_a_spreadsheets_serial_dates(tmp_path):
    days = [round((hour - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1), 5) for hour in HOURS]
    assert examined(write(tmp_path, "Stamp,v", days, V)).seconds.tolist() == [hour.timestamp() for hour in HOURS]


def test_utc_offsets_undo_a_change_of_the_clocks(tmp_path):
    cells = [hour.astimezone(timezone(timedelta(hours=2 - (i > 99)))).isoformat() for i, hour in enumerate(HOURS)]
    assert examined(write(tmp_path, "local,v", cells, V)).seconds.tolist() == [hour.timestamp() for hour in HOURS]


def test_elapsed_time_gives_the_step_and_unreadable_stamps_a_warning(tmp_path):
    found = examined(write(tmp_path, "time [h],v", 3 * np.arange(len(V)), V))
    assert (found.step, found.dated) == (3 * 3600, False)
    cells = [hour.strftime("%Y-%m-%d %H:%M") for hour in HOURS]
    cells[5] = "2023-13-45 00:00"
    (warning,) = examined(write(tmp_path, "start,v", cells, V)).warnings
    assert "consecutive ten-minute" in warning
    assert "row 7" in warning


@pytest.mark.parametrize(
    ("minutes", "fields", "words"),
    [
        (1, {}, "too frequent"),
        (60, {}, "1 h apart"),
        (180, {}, "non-conservative"),
        (1440, {}, "24 h apart"),
        (10, {"averaging_time": "1 h"}, "means are of 1 h"),
    ],
)
def test_means_that_are_not_of_ten_minutes(tmp_path, minutes, fields, words):
    file = write(tmp_path, "when,v", np.datetime64("2020-01-01T00:00") + minutes * np.arange(len(V)), V)
    assert words in warned(file, **fields)
    assert "ten-minute" not in warned(file, averaging_time="10 min")


@pytest.mark.parametrize("alternating", [True, False])
@pytest.mark.parametrize("header", ["t,Anlage,v", "t,Turbine,v"])
def test_stacked_turbines_are_named_and_can_be_picked(tmp_path, alternating, header):
    slot, turbine = np.divmod(np.arange(720), 3) if alternating else np.divmod(np.arange(720), 240)[::-1]
    file = write(tmp_path, header, np.datetime64("2020-01-01T00:00") + 10 * slot, [f"T{i}" for i in turbine], V)
    name = header.split(",")[1]
    assert f'`where = {{ "{name}" = "T0" }}`' in warned(file)
    assert WindClimate(table=file, wind="v").details()["years"] == pytest.approx(240 / 52560)
    one = examined(file, where={name: "T1"})
    assert (one.speeds.tolist(), one.stacked) == (V[turbine == 1].tolist(), "")


def test_without_stamps_only_a_column_of_names_shows_a_stack(tmp_path):
    assert '"mast" = "1"' in examined(write(tmp_path, "mast,v", np.arange(720) % 2 + 1, V)).stacked
    file = write(tmp_path, "mast,v", V[::-1], V)
    assert examined(file).stacked == ""
    assert [one.name for one in WindClimate(table=file, wind="v").assumptions] == ["time"]


def test_a_sensor_that_sticks_for_hours_is_left_out(tmp_path):
    climate = WindClimate(table=write(tmp_path, "v", np.insert(V, 300, np.full(24, 4.205))), wind="v")
    assert "stays at 4.205 for 4 h in rows 302 to 325" in climate.warnings[0]
    shape, _, scale = stats.weibull_min.fit(V, floc=0)
    assert (climate.details()["shape"], climate.details()["scale"]) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("calm", [0, 0.4])
def test_a_long_calm_is_not_stuck(tmp_path, calm):
    assert examined(write(tmp_path, "v", np.insert(V, 300, np.full(240, calm)))).usable.all()


@pytest.mark.parametrize(
    ("file", "wind", "step"),
    [
        ("metocean/coastDat2_oneyear.csv", "1-hour mean wind speed at 90m", 3600),
        ("wind/USDOE_fergus_electric.csv", "Average Speed", 600),
        ("scada/la-haute-borne-R80711-2014.csv.gz", "Ws_avg", 600),
    ],
)
def test_rounding_real_winds_raises_no_alarm_and_hides_no_stuck_sensor(shared_data, tmp_path, file, wind, step):
    data = (shared_data / file).read_bytes()
    (copy := tmp_path / "wind.csv").write_bytes(gzip.decompress(data) if file.endswith(".gz") else data)
    table = read_table(copy, columns=[wind])
    measured = table.numbers(wind, missing=True)
    seconds = step * np.arange(len(table), dtype=float)
    for resolution in (0.01, 0.1, 0.5, 1):
        speeds = np.round(measured / resolution) * resolution
        assert stuck_rows(table, wind, speeds, seconds)[1] == []
        speeds[1000:1240] = 9
        assert stuck_rows(table, wind, speeds, seconds)[0][1000:1240].all()


@pytest.mark.parametrize(
    ("name", "size"),
    [("v_km_h", 1 / 3.6), ("v80mph", 0.44704), ("v [ms-1]", 1), ("v [kn]", 1852 / 3600), ("v [0.1 m/s]", 0.1)],
)
def test_the_unit_is_read_from_the_name(tmp_path, name, size):
    climate = WindClimate(table=write(tmp_path, name, (V / size).round(6)), wind=name, calm="1.005 m/s")
    assert climate.details()["measured_mean_wind"] == pytest.approx(V.mean())
    assert climate.details()["calms"] == (V <= 1).sum()


def test_words_count_as_sentinels_and_heights_take_units(tmp_path):
    file = write(tmp_path, "n,v", range(723), ["MM", "", "MM", *V])
    found = WindClimate(table=file, wind="v", sentinels=["MM"], height="100 ft", hub_height="121.92 m", shear=0.5)
    assert (found.details()["sentinels"], found.details()["missing"]) == (2, 1)
    assert found.details()["measured_mean_wind"] == pytest.approx(2 * V.mean())
    with pytest.raises(InputError, match="MM"):
        WindClimate(table=file, wind="v")
