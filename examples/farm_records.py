"""From a farm's operating records to a decision: may its turbines run ten more years, and does that pay?

    python examples/farm_records.py FOLDER

It writes synthetic records, a layout, a reference series and a study into the folder, and runs the study as
`windrel run FOLDER/farm.toml --report FOLDER/farm.html` would. The farm and all the amounts are made up.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import signal, stats

import windrel

STUDY = """\
format = 1
title = "A synthetic farm at the age of 20"

[[consumed_life]]
name = "Tower welds"
design = { turbine_class = "II", turbulence_category = "B" }
age = 20
m = 4
i_ref = 0.13  # from the mast that stood here before the farm; the records have no turbulence
layout = { table = "layout.csv", turbine = "name", x = "east", y = "north", diameter = "80 m" }
reference = { table = "reference.csv", time = "month", wind = "wind" }
wind_range = [4, 25]
case = { type = "dlc1.2", design_life = 20, design_beta = 3.3 }
target_beta = 3.3

[consumed_life.record]
files = "records/*.csv"
turbine_in_path = "T[0-9]+"
time = "Time"
wind = "Wind"
power = "Power"
direction = "Direction"

[consumed_life.life_extension]
extension = 10

[consumed_life.life_extension.cost]  # in thousands of euros
type = "life-extension"
discount_rate = 0.05
income = 240
variable_om = 80
fixed_om = 45
failure_cost = 2500
investment = 330
"""
# East and north in m, and the wind's share of that on the ridge. The wind comes mostly from the west.
TURBINES = {"T1": (0, 0, 1.0), "T2": (260, 20, 0.97), "T3": (520, 0, 0.96), "T4": (150, 480, 0.9)}


def write_farm(folder: Path) -> None:
    """Two years of ten-minute records, a file for each turbine and year, and twenty years of monthly means."""
    rng = np.random.default_rng(28)
    stamps = np.arange("2022-01-01", "2024-01-01", 10, "datetime64[m]")
    weather = signal.lfilter([np.sqrt(1 - 0.995**2)], [1, -0.995], rng.normal(size=len(stamps)))
    ridge = stats.weibull_min(2, scale=8.6).ppf(stats.norm.cdf(weather))
    direction = np.degrees(rng.vonmises(np.radians(270), 1.5, len(stamps))) % 360
    (folder / "records").mkdir(parents=True, exist_ok=True)
    for name, (_, _, share) in TURBINES.items():
        wind = share * ridge * rng.lognormal(0, 0.03, len(stamps))
        is_running = (wind > 3.5) & (wind < 25) & (rng.random(len(stamps)) < 0.97)
        power = np.where(is_running, np.minimum(1.1 * wind**3, 2000), -4)
        is_logged = np.repeat(rng.random(730) < 0.97, 144)  # whole days are lost
        rows = np.column_stack([stamps.astype(str), *(np.round(x, 2).astype(str) for x in (wind, power, direction))])
        for year in ("2022", "2023"):
            own = rows[is_logged & (stamps.astype("datetime64[Y]") == np.datetime64(year))]
            header = "Time,Wind [m/s],Power [kW],Direction [deg]"
            np.savetxt(folder / "records" / f"{name}-{year}.csv", own, "%s", ",", header=header, comments="")
    layout = [f"{name},{east},{north}\n" for name, (east, north, _) in TURBINES.items()]
    (folder / "layout.csv").write_text("".join(["name,east [m],north [m]\n", *layout]))
    months = np.arange("2004-01", "2024-01", dtype="datetime64[M]")
    means = 7.7 * rng.lognormal(0, 0.14, len(months))
    means[-24:] = [ridge[stamps.astype("datetime64[M]") == month].mean() for month in months[-24:]]
    lines = [f"{month},{0.9 * mean:.3f}\n" for month, mean in zip(months, means, strict=True)]
    (folder / "reference.csv").write_text("".join(["month,wind\n", *lines]))
    (folder / "farm.toml").write_text(STUDY, encoding="utf-8")


def main(folder: Path) -> None:
    write_farm(folder)
    study = windrel.Study.load(folder / "farm.toml")
    (outcome,) = windrel.write_report(folder / "farm.html", study)
    if outcome.answer is None:
        sys.exit(outcome.error)
    for table in outcome.answer.tables():
        windrel.print_table(table)
    for name, turbine in outcome.data()["turbines"].items():
        years = turbine["life_extension"]["best_allowed_extension"]
        print(f"{name}: run {years} more years" if years else f"{name}: stop, or inspect and assess again")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "farm"))
