"""Find the small slip that would turn a right formula into this wrong one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.balls import is_infinite
from symrel.algebra.names import S, T, Values
from symrel.algebra.shapes import Factors, Minus, Ratio, Terms
from symrel.checking.nodes import Numeral, first_part, nodes, rebuilt
from symrel.checking.points import value_at
from symrel.messages import Message, say

_MOST_PARTS = 250
_MOST_TRIES = 250

Edit = Callable[[sympy.Expr], Iterator[tuple[sympy.Expr, Message]]]


@dataclass(frozen=True)
class Slip:
    """A small change that may mend a formula, and the sentence that names it."""

    mended: sympy.Expr
    message: Message


def slips(expr: sympy.Expr, symbols: Sequence[sympy.Expr] = (), *, only_names: bool = False) -> Iterator[Slip]:
    """Each formula that is one small change away, the likelier changes first. `symbols` may be taken for each other."""

    def renamed(node: sympy.Expr) -> Iterator[tuple[sympy.Expr, Message]]:
        if node in symbols:
            yield from ((x, say("slip.symbol", typed=node, meant=x)) for x in symbols if x != node)

    if sum(1 for _ in nodes(expr)) > _MOST_PARTS:
        return
    for edit in (renamed,) if only_names else (_swapped_digits, _wrong_sign, _lost_bracket, renamed):
        yield from (Slip(*found) for found in islice(_anywhere(expr, edit), _MOST_TRIES))


def _anywhere(node: sympy.Expr, edit: Edit) -> Iterator[tuple[sympy.Expr, Message]]:
    yield from edit(node)
    for k in range(first_part(node), len(node.args)):
        for part, message in _anywhere(node.args[k], edit):
            yield rebuilt(node, [*node.args[:k], part, *node.args[k + 1 :]]), message


def _swapped_digits(node: sympy.Expr) -> Iterator[tuple[sympy.Expr, Message]]:
    if isinstance(node, Numeral) or (node.is_Integer and node > 9):
        _, digits, exponent = (node.decimal if isinstance(node, Numeral) else Decimal(int(node))).as_tuple()
        for k in range(min(len(digits), 20) - 1):
            if digits[k] != digits[k + 1]:
                number = Decimal((0, (*digits[:k], digits[k + 1], digits[k], *digits[k + 2 :]), int(exponent)))
                meant = Numeral.of(number) if isinstance(node, Numeral) else sympy.Integer(int(number))
                yield meant, say("slip.digits", typed=node, meant=meant)


def _flipped(term: sympy.Expr) -> sympy.Expr:
    return term.args[0] if isinstance(term, Minus) else Minus(term)


def _wrong_sign(node: sympy.Expr) -> Iterator[tuple[sympy.Expr, Message]]:
    if isinstance(node, Terms):
        for k, term in enumerate(node.args):
            mended = Terms(*node.args[:k], _flipped(term), *node.args[k + 1 :])
            yield mended, say("slip.sign", term=shapes.split_sign(term)[1], meant=mended)
    elif isinstance(node, sympy.exp):
        mended = rebuilt(node, [_flipped(node.args[0])])
        yield mended, say("slip.exponent", typed=node, meant=mended)


def _lost_bracket(node: sympy.Expr) -> Iterator[tuple[sympy.Expr, Message]]:
    """1 − a + b + c for 1 − (a + b + c)"""
    if isinstance(node, Terms):
        for k in range(1, len(node.args) - 1):
            mended = Terms(*node.args[:k], *map(_flipped, node.args[k:]))
            terms = [shapes.split_sign(term)[1] for term in node.args[k:]]
            yield mended, say("slip.signs", terms=terms, meant=mended)


def simple_ratio(a: sympy.Expr, b: sympy.Expr, points: Sequence[Values], tolerance: float = 1e-12) -> sympy.Expr | None:
    """a/b if it is the same short fraction or power of ten at every point, and not 1."""
    values = [value_at(Ratio(a, b), point) for point in points]
    if not values or any(x is None or is_infinite(x) or not acb(x).imag.contains(0) for x in values):
        return None
    ratios = [float(acb(x).real) for x in values if x is not None]
    if not 1e-13 < abs(ratios[0]) < 1e13:
        return None
    short = Fraction(ratios[0]).limit_denominator(12)
    tens = (sympy.Integer(10) ** k for k in range(-12, 13))
    for ratio in (*([sympy.Rational(short)] if abs(short.numerator) <= 24 else []), *tens):
        if ratio not in (0, 1) and all(abs(x / float(ratio) - 1) <= tolerance for x in ratios):
            return ratio
    return None


def factor_message(ratio: sympy.Expr) -> Message:
    if ratio == -1:
        return say("slip.opposite")
    return say("slip.factor.large", factor=ratio) if abs(ratio) > 1 else say("slip.factor.small", factor=1 / ratio)


def odd_term(
    excess: sympy.Expr, terms: Sequence[tuple[sympy.Expr, sympy.Expr]], points: Sequence[Values]
) -> Message | None:
    """The term to which the whole `excess` is in proportion. Each term comes as it was typed, and as it adds to it."""
    if len(points) < 2:
        return None
    first, second = points[:2]
    later = {**first, T: second[T], S: second[S]}
    in_time: list[sympy.Expr] = []
    mended: list[tuple[int, Message]] = []
    for typed, value in terms:
        ratio, shown = Ratio(excess, value), shapes.split_sign(typed)[1]
        if not _is_steady(ratio, first, later):
            continue
        if any(other.has(T, S) for _, other in terms):
            in_time.append(shown)
        if _is_steady(ratio, first, second) and (in_time or not _is_steady(value, first, second)):
            mended += filter(None, [_with_other_number(shown, ratio, first)])
    if mended:  # where several terms could take the blame, the one that needs the shortest number does
        length, message = min(mended, key=lambda pair: pair[0])
        return message if length < 3 or len(mended) == 1 else None
    return say("slip.term", term=in_time[0]) if len(in_time) == 1 else None


def _with_other_number(term: sympy.Expr, surplus: sympy.Expr, point: Values) -> tuple[int, Message] | None:
    """The term, less `surplus` times itself, and the digits that its number then needs."""
    top = term.args[0] if isinstance(term, Ratio) else term
    front, *rest = top.args if isinstance(top, Factors) else (top,)
    if not (front.is_Integer or isinstance(front, Numeral)):
        front, rest = sympy.S.One, [front, *rest]
    if (number := value_at(Factors(front, Terms(sympy.S.One, Minus(surplus))), point)) is None:
        return None
    value = acb(number)
    if value.contains(0):
        return 0, say("slip.extra", term=term)
    if not value.imag.contains(0) or not 1e-300 < abs(value) < 1e300:
        return None
    number = Decimal(f"{float(value.real):.6g}")
    figure = sympy.Integer(abs(int(number))) if number == int(number) else Numeral.of(number.copy_abs())
    meant = shapes.mul(figure, *rest)
    meant = Ratio(meant, term.args[1]) if isinstance(term, Ratio) else meant
    message = say("slip.coefficient", term=term, typed=front, meant=Minus(meant) if number < 0 else meant)
    return len(number.normalize().as_tuple().digits), message


def is_multiple_in_time(a: sympy.Expr, b: sympy.Expr, points: Sequence[Values]) -> bool:
    """Whether a/b changes with the parameters at most."""
    ratio, first = Ratio(a, b), points[0]
    return all(_is_steady(ratio, first, {**first, T: other[T], S: other[S]}) for other in points[1:])


def _is_steady(expr: sympy.Expr, a: Values, b: Values) -> bool:
    x, y = value_at(expr, a), value_at(expr, b)
    if x is None or y is None or is_infinite(x) or is_infinite(y):
        return False
    return bool(abs(acb(x) - acb(y)) < abs(acb(y)) * 1e-11)
