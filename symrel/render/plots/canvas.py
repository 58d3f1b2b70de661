"""Draw with matplotlib. No backend is selected, and no global setting is changed."""

import io
import math
import textwrap
from decimal import Decimal
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, FancyArrowPatch, Polygon
from matplotlib.path import Path
from matplotlib.ticker import Formatter, MaxNLocator, NullFormatter

from symrel.algebra.floats import Floats
from symrel.derivation.charts import Chart, Scale
from symrel.derivation.figures import Arrow, Disc, FormulaBox, Lettering, Mark, Oval, Picture, StateDiagram, Stroke
from symrel.render.geometry import outline
from symrel.render.plots.mathtext import MathtextWords
from symrel.render.plots.styles import COLOURS, plotted_picture
from symrel.render.tables import with_unit
from symrel.render.words import Words

_DASHES = ("-", "--", "-.", ":")
_INCH = 2.54
_LARGEST_PICTURE = 100  # cm
# Whatever the user's own settings, text is never handed to TeX.
_TEXT: dict[str, Any] = {"usetex": False, "parse_math": True}
_ANCHORS = {"north": ("center", "top"), "south": ("center", "bottom"), "east": ("right", "center")}
_ANCHORS |= {"west": ("left", "center"), "center": ("center", "center_baseline")}
_GAPS = {"north": (0, -0.07), "south": (0, 0.07), "east": (-0.07, 0), "west": (0.07, 0), "center": (0, 0)}


def draw(drawing: Chart | StateDiagram | Picture, plain: Words, ax: Axes | None = None) -> Axes:
    """On `ax`, or on a new figure of pyplot's."""
    fresh = ax is None
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    _draw(drawing, MathtextWords(plain.time_unit, plain.language), ax, resize=fresh)
    return ax


def picture_file(drawing: Chart | StateDiagram | Picture, plain: Words, suffix: str) -> bytes:
    """The same drawing always gives the same bytes."""
    data, figure = io.BytesIO(), Figure(layout="constrained")
    metadata = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix, {})
    with rc_context({"svg.hashsalt": "symrel", "text.usetex": False, "pdf.fonttype": 42}):
        _draw(drawing, MathtextWords(plain.time_unit, plain.language), figure.add_subplot(), resize=True)
        figure.savefig(data, format=suffix[1:], dpi=200, metadata=metadata, bbox_inches="tight")
    return data.getvalue()


def _draw(drawing: Chart | StateDiagram | Picture, words: Words, ax: Axes, *, resize: bool) -> None:
    if isinstance(drawing, Chart):
        size = (_bars if drawing.bars else _lines)(drawing, words, ax)
        _titles(drawing, words, ax)
    else:
        size = _picture(plotted_picture(drawing, words), words, ax)
    if resize and isinstance(ax.figure, Figure):
        ax.figure.set_size_inches(size)
        if not isinstance(drawing, Chart):  # its text fits only at its own size
            ax.figure.set_layout_engine("none")
            ax.set_position((0, 0, 1, 1))


class _Ticks(Formatter):
    """Tick labels with the full number: readers overlook an offset or a common factor at the end of the axis."""

    def __init__(self, words: Words) -> None:
        self._words = words

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Any) -> list[str]:
        step = abs(values[1] - values[0]) if len(values) > 1 else 0
        numbers = [Decimal(f"{0 if abs(x) < step * 1e-6 else x:.13g}").normalize() for x in values]
        places = max([0, *(-int(number.as_tuple().exponent) for number in numbers)])
        if -4 <= max(map(abs, numbers), default=Decimal(1)).adjusted() <= 5:
            return [self._words.decimal(Decimal(f"{x:.{places}f}")).replace("-", "−") for x in numbers]
        parts = (f"{x:e}".split("e") for x in numbers)
        point = "{,}" if self._words.point == "," else "."
        return [
            rf"$\mathdefault{{{a.replace('.', point)}{{\times}}10^{{{int(b)}}}}}$" if a != "0" else "0"
            for a, b in parts
        ]


