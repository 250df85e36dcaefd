"""Figures as SVG that can stand inside a page."""

import io
import re
import warnings

import matplotlib.figure
import matplotlib.style
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

from windrel.output.figure import Figure
from windrel.output.table import plain

_LONGEST_LABEL = 44
_STYLE = {
    "svg.fonttype": "none",  # the browser draws the text, in any script, and it can be searched
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.fontsize": 8,
    "legend.edgecolor": "0.85",
}


def svg(figure: Figure, key: str, size: tuple[float, float] = (4.6, 3.2)) -> str:
    """The `<svg>` element. `key` keeps its ids apart from those of the page's other figures."""
    stream = io.StringIO()
    with matplotlib.style.context(["default", {**_STYLE, "svg.hashsalt": key}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = matplotlib.figure.Figure(figsize=figure.size or size, layout="constrained")
        figure.plot(canvas.subplots())
        _tidy(canvas)
        canvas.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = stream.getvalue()
    # Its style sheet would reach the whole page, and its groups have the same ids in every figure.
    return re.sub(r'<style.*?</style>|<!--.*?-->|(?<=<g) id="[^"]*"', "", text[text.index("<svg") :], flags=re.DOTALL)


def _tidy(canvas: matplotlib.figure.Figure) -> None:
    """Spell out control characters, and keep long labels from squeezing the plot away."""
    for ax in canvas.axes:
        for axis in (ax.xaxis, ax.yaxis):
            formatter = axis.get_major_formatter()
            if isinstance(formatter, FixedFormatter | FuncFormatter) or axis.units is not None:
                labels = [_shortened(plain(text.get_text())) for text in axis.get_ticklabels()]
                axis.set_ticks(axis.get_ticklocs(), labels, parse_math=False)
        if legend := ax.get_legend():
            legend.set_in_layout(False)
        ax.title.set_wrap("$" not in ax.get_title())  # wrapping measures text as mathematics
    for text in canvas.findobj(Text):
        text.set_text(plain(text.get_text(), keep="\n"))


def _shortened(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"
