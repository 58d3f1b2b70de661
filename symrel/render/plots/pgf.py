"""A plot as a LaTeX document, with pgfplots."""

import math
from decimal import Decimal

from symrel.derivation.charts import Chart, ChartLine, Scale
from symrel.derivation.figures import Picture, StateDiagram
from symrel.messages import Measure
from symrel.render.axes import ticks
from symrel.render.latex import pictures
from symrel.render.latex.prose import MAY_END_SHORT, TexWords
from symrel.render.plots.styles import COLOURS, plotted_picture
from symrel.render.tables import with_unit
from symrel.render.words import Words

_DASHES = ("solid", "dashed", "dash dot", "dotted")
_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,graphicx,pgfplots}
\usepackage[a4paper,margin=20mm]{geometry}
\pgfplotsset{compat=1.16}
\usetikzlibrary{arrows.meta}
\newcommand{\fitwidth}[1]{\resizebox{\ifdim\width>0.98\linewidth 0.98\linewidth\else\width\fi}{!}{#1}}
\pagestyle{empty}
"""


def plot_page(drawing: Chart | StateDiagram | Picture, plain: Words) -> str:
    words = TexWords(plain.time_unit, plain.language)
    if isinstance(drawing, Chart):
        body = _chart(drawing, words).replace(MAY_END_SHORT, "")
    else:
        body = pictures.picture(plotted_picture(drawing, plain), words)
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\n\\end{{document}}\n"


def _chart(chart: Chart, words: TexWords) -> str:
    heights = [y for line in chart.lines for y in line.heights if not math.isnan(y)]
    title = " \\\\ ".join(filter(None, (words(chart.title), " ".join(map(words, chart.caption)))))
    options = [
        "width=11cm, scale only axis, grid style={black!15}, unbounded coords=jump, scaled ticks=false",
        rf"title={{{title}}}, title style={{align=flush center, text width=12cm}}, tick label style={{font=\small}}",
        r"legend style={at={(0.5,0)}, yshift=-14mm, anchor=north, draw=none, font=\small, column sep=2mm}",
        "legend cell align=left, legend columns=2",
    ]
    if chart.bars:
        names = ",".join(f"{{{words(name if len(name) <= 40 else name[:39] + '…')}}}" for name in chart.bars)
        thickness = 10 if len(chart.lines) == 1 else 6
        options += [
            f"xbar=0pt, bar width={thickness}pt, y={thickness * len(chart.lines) + 6}pt, y dir=reverse, xmajorgrids",
            f"ymin=-0.7, ymax={len(chart.bars) - 0.3}, ytick={{{','.join(map(str, range(len(chart.bars))))}}}",
            f"yticklabels={{{names}}}, ylabel={{{words(chart.across.title)}}}, log origin=infty, area legend",
            *_axis("x", chart.up, [min(heights) * 0.6 if chart.up.log else 0.0, *heights], words),
        ]
    else:
        options += [
            "height=6.5cm, grid=major",
            *_axis("x", chart.across, list(chart.lines[0].places), words, tight=True),
        ]
        options += _axis("y", chart.up, heights, words)
    lines = [_line(chart, line, words) for line in chart.lines]
    colours = [
        rf"\definecolor{{line{k}}}{{HTML}}{{{COLOURS[k % len(COLOURS)]}}}"
        for k in sorted({x.family for x in chart.lines})
    ]
    axis = "\\begin{axis}[\n  " + ",\n  ".join(options) + "]"
    parts = [r"\begin{center}", r"\fitwidth{\begin{tikzpicture}", *colours, axis, *lines, r"\end{axis}"]
    return "\n".join([*parts, r"\end{tikzpicture}}", r"\end{center}"])


def _axis(name: str, scale: Scale, values: list[float], words: TexWords, *, tight: bool = False) -> list[str]:
    """The ticks are written here, since TeX's arithmetic has too few digits for 0.999 99."""
    options = [f"{name}label={{{with_unit(scale.title, scale.time_power, words)}}}"]
    low, high = min(values), max(values)
    if scale.log:
        first, last = math.floor(math.log10(low) + 1e-9), math.ceil(math.log10(high) - 1e-9)
        lowest = first - 1 if low == 10.0**first and not tight else first
        limits = (low, high) if tight and last > first + 1 else (f"1e{lowest}", f"1e{max(last, first + 1)}")
        return [*options, f"{name}mode=log, {name}min={limits[0]}, {name}max={limits[1]}"]
    marks = ticks(low, high) if low < high or low >= 0 else ticks(low, 0)
    marks = [x for x in marks if x == int(x) or not scale.whole]
    limits = (low, high) if tight and low < high else (min(low, float(marks[0])), max(high, float(marks[-1])))
    labels = ",".join(f"{{{words(Measure(x if x else Decimal(0)))}}}" for x in marks)
    places = ",".join(f"{x:f}" if abs(x.adjusted()) < 9 else f"{x:e}" for x in marks)
    return [
        *options,
        f"{name}min={limits[0]}, {name}max={limits[1]}, {name}tick={{{places}}}, {name}ticklabels={{{labels}}}",
    ]


def _line(chart: Chart, line: ChartLine, words: TexWords) -> str:
    pairs = zip(*((line.heights, line.places) if chart.bars else (line.places, line.heights)), strict=True)
    points = [f"({x:.12g},{y:.12g})" for x, y in pairs]
    rows = "\n  ".join(" ".join(points[start : start + 4]) for start in range(0, len(points), 4))
    colour = f"line{line.family}"
    style = f"fill={colour}, draw=none" if chart.bars else f"thick, {colour}, {_DASHES[line.style % len(_DASHES)]}"
    marks = ", mark=*, mark size=1.5pt, mark options={solid}" if chart.marked else ""
    legend = f"\n\\addlegendentry{{{words(line.title)}}}" if len(chart.lines) > 1 else ""
    return f"\\addplot[{style}{marks}] coordinates {{\n  {rows}}};{legend}"
