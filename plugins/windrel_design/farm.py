"""The same analyses for every row of a table, such as the turbines of a wind farm."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import attrs

import windrel
from windrel import Analysis, Context, InputError, Template
from windrel_design.farm_answer import FarmAnswer, Row
from windrel_loads import DataTable, FromTable

_MARKER = "from_column"

Maker = Template | Callable[[Mapping[str, Any]], Analysis]


def _as_makers(specs: Iterable[Any]) -> tuple[Maker, ...]:
    listed = specs if isinstance(specs, Iterable) else ()
    makers = tuple(Template(spec, _MARKER) if isinstance(spec, Mapping) else spec for spec in listed)
    if not makers or not all(isinstance(maker, Template) or callable(maker) for maker in makers):
        raise InputError("must be one or more tables, each with the `type` of an analysis.", "analyses")
    return makers


@attrs.frozen(kw_only=True, slots=False)
class Farm(FromTable, Analysis):
    """Runs `analyses` for every row of a `table`, and ranks the rows, worst first.

    Each analysis is a table with a `type`, in which `{ from_column = "name" }` stands for the row's value; `scale`
    beside it multiplies a number, and `text = true` takes it as it is written. In a script it may also be a function
    of the row, a mapping, that returns an Analysis. `id` names the column that names the rows. They are ranked by
    their least β over its target, or by the least value of the result `rank_by`, such as "npv".
    """

    analyses: tuple[Any, ...] = attrs.field(converter=_as_makers)
    id: str | None = None
    rank_by: str | None = None

    def __attrs_post_init__(self) -> None:
        self._labels  # noqa: B018 - building them checks the table and the analyses

    def answer(self, context: Context) -> FarmAnswer:
        names, lines, cells = self._rows
        jobs = [partial(_build, maker, row) for row in cells for maker in self.analyses]
        with closing(windrel.run_all(jobs, context, brief=True)) as outcomes:
            rows = [
                Row.of(name, line, {label: next(outcomes) for label in self._labels}, self.rank_by)
                for name, line in zip(names, lines, strict=True)
            ]
        return FarmAnswer.of(rows, self.rank_by, self._table.warnings)

    def models(self) -> dict[str, Analysis]:
        makers = zip(self._labels, self.analyses, strict=True)
        return {f"{label}, first row": _first_built(maker, self._rows[2]) for label, maker in makers}

    def input_files(self) -> list[Path]:
        """Those of every row that can be built."""
        files = set[Path]()
        for maker in self.analyses:
            seen = set[object]()
            for row in self._rows[2]:
                # In a table only text can name a file, so rows that differ in numbers alone read the same ones.
                if (texts := row.texts_for(maker) if isinstance(maker, Template) else id(row)) not in seen:
                    with suppress(InputError):
                        files.update(windrel.input_files(_build(maker, row)))
                        seen.add(texts)
        return sorted(files)

    @cached_property
    def _columns(self) -> list[str]:
        blanks = [blank for maker in self.analyses if isinstance(maker, Template) for blank in maker.blanks()]
        for blank in blanks:
            if set(blank) - {_MARKER, "scale", "text"} or not isinstance(blank[_MARKER], str):
                form = f'{{ {_MARKER} = "name" }}, perhaps with a `scale` or `text = true`'
                raise InputError(f"{dict(blank)} must be {form}.", "analyses")
        return list(dict.fromkeys(blank[_MARKER] for blank in blanks))

    @cached_property
    def _table(self) -> DataTable:
        return self.read(*self._columns, *([self.id] if self.id else []))

    @cached_property
    def _rows(self) -> tuple[list[str], list[int], list["_Cells"]]:
        table = self._table
        wanted = [*self._columns, *([] if all(isinstance(m, Template) for m in self.analyses) else table.columns)]
        texts = {name: [table.text(row, name) for row in range(len(table))] for name in dict.fromkeys(wanted)}
        values = {name: text if name == self.id else _column(table, name, text) for name, text in texts.items()}
        lines = [int(line) for line in table.lines]
        names = [table.text(row, self.id) if self.id else "" for row in range(len(table))]
        cells = [_Cells({name: (values[name][row], texts[name][row]) for name in texts}) for row in range(len(table))]
        return [name or f"line {line}" for name, line in zip(names, lines, strict=True)], lines, cells

    @cached_property
    def _labels(self) -> list[str]:
        labels = []
        for position, maker in enumerate(self.analyses):
            with windrel.within("analyses", position):
                first = _first_built(maker, self._rows[2])
            label = first.name or first.registered_name
            labels.append(label if label not in labels else f"{label} #{position + 1}")
        return labels


def _column(table: DataTable, name: str, texts: list[str]) -> list[float | str | InputError]:
    """Each cell's number, or else its error, which fails its row. In a column of mostly words, a word is text."""
    cells: list[float | str | InputError] = []
    for row in range(len(table)):
        try:
            cells.append(table.number(row, name))
        except InputError as error:
            cells.append(InputError(str(error)))
    words = [isinstance(c, InputError) and bool(re.search(r"[^\W\d]", t)) for c, t in zip(cells, texts, strict=True)]
    if sum(words) <= sum(isinstance(cell, float) for cell in cells):
        return cells
    return [text if word else cell for cell, text, word in zip(cells, texts, words, strict=True)]


