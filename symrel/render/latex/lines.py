"""Break long formulas into lines."""

import sympy

from symrel.algebra import shapes
from symrel.algebra.printing import ATOM, PRODUCT, SUM, binding
from symrel.algebra.shapes import Factors, OverRoots, Ratio, Terms
from symrel.algebra.tex_maths import TexPrinter, is_tall, joint
from symrel.render.widths import tex_width

# A piece is what to write if the line goes on, and what to write if it starts a new line.
_Piece = tuple[str, str]
_DIGITS_PER_PIECE = 20


def broken(expr: sympy.Expr, room: float, tex: TexPrinter) -> list[str]:
    """Lines of at most `room` points, broken at the outermost signs that allow it."""
    lines = [""]
    for joined, alone in _pieces(expr, room - 45, tex):
        if lines[-1] and tex_width(lines[-1] + joined) > room - (15 if len(lines) > 1 else 0):
            lines.append(alone)
        else:
            lines[-1] += joined
    return lines


def _prefixed(pieces: list[_Piece], joined: str, alone: str | None = None) -> list[_Piece]:
    return [(joined + pieces[0][0], (joined if alone is None else alone) + pieces[0][0]), *pieces[1:]]


def _suffixed(pieces: list[_Piece], text: str) -> list[_Piece]:
    return [*pieces[:-1], (pieces[-1][0] + text, pieces[-1][1] + text)]


def _bracketed(expr: sympy.Expr, room: float, tex: TexPrinter) -> list[_Piece]:
    big = "Big" if is_tall(expr) else "big"
    return _suffixed(_prefixed(_pieces(expr, room - 15, tex), f"\\{big}l("), f"\\{big}r)")


def _pieces(expr: sympy.Expr, room: float, tex: TexPrinter, least: int = SUM) -> list[_Piece]:
    text = tex.within(expr, least)
    if tex_width(text) <= room or isinstance(expr, shapes.Matrix) or expr.has(shapes.Matrix):
        return [(text, text)]
    if binding(expr) < least:
        return _bracketed(expr, room, tex)
    negative, body = shapes.split_sign(expr)
    if negative:
        return _prefixed(_pieces(body, room, tex, PRODUCT), "-")
    if isinstance(expr, Terms):
        pieces = _pieces(expr.args[0], room, tex)
        for term in expr.args[1:]:
            sign, body = (
                tex.signed(term)[0],
                term.args[0] if isinstance(term, shapes.PlusMinus) else shapes.split_sign(term)[1],
            )
            pieces += _prefixed(_pieces(body, room, tex, PRODUCT), f" {sign} ", f"{{}}{sign} ")
        return pieces
    if isinstance(expr, Factors):
        pieces = _pieces(expr.args[0], room, tex, PRODUCT)
        for factor in expr.args[1:]:
            more = _pieces(factor, room, tex, PRODUCT)
            pieces += _prefixed(more, joint(pieces[-1][0], more[0][0]), r"{}\times ")
        return pieces
    if isinstance(expr, Ratio) or (expr.is_Rational and expr.q > 1):
        top, bottom = expr.args or expr.as_numer_denom()
        if tex_width(tex(bottom)) < room - 10:
            return _pieces(Factors(Ratio(sympy.S.One, bottom), top), room, tex)
        return _pieces(top, room, tex, PRODUCT) + _prefixed(_pieces(bottom, room, tex, ATOM), r" \Big/ ")
    if isinstance(expr, OverRoots):
        return _prefixed(_pieces(expr.args[2], room - 40, tex, PRODUCT), tex.sum_sign(expr.args[0]) + " ")
    if expr.is_Pow:
        return _suffixed(_bracketed(expr.base, room, tex), f"^{{{tex.flat(expr.exp)}}}")
    if expr.is_Function and len(expr.args) == 1:
        return _prefixed(_bracketed(expr.args[0], room, tex), rf"\operatorname{{{expr.func.__name__}}}")
    if expr.is_Integer:
        return [(text[k : k + _DIGITS_PER_PIECE],) * 2 for k in range(0, len(text), _DIGITS_PER_PIECE)]
    return [(text, text)]
