import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, amplitude=1, channel="Mx", unit="kN-m"):
    """A synthetic run: a spike at the start, then 4 s of a triangle wave of 2 Hz about 5."""
    rows = [(9, 3, 1000)] + [(10 + i / 4, 3, 5 + amplitude * (-1) ** i) for i in range(17)]
    Path(name).write_text(f"Time Wind {channel}\n(s) (m/s) ({unit})\n" + "".join(f"{t} {v} {x}\n" for t, v, x in rows))


def table(name="t.csv"):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize(("options", "cycles"), [((), 4), (("--frequency", 2), 8), (("--cycles", 1e7), 1e7)])
def test_statistics_of_a_triangle_wave(run_cli, options, cycles):
    write("a.out", 3)
    status, stdout, stderr = run_cli("loads", "a.out", "--skip", 1, "--channel", "mx", "--del", 3.5, "--json", *options)
    (file,) = json.loads(stdout)["files"]
    (channel,) = file["channels"]
    assert (status, stderr, file["file"], file["samples"], file["dt"]) == (0, "", "a.out", 17, 0.25)
    assert channel.pop("del") == pytest.approx({"3.5": 6 * (8 / cycles) ** (1 / 3.5)})
    std = 3 * (1 - 1 / 17**2) ** 0.5
    assert channel == pytest.approx({"name": "Mx", "unit": "kN-m", "min": 2, "max": 8, "mean": 5 + 3 / 17, "std": std})


def test_tables_are_the_default(run_cli):
    write("a.out")
    stdout = run_cli("loads", "a.out").stdout
    assert "a.out: 18 samples, 5 s" in stdout
    assert all(word in stdout for word in ("del4", "del10", "Wind", "1000"))


def test_bad_files_are_named_and_the_others_reported(run_cli):
    write("a.out")
    write("c.out", channel="My")
    Path("b.outb").write_bytes(b"\2\0\1")
    status, stdout, stderr = run_cli("loads", "*.out*", "gone.out", "--channel", "Mx", "--json", "--csv", "t.csv")
    found = json.loads(stdout)
    assert status == 2
    assert [file["file"] for file in found["files"]] == [row["file"] for row in table()] == ["a.out"]
    assert [error["file"] for error in found["errors"]] == ["gone.out", "b.outb", "c.out"]
    assert all(text in stderr for text in ("b.outb: is truncated", "gone.out: no file", "c.out: there is no channel"))


def test_nan_is_reported_for_its_channel_alone(run_cli):
    write("a.out", float("nan"))
    status, stdout, stderr = run_cli("loads", "a.out", "--json", "--csv", "t.csv")
    wind, moment = json.loads(stdout)["files"][0]["channels"]
    assert (status, wind["max"], moment["max"], moment["del"]["4"], table()[0]["Mx_max"]) == (3, 3, None, None, "NaN")
    assert "'Mx' is NaN" in stderr
    assert run_cli("loads", "a.out", "--channel", "Wind").status == 0


def test_the_csv_has_every_channel_and_no_formula(run_cli):
    write("=ø.out", channel="-ReactFX")
    write("b.out", 2)
    write("c.out", channel="MX", unit="N-m")
    status, stdout, stderr = run_cli("loads", "*.out", "--skip", 1, "--del", 4, "--csv", "t.csv")
    first, second, third = table()
    columns = [f"{name}_{key}" for name in ("Wind", "'-ReactFX", "Mx") for key in ("min", "max", "mean", "std", "del4")]
    assert (status, stdout, list(first)) == (0, "", ["file", "duration", *columns])
    assert (first["file"], first["duration"], first["Mx_max"]) == ("'=ø.out", "4.0", "")
    assert (second["Mx_max"], third["Mx_max"]) == ("7.0", "6.0")
    assert "c.out: 'MX' is in 'N-m'" in stderr
    assert Path("t.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_an_old_csv_survives_a_failure(run_cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write("a.out")
    Path("t.csv").write_text("old")
    assert run_cli("loads", "gone.out", "--csv", "t.csv").status == 2
    monkeypatch.setattr(os, "fsync", full)
    assert run_cli("loads", "a.out", "--csv", "t.csv").status == 2
    assert Path("t.csv").read_text() == "old"
    assert sorted(file.name for file in Path().iterdir()) == ["a.out", "t.csv"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--del", 0), "--del: must be"),
        (("--skip", -1), "--skip: must be"),
        (("--skip", 99), "a.out: skipping 99 s leaves nothing"),
        (("--cycles", 1, "--frequency", 1), "not both"),
        (("--csv", "b.out"), "b.out is a simulation file"),
        (("--csv", "nowhere/t.csv"), "cannot be written"),
    ],
)
def test_bad_options_are_named(run_cli, options, message):
    write("a.out")
    write("b.out")
    status, stdout, stderr = run_cli("loads", "a.out", *options)
    assert (status, stdout) == (2, "")
    assert message in stderr


