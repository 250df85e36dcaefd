"""Results as CSV."""

import csv
import itertools
import os
from collections.abc import Iterable
from pathlib import Path

from windrel.analyses.answer import flat_row
from windrel.analyses.outcome import Outcome
from windrel.output.table import jsonable


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def write_results(file: Path, outcomes: Iterable[Outcome]) -> None:
    """One row for each analysis, or for each of its own `rows`. A column is a path into the JSON output."""
    rows = []
    labels: list[str] = []
    for outcome in outcomes:
        head = {"analysis": outcome.kind, "name": outcome.analysis.name}
        own = outcome.answer.rows() if outcome.answer else []
        if own and "analysis" in own[0]:  # what stands before a row's own result says which row it is
            labels += itertools.takewhile(lambda key: key != "analysis", own[0])
        rows += [flat_row(jsonable(head | row | head)) for row in own or [outcome.data()]]
    found = dict.fromkeys(key for row in rows for key in row)
    first = ["analysis", "name", *labels, "passed", "beta", "target_beta"]
    columns = [key for key in dict.fromkeys([*first, *found]) if key in found]
    columns.sort(key="assumptions".__eq__)  # the longest text comes last
    with file.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as stream:  # Excel needs the mark
        writer = csv.writer(stream)
        writer.writerow(map(spreadsheet_text, columns))
        cells = ([row.get(key) for key in columns] for row in rows)
        writer.writerows([spreadsheet_text(one) if isinstance(one, str) else one for one in row] for row in cells)
        stream.flush()
        os.fsync(stream.fileno())
