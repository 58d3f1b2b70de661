"""A second reading of a parsed formula, straight into balls.

Every route of a cross-check starts from the formula as it was read, so none could find a fault in building it.
"""

import math
from collections.abc import Mapping
from typing import Any

import lark
import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.errors import CrossCheckError, quoted

_METHODS = {"ln": "log", "Gamma": "gamma"}


def confirm_reading(text: str, tree: Any, names: Mapping[str, sympy.Expr], read: sympy.Expr) -> None:
    """Raise `CrossCheckError` unless the tree and the formula agree at one point. `names` is by spelling."""
    symbols = sorted({x for meaning in names.values() for x in meaning.free_symbols}, key=str)
    if any(x.is_integer or x.is_nonpositive for x in symbols):  # sympy may have used what the caller said of these
        return
    point = {x: sympy.Rational(7, 10 + 3 * k) for k, x in enumerate(symbols)}
    with ctx.workprec(64):
        try:
            first = acb(enclose(read, point))
        except (ZeroDivisionError, KeyError):  # a pole, or a function that sympy brought in
            return
        second = _value(tree, {spelling: acb(enclose(x, point)) for spelling, x in names.items()})
        if first.is_finite() and second.is_finite() and not first.overlaps(second):
            raise CrossCheckError(
                f"Two readings of {quoted(text)} disagree. This is a fault in symrel: please report it."
            )


def _value(node: Any, names: Mapping[str, acb]) -> acb:
    if node.data == "term":
        return _term(node, names)
    tokens = [part for part in node.children if isinstance(part, str)]
    parts = [_value(part, names) for part in node.children if not isinstance(part, str)]
    match node.data:
        case "number":
            return acb(arb(str(tokens[0]))) / (100 if tokens[1:] else 1)
        case "name":
            return names[str(tokens[0])]
        case "group":
            return parts[0]
        case "fraction":
            return parts[0] / parts[1]
        case "power":
            return parts[0] ** (-parts[1] if tokens[-1] == "-" else parts[1])
        case "call":
            return _call(tokens[0], parts[0])
        case "sum":
            return sum((-x if sign == "-" else x for sign, x in zip(tokens, parts[1:], strict=True)), parts[0])
    raise KeyError(node.data)


def _term(node: Any, names: Mapping[str, acb]) -> acb:
    """In a/b f(t), only b divides."""
    found, divides = acb(1), False
    for part in node.children:
        if isinstance(part, lark.Token):
            divides = divides or part.type == "OVER"
            found = -found if part == "-" else found
        else:
            first, *others = (_value(factor, names) for factor in part.children)
            found = math.prod(others, start=found / first if divides else found * first)
            divides = False
    return found


def _call(head: Any, argument: acb) -> acb:
    if head.type == "ROOT":
        return argument.root(int(head))
    if head == "log10":
        return argument.log() / acb(10).log()
    found: acb = getattr(argument, _METHODS.get(head, str(head)))()
    return found
