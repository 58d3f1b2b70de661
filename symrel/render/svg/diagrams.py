"""Diagrams and curves in SVG, from the layouts that TikZ draws too."""

from typing import TypeAlias

from symrel.algebra.names import T
from symrel.derivation.figures import Curve, Disc, Lettering, Picture, StateDiagram
from symrel.messages import Message, say
from symrel.render.diagram import lay_out
from symrel.render.geometry import HEIGHT, WIDTH, Frame, axis_title, picture_scale
from symrel.render.html.prose import HtmlWords
from symrel.render.svg.canvas import Canvas

Figure: TypeAlias = StateDiagram | Picture | Curve

_SMALL, _SMALLER = 0.91, 0.82
_DASHED = "5 4"
_STROKES = (("", 1), (_DASHED, 1), ("1.4 3", 1), ("5 3 1.4 3", 1), ("", 0.45), (_DASHED, 0.45))


def figure(step: Figure, words: HtmlWords) -> str:
    if isinstance(step, StateDiagram):
        return state_diagram(step, words)
    return _picture(step, words) if isinstance(step, Picture) else _curve(step, words)


def name_of(step: Figure) -> Message:
    """What is read aloud in its place."""
    return say({StateDiagram: "figure.states", Picture: "figure.other", Curve: "figure.curve"}[type(step)])


def caption_of(step: Figure) -> Message | None:
    return None if isinstance(step, StateDiagram) else step.caption


def state_diagram(diagram: StateDiagram, words: HtmlWords) -> str:
    layout = lay_out(diagram)
    canvas = Canvas(layout.scale)
    for node, centre in zip(diagram.nodes, layout.centres, strict=True):
        canvas.ellipse(centre, layout.radii, 0.15 if node.shaded else None)
        canvas.text(centre, words(node.name))
    for arrow in layout.arrows:
        canvas.bent_arrow(arrow.start, arrow.control, arrow.end)
    for at, rate in layout.labels:
        canvas.text(at, words.inline(words.flat(rate)), size=_SMALL)
    return canvas.svg(words(name_of(diagram)))


def _picture(picture: Picture, words: HtmlWords) -> str:
    canvas = Canvas(picture_scale(picture))
    for mark in picture.marks:
        if isinstance(mark, Lettering):
            canvas.text(mark.at, words(mark.content), mark.anchor, _SMALLER if mark.small else 1)
        elif isinstance(mark, Disc):
            canvas.ellipse(mark.centre, (mark.radius, mark.radius), mark.shade)
        else:
            dash = _DASHED * mark.dashed
            canvas.line(
                mark.points, closed=mark.closed, arrow=mark.arrow, shade=mark.shade, thick=mark.thick, dash=dash
            )
    return canvas.svg(words(name_of(picture)))


def _curve(curve: Curve, words: HtmlWords) -> str:
    canvas, frame = Canvas(), Frame.around(curve)
    for tick in frame.across:
        x, _ = frame.place(float(tick), 0)
        canvas.line([(x, 0), (x, HEIGHT)], ink=0.15)
        canvas.text((x, -0.05), words.inline(words.decimal(tick)), "north", _SMALL)
    for tick in frame.up:
        _, y = frame.place(0, float(tick))
        canvas.line([(0, y), (WIDTH, y)], ink=0.15)
        canvas.text((-0.05, y), words.inline(words.decimal(tick)), "east", _SMALL)
    canvas.line([(0, 0), (WIDTH, 0), (WIDTH, HEIGHT), (0, HEIGHT)], closed=True)
    canvas.text((WIDTH / 2, -0.55), axis_title(T, 1, curve.powers[0], words), "north", _SMALL)
    canvas.text(
        (-0.6, HEIGHT + 0.45), axis_title(curve.symbol, curve.time_power, curve.powers[1], words), "west", _SMALL
    )
    for k, (name, values) in enumerate(curve.lines):
        dash, ink = _STROKES[k]
        canvas.line(
            [frame.place(*point) for point in zip(curve.times, values, strict=True)], thick=True, dash=dash, ink=ink
        )
        if len(curve.lines) > 1:
            y = HEIGHT - 0.3 - 0.55 * k
            canvas.line([(WIDTH + 0.3, y), (WIDTH + 1, y)], thick=True, dash=dash, ink=ink)
            canvas.text((WIDTH + 1.05, y), words(name), "west", _SMALL)
    return canvas.svg(words(name_of(curve)))
