"""Diagrams and curves in TikZ."""

from collections.abc import Sequence

from symrel.algebra.names import T
from symrel.algebra.tex_text import escape
from symrel.derivation.figures import Curve, Disc, Lettering, Picture, StateDiagram
from symrel.render.diagram import lay_out
from symrel.render.geometry import HEIGHT, WIDTH, Frame, axis_title, picture_scale
from symrel.render.latex.prose import TexWords

_STROKES = ("solid", "dashed", "dotted", "dash dot", "solid,black!45", "dashed,black!45")


def _at(point: Sequence[float]) -> str:
    # Rounded twice, so that a tie does not hang on the last bit of a sum, which differs between Python versions.
    x, y = (round(round(coordinate, 8), 2) + 0 for coordinate in point)
    return f"({x:.2f},{y:.2f})"


def _picture(options: str, lines: list[str], caption: str = "") -> str:
    picture = "\n".join([rf"\begin{{tikzpicture}}[{options}]", *(f"  {line}" for line in lines), r"\end{tikzpicture}"])
    below = rf"\\*{{\small {caption}}}" if caption else ""
    return f"\\begin{{center}}\n\\fitwidth{{{picture}}}{below}\n\\end{{center}}"


def state_diagram(diagram: StateDiagram, words: TexWords) -> str:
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
    lines += [rf"\node[font=\small] at {_at(at * scale)} {{${words.flat(rate)}$}};" for at, rate in layout.labels]
    shrunk = f",every node/.append style={{scale={scale:.2f}}}" if scale < 1 else ""
    return _picture(f">={{Stealth[scale={max(scale, 0.6):.1f}]}},inner sep=0pt{shrunk}", lines)


def picture(step: Picture, words: TexWords) -> str:
    scale = picture_scale(step)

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
    frame = Frame.around(step)
    across, up = frame.across, frame.up

    def at(x: float, y: float) -> str:
        return _at(frame.place(x, y))

    bottom, top, end = float(up[0]), float(up[-1]), step.times[-1]
    lines = [
        rf"\draw[black!15] {at(float(x), top)} -- {at(float(x), bottom)} node[below,black] {{${words.decimal(x)}$}};"
        for x in across
    ]
    lines += [
        rf"\draw[black!15] {at(end, float(y))} -- {at(0, float(y))} node[left,black] {{${words.decimal(y)}$}};"
        for y in up
    ]
    ordinate = axis_title(step.symbol, step.time_power, step.powers[1], words)
    lines += [
        rf"\draw (0,0) rectangle {_at((WIDTH, HEIGHT))};",
        rf"\node[below] at {_at((WIDTH / 2, -0.45))} {{{axis_title(T, 1, step.powers[0], words)}}};",
        rf"\node[above right] at {_at((-0.6, HEIGHT + 0.15))} {{{ordinate}}};",
    ]
    for k, (name, line) in enumerate(step.lines):
        points = [at(x, y) for x, y in zip(step.times, line, strict=True)]
        rows = "\n    ".join(" ".join(points[start : start + 8]) for start in range(0, len(points), 8))
        lines.append(rf"\draw[thick,{_STROKES[k]}] plot coordinates {{{rows}}};")
        if len(step.lines) > 1:
            key = _at((WIDTH + 0.3, HEIGHT - 0.3 - 0.55 * k))
            lines.append(rf"\draw[thick,{_STROKES[k]}] {key} -- ++(0.7,0) node[right,black] {{${words.maths(name)}$}};")
    return _picture(r"font=\small", lines, words(step.caption))
