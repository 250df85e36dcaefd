"""The readers, on synthetic files that are written here from the layout of each format."""

import struct
import sys
import tracemalloc

import attrs
import h5py
import numpy as np
import pytest

from windrel import InputError
from windrel_loads import SeriesFormat, TimeSeries, find_files, read_series
from windrel_loads.testing import verify_series_format

TIME = 10 + 0.5 * np.arange(12)
VALUES = np.random.default_rng(0).integers(-400, 400, (12, 4)) / 4  # exact in every format
NAMES = ["Wind", "Mx", "My", "Fz"]


def outb(folder, file_id, values=VALUES):
    width = 14 if file_id == 4 else 10
    data = struct.pack("<h", file_id) + (struct.pack("<h", width) if file_id == 4 else b"")
    data += struct.pack("<iidd", 4, len(values), *((1000, -70) if file_id == 1 else (10, 0.5)))
    scale, offset = np.array([4, 8, 12, 16]), np.array([-3, 0, 5, 100])
    if file_id != 3:
        data += struct.pack("<8f", *scale, *offset)
    labels = [name.encode() for name in ("Time", *NAMES, "(s)", "(m/s)", "(kN·m)")] + [b"(kN\xb7m)", b"(kN)"]
    data += struct.pack("<i", 9) + b"synthetic" + b"".join(label.ljust(width) for label in labels)
    if file_id == 1:
        data += (TIME * 1000 - 70).astype("<i4").tobytes()
    data += (values.astype("<f8") if file_id == 3 else (values * scale + offset).astype("<i2")).tobytes()
    (folder / "run.outb").write_bytes(data)
    return folder / "run.outb"


def rows(table, gap=" "):
    return "".join(gap.join(f"{x:12.5E}" for x in row) + "\n" for row in table)


def out(folder, gap="\t", encoding="latin-1", newline="\n"):
    names, units = gap.join(["Time", *NAMES]), gap.join(["(s)", "(m/s)", "(kN·m)", "(kN m)", "(kN)"])
    head = f"\nSynthetic, 20 °C\n\n{names}\n{units}\n"
    (folder / "run.out").write_text(head + rows(np.c_[TIME, VALUES], gap), encoding, newline=newline)
    return folder / "run.out"


def hawc2(folder, form):
    head = f"  Version ID : synthetic\n   Scans    Channels    Time [sec]      Format\n   12   5   6.000   {form}\n\n"
    head += "".join(f"{i:6}      {name:31}{'kNm':11}about {name}\n" for i, name in enumerate(["Time", *NAMES], 1))
    table, scale = np.c_[TIME, VALUES], np.array([0.5, 0.25, 0.125, 0.0625, 0.25])
    binary = form == "BINARY"
    (folder / "run.sel").write_text(head + "____\n" + binary * f"Scale factors:\n{rows(scale[:, None])}")
    (folder / "run.dat").write_bytes((table / scale).T.astype("<i2").tobytes() if binary else rows(table).encode())
    return folder / "run.sel"


def bladed(folder, form, code="41", step=0.5, stations=""):
    count = 2 if stations else 4
    (folder / f"run.%{code}").write_text(
        f"ACCESS {'S' if form == 'text' else 'D'}\nFORMAT {form}\nDIMENS {'2 2' if stations else 4} 12\n"
        f"VARIAB 'Wind'\n  {' '.join(NAMES[1:count])}\nVARUNIT {' '.join(['L/TT', 'FL', 'FL', 'F'][:count])}\n"
        f"{stations}AXISLAB 'Time'\nAXIUNIT T\nAXIMETH 2\nMIN 10\nSTEP {step}\nNVARS 0\nULOADS 1 2\n 3 4\n"
    )
    data = rows(VALUES).encode() if form == "text" else VALUES.astype(f"<f{form[-1]}").tobytes()
    (folder / f"run.${code}").write_bytes(data)
    return folder / f"run.${code}"


def gtsdf(folder):
    with h5py.File(folder / "run.hdf5", "w") as file:
        file.attrs.update(type=np.bytes_("General time series data format"), no_blocks=[2])
        file["attribute_names"], file["attribute_units"] = np.array(NAMES, "S"), np.array(["kNm"] * 4, "S")
        packed, plain = file.create_group("block0000"), file.create_group("block0001")
        packed.attrs.update(time_start=10.0, time_step=[0.5])
        packed["data"] = ((VALUES[:7] + 100) * 4).astype("u2")
        packed["gains"], packed["offsets"] = [0.25] * 4, [-100.0] * 4
        plain["time"] = TIME[7:]
        plain.create_dataset("data", data=VALUES[7:].astype("f4"), compression="gzip")
    return folder / "run.hdf5"


