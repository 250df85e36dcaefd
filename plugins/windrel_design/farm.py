"""The same analyses for every row of a table, such as the turbines of a wind farm."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import attrs

import windrel
from windrel import Analysis, Assumption, Context, InputError, Template
from windrel_design.farm_answer import FarmAnswer, Row
from windrel_design.farm_cells import MARKER, Cells, column_values
from windrel_design.farm_units import with_units
from windrel_loads import DataTable, FromTable

Maker = Template | Callable[[Mapping[str, Any]], Analysis]

_Prepared = tuple[Maker, tuple[Assumption, ...], tuple[str, ...]]


def _as_makers(specs: Iterable[Any]) -> tuple[Maker, ...]:
    listed = specs if isinstance(specs, Iterable) else ()
    makers = tuple(Template(spec, MARKER) if isinstance(spec, Mapping) else spec for spec in listed)
    if not makers or not all(isinstance(maker, Template) or callable(maker) for maker in makers):
        raise InputError("must be one or more tables, each with the `type` of an analysis.", "analyses")
    return makers


@attrs.frozen(kw_only=True)
class Farm(FromTable, Analysis):
    """Runs `analyses` for every row of a `table`, and ranks the rows, worst first.

    Each analysis is a table with a `type`, in which `{ from_column = "name" }` stands for the row's value; `scale`
    beside it multiplies a number, and `text = true` takes it as it is written. Without them, a column's unit is
    converted where the model states one. In a script an analysis may also be a function of the row, a mapping, that
    returns an Analysis.

    `id` names the column that names the rows. They are ranked by
    their least β over its target, or by the least value of the result `rank_by`, such as "npv".
    """

    analyses: tuple[Any, ...] = attrs.field(converter=_as_makers)
    id: str | None = None
    rank_by: str | None = None

    def __attrs_post_init__(self) -> None:
        self._labels  # noqa: B018 - building them checks the table and the analyses

    def answer(self, context: Context) -> FarmAnswer:
        names, lines, cells = self._rows
        jobs = [partial(_build, maker, row) for row in cells for maker, *_ in self._makers]
        with closing(windrel.run_all(jobs, context, brief=True)) as outcomes:
            rows = [
                Row.of(name, line, {label: next(outcomes) for label in self._labels}, self.rank_by)
                for name, line in zip(names, lines, strict=True)
            ]
        doubts = dict.fromkeys(warning for *_, warnings in self._makers for warning in warnings)
        answer = FarmAnswer.of(rows, self.rank_by, (*self._table.warnings, *doubts))
        units = dict.fromkeys(assumption for _, assumptions, _ in self._makers for assumption in assumptions)
        answer = attrs.evolve(answer, assumptions=(*units, *answer.assumptions))
        return answer.without_lines(self._table.path, self._table.left_out)

    def models(self) -> dict[str, Analysis]:
        makers = zip(self._labels, self._makers, strict=True)
        return {f"{label}, first row": _first_built(maker, self._rows[2]) for label, (maker, *_) in makers}

    def input_files(self) -> list[Path]:
        """Those of every row that can be built."""
        files = set[Path]()
        for maker, *_ in self._makers:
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
            if set(blank) - {MARKER, "scale", "text"} or not isinstance(blank[MARKER], str):
                form = f'{{ {MARKER} = "name" }}, perhaps with a `scale` or `text = true`'
                raise InputError(f"{dict(blank)} must be {form}.", "analyses")
        return list(dict.fromkeys(blank[MARKER] for blank in blanks))

    @cached_property
    def _table(self) -> DataTable:
        return self.read(*self._columns, *([self.id] if self.id else []))

    @cached_property
    def _rows(self) -> tuple[list[str], list[int], list[Cells]]:
        table = self._table
        wanted = [*self._columns, *([] if all(isinstance(m, Template) for m in self.analyses) else table.columns)]
        texts = {name: [table.text(row, name) for row in range(len(table))] for name in dict.fromkeys(wanted)}
        values = {name: text if name == self.id else column_values(table, name, text) for name, text in texts.items()}
        lines = [int(line) for line in table.lines]
        names = [table.text(row, self.id) if self.id else "" for row in range(len(table))]
        cells = [Cells({name: (values[name][row], texts[name][row]) for name in texts}) for row in range(len(table))]
        return [name or f"line {line}" for name, line in zip(names, lines, strict=True)], lines, cells

    @cached_property
    def _makers(self) -> list[_Prepared]:
        """The analyses, with the units of their columns, and what is assumed and doubtful about those."""
        rows = self._rows[2]
        makers: list[_Prepared] = []
        for position, maker in enumerate(self.analyses):
            with windrel.within("analyses", position):
                makers.append(with_units(maker, self._table, rows) if isinstance(maker, Template) else (maker, (), ()))
        return makers

    @cached_property
    def _labels(self) -> list[str]:
        labels = []
        for position, (maker, *_) in enumerate(self._makers):
            with windrel.within("analyses", position):
                first = _first_built(maker, self._rows[2])
            label = first.name or first.registered_name
            labels.append(label if label not in labels else f"{label} #{position + 1}")
        return labels


def _build(maker: Maker, row: Cells) -> Analysis:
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


def _first_built(maker: Maker, rows: list[Cells]) -> Analysis:
    """If no row can be built, the fault is the analysis's."""
    first = None
    for row in rows:
        try:
            return _build(maker, row)
        except InputError as error:
            first = first or error
    raise first or InputError("the table has no rows.")