def test_workers_change_nothing(run_cli):
    for i in range(8):
        write(f"{i}.out", i)
    alone, shared = (run_cli("loads", "*.out", "--json", "--workers", workers) for workers in (1, 2))
    assert alone == shared
    assert len(json.loads(alone.stdout)["files"]) == 8


def channels_of(run_cli, name, *options):
    return json.loads(run_cli("loads", name, "--json", *options).stdout)["files"][0]["channels"]


@pytest.mark.parametrize(("unit", "turn"), [("deg", 360), ("°", 360), ("rad", 2 * np.pi)])
@pytest.mark.parametrize("lowest", [0, -0.5])
def test_turning_a_direction_turns_its_mean_and_keeps_its_scatter(run_cli, unit, turn, lowest):
    offsets = np.random.default_rng(1).normal(0, 0.03, 50)
    offsets = np.concatenate([offsets, -offsets])  # in turns, and symmetric, so that every kind of mean is the centre
    centres = lowest + np.array([0.01, 0.3, 0.55, 0.98])
    angles = turn * ((centres + offsets[:, None] - lowest) % 1 + lowest)
    head = "Time," + ",".join(f"d{i} [{unit}]" for i in range(4))
    np.savetxt("vane.csv", np.c_[np.arange(100), angles], delimiter=",", header=head, comments="", encoding="utf-8")
    found = channels_of(run_cli, "vane.csv")
    assert [channel["mean"] for channel in found] == pytest.approx(turn * centres)
    assert [channel["std"] for channel in found] == pytest.approx([turn * offsets.std()] * 4)
    assert [channel.get("circular") for channel in found] == [True, None, None, True]


def test_a_pitch_angle_and_a_load_that_jumps_keep_their_means(run_cli):
    Path("a.csv").write_text("Time,pitch [deg],Mx [kNm]\n0,0,350\n1,0,10\n2,0,350\n3,90,10\n")
    assert [channel["mean"] for channel in channels_of(run_cli, "a.csv")] == [22.5, 180]


def test_an_invalid_channel_gives_no_number(run_cli):
    write("a.out", 0, unit="INVALID")
    status, stdout, stderr = run_cli("loads", "a.out", "--json")
    wind, moment = json.loads(stdout)["files"][0]["channels"]
    assert (status, wind["max"], moment["max"], moment["del"]["4"]) == (0, 3, None, None)
    assert "INVALID, and so without figures: Mx" in stderr
    for name in ("Mx", "2 * Mx"):
        status, _, stderr = run_cli("loads", "a.out", "--channel", name)
        assert (status, "'Mx' is marked INVALID" in stderr) == (2, True)
    assert run_cli("loads", "a.out", "--channel", "Wind", "--skip", 1).stderr == ""


def test_a_channel_may_be_an_expression(run_cli):
    write("a.out", 3)
    (channel,) = channels_of(run_cli, "a.out", "--skip", 1, "--channel", "abs(Mx - 7)")
    assert (channel["name"], channel["unit"], channel["min"], channel["max"]) == ("abs(Mx - 7)", "kN-m", 1, 5)
    status, _, stderr = run_cli("loads", "a.out", "--channel", "sqrt(Mx - 7)")
    assert (status, "NaN or infinite, first at 10.25 s" in stderr) == (3, True)