WRITERS = {
    **{f"outb {i}": lambda folder, i=i: outb(folder, i) for i in (1, 2, 3, 4)},
    **{f"hawc2 {form}": lambda folder, form=form: hawc2(folder, form) for form in ("ASCII", "BINARY")},
    **{f"bladed {form}": lambda folder, form=form: bladed(folder, form) for form in ("text", "R*4", "R*8")},
    "out": out,
    "gtsdf": gtsdf,
}


@pytest.fixture(params=WRITERS)
def written(request, tmp_path):
    return WRITERS[request.param](tmp_path)


def edit(file, old, new):
    assert old in file.read_bytes()
    file.write_bytes(file.read_bytes().replace(old, new, 1))
    return file


def test_every_format_gives_back_what_was_written(written):
    series = read_series(written)
    assert (series.names, series.warnings) == (tuple(NAMES), ())
    assert series.unit("mx") == series.unit("MY") == ("N-m" if "$" in written.name else "kN-m")
    assert (series.dt, series.duration) == (0.5, 5.5)
    np.testing.assert_array_equal(series.time, TIME)
    np.testing.assert_array_equal(series.values, VALUES)


@pytest.mark.parametrize("gap", ["\t", "  "])
@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_text_in_any_encoding_and_layout(tmp_path, gap, encoding, newline):
    series = read_series(out(tmp_path, gap, encoding, newline))
    assert series.units == ("m/s", "kN-m", "kN-m", "kN")
    np.testing.assert_array_equal(series.values, VALUES)


def test_a_cut_file_is_refused_or_gives_only_true_rows(written):
    file = written.with_suffix(".dat") if written.suffix == ".sel" else written
    whole, refused = file.read_bytes(), 0
    for size in range(len(whole) - 2, -1, -1 if len(whole) < 400 else -len(whole) // 150):
        file.write_bytes(whole[:size])
        try:
            values = read_series(written).values
        except InputError as error:
            refused += written.name in str(error)
        else:
            assert written.suffix == ".out"  # which has no count of its rows
            np.testing.assert_array_equal(values, VALUES[: len(values)])
    assert refused > 100


def test_random_damage_raises_nothing_but_input_errors(written):
    rng, refused = np.random.default_rng(7), 0
    for file in sorted(written.parent.iterdir()):
        whole = file.read_bytes()
        for _ in range(80):
            data = np.frombuffer(whole, "u1").copy()
            reach = 8 if file.suffix == ".hdf5" else rng.choice([40, data.size])  # deeper would test the HDF5 library
            data[rng.integers(reach, size=3)] = rng.choice(list(b"\0\xff\x7f\n -9e'"), 3)
            file.write_bytes(data.tobytes())
            try:
                series = read_series(written)
            except InputError:
                refused += 1
            else:
                assert np.isfinite(series.values).all() or series.warnings
        file.write_bytes(whole)
    assert refused


def test_absurd_headers_are_refused_without_a_large_allocation(tmp_path):
    with h5py.File(hdf5 := gtsdf(tmp_path), "a") as file:
        del file["block0001/data"]
        file.create_dataset("block0001/data", (10**8, 4), "f4", compression="gzip")
    binary = edit(outb(tmp_path, 2), struct.pack("<ii", 4, 12), struct.pack("<ii", 4, 2**31 - 1))
    header = edit(hawc2(tmp_path, "BINARY"), b"   12   5", b" 999999999 5")
    group = edit(bladed(tmp_path, "R*4").with_suffix(".%41"), b"4 12", b"4 999999999")
    SeriesFormat.installed()
    tracemalloc.start()
    try:
        for file in (hdf5, binary, header, group):
            with pytest.raises(InputError, match="truncated"):
                read_series(file)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_fortran_numbers_and_a_closing_line(tmp_path):
    (file := tmp_path / "a.out").write_text("Time A B\n0 1.5D+01 ****\n1 2.0-100 NaN\nAborted")
    series = read_series(file)
    assert list(series.channel("a")) == [15, 2e-100]
    assert "Aborted" in series.warnings[0]
    assert "'B' is NaN or infinite in 2 of 2 samples" in series.warnings[1]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("0 1\n1 x\n2 3\n", "line 4, column 2: 'x'"),
        ("0 1\n1\n2 3\n", "line 4 has 1 values, not 2"),
        ("0 1 2\n1 2 3\n", "line 3 has 3 values, not 2"),
        ("0 1\n2 1\n1 1\n", "backwards at sample 3"),
        ("0 1.0E+04\n1 1.0E+0", "line 4 stops inside a number"),
        ("", "no row of channel names"),
    ],
)
def test_faults_in_text_are_located(tmp_path, body, message):
    (file := tmp_path / "a.out").write_text(f"Time A\n(s) (m)\n{body}")
    with pytest.raises(InputError, match=message):
        read_series(file)


