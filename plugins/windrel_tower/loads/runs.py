"""Extreme and fatigue loads from OpenFAST runs."""

import math
from collections.abc import Iterator, Sequence

from windrel import Assumption, InputError, unit_factor, within
from windrel_fatigue import SimulatedStress
from windrel_loads import Envelope, load_envelope
from windrel_tower.loads.counted import profile_of
from windrel_tower.loads.fields import LoadFields
from windrel_tower.loads.gauges import Gauge, Outputs
from windrel_tower.loads.profiles import FatigueProfile, Row, UltimateProfile

_START_UP = 10.0  # s


def extremes(load: LoadFields) -> UltimateProfile:
    outputs = Outputs(load)
    channels = [name for gauge in outputs.gauges for name in _magnitudes(gauge) if name]
    with within("files"):
        envelope = load_envelope(load.files, channels, skip=load.skip or 0)
        rows = [_rows(gauge, envelope) for gauge in outputs.gauges]
    largest = Assumption(
        name="files",
        text=f"The characteristic load is the largest at any time in any run, of which there are {envelope.runs}.",
        source="the runs' envelope, with no extrapolation and no mean over seeds",
        effect="It is above the mean of the seeds' maxima, and grows with their number. Too few runs understate it.",
    )
    return UltimateProfile(
        heights=outputs.heights,
        rows=rows,
        warnings=(*outputs.warnings, *envelope.warnings, *_early_peak(load, outputs.gauges, envelope)),
        assumptions=(largest, outputs.assumption, *_absent(outputs.gauges)),
    )


def _magnitudes(gauge: Gauge) -> list[str]:
    """The expressions of moment, shear and torsion, or "" for one that the runs do not have."""
    parts = (("hypot", gauge.moment), ("hypot", gauge.shear), ("abs", gauge.torsion))
    return [f"{function}({', '.join(names)})" if names else "" for function, names in parts]


def _rows(gauge: Gauge, envelope: Envelope) -> list[Row]:
    names = _magnitudes(gauge)
    if not envelope.maxima[names[0]].value:
        raise InputError(f"{' and '.join(gauge.moment)} are 0 in every run, so there is no load at {gauge.height:g} m.")
    rows = []
    for peak in (envelope.maxima[name] for name in names if name):
        moment, shear, torsion = (
            peak.concurrent[name] * unit_factor(envelope.units[name], si) if name else math.nan
            for name, si in zip(names, ("Nm", "N", "Nm"), strict=True)
        )
        rows.append(Row(moment, shear, torsion, f"{peak.file.name} at {peak.time:.6g} s"))
    return rows


def _early_peak(load: LoadFields, gauges: Sequence[Gauge], envelope: Envelope) -> Iterator[str]:
    """Runs of extreme loads may be of events, so their examination finds only the earliest transients."""
    peak = min((envelope.maxima[_magnitudes(gauge)[0]] for gauge in gauges), key=lambda peak: peak.time)
    if load.skip is None and peak.time < _START_UP and not any("Give skip" in text for text in envelope.warnings):
        yield (
            f"The largest {peak.channel} comes {peak.time:.3g} s after the start of {peak.file}, so it is probably a "
            "start-up transient. Give `skip`, or skip = 0 if that load is meant."
        )


def _absent(gauges: Sequence[Gauge]) -> Iterator[Assumption]:
    for name in ("shear", "torsion"):
        lacking = [f"{gauge.height:.5g}" for gauge in gauges if not getattr(gauge, name)]
        if len(lacking) == len(gauges):
            text = f"There is no {name}."
            effect = "Non-conservative where it is large beside the moment, as near the top."
        elif lacking:
            text = f"The {name} at {', '.join(lacking)} m follows from that at the other stations."
            effect = "It is straight between them and constant beyond, and not concurrent with the moment there."
        else:
            continue
        yield Assumption(name="files", text=text, source="the runs lack its channels", effect=effect)


def cycles(load: LoadFields) -> FatigueProfile:
    outputs = Outputs(load)
    sources = [
        SimulatedStress(
            files=load.files,
            channel=gauge.moment,
            unit="MPa",
            scale=outputs.factor(gauge.moment[0], "MNm"),
            skip=load.skip or 0.0,
            wind=load.wind or outputs.wind(),
            mean_wind=load.mean_wind,
            wind_speed=load.wind_speed,
            bins=load.bins,
            low_frequency=load.low_frequency,
            correlation_hours=load.correlation_hours,
            wind_record=load.wind_record,
        )
        for gauge in outputs.gauges
    ]
    files = outputs.files[0].name + (f" and {len(outputs.files) - 1} more" if outputs.files[1:] else "")
    origins = [f"{' and '.join(gauge.moment)} in {files}" for gauge in outputs.gauges]
    return profile_of(outputs.heights, sources, origins, warnings=outputs.warnings, assumptions=[outputs.assumption])
