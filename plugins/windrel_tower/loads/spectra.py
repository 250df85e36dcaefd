"""Sources of stress ranges whose numbers are bending moments: a moment in MNm is the stress in MPa on 1 m³."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from windrel import InputError, NotGiven, in_unit, is_unit, unit_factor, within
from windrel_fatigue import EventStress, Histogram, MarkovMatrix, SimulatedStress, StressRanges, StressSum
from windrel_loads import find_files, read_matrix, read_series
from windrel_tower.loads.units import fits

_IN_TITLE = re.compile(r"(?<![A-Za-z])(?:[kKMG]?N[-·⋅*. ]?mm?|[kMG]?Pa)(?![A-Za-z])")


def _build_all(specs: Any, load: Any) -> tuple[StressRanges, ...] | None:
    if specs is None:
        return None
    if not isinstance(specs, list | tuple):
        raise InputError("must be a list with a source of cycles for each height.", "spectra")
    if load.unit is not None:
        with within("unit"):
            unit_factor(load.unit, "MNm")
    sources = []
    for place, spec in enumerate(specs):
        with within("spectra", place):
            sources.append(_build(spec, load.unit))
    return tuple(sources)


if TYPE_CHECKING:  # type checkers follow only a plain function

    def as_spectra(value: Any) -> Any: ...

else:
    as_spectra = attrs.Converter(_build_all, takes_self=True)
    """Builds sources whose "MPa" stand for the load's `unit`, or for MNm if it has none."""


def _build(spec: Any, unit: str | None) -> StressRanges:
    if isinstance(spec, StressRanges):
        for part in parts_of(spec):
            if getattr(part, "unit", "MPa") != "MPa" or part.spectrum.unit != "MPa":
                raise InputError('must be declared as "MPa", which stands for the load\'s `unit` of moment.', "unit")
        return spec
    kind = StressRanges.installed().get(str(spec.get("type"))) if isinstance(spec, Mapping) else None
    if kind is None:
        source = StressRanges.build(spec)
        _own_unit(None, unit)
        return _build(source, unit)
    fields = dict(spec)
    if issubclass(kind, StressSum) and isinstance(fields.get("parts"), list | tuple):
        with within("parts"):
            return StressRanges.build(fields | {"parts": [_build(part, unit) for part in fields["parts"]]})
    own = _own_unit(fields.pop("unit", None), unit)
    if _has_field(kind, "unit"):
        fields["unit"] = "MPa"
    for name in ("stress", "mean"):
        if name in fields and fields.get("table") is None:
            with within(name):
                fields[name] = in_unit(fields[name], own)
    source = _build(StressRanges.build(fields), unit)
    for stated in _stated_units(source):
        if not fits(stated, "Nm") or not math.isclose(unit_factor(stated, own), 1):
            raise InputError(f"is {own}, but the file's header says {stated}. Correct one of them.", "unit")
    return scaled(source, unit_factor(own, unit or "MNm"))


def _own_unit(own: Any, of_load: str | None) -> str:
    unit = of_load if own is None or (own == "MPa" and of_load) else own
    if not isinstance(unit, str) or not fits(unit, "Nm"):
        raise InputError('must be the unit of the moments, such as "kNm".', "unit")
    if of_load and not math.isclose(unit_factor(unit, of_load), 1):
        raise InputError(f"is {unit}, but the load's `unit` is {of_load}. Give one of them.", "unit")
    return unit


def _stated_units(source: StressRanges) -> list[str]:
    """Those of the sizes of cycles in the source's file."""
    stated = []
    if isinstance(source, Histogram) and isinstance(source.stress, str):
        stated = [source.read(source.stress).unit(source.stress)]
    elif isinstance(source, MarkovMatrix) and source.table is not None:
        matrix = read_matrix(source)
        stated = _IN_TITLE.findall(" ; ".join([*matrix.titles, matrix.corner]))
    elif isinstance(source, SimulatedStress | EventStress):
        channel = source.channel if isinstance(source.channel, str) else source.channel[0]
        stated = [read_series(find_files(source.files)[0]).unit(channel)]
    return [unit for unit in stated if unit != "-" and is_unit(unit)]


def scaled(source: StressRanges, factor: float) -> StressRanges:
    """The source with its ranges times `factor`, as an explicit scale."""
    if not _has_field(type(source), "scale"):
        return source if factor == 1 else StressSum(parts=(source,), scale=factor)
    own: Any = source
    if factor == 1 and not isinstance(own.scale, NotGiven | None):
        return source
    return StressRanges.build(attrs.evolve(own, scale=factor * (own.scale or 1)))


def _has_field(kind: type, name: str) -> bool:
    return attrs.has(kind) and name in attrs.fields_dict(kind)


def parts_of(source: StressRanges) -> Iterator[StressRanges]:
    """The source, and those that it sums."""
    yield source
    for part in source.parts if isinstance(source, StressSum) else ():
        yield from parts_of(part)
