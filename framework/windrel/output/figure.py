"""Figures that are drawn only when they are wanted."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # so that annotating a drawing function does not import matplotlib


@attrs.frozen(kw_only=True)
class Figure:
    """A figure that is drawn only when it is wanted: `draw` takes matplotlib axes. `name` is a short key.

    `size` is its width and height in inches, where the usual ones do not suit it. One that `leads` stands before the
    long tables in a report.
    """

    name: str
    title: str
    draw: Callable[[Axes], object]
    size: tuple[float, float] | None = None
    leads: bool = False

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw it on these axes, or on new ones. A label is drawn as it is written, never as mathematics."""
        from windrel.output.labels import draw_literally

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=self.size, layout="constrained")[1]
        draw_literally(ax, self.draw, self.title)
        return ax
