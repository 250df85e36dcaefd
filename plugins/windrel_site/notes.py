"""What may be wrong with a site's records, and what their answer rests on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from windrel import Assumption
from windrel_site.conditions.layout import FARTHEST, HALF_SECTOR
from windrel_site.conditions.reference import months_of
from windrel_site.records.tally import LEVELS, PRODUCING, SPEEDS, VALID
from windrel_site.site import WIND_RANGE, DefaultRange, Site, Survey
from windrel_site.usage import USUAL_SCATTER, Usage

_MOST_MISSING = 0.1
_MOST_UNEVEN = 0.1  # of the data, which would have to move for the calendar months to be equal
_MOST_REPEATED = 0.01  # a change of the clocks repeats only an hour a year
_MOST_UNCOUNTED = 0.05
_FEW = 10  # periods
_MANY_GAPS = 30
_MOST_IDLE = 0.08  # in a working wind
_LEAST_CORRELATION = 0.7
_MOST_NAMED = 5

_NOT_COUNTED = Assumption(
    name="record",
    text="Only production within wind_range does damage. Standstill, starts and stops, and faults are not counted.",
    source="the method",
    effect="Non-conservative if the turbine stops more often than its design assumed, or stands idle in waves.",
)
_MARGINS = Assumption(
    name="design",
    text="The part was designed exactly to the class. The maker's real margins are not counted.",
    source="the method",
    effect="A margin of 10 % in stress gives 1.5 times the life at m = 4, and 2.6 times at m = 10.",
)
_BY_TURBULENCE = Assumption(
    name="loads",
    text="The load is in proportion to σ. Shear, air density and gravity do not change it.",
    source="Nielsen and Sørensen 2020",
    effect="It suits a tower's base. Edgewise blade loads follow the hours of running, and age faster than this says.",
)
_SAME_OPERATION = Assumption(
    name="record",
    text="Missing time has the record's mean rate. Outside the record, the turbine runs as often at each wind speed.",
    source="the method",
    effect="Less downtime or curtailment gives more damage.",
)
_WAKES = Assumption(
    name="layout",
    text=(
        f"The nearest turbine within {FARTHEST:g} diameters and {HALF_SECTOR:g}° of the wind adds Frandsen's "
        "turbulence. It always runs, with a thrust coefficient of 7 m/s over the wind speed."
    ),
    source="IEC 61400-1, as public implementations give it",
    effect="The directions must be from true north. A nacelle's often has an offset.",
)


def warnings_of(site: Site, survey: Survey) -> list[str]:
    said = {}
    for name, usage in survey.usages.items():
        said[name] = [*usage.tally.warnings, *_of_coverage(name, usage), *_of_sensors(site, usage), *_of_spikes(usage)]
        said[name] += _above_the_range(usage) if isinstance(site.wind_range, DefaultRange) else ()
    return [*survey.warnings, *each_once(said)]


def each_once(said: Mapping[str, Iterable[str]]) -> list[str]:
    """The turbines' warnings, each with the turbines that it holds for, unless that is all of them."""
    names: dict[str, list[str]] = {}
    for name, texts in said.items():
        for text in dict.fromkeys(texts):
            names.setdefault(text, []).append(name)
    return [text if len(whose) == len(said) else f"{listed(whose)}: {text}" for text, whose in names.items()]


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"{', '.join(names[:_MOST_NAMED])}{more}"


def _of_coverage(name: str, usage: Usage) -> Iterator[str]:
    tally = usage.tally
    months = months_of(tally.first_day, tally.by_day.shape[1]) % 12
    shares = np.bincount(months, tally.by_day[VALID], 12) / usage.valid
    if usage.years < 0.95:
        yield (
            f"The record covers only {365.25 * usage.years:.0f} days. Part of a year is too short to stand for all "
            "seasons, so the ratio may be far from the long term's."
        )
    elif np.abs(shares - 1 / 12).sum() / 2 > _MOST_UNEVEN:
        yield "The record covers some seasons more than others. Use whole years."
    if (missing := 1 - usage.valid / tally.slots) > _MOST_MISSING:
        yield f"{missing:.0%} of the time is missing, {usage.dates}. It is given the mean rate."
    gaps, winds = tally.beside_gaps
    if gaps >= _MANY_GAPS and missing > 0.005 and winds / gaps > 1.3 * usage.mean_wind:
        yield (
            f"Gaps begin at {winds / gaps:.1f} m/s on average, and the mean wind is {usage.mean_wind:.1f} m/s. Missing "
            "time is given the mean rate, which is then too low."
        )
    repeats = tally.left_out["repeated stamp"] + (0 if name else tally.left_out["in an earlier file"])
    if repeats > _MOST_REPEATED * tally.slots:
        yield (
            f"{repeats} rows repeat a time stamp and are left out. If they are another turbine's, give `turbine` or "
            "`turbine_in_path`."
        )
    if tally.step != 600:
        yield f"The periods are {tally.step / 60:g} minutes long, but the class's turbulence is that of 10 minutes."
    if (correlation := usage.compared[1]) is not None and correlation < _LEAST_CORRELATION:
        yield f"The wind's correlation with the reference is only {correlation:.2f}, so its correction is doubtful."


