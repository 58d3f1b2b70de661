"""Diagrams and curves in TikZ."""

from collections.abc import Sequence

import numpy as np

from symrel.algebra.tex_maths import flat_tex, tex
from symrel.algebra.tex_text import escape
from symrel.render.axes import ticks
from symrel.render.diagram import PAGE, lay_out
from symrel.render.latex.prose import TexWords
from symrel.results.steps import Curve, Disc, Lettering, Picture, StateDiagram, Stroke

_WIDTH, _HEIGHT = 10.0, 4.2
_STROKES = ("solid", "dashed", "dotted", "dash dot", "solid,black!45", "dashed,black!45")


def _at(point: Sequence[float]) -> str:
    return f"({round(point[0], 2) + 0:.2f},{round(point[1], 2) + 0:.2f})"


def _picture(options: str, lines: list[str], caption: str = "") -> str:
    picture = "\n".join([rf"\begin{{tikzpicture}}[{options}]", *(f"  {line}" for line in lines), r"\end{tikzpicture}"])
    below = rf"\\*{{\small {caption}}}" if caption else ""
    return f"\\begin{{center}}\n{picture}{below}\n\\end{{center}}"


def state_diagram(diagram: StateDiagram) -> str:
    layout = lay_out(diagram)
    # TeX's lengths end near 5 m, so the coordinates are scaled here and only the text is scaled by TikZ.
    scale = layout.scale
    outline = f"ellipse ({layout.radii[0] * scale:.2f} and {layout.radii[1] * scale:.2f})"
    lines = [
        rf"\draw{'[fill=black!15]' * node.shaded} {_at(centre * scale)} {outline} node {{{escape(node.name)}}};"
        for node, centre in zip(diagram.nodes, layout.centres, strict=True)
    ]
    for arrow in layout.arrows:
        first, second = (_at((end + 2 * arrow.control) / 3 * scale) for end in (arrow.start, arrow.end))
        lines.append(
            rf"\draw[->] {_at(arrow.start * scale)} .. controls {first} and {second} .. {_at(arrow.end * scale)};"
        )
    lines += [rf"\node[font=\small] at {_at(at * scale)} {{${flat_tex(rate)}$}};" for at, rate in layout.labels]
    shrunk = f",every node/.append style={{scale={scale:.2f}}}" if scale < 1 else ""
    return _picture(f">={{Stealth[scale={max(scale, 0.6):.1f}]}},inner sep=0pt{shrunk}", lines)


def picture(step: Picture, words: TexWords) -> str:
    points = [
        point
        for mark in step.marks
        for point in (mark.points if isinstance(mark, Stroke) else [mark.centre if isinstance(mark, Disc) else mark.at])
    ]
    extent = np.ptp(np.array(points), axis=0) + 1
    scale = float(min(1, *(PAGE / extent)))

    def at(point: Sequence[float]) -> str:
        return _at((point[0] * scale, point[1] * scale))

    lines = []
    for mark in step.marks:
        if isinstance(mark, Lettering):
            font = r",font=\footnotesize" * mark.small
            lines.append(
                rf"\node[anchor={mark.anchor},scale={scale:.2f}{font}] at {at(mark.at)} {{{words(mark.content)}}};"
            )
            continue
        style = [] if mark.shade is None else [f"fill=black!{round(100 * mark.shade)}"]
        if isinstance(mark, Disc):
            path = f"{at(mark.centre)} circle ({mark.radius * scale:.3f})"
        else:
            style += [
                name for name, wanted in (("->", mark.arrow), ("dashed", mark.dashed), ("thick", mark.thick)) if wanted
            ]
            path = " -- ".join([*map(at, mark.points), *["cycle"] * mark.closed])
        lines.append(rf"\draw[{','.join(style)}] {path};")
    return _picture(">=Stealth,inner sep=2pt", lines, words(step.caption) if step.caption else "")


def curve(step: Curve, words: TexWords) -> str:
    values = [y for _, line in step.lines for y in line]
    across, up = ticks(0, step.times[-1]), ticks(min(values), max(values))
    across = [tick for tick in across if tick <= step.times[-1] * 1.0001]

    def at(x: float, y: float) -> str:
        return _at((x / step.times[-1] * _WIDTH, (y - float(up[0])) / float(up[-1] - up[0]) * _HEIGHT))

    def title(symbol: str, time_power: int, power: int) -> str:
        unit = f"10^{{{power}}}" * bool(power) + tex.unit(words.time_unit, time_power)
        return f"${symbol}$" + (f" (${unit.removeprefix(chr(92) + ',')}$)" if unit else "")

    bottom, top, end = float(up[0]), float(up[-1]), step.times[-1]
    lines = [
        rf"\draw[black!15] {at(float(x), top)} -- {at(float(x), bottom)} node[below,black] {{${x:f}$}};" for x in across
    ]
    lines += [rf"\draw[black!15] {at(end, float(y))} -- {at(0, float(y))} node[left,black] {{${y:f}$}};" for y in up]
    ordinate = title(tex(step.symbol), step.time_power, step.powers[1])
    lines += [
        rf"\draw (0,0) rectangle {_at((_WIDTH, _HEIGHT))};",
        rf"\node[below] at {_at((_WIDTH / 2, -0.45))} {{{title('t', 1, step.powers[0])}}};",
        rf"\node[above right] at {_at((-0.6, _HEIGHT + 0.15))} {{{ordinate}}};",
    ]
    for k, (name, line) in enumerate(step.lines):
        points = [at(x, y) for x, y in zip(step.times, line, strict=True)]
        rows = "\n    ".join(" ".join(points[start : start + 8]) for start in range(0, len(points), 8))
        lines.append(rf"\draw[thick,{_STROKES[k]}] plot coordinates {{{rows}}};")
        if len(step.lines) > 1:
            key = _at((_WIDTH + 0.3, _HEIGHT - 0.3 - 0.55 * k))
            lines.append(rf"\draw[thick,{_STROKES[k]}] {key} -- ++(0.7,0) node[right,black] {{${tex(name)}$}};")
    return _picture(r"font=\small", lines, words(step.caption))
