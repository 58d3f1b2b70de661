"""The one reader of formulas. Text becomes tokens, a tree, then sympy objects; it is never evaluated."""

import numbers
import re
from collections.abc import Iterable, Iterator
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
from symrel.algebra.tokens import DEEPEST_NESTING, MisreadError, refuse_eaten_backslash, tokenize
from symrel.errors import InputError, quoted

_GRAMMAR = """
sum: term (SIGN term)*
term: SIGN? run (joint SIGN? run)*
?joint: TIMES | OVER
run: factor+
?factor: atom | power
power: atom POWER SIGN? factor
?atom: argument | call
?argument: number | name | group | fraction
number: NUMBER PERCENT?
name: NAME
group: OPEN sum CLOSE
fraction: FRACTION argument argument
call: FUNCTION argument | ROOT argument
%declare NUMBER PERCENT NAME SIGN TIMES OVER POWER OPEN CLOSE FRACTION FUNCTION ROOT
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
        return _Builder(vocabulary).build(_tree(text, vocabulary), 0)
    except MisreadError as error:
        raise error.shown_in(text) from None


@cache
def _lark() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic")


def _tree(text: str, vocabulary: Vocabulary) -> lark.Tree:
    parser = _lark().parse_interactive()
    for token in tokenize(text, vocabulary.knows):
        try:
            parser.feed_token(lark.Token(token.kind, token.text, token.position))
        except lark.UnexpectedToken:
            cause = f"{quoted(token.text)} cannot stand here. Put a number, a name or a bracket before it."
            raise MisreadError(token.position, cause) from None
    try:
        return parser.feed_eof()
    except lark.UnexpectedToken:
        raise MisreadError(len(text), "the formula ends too soon. Add a number or a name.") from None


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


class _Builder:
    """One method for each rule of the grammar."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary

    def build(self, node: lark.Tree, depth: int) -> sympy.Expr:
        if depth > 5 * DEEPEST_NESTING:
            raise MisreadError(_start(node), "the formula nests too deep. Flatten it.")
        with _blaming(node):
            parts = [self.build(part, depth + 1) if isinstance(part, lark.Tree) else part for part in node.children]
            return getattr(self, f"_{node.data}")(node, *parts)

    def _sum(self, _: lark.Tree, first: sympy.Expr, *rest: Any) -> sympy.Expr:
        terms = (-term if sign == "-" else term for sign, term in zip(rest[::2], rest[1::2], strict=True))
        return guarded.bounded(sympy.Add(first, *terms))

    def _term(self, node: Any, *parts: Any) -> sympy.Expr:
        factors, dividing = [], False
        for child, part in zip(node.children, parts, strict=True):
            if isinstance(child, lark.Token):
                dividing = dividing or child.type == "OVER"
                factors += [sympy.S.NegativeOne] if part == "-" else []
                continue
            if dividing and len(part) > 1 and not (child.children[0].data == "group" and part[1].func is sympy.exp):
                raise MisreadError(_start(child.children[1]), "a/b c is ambiguous. Write a/(b*c) or a*c/b.")
            factors += [guarded.power(part[0], sympy.S.NegativeOne) if dividing else part[0], *part[1:]]
            dividing = False
        return self._product(factors)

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

    @staticmethod
    def _product(factors: Iterable[sympy.Expr]) -> sympy.Expr:
        number, others = sympy.S.One, []
        for factor in factors:
            coefficient, rest = factor.as_coeff_Mul()
            number = guarded.bounded(number * coefficient)
            others.append(rest)
        return guarded.bounded(sympy.Mul(number, *others))

    def _power(self, _: lark.Tree, base: sympy.Expr, *rest: Any) -> sympy.Expr:
        return guarded.power(base, -rest[-1] if rest[1] == "-" else rest[-1])

    def _number(self, _: lark.Tree, text: str, percent: str = "") -> sympy.Expr:
        digits = re.sub(r"\s|\\,", "", text).replace("{,}", ",")
        if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
            whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
            raise InputError(f"{digits} is ambiguous. Write {whole} or {decimal}.")
        if len(re.findall("[.,]", digits)) > 1:
            raise InputError(f"{quoted(digits)} has several separators. Keep only the decimal one.")
        return guarded.exact(digits.replace(",", ".")) / (100 if percent else 1)

    def _name(self, _: lark.Tree, spelling: lark.Token) -> sympy.Expr:
        return self._vocabulary.symbol(str(spelling))

    def _group(self, _: lark.Tree, *parts: Any) -> sympy.Expr:
        return parts[1]

    def _fraction(self, _: lark.Tree, __: str, top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
        return self._product([top, guarded.power(bottom, sympy.S.NegativeOne)])

    def _call(self, _: lark.Tree, head: lark.Token, argument: sympy.Expr) -> sympy.Expr:
        if head.type == "ROOT":
            return guarded.power(argument, guarded.bounded(sympy.Rational(1, int(head))))
        if head == "log10":
            return guarded.function(sympy.log, argument) / sympy.log(10)
        return guarded.function(_HEADS.get(head) or getattr(sympy, head), argument)