def test_gtsdf_marks_nan_with_the_largest_integer(tmp_path):
    with h5py.File(path := gtsdf(tmp_path), "a") as file:
        file["block0000/data"][2, 1] = 65535
    assert read_series(path).warnings == ("Channel 'Mx' is NaN or infinite in 1 of 12 samples, first at 11 s.",)


def test_gtsdf_without_h5py_says_how_to_install_it(tmp_path, monkeypatch):
    path = gtsdf(tmp_path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="pip install h5py"):
        read_series(path)


def test_a_hawc2_header_that_disagrees_with_the_clock_is_reported(tmp_path):
    series = read_series(edit(hawc2(tmp_path, "ASCII"), b"6.000", b"16.00"))
    assert series.dt == 0.5
    assert "disagrees" in series.warnings[0]


def test_a_bladed_run_joins_its_groups_and_names_those_left_out(tmp_path):
    bladed(tmp_path, "R*4", "04")
    bladed(tmp_path, "text", "25", stations="AXISLAB 'Height'\nAXIVAL -15.0\n 20.5\n")
    bladed(tmp_path, "R*4", "30", step=2)
    (project := tmp_path / "run.$PJ").touch()
    series = read_series(project)
    assert series.names[4:] == ("Wind @ -15", "Mx @ -15", "Wind @ 20.5", "Mx @ 20.5")
    assert series.unit("Wind") == "m/s^2"
    np.testing.assert_array_equal(series.channel("wind @ 20.5"), VALUES[:, 2])
    assert ".$30" in series.warnings[0]
    assert find_files([tmp_path / "run.*"]) == [project]
    (tmp_path / "run.$04").unlink()
    with pytest.raises(InputError, match=r"run\.\$04 cannot be read"):
        read_series(project)


def test_a_repeated_name_must_be_chosen_by_number():
    series = TimeSeries(time=TIME, values=VALUES, names=["Mx", "Wind", "MX", "Fz"], units="abcd")
    with pytest.raises(InputError, match="Choose one: 'Mx#1', 'MX#2'"):
        series.channel("mx")
    with pytest.raises(InputError, match="Did you mean 'Wind'"):
        series.channel("wnd")
    np.testing.assert_array_equal(series.channel("mx#2"), VALUES[:, 2])


def test_start_up_time_counts_from_the_first_sample():
    values = VALUES.copy()
    values[0, 0] = np.nan
    series = TimeSeries(time=TIME, values=values, names=NAMES, units="abcd")
    assert (series.after(2).time[0], series.after(2.1).time[0], series.after(2).duration) == (12, 12.5, 3.5)
    assert (len(series.warnings), series.after(2).warnings) == (1, ())
    for seconds in (-1, 5.5, np.nan):
        with pytest.raises(InputError, match="skip"):
            series.after(seconds)


def test_files_are_found_once_and_sorted(tmp_path):
    (folder := tmp_path / "dlc [1]").mkdir()
    expected = [bladed(folder, "R*4"), out(folder), hawc2(folder, "ASCII")]
    assert find_files([folder / "run.dat", str(folder / "*"), tmp_path / "**" / "*.out"]) == expected
    with pytest.raises(InputError, match=r"\*\.outb: no file matches"):
        find_files([folder / "*", folder / "*.outb"])
    with pytest.raises(InputError, match="is a folder"):
        find_files([folder])


@attrs.frozen(kw_only=True)
class Npy(SeriesFormat):
    suffixes = (".npy", ".out")

    def read(self, path):
        return TimeSeries(time=TIME, values=np.load(path), names=NAMES, units="abcd")


def test_a_plugin_adds_a_format(tmp_path, install_plugin):
    np.save(file := tmp_path / "run.npy", VALUES)
    with pytest.raises(InputError, match="no installed format"):
        read_series(file)
    install_plugin("acme", windrel_series_formats={"npy": Npy})
    np.testing.assert_array_equal(read_series(file).values, VALUES)
    with pytest.raises(InputError, match="npy and openfast all claim"):
        read_series(out(tmp_path))


@pytest.mark.parametrize("writer", WRITERS)
def test_every_format_keeps_the_contract(writer, tmp_path):
    file = WRITERS[writer](tmp_path)
    verify_series_format(next(cls() for cls in SeriesFormat.installed().values() if cls.reads(file)), file)
