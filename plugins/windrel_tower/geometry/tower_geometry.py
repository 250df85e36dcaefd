"""The `geometry` of a tower in a study."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import attrs
import numpy as np

from windrel import Assumption, InputError, as_declared, decode_text, number, suggest, whole_file
from windrel_loads import FromTable
from windrel_tower.geometry.can import Can
from windrel_tower.geometry.document import parse
from windrel_tower.geometry.outline import Outline, Reading
from windrel_tower.geometry.remarks import assumptions_of, warnings_of
from windrel_tower.geometry.shape import Shape
from windrel_tower.geometry.steel import PROPERTIES, check_property
from windrel_tower.geometry.table import COLUMNS, read_outline
from windrel_tower.geometry.windio import read_windio
from windrel_tower.geometry.writing import csv_text, windio_text

_LISTS = ("heights", "diameters", "walls")
_TABLE_FIELDS = ("sheet", "decimal", "encoding", "where", "sentinels", "units", "start", *COLUMNS)
_METRES = {"unit": "m"}
_PASCALS = {"unit": "Pa"}


@attrs.frozen(kw_only=True, slots=False)
class TowerGeometry(FromTable):
    """A tower from a `windio` file, a `table`, its `cans`, or the lists `heights`, `diameters` and `walls`.

    `E`, `density`, `fy` and `outfitting` replace the file's. `nodal_walls` says whether a can's wall is the "mean" of
    its two nodes, or a node has the wall of the can "below" or "above" it. The fields from `height` to `material` name
    a table's columns, `units` gives theirs, and `start` is the height at which the tower starts in it.
    """

    windio: Path | None = attrs.field(default=None, converter=as_declared)
    cans: tuple[Can, ...] | None = attrs.field(default=None, converter=as_declared)
    heights: tuple[float, ...] | None = attrs.field(default=None, converter=as_declared, metadata=_METRES)
    diameters: tuple[float, ...] | None = attrs.field(default=None, converter=as_declared, metadata=_METRES)
    walls: tuple[float, ...] | None = attrs.field(default=None, converter=as_declared, metadata=_METRES)
    nodal_walls: Reading | None = None

    E: float | None = attrs.field(default=None, converter=as_declared, validator=number(), metadata=_PASCALS)
    density: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(), metadata={"unit": "kg/m3"}
    )
    fy: float | None = attrs.field(default=None, converter=as_declared, validator=number(), metadata=_PASCALS)
    outfitting: float | None = attrs.field(default=None, validator=number())

    height: str | None = None
    diameter: str | None = None
    thickness: str | None = None
    bottom: str | None = None
    top: str | None = None
    bottom_diameter: str | None = None
    top_diameter: str | None = None
    material: str | None = None
    units: Mapping[str, str] | None = attrs.field(default=None, converter=as_declared, hash=False)
    start: float | None = attrs.field(default=None, converter=as_declared, validator=number(), metadata=_METRES)

    def __attrs_post_init__(self) -> None:
        sources = self._given("windio", "table", "cans") + self._given(*_LISTS)[:1]
        if len(sources) != 1:
            found = f", not {' and '.join(f'`{name}`' for name in sources)} together" if sources else ""
            raise InputError(f"needs one of `windio`, `table`, `cans`, or `heights`, `diameters` and `walls`{found}.")
        if self.table is None and (unused := self._given(*_TABLE_FIELDS)):
            raise InputError("is for a `table`, and there is none.", unused[0])
        lengths = [name for name in COLUMNS if name != "material"]
        for name in self.units or ():
            if name not in lengths:
                raise InputError(f"is no field that names a column of lengths. {suggest(name, lengths)}", "units", name)
        _ = self.shape

    @cached_property
    def shape(self) -> Shape:
        """The cans and their steel."""
        outline = self._outline
        with self._naming_source():
            cans = outline.cans(self.nodal_walls or "mean")
        return Shape(cans=cans, **{wanted.attribute: self._steel(name) for name, wanted in PROPERTIES.items()})

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is probably wrong in the geometry."""
        return tuple(warnings_of(self._outline, self.shape))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The defaults and readings that the shape rests on."""
        return tuple(assumptions_of(self._outline, self.shape, self._given("nodal_walls", *PROPERTIES)))

    def write(self, file: str | os.PathLike[str], shape: Shape) -> None:
        """Save a shape as cans (.csv) or as windIO (.yaml, .yml), which keeps the rest of a windIO source."""
        suffix = Path(file).suffix.lower()
        if suffix not in (".csv", ".yaml", ".yml"):
            raise InputError(f"{file} must end in .csv for a table of cans, or in .yaml or .yml for windIO.")
        text = csv_text(shape) if suffix == ".csv" else windio_text(shape, self._windio_text)
        with whole_file(file) as draft:
            draft.write_text(text, encoding="utf-8")

    def _given(self, *names: str) -> list[str]:
        absent = {"sentinels"} if not self.sentinels else set()
        return [name for name in names if getattr(self, name) is not None and name not in absent]

    @contextmanager
    def _naming_source(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            file = self.windio or self.table
            message = f"{file}: {error.message}" if isinstance(file, Path) else error.message
            raise InputError(message, *self._given("windio", "table", "cans")) from None

    @cached_property
    def _windio_text(self) -> str | None:
        if self.windio is None:
            return None
        try:
            return decode_text(self.windio.read_bytes())[0]
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror or error}.") from None

    @cached_property
    def _outline(self) -> Outline:
        if self.table is not None:
            named = {name: getattr(self, name) for name in self._given(*COLUMNS)}
            return read_outline(self, named, self.units or {}, self.start, self._given(*PROPERTIES))
        if self.cans is not None:
            if not self.cans:
                raise InputError("there is no can.", "cans")
            return Outline.of_cans(np.array([attrs.astuple(can) for can in self.cans]))
        if self.windio is None:
            return self._listed()
        with self._naming_source():
            return read_windio(parse(self._windio_text or ""))

    def _listed(self) -> Outline:
        for name in _LISTS:
            if getattr(self, name) is None:
                raise InputError("is needed: `heights`, `diameters` and `walls` go together.", name)
        heights, diameters, walls = (np.array(getattr(self, name), dtype=float) for name in _LISTS)
        if len(diameters) != len(heights):
            raise InputError(f"must be {len(heights)}, one for each height, not {len(diameters)}.", "diameters")
        if len(walls) not in (len(heights) - 1, len(heights)):
            raise InputError(
                f"must be {len(heights) - 1}, one for each can, or one for each height, not {len(walls)}.", "walls"
            )
        return Outline.of_nodes(heights, diameters, walls)

    def _steel(self, name: str) -> float:
        """The user's value, or else the source's, or else the default."""
        if (given := getattr(self, name)) is not None:
            check_property(name, given, name)
            return float(given)
        if (stated := self._outline.steel.get(name)) is not None:
            with self._naming_source():
                try:
                    check_property(name, stated)
                except InputError as error:
                    advice = f"If the file is wrong, give `{name}`."
                    raise InputError(f"in {self._outline.material}, {error.message} {advice}") from None
            return stated
        if (default := PROPERTIES[name].default) is None:
            raise InputError('is needed: the characteristic yield strength, such as "355 MPa".', name)
        return default
