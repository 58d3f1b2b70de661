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

from symrel.derivation.charts import Chart, Scale
from symrel.derivation.figures import Disc, Lettering, Picture, StateDiagram
from symrel.render.plots.mathtext import MathtextWords
from symrel.render.plots.styles import COLOURS, labelled_layout
from symrel.render.tables import with_unit
from symrel.render.words import Words

_DASHES = ("-", "--", "-.", ":")
_INCH = 2.54
# Whatever the user's own settings, text is never handed to TeX.
_TEXT: dict[str, Any] = {"usetex": False, "parse_math": True}
_ANCHORS = {"north": ("center", "top"), "south": ("center", "bottom"), "east": ("right", "center")}
_ANCHORS |= {"west": ("left", "center"), "center": ("center", "center_baseline")}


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
        size = _states(drawing, words, ax) if isinstance(drawing, StateDiagram) else _picture(drawing, words, ax)
    if resize and isinstance(ax.figure, Figure):
        ax.figure.set_size_inches(size)
        if not isinstance(drawing, Chart):  # its text fits only at its own size
            ax.figure.set_layout_engine("none")
            ax.set_position((0, 0, 1, 1))


class _Ticks(Formatter):
    """The full number on every tick: no offset or common factor at the end of the axis, which readers overlook."""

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


def _frame(ax: Axes, points: np.ndarray, scale: float) -> tuple[float, float]:
    """One unit is a centimetre, times `scale`."""
    low, high = points.min(axis=0) - 0.4, points.max(axis=0) + 0.4
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    return tuple((high - low) * scale / _INCH + 0.1)


def _arrow(ax: Axes, path: Path, scale: float, **style: Any) -> None:
    ax.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=10 * scale, color="black", **style))


def _states(diagram: StateDiagram, words: Words, ax: Axes) -> tuple[float, float]:
    layout = labelled_layout(diagram, words)
    for node, centre in zip(diagram.nodes, layout.centres, strict=True):
        shade = "0.85" if node.shaded else "white"
        ax.add_patch(Ellipse(centre, *(2 * layout.radii), facecolor=shade, edgecolor="black", linewidth=0.7))
        ax.text(centre[0], centre[1], words(node.name), ha="center", va="center_baseline", fontsize=8.5, **_TEXT)
    for arrow in layout.arrows:
        curve = Path([arrow.start, arrow.control, arrow.end], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
        _arrow(ax, curve, 1, linewidth=0.7)
    for at, rate in layout.labels:
        ax.text(at[0], at[1], words(rate), ha="center", va="center_baseline", fontsize=9, **_TEXT)
    corners = [centre + side * half for centre, half in layout.boxes for side in (-1, 1)]
    traces = [arrow.at(np.linspace(0, 1, 5)[:, None]) for arrow in layout.arrows]
    points = np.vstack([layout.centres - layout.radii, layout.centres + layout.radii, *traces, *corners])
    return _frame(ax, points, min(1, 100 / np.ptp(points, axis=0).max()))


def _picture(picture: Picture, words: Words, ax: Axes) -> tuple[float, float]:
    points: list[Any] = []
    for order, mark in enumerate(picture.marks):
        if isinstance(mark, Lettering):
            across, up = _ANCHORS[mark.anchor]
            shift = {"north": (0, -1), "south": (0, 1), "east": (-1, 0), "west": (1, 0)}.get(mark.anchor, (0, 0))
            at = np.array(mark.at) + 0.07 * np.array(shift)
            points_high = 7.5 if mark.small else 9
            ax.text(at[0], at[1], words(mark.content), ha=across, va=up, fontsize=points_high, zorder=order, **_TEXT)
            points.append(at)
            continue
        fill = "none" if mark.shade is None else str(1 - mark.shade)
        if isinstance(mark, Disc):
            ax.add_patch(Circle(mark.centre, mark.radius, fc=fill, ec="black", linewidth=0.6, zorder=order))
            points += [np.array(mark.centre) + side * mark.radius for side in (-1, 1)]
            continue
        style: dict[str, Any] = {"lw": 1.1 if mark.thick else 0.6, "ls": "--" if mark.dashed else "-", "zorder": order}
        if mark.arrow:
            _arrow(ax, Path(mark.points), 0.8, **style)
        else:
            ax.add_patch(Polygon(mark.points, closed=mark.closed, fc=fill, ec="black", **style))
        points += mark.points
    size = _frame(ax, np.array(points), 1)
    if picture.caption:
        ax.annotate(words(picture.caption), (0.5, 0), xycoords="axes fraction", ha="center", va="top", size=8, **_TEXT)
    return size
