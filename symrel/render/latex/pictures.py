"""Pictures and curves in TikZ."""

from collections.abc import Sequence
from functools import partial

from symrel.algebra.floats import Floats
from symrel.algebra.names import T
from symrel.algebra.tex_text import escape
from symrel.derivation.figures import Arrow, Curve, Disc, FormulaBox, Lettering, Mark, Oval, Picture, Stroke
from symrel.render.geometry import HEIGHT, WIDTH, Frame, axis_title, picture_scale
from symrel.render.latex.prose import TexWords

_STROKES = ("solid", "dashed", "dotted", "dash dot", "solid,black!45", "dashed,black!45")


def _at(point: Sequence[float] | Floats, scale: float = 1) -> str:
    # Rounded twice, so that a tie does not hang on the last bit of a sum, which differs between Python versions.
    x, y = (round(round(coordinate * scale, 8), 2) + 0 for coordinate in point)
    return f"({x:.2f},{y:.2f})"


def _picture(options: str, lines: list[str], caption: str = "") -> str:
    picture = "\n".join([rf"\begin{{tikzpicture}}[{options}]", *(f"  {line}" for line in lines), r"\end{tikzpicture}"])
    below = rf"\\*{{\small {caption}}}" if caption else ""
    return f"\\begin{{center}}\n\\fitwidth{{{picture}}}{below}\n\\end{{center}}"


def picture(step: Picture, words: TexWords) -> str:
    # TeX's lengths end near 5 m, so the coordinates are scaled here and only the text is scaled by TikZ.
    scale = picture_scale(step)
    options = ">=Stealth,inner sep=2pt"
    if step.scale is not None:  # its layout has allowed for the size of the text and the arrowheads
        options = f">={{Stealth[scale={max(scale, 0.6):.1f}]}},inner sep=0pt"
        if scale < 1:
            options += f",every node/.append style={{scale={scale:.2f}}}"
    lines = [_mark(mark, scale, words) for mark in step.marks]
    return _picture(options, lines, words(step.caption) if step.caption else "")


def _mark(mark: Mark, scale: float, words: TexWords) -> str:
    at = partial(_at, scale=scale)
    match mark:
        case Lettering():
            font = r",font=\footnotesize" if mark.small else ""
            return rf"\node[anchor={mark.anchor},scale={scale:.2f}{font}] at {at(mark.at)} {{{words(mark.content)}}};"
        case FormulaBox():
            return rf"\node[font=\small] at {at(mark.centre)} {{${words.flat(mark.formula)}$}};"
        case Disc():
            return rf"\draw[{_fill(mark.shade)}] {at(mark.centre)} circle ({mark.radius * scale:.3f});"
        case Oval():
            fill = "" if mark.shade is None else f"[{_fill(mark.shade)}]"
            width, height = mark.radii * scale
            return (
                rf"\draw{fill} {at(mark.centre)} ellipse ({width:.2f} and {height:.2f}) node {{{escape(mark.name)}}};"
            )
        case Arrow():
            first, second = (at((end + 2 * mark.control) / 3) for end in (mark.start, mark.end))
            return rf"\draw[->] {at(mark.start)} .. controls {first} and {second} .. {at(mark.end)};"
        case Stroke():
            style = [] if mark.shade is None else [_fill(mark.shade)]
            flags = {"->": mark.arrow, "dashed": mark.dashed, "thick": mark.thick}
            style += [name for name, wanted in flags.items() if wanted]
            ending = " -- cycle" if mark.closed else ""
            return rf"\draw[{','.join(style)}] {' -- '.join(map(at, mark.points))}{ending};"


def _fill(shade: float) -> str:
    return f"fill=black!{round(100 * shade)}"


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
