"""Simulation files, tables, fitting and extrapolation."""

from collections.abc import Callable

import windrel
from windrel_loads.design_loads import Envelope, LifetimeLoads, lifetime_loads, load_envelope
from windrel_loads.extrapolation import Extrapolated, members, wind_climate
from windrel_loads.gaps import WindGap, wind_gaps
from windrel_loads.matrix import Matrix, read_matrix
from windrel_loads.runs import ExaminedRuns, FromRuns, RunFiles, Runs, RunSignals, as_paths, projected, wind_bins
from windrel_loads.simulation import SeriesFormat, TimeSeries, count_cycles, equivalent_load, find_files, read_series
from windrel_loads.simulation.bladed import Bladed
from windrel_loads.simulation.files import source_files
from windrel_loads.simulation.gtsdf import Gtsdf
from windrel_loads.simulation.hawc2 import Hawc2
from windrel_loads.simulation.openfast import OpenFast
from windrel_loads.statistics import Characteristic, Fitted, ModelUncertainty, characteristic_value
from windrel_loads.statistics.characteristic import CharacteristicAnswer
from windrel_loads.tables import DataTable, FromTable, read_table, stuck_rows
from windrel_loads.wind import (
    ExaminedWind,
    FromWindRecord,
    MeasuredExtremeWind,
    MeasuredTurbulence,
    MeasuredWindSpeed,
    WindClimate,
)

__all__ = [
    "Characteristic", "CharacteristicAnswer", "DataTable", "Envelope", "ExaminedRuns", "ExaminedWind", "Extrapolated",
    "Fitted", "FromRuns", "FromTable", "FromWindRecord", "LifetimeLoads", "Matrix", "MeasuredExtremeWind",
    "MeasuredTurbulence", "MeasuredWindSpeed", "ModelUncertainty", "RunFiles", "RunSignals", "Runs", "SeriesFormat",
    "TimeSeries", "WindClimate", "WindGap", "as_paths", "characteristic_value", "count_cycles", "equivalent_load",
    "find_files", "lifetime_loads", "load_envelope", "members", "projected", "read_matrix", "read_series", "read_table",
    "source_files", "stuck_rows", "wind_bins", "wind_climate", "wind_gaps",
]  # fmt: skip


@windrel.hookimpl
def windrel_kinds() -> list[type[windrel.Pluggable]]:
    return [SeriesFormat]


@windrel.hookimpl
def windrel_series_formats() -> dict[str, type[SeriesFormat]]:
    return {"bladed": Bladed, "gtsdf": Gtsdf, "hawc2": Hawc2, "openfast": OpenFast}


@windrel.hookimpl
def windrel_commands() -> dict[str, Callable[..., int]]:
    from windrel_loads.simulation.command import loads

    return {"loads": loads}


@windrel.hookimpl
def windrel_variables() -> dict[str, type[windrel.RandomVariable]]:
    return {
        "fitted": Fitted,
        "extrapolated": Extrapolated,
        "model-uncertainty": ModelUncertainty,
        "measured-wind-speed": MeasuredWindSpeed,
        "measured-turbulence": MeasuredTurbulence,
        "measured-extreme-wind": MeasuredExtremeWind,
    }


@windrel.hookimpl
def windrel_analyses() -> dict[str, type[windrel.Analysis]]:
    return {"characteristic": Characteristic}
