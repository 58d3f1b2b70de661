"""The one reader of formulas. Text becomes tokens, a tree, then sympy objects; it is never evaluated."""

import numbers
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import Any

import lark
import sympy

from symrel.algebra import guarded
from symrel.algebra.balls import FUNCTIONS
from symrel.algebra.names import Name, S, T, split_name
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
call: FUNCTION argument | ROOT argument
applied: HEAD OPEN sum (COMMA sum)* CLOSE
%declare NUMBER PERCENT NAME SIGN TIMES OVER POWER OPEN CLOSE FRACTION FUNCTION ROOT HEAD COMMA
"""
_FIXED = {Name("t"): T, Name("s"): S, Name("e"): sympy.E, Name("pi"): sympy.pi}
_HEADS = {"ln": sympy.log, "Gamma": sympy.gamma}


class Vocabulary:
    """The symbols of one model. The first spelling of a name is the one that is printed."""

    def __init__(self, symbols: Iterable[sympy.Symbol] = ()) -> None:
        self._symbols = {split_name(symbol.name): symbol for symbol in symbols}

    def knows(self, spelling: str) -> bool:
        return split_name(spelling) in self._symbols

    def symbol(self, spelling: str) -> sympy.Expr:
        name = split_name(spelling)
        if spelling in ("oo", "inf", "nan"):
            raise InputError(f"{spelling} is not a finite number. Give a finite one.")
        return _FIXED.get(name) or self._symbols.setdefault(name, sympy.Symbol(spelling))

    def adopt(self, symbol: sympy.Symbol) -> sympy.Expr:
        """Take in a caller's own Symbol, so that results are written in it."""
        name = split_name(symbol.name)
        if name in (Name("e"), Name("pi")):
            raise InputError(f"{symbol.name} is the name of a constant. Rename that symbol.")
        return _FIXED.get(name) or self._symbols.setdefault(name, symbol)

    def name(self, key: object) -> sympy.Expr:
        """The symbol that a key of a table of values stands for."""
        if isinstance(key, sympy.Symbol):
            return self.adopt(key)
        try:
            tokens = tokenize(str(key), lambda _: True)
        except MisreadError:
            tokens = []
        if [token.kind for token in tokens] != ["NAME"]:
            raise InputError(f"{quoted(key)} is not the name of a parameter. Write a name such as lambda or mu_1.")
        return self.symbol(tokens[0].text)

    def read(self, given: object) -> sympy.Expr:
        """An exact expression from text, a number or a sympy object."""
        if isinstance(given, str):
            return parse(given, self)
        if isinstance(given, sympy.Expr):
            return self._read_sympy(given)
        if isinstance(given, numbers.Real | Decimal) and not isinstance(given, bool):
            return guarded.exact(given)
        raise InputError(f'{quoted(given)} is not a number or a formula. Write one such as 1e-3 or "2*lambda".')

    def _read_sympy(self, expr: sympy.Expr) -> sympy.Expr:
        for node in sympy.preorder_traversal(guarded.bounded(expr)):
            plain = node.is_Add or node.is_Mul or node.is_Pow or node.is_Number or node in (sympy.E, sympy.pi)
            if not (plain or isinstance(node, sympy.Symbol) or node.func in FUNCTIONS):
                cure = "Use real constants, symbols, arithmetic and elementary functions."
                raise InputError(f"{quoted(node)} cannot be part of a formula. {cure}")
        floats = {number: guarded.exact(number) for number in expr.atoms(sympy.Float)}
        return expr.xreplace(floats | {symbol: self.adopt(symbol) for symbol in expr.free_symbols})


def parse(text: str, vocabulary: Vocabulary) -> sympy.Expr:
    r"""
    >>> parse(r"\frac{2λ}{0{,}5 + \mu_1}", Vocabulary())
    2*λ/(mu_1 + 1/2)
    """
    refuse_eaten_backslash(text)
    try:
        return _Evaluating(vocabulary).read(tokenize(text, vocabulary.knows), len(text))
    except MisreadError as error:
        raise error.shown_in(text) from None


@cache
def _lark() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic")


def _tree(tokens: Iterable[Token], end: int) -> lark.Tree:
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
        return parser.feed_eof()
    except lark.UnexpectedToken:
        raise MisreadError(end, "the formula ends too soon. Add a number or a name.") from None


def _start(node: Any) -> int:
    while isinstance(node, lark.Tree):
        node = node.children[0]
    return node.start_pos


@contextmanager
def _blaming(node: Any) -> Iterator[None]:
    try:
        yield
    except MisreadError:
        raise
    except InputError as error:
        raise MisreadError(_start(node), str(error)) from None


