"""The one reader of formulas. Text becomes tokens, a tree, then sympy objects; it is never evaluated."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, Protocol

import lark
import sympy

from symrel.algebra import guarded, precedence
from symrel.algebra.numerals import Note
from symrel.algebra.precedence import start_of
from symrel.algebra.second_reading import confirm_reading
from symrel.algebra.tokens import DEEPEST_NESTING, MisreadError, Token, refuse_eaten_backslash, tokenize
from symrel.errors import InputError, quoted

_GRAMMAR = """
sum: term (SIGN term)*
term: SIGN? run (joint SIGN? run)*
?joint: TIMES | OVER
run: factor+
?factor: atom | power
power: atom POWER SIGN? factor
?atom: argument | call | applied
?argument: number | name | group | fraction
number: NUMBER PERCENT?
name: NAME
group: OPEN sum CLOSE
fraction: FRACTION argument argument
call: FUNCTION argument | FUNCTION applied | ROOT argument
applied: HEAD OPEN sum (COMMA sum)* CLOSE
%declare NUMBER PERCENT NAME SIGN TIMES OVER POWER OPEN CLOSE FRACTION FUNCTION ROOT HEAD COMMA
"""
_HEADS = {"ln": sympy.log, "Gamma": sympy.gamma}


class Names(Protocol):
    """What the reader asks of a model's names."""

    def knows(self, spelling: str) -> bool: ...

    def symbol(self, spelling: str) -> sympy.Expr: ...

    def note(self, typed: str, read: str) -> None: ...


def parse(text: str, vocabulary: Names, *, of_time: bool = False) -> sympy.Expr:
    r"""
    >>> from symrel.algebra.vocabulary import Vocabulary
    >>> parse(r"\frac{2λ}{0{,}5 + \mu_1}", Vocabulary())
    2*λ/(mu_1 + 1/2)
    """
    refuse_eaten_backslash(text)
    try:
        tokens = tokenize(text, vocabulary.knows, note=vocabulary.note, of_time=of_time)
        _refuse_power_of_e_for_ten(text)
        tree, builder = _tree(tokens, len(text)), _Evaluating(vocabulary)
        expr = builder.read_tree(tree, vocabulary.note)
    except MisreadError as error:
        raise error.shown_in(text) from None
    confirm_reading(text, tree, builder.names, expr)
    return expr


def _refuse_power_of_e_for_ten(text: str) -> None:
    """As a whole value, 2e^-3 is more often a slip for 2e-3 than not. As an answer it is not."""
    if match := re.fullmatch(r"\s*[0-9.,]+ ?(e)\^[-+−]?[0-9]+\s*", text):
        raise MisreadError(match.start(1), "this may be a power of ten or of e. Write it as 2e-3 or as 2*exp(-3).")


@cache
def _lark() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic")


def _tree(tokens: Iterable[Token], end: int) -> lark.ParseTree:
    parser = _lark().parse_interactive()
    for token in tokens:
        leaf = lark.Token(token.kind, token.text, token.position)
        leaf.value = token.meaning
        try:
            parser.feed_token(leaf)
        except lark.UnexpectedToken:
            cause = f"{quoted(token.text)} cannot stand here. Put a number, a name or a bracket before it."
            raise MisreadError(token.position, cause) from None
    try:
        tree: lark.ParseTree = parser.feed_eof()  # type: ignore[no-untyped-call]  # lark does not annotate it
    except lark.UnexpectedToken:
        raise MisreadError(end, "the formula ends too soon. Add a number or a name.") from None
    return tree


@contextmanager
def _blaming(node: Any) -> Iterator[None]:
    try:
        yield
    except MisreadError:
        raise
    except InputError as error:
        raise MisreadError(start_of(node), str(error)) from None


