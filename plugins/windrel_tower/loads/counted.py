"""Counted cycles of the moment: a source for each height, or a long table of spectra."""

from collections.abc import Iterable, Sequence

import attrs

from windrel import Array, Assumption, InputError, input_files, unit_factor
from windrel_fatigue import Histogram, StressRanges
from windrel_loads import FromTable
from windrel_tower.loads.fields import LoadFields
from windrel_tower.loads.long_table import DIRECTION, LongTable
from windrel_tower.loads.profiles import MEGA, FatigueProfile, sharing_shapes
from windrel_tower.loads.spectra import parts_of, scaled
from windrel_tower.loads.ultimate import IN_STUDY

_NEAREST = Assumption(
    name="heights",
    text="Between stations, the cycles have the shape of the nearest station's.",
    source="cycles are given at the stations only",
    effect="None on a straight S-N curve. With a knee or a cut-off, the damage has a step halfway between stations.",
)


def from_sources(load: LoadFields) -> FatigueProfile:
    heights = load.listed_heights()
    if len(load.sources) != len(heights):
        message = f"has {len(load.sources)} sources, but there are {len(heights)} `heights`. Give one for each."
        raise InputError(message, "spectra")
    sources = [scaled(source, unit_factor(load.unit or "MNm", "MNm")) for source in load.sources]
    if len(slopes := sorted({m for source in sources for m in source.spectrum.slopes})) > 1:
        raise InputError(f"mixes equivalent loads of the slopes {slopes}. Give them for one.", "spectra")
    origins = [", ".join(file.name for file in input_files(source)[:3]) or IN_STUDY for source in sources]
    return profile_of(heights, sources, origins)


def from_table(load: LoadFields) -> FatigueProfile:
    sizes = load.needed("moment_range", "the column of the moment's ranges")
    if not isinstance(load.cycles, str):
        raise InputError("must name the column with the number of cycles of each `moment_range`.", "cycles")
    years = load.needed("years", "the time over which the cycles were counted")
    table = LongTable(load, [sizes, load.cycles])
    for column in table.columns_like(DIRECTION):
        if len(table.distinct(column)) > 1:
            raise InputError(f"the spectra of several directions would be added. Pick one of '{column}'.", "where")
    reading = {field.name: getattr(load, field.name) for field in attrs.fields(FromTable)}
    sources, origins = [], []
    for height, rows in zip(table.heights, table.rows, strict=True):
        table.require_load(height, table.magnitudes(rows, [sizes], "Nm"), "moment_range")
        factor, *others = {table.to_si(row, sizes, "Nm") for row in rows}
        if others:
            raise InputError(f"the rows at {height:g} m of {table.data.path} are in several units. Use one.", "unit")
        cells = tuple(dict.fromkeys(table.data.text(row, table.place) for row in rows))
        reading["where"] = {**(load.where or {}), table.place: cells}
        source = Histogram(
            **reading,
            stress=sizes,
            cycles=load.cycles,
            years=years,
            measure=load.measure or "range",
            cumulative=load.cumulative,
            unit="MPa",
            scale=factor / MEGA,
        )
        sources.append(source)
        origins.append(f"{table.origin(rows[0])} and {len(rows) - 1} more")
    return profile_of(table.heights, sources, origins, warnings=table.data.warnings)


def profile_of(
    heights: Array,
    sources: Sequence[StressRanges],
    origins: Iterable[str],
    *,
    warnings: Iterable[str] = (),
    assumptions: Iterable[Assumption] = (),
) -> FatigueProfile:
    """The profile of sources in MNm, with their warnings and assumptions."""
    stations = sharing_shapes(sources, origins)
    stated = [_in_words(one) for source in sources for part in parts_of(source) for one in part.assumptions]
    if any(station.source is not stations[0].source for station in stations):
        stated.append(_NEAREST)
    return FatigueProfile(
        heights=heights,
        stations=stations,
        warnings=(*warnings, *(warning for source in sources for warning in source.warnings)),
        assumptions=(*assumptions, *stated),
    )


def _in_words(assumption: Assumption) -> Assumption:
    """Without its `changes`, which are fields of the source and not of the load."""
    if not assumption.changes:
        return assumption
    effect = assumption.effect or f"The damage differs with {assumption.alternative}. Run that too, to see how much."
    return attrs.evolve(assumption, changes={}, alternative="", effect=effect)
