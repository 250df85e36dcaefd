"""Tables and figures as HTML, for a notebook and for the report. Jinja2 and matplotlib load with this module."""

import logging
import re
import textwrap
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any, TypeVar

import attrs
import jinja2
from markupsafe import Markup, escape

from windrel.output.figure import Figure
from windrel.output.svg import svg
from windrel.output.table import Table, cell, plain

T = TypeVar("T")
_NUMBER = re.compile(r"(> | *)[-+]?(\d[\d.]*(e[-+]?\d+)?%?|inf)|-")
log = logging.getLogger("windrel")


@attrs.define
class Drawer:
    """Makes the parts of one section. A part that raises becomes a note in `faults`, and the rest are made."""

    key: str
    faults: list[str] = attrs.field(factory=list)

    def attempt(self, what: str, make: Callable[[], Iterable[T]]) -> list[T]:
        try:
            return list(make())
        except (Exception, SystemExit) as error:
            self.faults.append(f"{what} could not be shown. {type(error).__name__}: {error}")
            log.warning(plain(self.faults[-1]))
            log.debug("It raised an exception.", exc_info=True)
            return []

    def figures(self, make: Callable[[], Iterable[Figure]], **options: Any) -> list[tuple[str, Markup]]:
        def drawn(figure: Figure, key: str) -> list[tuple[str, Markup]]:
            return [(figure.title, Markup(svg(figure, key, **options)))]

        titled = self.attempt("The figures", lambda: ((figure.title, figure) for figure in make()))
        found = []
        for i, (title, figure) in enumerate(titled):
            found += self.attempt(f'The figure "{title}"', partial(drawn, figure, f"{self.key}.{i}"))
        return found


def fragment(
    tables: Callable[[], Iterable[Table]],
    figures: Callable[[], Iterable[Figure]],
    warnings: Sequence[str],
    verdict: str | None = None,
    summary: Mapping[str, Any] | None = None,
) -> str | None:
    """What a notebook shows; None for something with nothing to add to its repr."""
    drawer = Drawer(uuid.uuid4().hex)
    parts = {"tables": drawer.attempt("The tables", tables), "figures": drawer.figures(figures), "warnings": warnings}
    if not (verdict or any(parts.values()) or drawer.faults):
        return None
    return render("notebook.html", **parts, verdict=verdict, summary=summary, faults=drawer.faults)


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader("windrel.output"), jinja2.PackageLoader("windrel.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": cell, "prose": _prose, "numeric_columns": _numeric_columns}
    return environment


def _printable(value: Any) -> Any:
    return value if isinstance(value, Markup) else plain(str(value).replace("\r\n", "\n"), keep="\n\t")


def _numeric_columns(table: Table) -> set[int]:
    texts = {i for row in table.rows for i, value in enumerate(row) if not _NUMBER.fullmatch(cell(value))}
    return set(range(len(table.columns))) - texts


def _prose(text: str) -> Markup:
    """Text as HTML. An indented paragraph is an equation, and keeps its layout."""
    parts = []
    for paragraph in filter(str.strip, _printable(text).split("\n\n")):
        if re.search(r"^( |- )", paragraph, re.MULTILINE):
            parts.append(f"<pre>{escape(textwrap.dedent(paragraph))}</pre>")
        else:
            parts.append("<p>" + re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(paragraph))) + "</p>")
    return Markup("\n".join(parts))
