"""Refuse the trees in which missing brackets leave a doubt: e^-λt, ln t/η, 3\\frac{1}{2}."""

from itertools import pairwise
from typing import Any, TypeAlias

import lark

from symrel.algebra.tokens import MisreadError

Node: TypeAlias = Any  # a tree of the parser's grammar

_UNCLEAR = "it is unclear whether this is part of the argument or exponent before it. Add brackets."


def start_of(node: Node) -> int:
    while isinstance(node, lark.Tree):
        node = node.children[0]
    return int(node.start_pos)


def is_function(node: Node) -> bool:
    """Whether it is f(x), a power of that, or e^x. A root is none: 1/σ√(2π) often means 1/(σ√(2π))."""
    base = _base(node)
    is_call = base.data == "applied" or (base.data == "call" and base.children[0].type == "FUNCTION")
    return is_call or _is_power_of_e(node)


def check_run(run: Node) -> None:
    """Factors that stand side by side."""
    for before, after in pairwise(run.children):
        if _base(after).data == "number":
            raise MisreadError(start_of(after), "an operator is missing before this number. Add * or another.")
        if _is_bare_call(before) and not is_function(after):
            raise MisreadError(start_of(after), _UNCLEAR)
        exponent = _bare_exponent(before)
        if exponent is not None and (_is_power_of_e(before) or _is_glued_to_time(exponent, after)):
            raise MisreadError(start_of(after), _UNCLEAR)
        if (whole := _whole(before)) is not None and (fraction := _proper_fraction(after)):
            cause = f"this may be a mixed number or a product. Write {whole} + {fraction} or {whole}*{fraction}."
            raise MisreadError(start_of(after), cause)


def check_term(term: Node) -> None:
    """Factors with * or / between them."""
    runs: list[Node] = [child for child in term.children if isinstance(child, lark.Tree)]
    joints = [child for child in term.children if isinstance(child, lark.Token) and child.type != "SIGN"]
    for index, joint in enumerate(joints):
        before, after = runs[index].children[-1], runs[index + 1].children[0]
        exponent = _bare_exponent(before) if _is_power_of_e(before) else None
        if _is_bare_call(before) and before.children[0].type == "FUNCTION":
            # ln 2/λ is (ln 2)/λ to everyone. ln t/η, ln 3/2 and sin ω*t are not so plain.
            of_number = before.children[1].data == "number"
            divides = joint.type == "OVER" and (not of_number or after.data == "number")
            doubtful = divides or (_is_name(after, "t") and not _is_name(before.children[1], "t"))
        elif exponent is None or before.children[1] == "**":
            doubtful = False
        elif joint.type == "OVER":
            doubtful = exponent.data != "number"
        else:
            doubtful = not _holds_time(exponent) and any(
                _is_name(x, "t") for run in runs[index + 1 :] for x in run.children
            )
        if doubtful:
            raise MisreadError(start_of(after), _UNCLEAR)


def check_power(power: Node) -> None:
    base = power.children[0]
    if _is_bare_call(base) and base.children[0].type == "FUNCTION":
        raise MisreadError(power.children[1].start_pos, "f x^n is ambiguous. Write f(x^n) or f(x)^n.")


def _base(node: Node) -> Node:
    return node.children[0] if node.data == "power" else node


def _is_name(node: Node, *spellings: str) -> bool:
    return node.data == "name" and node.children[0] in spellings


def _is_power_of_e(node: Node) -> bool:
    return node.data == "power" and _is_name(node.children[0], "e", r"\mathrm{e}")


def _is_bare_call(node: Node) -> bool:
    return bool(node.data == "call" and node.children[1].data != "group")


def _bare_exponent(node: Node) -> Node | None:
    return node.children[-1] if node.data == "power" and node.children[-1].data != "group" else None


def _holds_time(node: Node) -> bool:
    return any(_is_name(part, "t") for part in node.iter_subtrees())


def _is_glued_to_time(exponent: Node, after: Node) -> bool:
    """2^λt"""
    if exponent.data != "name" or not _is_name(after, "t"):
        return False
    return start_of(exponent) + len(exponent.children[0]) == start_of(after)


def _unbraced(node: Node) -> Node:
    """The one factor that TeX's braces hold, or the node itself."""
    inner = node.children[1] if node.data == "group" and node.children[0] == "{" else None
    while inner is not None and inner.data in ("sum", "term", "run"):
        inner = inner.children[0] if len(inner.children) == 1 else None
    return node if inner is None else _unbraced(inner)


def _whole(node: Node) -> int | None:
    node = _unbraced(node)
    is_whole = node.data == "number" and len(node.children) == 1 and node.children[0].isdigit()
    return int(node.children[0]) if is_whole else None


def _proper_fraction(node: Node) -> str | None:
    node = _unbraced(node)
    if node.data != "fraction":
        return None
    top, bottom = map(_whole, node.children[1:])
    return f"{top}/{bottom}" if top is not None and bottom is not None and top < bottom else None