class Builder(ABC):
    """One private method for each rule of the grammar. A subclass says what the parts are made into."""

    def read(self, tokens: Iterable[Token], end: int) -> sympy.Expr:
        """Raises `MisreadError`. `end` is the place to blame if the tokens end too soon."""
        return self._build(_tree(tokens, end), 0)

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
        """Whether nobody would take this c of a/b c for a part of the denominator."""
        return after_bracket and factor.func is sympy.exp

    def _build(self, node: lark.Tree, depth: int) -> sympy.Expr:
        if depth > 5 * DEEPEST_NESTING:
            raise MisreadError(_start(node), "the formula nests too deep. Flatten it.")
        with _blaming(node):
            parts = [self._build(part, depth + 1) if isinstance(part, lark.Tree) else part for part in node.children]
            return getattr(self, f"_{node.data}")(node, *parts)

    def _sum(self, _: lark.Tree, first: sympy.Expr, *rest: Any) -> sympy.Expr:
        return self.total([(False, first), *zip((sign == "-" for sign in rest[::2]), rest[1::2], strict=True)])

    def _term(self, node: Any, *parts: Any) -> sympy.Expr:
        factors, dividing, negative = [], False, False
        for child, part in zip(node.children, parts, strict=True):
            if isinstance(child, lark.Token):
                dividing = dividing or child.type == "OVER"
                negative ^= part == "-"
                continue
            bracketed = child.children[0].data == "group"
            if dividing and len(part) > 1 and not self.stays_above(part[1], after_bracket=bracketed):
                raise MisreadError(_start(child.children[1]), "a/b c is ambiguous. Write a/(b*c) or a*c/b.")
            factors += [(dividing, part[0]), *((False, factor) for factor in part[1:])]
            dividing = False
        return self.product(factors, negative)

    def _run(self, node: lark.Tree, *factors: sympy.Expr) -> tuple[sympy.Expr, ...]:
        children: list[Any] = node.children
        for before, after in pairwise(children):
            if (after.children[0] if after.data == "power" else after).data == "number":
                raise MisreadError(_start(after), "an operator is missing before this number. Add * or another.")
            bare_call = before.data == "call" and before.children[1].data != "group"
            bare_exponent = before.data == "power" and before.children[-1].data != "group"
            if bare_call or (bare_exponent and before.children[0].children == ["e"]):
                cause = "it is unclear whether this is part of the argument or exponent before it. Add brackets."
                raise MisreadError(_start(after), cause)
        return factors

    def _power(self, _: lark.Tree, base: sympy.Expr, *rest: Any) -> sympy.Expr:
        negative = isinstance(rest[1], lark.Token) and rest[1] == "-"
        return self.power(base, self.product([(False, rest[-1])], negative) if negative else rest[-1])

    def _number(self, _: lark.Tree, text: str, percent: str = "") -> sympy.Expr:
        digits = re.sub(r"\s|\\,", "", text).replace("{,}", ",")
        if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits) and not percent:  # 99,978 % leaves no doubt
            whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
            raise InputError(f"{digits} is ambiguous. Write {whole} or {decimal}.")
        if len(re.findall("[.,]", digits)) > 1:
            raise InputError(f"{quoted(digits)} has several separators. Keep only the decimal one.")
        return self.number(digits.replace(",", "."), bool(percent))

    def _name(self, _: lark.Tree, spelling: lark.Token) -> sympy.Expr:
        return self.name(str(spelling), spelling.value)

    def _group(self, _: lark.Tree, *parts: Any) -> sympy.Expr:
        return parts[1]

    def _fraction(self, _: lark.Tree, __: str, top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
        return self.product([(False, top), (True, bottom)])

    def _call(self, _: lark.Tree, head: lark.Token, argument: sympy.Expr) -> sympy.Expr:
        if head.type == "ROOT":
            return self.power(argument, guarded.bounded(sympy.Rational(1, int(head))))
        if head == "log10":
            above, below = (self.function(sympy.log, x) for x in (argument, sympy.Integer(10)))
            return self.product([(False, above), (True, below)])
        return self.function(_HEADS.get(head) or getattr(sympy, head), argument)

    def _applied(self, _: lark.Tree, head: lark.Token, *parts: Any) -> sympy.Expr:
        return self.applied(head.value, parts[1::2])


class _Evaluating(Builder):
    """Makes ordinary sympy, and a symbol of every new name."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary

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
        return self._vocabulary.symbol(spelling)
