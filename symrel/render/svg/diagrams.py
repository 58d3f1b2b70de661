"""Pictures and curves in SVG."""

from typing import TypeAlias

from symrel.algebra.names import T
from symrel.derivation.figures import Arrow, Curve, Disc, FormulaBox, Lettering, Oval, Picture, StateDiagram, Stroke
from symrel.messages import Message, say
from symrel.render.diagram import as_picture
from symrel.render.geometry import HEIGHT, WIDTH, Frame, axis_title, picture_scale
from symrel.render.html.prose import HtmlWords
from symrel.render.svg.canvas import Canvas

Figure: TypeAlias = StateDiagram | Picture | Curve

_SMALL, _SMALLER = 0.91, 0.82
_DASHED = "5 4"
_STROKES = (("", 1), (_DASHED, 1), ("1.4 3", 1), ("5 3 1.4 3", 1), ("", 0.45), (_DASHED, 0.45))


def figure(step: Figure, words: HtmlWords) -> str:
    canvas = _curve(step, words) if isinstance(step, Curve) else _picture(as_picture(step), words)
    return canvas.svg(words(name_of(step)))


def name_of(step: Figure) -> Message:
    """What is read aloud in its place."""
    return say({StateDiagram: "figure.states", Picture: "figure.other", Curve: "figure.curve"}[type(step)])


def _picture(picture: Picture, words: HtmlWords) -> Canvas:
    canvas = Canvas(picture_scale(picture))
    for mark in picture.marks:
        match mark:
            case Lettering():
                canvas.text(mark.at, words(mark.content), mark.anchor, _SMALLER if mark.small else 1)
            case FormulaBox():
                canvas.text(mark.centre, words.inline(words.flat(mark.formula)), size=_SMALL)
            case Disc():
                canvas.ellipse(mark.centre, (mark.radius, mark.radius), mark.shade)
            case Oval():
                canvas.ellipse(mark.centre, mark.radii, mark.shade)
                canvas.text(mark.centre, words(mark.name))
            case Arrow():
                canvas.bent_arrow(mark.start, mark.control, mark.end)
            case Stroke():
                dash = _DASHED if mark.dashed else ""
                canvas.line(
                    mark.points, closed=mark.closed, arrow=mark.arrow, shade=mark.shade, thick=mark.thick, dash=dash
                )
    return canvas


def _curve(curve: Curve, words: HtmlWords) -> Canvas:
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
    return canvas