def _scale(axis: Axis, scale: Scale, words: Words) -> None:
    axis.set_label_text(with_unit(scale.title, scale.time_power, words), **_TEXT)
    low, high = axis.get_view_interval()
    if not scale.log or high < 10 * low:
        axis.set_major_locator(MaxNLocator("auto", integer=scale.whole, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_Ticks(words))
    if scale.log:
        axis.set_minor_formatter(NullFormatter())


def _lines(chart: Chart, words: Words, ax: Axes) -> tuple[float, float]:
    earlier = len(ax.lines)  # a second plot on the same axes goes on with the next colours
    for line in chart.lines:
        ax.plot(
            line.places,
            line.heights,
            color=f"#{COLOURS[(earlier + line.family) % len(COLOURS)]}",
            linestyle=_DASHES[line.style % len(_DASHES)],
            marker="o" if chart.marked else "",
            markersize=4,
            label=words(line.title) or words(chart.title or chart.up.title),
        )
    ax.set_xscale("log" if chart.across.log else "linear")
    ax.set_yscale("log" if chart.up.log else "linear")
    ax.margins(x=0.03 if chart.marked else 0)
    heights = [y for line in chart.lines for y in line.heights if not math.isnan(y)]
    if not earlier and not chart.up.log and 0 < max(heights) - min(heights) < 1e-11 * abs(heights[0]):
        ax.set_ylim(*sorted((0.95 * heights[0], 1.05 * heights[0])))
    if not earlier and chart.up.log and max(heights) > 1e20 * min(heights):
        ax.margins(y=0)
    _scale(ax.xaxis, chart.across, words)
    _scale(ax.yaxis, chart.up, words)
    ax.grid(alpha=0.3)
    return 6.4, 4.2


def _bars(chart: Chart, words: Words, ax: Axes) -> tuple[float, float]:
    height = 0.8 / len(chart.lines)
    for k, line in enumerate(chart.lines):
        places = np.array(line.places) - 0.4 + (k + 0.5) * height
        ax.barh(places, line.heights, height, color=f"#{COLOURS[k]}", label=words(line.title), log=chart.up.log)
    names = [words(name if len(name) <= 40 else name[:39] + "…") for name in chart.bars]
    ax.set_yticks(range(len(names)), names, **_TEXT)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.set_ylabel(words(chart.across.title), **_TEXT)
    if chart.up.log:
        least = min(x for line in chart.lines for x in line.heights if not math.isnan(x))
        ax.set_xlim(left=10.0 ** math.floor(math.log10(least) - 0.2))
    _scale(ax.xaxis, chart.up, words)
    ax.grid(axis="x", alpha=0.3)
    ax.set_axisbelow(True)
    return 6.4, 1.6 + len(names) * (0.14 + 0.1 * len(chart.lines))


def _titles(chart: Chart, words: Words, ax: Axes) -> None:
    title = [words(line) for line in textwrap.wrap(chart.title, 70)]
    captions = [words(sentence) for sentence in chart.caption]
    joined = [" ".join(captions)] if sum(map(len, captions)) < 90 else captions
    ax.set_title("\n".join(filter(None, [*title, *joined])), fontsize=10, **_TEXT)
    if len(chart.lines) > 1:
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if len(chart.lines) > 5 else {}
        for text in ax.legend(fontsize=9, **beside).get_texts():
            text.set(**_TEXT)


def _picture(picture: Picture, words: Words, ax: Axes) -> tuple[float, float]:
    """One unit is a centimetre."""
    for order, mark in enumerate(picture.marks):
        _mark(mark, order, words, ax)
    points = np.vstack([outline(mark) for mark in picture.marks])
    low, high = points.min(axis=0) - 0.4, points.max(axis=0) + 0.4
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    if picture.caption:
        ax.annotate(words(picture.caption), (0.5, 0), xycoords="axes fraction", ha="center", va="top", size=8, **_TEXT)
    scale = min(1, _LARGEST_PICTURE / np.ptp(points, axis=0).max())
    return tuple((high - low) * scale / _INCH + 0.1)


def _mark(mark: Mark, order: int, words: Words, ax: Axes) -> None:
    def text(at: Floats, content: Any, size: float, anchor: str = "center") -> None:
        (x, y), (across, up) = at + _GAPS[anchor], _ANCHORS[anchor]
        ax.text(x, y, words(content), ha=across, va=up, fontsize=size, zorder=order, **_TEXT)

    def arrow(path: Path, head: float, **style: Any) -> None:
        ax.add_patch(
            FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=head, color="black", zorder=order, **style)
        )

    edged: dict[str, Any] = {"ec": "black", "zorder": order}
    match mark:
        case Lettering():
            text(np.array(mark.at), mark.content, 7.5 if mark.small else 9, mark.anchor)
        case FormulaBox():
            text(mark.centre, mark.formula, 9)
        case Disc():
            ax.add_patch(Circle(mark.centre, mark.radius, fc=str(1 - mark.shade), lw=0.6, **edged))
        case Oval():
            ax.add_patch(Ellipse(tuple(mark.centre), *(2 * mark.radii), fc=str(1 - (mark.shade or 0)), lw=0.7, **edged))
            text(mark.centre, mark.name, 8.5)
        case Arrow():
            arrow(Path([mark.start, mark.control, mark.end], [Path.MOVETO, Path.CURVE3, Path.CURVE3]), 10, lw=0.7)
        case Stroke():
            style: dict[str, Any] = {"lw": 1.1 if mark.thick else 0.6, "ls": "--" if mark.dashed else "-"}
            if mark.arrow:
                arrow(Path(mark.points), 8, **style)
            else:
                fill = "none" if mark.shade is None else str(1 - mark.shade)
                ax.add_patch(Polygon(mark.points, closed=mark.closed, fc=fill, **edged, **style))