def _of_sensors(site: Site, usage: Usage) -> Iterator[str]:
    tally = usage.tally
    if not all(record.wind_std for record in site.records) and site.i_ref is None:
        yield (
            "The record has no measured turbulence, so the class's is taken, and the ratio shows only the wind speeds"
            f"{' and the wakes' if site.layout else ''}. Give `wind_std`, or the site's `i_ref`."
        )
    if tally.measured and not 0.04 < (intensity := tally.intensity / tally.measured) < 0.35:
        yield f"The turbulence intensity is {intensity:.3f} on average. `wind_std` must be σ, in the wind's unit."
    if not 2.5 < usage.mean_wind < 13 and usage.years > 0.25:
        yield f"The mean wind is {usage.mean_wind:.1f} m/s. If the column is in another unit, give `unit`."
    working = tally.by_speed[:, (max(site.wind_range[0] + 2, 6) <= SPEEDS) & (site.wind_range[1] - 5 >= SPEEDS)].sum(
        axis=1
    )
    if working[VALID] and (idle := 1 - working[PRODUCING] / working[VALID]) > _MOST_IDLE:
        yield (
            f"The turbine is idle for {idle:.0%} of the time in a working wind, and is taken to be so in all its "
            f"years. Always running, it would age {1 / max(1 - idle, 0.01):.2f} times as fast."
        )
    sectors = tally.by_sector
    if site.layout and usage.years > 0.25 and (sectors + np.roll(sectors, 1)).max() > 0.95 * sectors.sum() > 0:
        yield "Nearly all directions lie within 60°. `direction` must be in degrees from north, not from the nacelle."


def _above_the_range(usage: Usage) -> Iterator[str]:
    m = max(usage.exposure.slopes)
    low, high = usage.exposure.wind_range
    damages = usage.tally.by_speed[PRODUCING] * usage.exposure.class_damage(m, SPEEDS)
    counted = damages[(low <= SPEEDS) & (high + 0.05 > SPEEDS)].sum()
    if (above := damages[high + 0.05 < SPEEDS].sum()) > _MOST_UNCOUNTED * counted > 0:
        yield (
            f"Production above {high:g} m/s is not counted, and would add about {above / counted:.0%} to the damage at "
            f"m = {m:g}. Give the turbine's own `wind_range`."
        )


def _of_spikes(usage: Usage) -> Iterator[str]:
    m = max(usage.exposure.slopes)
    periods = usage.tally.by_level[usage.exposure.slopes.index(m)][::-1]
    damages = periods * LEVELS[::-1] ** m
    if usage.tally.measured > 500 * _FEW and (share := damages[periods.cumsum() <= _FEW].sum() / damages.sum()) > 0.5:
        yield f"At most {_FEW} periods do {share:.0%} of the damage at m = {m:g}. Check their σ for spikes."


def assumptions_of(site: Site, survey: Survey) -> Iterator[Assumption]:
    usages = survey.usages.values()
    is_measured = all(record.wind_std for record in site.records)
    yield from (_NOT_COUNTED, _MARGINS, _SAME_OPERATION)
    if site.loads is None:
        yield _BY_TURBULENCE
    if isinstance(site.wind_range, DefaultRange):
        text = "The turbine operates from {:g} to {:g} m/s.".format(*WIND_RANGE)
        yield Assumption(name="wind_range", text=text, source="the default", effect="The upper end matters most.")
    elif effect := next((text for usage in usages for text in _above_the_range(usage)), ""):
        yield Assumption(name="wind_range", text="The turbine stops above it.", source="the study", effect=effect)
    if site.layout and (site.ambient or not is_measured):
        yield _WAKES
        if not all(record.direction for record in site.records):
            effect = "A neighbour in the main wind direction does more damage than this says."
            yield Assumption(
                name="direction", text="The wind comes evenly from all sides.", source="no direction", effect=effect
            )
    elif not is_measured:
        effect = "Non-conservative within a farm, unless i_ref includes them."
        yield Assumption(name="layout", text="There are no wakes.", source="no layout", effect=effect)
    else:
        effect = "A nacelle's anemometer stands behind the rotor. A tenth more σ gives 1.5 times the damage at m = 4."
        text = "The measured σ is that which the rotor meets, wakes included."
        yield Assumption(name="wind_std", text=text, source="the record", effect=effect)
    if site.reference is None:
        yield Assumption(
            name="reference",
            text="The record's wind stands for the long term.",
            source="no reference",
            effect="The mean wind of one year is often 5 % off, and its damage two or three times that.",
        )
        if any(usage.scatter == USUAL_SCATTER for usage in usages):
            text = f"The yearly mean wind has a cov of {USUAL_SCATTER}."
            effect = "It sets how far the cautious years left fall short of the expected."
            yield Assumption(
                name="reference", text=text, source="usual in energy assessments; unconfirmed", effect=effect
            )
