"""What an object shows, whether in the terminal, in a report or in a notebook."""

from windrel.errors import InputError, suggest, texts
from windrel.output.figure import Axes, Figure
from windrel.output.table import Table


class Presentable:
    """Something with details to show. A subclass writes `tables`, `figures` or both."""

    def tables(self) -> list[Table]:
        return []

    def figures(self) -> list[Figure]:
        return []

    def plot(self, ax: Axes | None = None, name: str | None = None) -> Axes:
        """Draw the figure of this name, or the first one, on matplotlib axes."""
        if isinstance(ax, str):
            raise InputError(f"takes matplotlib axes. For a figure by its name, write plot(name={ax!r}).", "ax")
        figures = {figure.name: figure for figure in reversed(self.figures())}
        if not figures:
            raise InputError(f"this {type(self).__name__} has no figure.")
        if name is not None and name not in figures:
            raise InputError(f"there is no figure called '{name}'. {suggest(name, figures)}")
        return (self.figures()[0] if name is None else figures[name]).plot(ax)

    def _repr_html_(self) -> str | None:
        from windrel.output.html import fragment

        return fragment(self.tables, self.figures, texts(getattr(self, "warnings", ())))