class Builder(ABC):
    """One private method for each rule of the grammar. A subclass says what the parts are made into."""

    def read(self, tokens: Iterable[Token], end: int, note: Note) -> sympy.Expr:
        """Raises `MisreadError`. `end` is the place to blame if the tokens end too soon."""
        return self.read_tree(_tree(tokens, end), note)

    def read_tree(self, tree: lark.ParseTree, note: Note) -> sympy.Expr:
        self._note = note
        return self._build(tree, 0)

    @abstractmethod
    def total(self, terms: Sequence[tuple[bool, sympy.Expr]]) -> sympy.Expr:
        """Each term comes with whether it is subtracted."""

    @abstractmethod
    def product(self, factors: Sequence[tuple[bool, sympy.Expr]], negative: bool = False) -> sympy.Expr:
        """Each factor comes with whether it divides."""

    @abstractmethod
    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr: ...

    @abstractmethod
    def function(self, head: Any, argument: sympy.Expr) -> sympy.Expr: ...

    @abstractmethod
    def number(self, digits: str, percent: bool) -> sympy.Expr: ...

    @abstractmethod
    def name(self, spelling: str, meaning: Any) -> sympy.Expr: ...

    def applied(self, meaning: Any, arguments: Sequence[sympy.Expr]) -> sympy.Expr:
        """What a recogniser's own HEAD token makes of its arguments."""
        return meaning(*arguments)

    def stays_above(self, factor: sympy.Expr, *, after_bracket: bool) -> bool:
        """Whether nobody would take this c of a/b c, which is no plain function, for a part of the denominator."""
        return after_bracket and factor.func is sympy.exp

    def _build(self, node: lark.ParseTree, depth: int) -> sympy.Expr:
        if depth > 5 * DEEPEST_NESTING:
            raise MisreadError(start_of(node), "the formula nests too deep. Flatten it.")
        with _blaming(node):
            parts = [self._build(part, depth + 1) if isinstance(part, lark.Tree) else part for part in node.children]
            return getattr(self, f"_{node.data}")(node, *parts)

    def _sum(self, _: lark.ParseTree, first: sympy.Expr, *rest: Any) -> sympy.Expr:
        return self.total([(False, first), *zip((sign == "-" for sign in rest[::2]), rest[1::2], strict=True)])

    def _term(self, node: Any, *parts: Any) -> sympy.Expr:
        precedence.check_term(node)
        factors, dividing, negative = [], False, False
        for child, part in zip(node.children, parts, strict=True):
            if isinstance(child, lark.Token):
                dividing = dividing or child.type == "OVER"
                negative ^= part == "-"
                continue
            bracketed = child.children[0].data == "group"
            doubtful = dividing and len(part) > 1 and not precedence.is_function(child.children[1])
            if doubtful and not self.stays_above(part[1], after_bracket=bracketed):
                raise MisreadError(start_of(child.children[1]), "a/b c is ambiguous. Write a/(b*c) or a*c/b.")
            factors += [(dividing, part[0]), *((False, factor) for factor in part[1:])]
            dividing = False
        return self.product(factors, negative)

    def _run(self, node: lark.ParseTree, *factors: sympy.Expr) -> tuple[sympy.Expr, ...]:
        precedence.check_run(node)
        return factors

    def _power(self, node: Any, base: sympy.Expr, *rest: Any) -> sympy.Expr:
        precedence.check_power(node)
        if rest[0] == "^" and node.children[-1].data == "power" and base is not sympy.E:
            self._note("a^b^c", "a^(b^c)")  # spreadsheets and Matlab start from the left
        negative = isinstance(rest[1], lark.Token) and rest[1] == "-"
        return self.power(base, self.product([(False, rest[-1])], negative) if negative else rest[-1])

    def _number(self, _: lark.ParseTree, digits: str, percent: str = "") -> sympy.Expr:
        return self.number(str(digits), bool(percent))

    def _name(self, _: lark.ParseTree, spelling: lark.Token) -> sympy.Expr:
        return self.name(str(spelling), spelling.value)

    def _group(self, _: lark.ParseTree, *parts: Any) -> sympy.Expr:
        return parts[1]

    def _fraction(self, _: lark.ParseTree, __: str, top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
        return self.product([(False, top), (True, bottom)])

    def _call(self, _: lark.ParseTree, head: lark.Token, argument: sympy.Expr) -> sympy.Expr:
        if head.type == "ROOT":
            return self.power(argument, guarded.bounded(sympy.Rational(1, int(head))))
        if head == "log10":
            above, below = (self.function(sympy.log, x) for x in (argument, sympy.Integer(10)))
            return self.product([(False, above), (True, below)])
        return self.function(_HEADS.get(head) or getattr(sympy, head), argument)

    def _applied(self, _: lark.ParseTree, head: lark.Token, *parts: Any) -> sympy.Expr:
        return self.applied(head.value, parts[1::2])


class _Evaluating(Builder):
    """Makes ordinary sympy, and a symbol of every new name."""

    def __init__(self, vocabulary: Names) -> None:
        self._vocabulary = vocabulary
        self.names: dict[str, sympy.Expr] = {}

    def total(self, terms: Sequence[tuple[bool, sympy.Expr]]) -> sympy.Expr:
        return guarded.bounded(sympy.Add(*(-term if subtracted else term for subtracted, term in terms)))

    def product(self, factors: Sequence[tuple[bool, sympy.Expr]], negative: bool = False) -> sympy.Expr:
        number, others = sympy.Integer(-1 if negative else 1), []
        for divides, factor in factors:
            coefficient, rest = (guarded.power(factor, sympy.S.NegativeOne) if divides else factor).as_coeff_Mul()
            number = guarded.bounded(number * coefficient)
            others.append(rest)
        return guarded.bounded(sympy.Mul(number, *others))

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        return guarded.power(base, exponent)

    def function(self, head: Any, argument: sympy.Expr) -> sympy.Expr:
        return guarded.function(head, argument)

    def number(self, digits: str, percent: bool) -> sympy.Expr:
        return guarded.exact(digits) / (100 if percent else 1)

    def name(self, spelling: str, meaning: Any) -> sympy.Expr:
        self.names[spelling] = self._vocabulary.symbol(spelling)
        return self.names[spelling]
