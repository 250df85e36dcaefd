"""Tables, JSON and progress on the terminal."""

import json
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from windrel.output.table import Table, cell, jsonable, plain

if TYPE_CHECKING:
    from rich.console import Console


def print_json(value: Any) -> None:
    """Print strict JSON on standard output."""
    print(json.dumps(jsonable(value), indent=2, allow_nan=False))


def console() -> "Console":
    from rich.console import Console

    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 120)


def print_table(table: Table) -> None:
    """Print a table on standard output. A narrow terminal folds cells and cuts none."""
    from rich import box
    from rich.table import Table as RichTable

    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(table.columns))
    for i, title in enumerate(table.columns):
        text = any(isinstance(row[i], str) for row in table.rows if i < len(row))
        shown.add_column(plain(title), justify="left" if text else "right", overflow="fold")
    for row in table.rows:
        shown.add_row(*map(cell, row))
    screen = console()
    if table.title:
        screen.print(plain(table.title), style="bold")
    with screen.capture() as capture:
        screen.print(shown)
    print(*(line.rstrip() for line in capture.get().splitlines()), "", sep="\n")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A callback for a label and the fraction done. After a second it shows a bar, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda label, fraction: None
        return
    from rich import progress
    from rich.console import Console

    label = progress.TextColumn("{task.description}", markup=False)
    columns = (label, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("", total=1)
    timer = threading.Timer(1, bar.start)
    timer.start()
    try:
        yield lambda label, fraction: bar.update(task, description=plain(label)[:50], completed=fraction)
    finally:
        timer.cancel()
        timer.join()
        bar.stop()