class _Cells(Mapping[str, Any]):
    """One row's values by column. A whole number is an int, and reading a faulty cell raises its error."""

    def __init__(self, cells: Mapping[str, tuple[float | str | InputError, str]]) -> None:
        self._cells = cells

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __contains__(self, name: object) -> bool:
        return name in self._cells

    def __getitem__(self, name: str) -> Any:
        if isinstance(value := self._cell(name)[0], InputError):
            raise InputError(value.message)
        return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**31 else value

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 - this is that method

    def text(self, name: str) -> str:
        """The cell as it is written."""
        return self._cell(name)[1]

    def texts_for(self, template: Template) -> tuple[str, ...]:
        cells = [(blank.get("text"), *self._cells[blank[_MARKER]]) for blank in template.blanks()]
        return tuple(text if asked or isinstance(value, str) else "" for asked, value, text in cells)

    def fill(self, blank: Mapping[str, Any]) -> Any:
        name, scale, as_text = blank[_MARKER], blank.get("scale", 1), blank.get("text")
        value = (self.text(name) or self[name]) if as_text else self[name]
        if not isinstance(scale, int | float) or not math.isfinite(scale) or (isinstance(value, str) and scale != 1):
            raise InputError(f"{value!r} in the column '{name}' cannot be scaled by {scale!r}.")
        if not isinstance(value, str):
            return float(value) * scale
        return value if as_text else {"true": True, "false": False}.get(value.lower(), value)

    def _cell(self, name: str) -> tuple[float | str | InputError, str]:
        if name not in self:
            raise InputError(f"the table has no column '{name}'. {windrel.suggest(name, self)}")
        return self._cells[name]


def _build(maker: Maker, row: _Cells) -> Analysis:
    try:
        analysis = maker.build(Analysis, row.fill) if isinstance(maker, Template) else maker(row)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{type(error).__name__}: {error}") from error
    if not isinstance(analysis, Analysis):
        raise InputError(f"the function must return an Analysis, not a {type(analysis).__name__}.")
    if analysis.sweep:
        raise InputError("cannot sweep inside a farm. Add rows or analyses.", "sweep")
    return analysis


def _first_built(maker: Maker, rows: list[_Cells]) -> Analysis:
    """If no row can be built, the fault is the analysis's."""
    first = None
    for row in rows:
        try:
            return _build(maker, row)
        except InputError as error:
            first = first or error
    raise first or InputError("the table has no rows.")
