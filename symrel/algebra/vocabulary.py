"""The names of one model, and the reading of text, numbers and sympy objects in those names."""

import numbers
from collections.abc import Iterable
from decimal import Decimal

import sympy

from symrel.algebra import guarded
from symrel.algebra.balls import FUNCTIONS
from symrel.algebra.names import Name, S, T, split_name
from symrel.algebra.parser import parse
from symrel.algebra.tokens import MisreadError, tokenize
from symrel.errors import InputError, quoted

_FIXED = {Name("t"): T, Name("s"): S, Name("e"): sympy.E, Name("pi"): sympy.pi}


class Vocabulary:
    """The symbols of one model. The first spelling of a name is the one that is printed."""

    def __init__(self, symbols: Iterable[sympy.Symbol] = ()) -> None:
        self._symbols = {split_name(symbol.name): symbol for symbol in symbols}
        self.readings: list[tuple[str, str]] = []

    def knows(self, spelling: str) -> bool:
        return split_name(spelling) in self._symbols

    def symbol(self, spelling: str) -> sympy.Expr:
        name = split_name(spelling)
        if spelling in ("oo", "inf", "nan"):
            raise InputError(f"{spelling} is not a finite number. Give a finite one.")
        return _FIXED.get(name) or self._symbols.setdefault(name, sympy.Symbol(spelling))

    def note(self, typed: str, read: str) -> None:
        """Record how a text that could mean something else was read."""
        self.readings.append((typed, read))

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

    def read(self, given: object, *, of_time: bool = False) -> sympy.Expr:
        """An exact expression from text, a number or a sympy object."""
        if isinstance(given, str):
            return parse(given, self, of_time=of_time)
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
