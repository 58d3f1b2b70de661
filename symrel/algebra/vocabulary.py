"""The names of one model, and the reading of text, numbers and sympy objects in those names."""

import numbers
import re
from collections.abc import Iterable
from decimal import Decimal

import sympy

from symrel.algebra import guarded
from symrel.algebra.balls import FUNCTIONS
from symrel.algebra.dimensions import dimension_name
from symrel.algebra.long_powers import LongPower
from symrel.algebra.names import GREEK, Name, S, T, split_name
from symrel.algebra.parser import parse
from symrel.algebra.printing import python_text
from symrel.algebra.tokens import MisreadError, tokenize
from symrel.algebra.units import Measured, Unit, is_unit_name, split_unit
from symrel.errors import InputError, quoted

_FIXED = {Name("t"): T, Name("s"): S, Name("e"): sympy.E, Name("pi"): sympy.pi}
_BEFORE_BRACKET = re.compile(r"(?<![^\W\d])(?<!\\)([^\W\d]\w*)\s*[(\[](\s*t\s*[)\]])?")
_FUNCTION_LIKE = re.compile(r"(?i)(?:exp|ln|log|sqrt|sin|cos|tan|erf)(?:\d+|t|x)?")
_ROUND_MULTIPLE = 1000  # 3/1000 h is a rate, unless a time is due


class Vocabulary:
    """The symbols of one model. The first spelling of a name is the one that is printed.

    `expected` names are parameters that an option will give values to.
    """

    def __init__(self, symbols: Iterable[sympy.Symbol] = (), time_unit: str = "", expected: Iterable[str] = ()) -> None:
        self._symbols = {split_name(symbol.name): symbol for symbol in symbols}
        self._expected = set(map(split_name, expected)) - _FIXED.keys()
        self._callers: dict[Name, sympy.Symbol] = {}
        self.time_unit = time_unit
        # Whether the d of "2 d" is a day can be told only once the whole model has been seen.
        self.postpones_units = False
        self.postponed = False
        self.readings: list[tuple[str, str]] = []
        self.measured: list[Measured] = []
        self.units: dict[sympy.Symbol, Measured] = {}
        self.dimensions: dict[tuple[sympy.Expr, int | None], None] = {}
        self.lookalikes: dict[sympy.Symbol, str] = {}

    def knows(self, spelling: str) -> bool:
        return split_name(spelling) in self._symbols or self.expects(spelling)

    def expects(self, spelling: str) -> bool:
        return split_name(spelling) in self._expected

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

    def read(self, given: object, *, of_time: bool = False, power: int | None = None) -> sympy.Expr:
        """An exact expression from text, a number or a sympy object, in the model's unit of time.

        `power` says what is due: 1 for a time, −1 for a rate, 0 for a number without a unit.
        """
        if measured := self.measure(given, power):
            self.measured.append(measured)
            return measured.value
        expr = self.formula(given, of_time=of_time)
        if not expr.is_Number:
            self.dimensions[expr, power] = None
        return expr

    def read_value(self, symbol: sympy.Symbol, given: object, power: int | None = None) -> sympy.Expr:
        """As `read`, for the value of `symbol`."""
        if measured := self.measure(given, power):
            self.units[symbol] = measured
            return measured.value
        return self.formula(given)

    def measure(self, given: object, power: int | None = None) -> Measured | None:
        """The number and the unit that `given` consists of, or None if it is anything else."""
        if not isinstance(given, str):
            return None
        inverse = re.fullmatch(r"\s*1\s*/\s*\((.*)\)\s*", given)
        parts = split_unit(inverse[1] if inverse else given, self.time_unit)
        if parts is None or self._is_product(given, parts[1], power):
            return None
        digits, unit = parts
        if self.postpones_units:
            self.postponed = True
            return Measured(sympy.S.One, unit, sympy.Dummy())
        number = parse(digits, self)
        if inverse and unit.power == 1:
            number, unit = guarded.power(number, sympy.S.NegativeOne), Unit(f"/{unit.name}", unit.name, -1)
        elif inverse:
            number = guarded.power(number, sympy.S.NegativeOne) * unit.multiple
            unit = Unit(unit.name, unit.name, 1)
        elif re.match(r"/\s*\d+\s*[^\W\deE]", unit.text) and (power == 1 or unit.multiple < _ROUND_MULTIPLE):
            number, unit = self._fraction_or_rate(given, number, unit, power)
        scale = unit.scale(self.time_unit)
        if power is not None and unit.power != power:
            raise InputError(
                f"{quoted(given.strip())} is {dimension_name(unit.power)}, and {dimension_name(power)} is due here. "
                + _cure(digits, unit, power)
            )
        return Measured(number, unit, number * scale)

    def _is_product(self, text: str, unit: Unit, power: int | None) -> bool:
        """Whether what looks like a unit is a parameter."""
        name = re.sub(r"[\W\d_¹]", "", unit.text)
        if name == "s" or not re.fullmatch(r"[/(\s\d^]*[^\W\d_]+[\W\d¹]*", unit.text):
            return False
        if self.knows(name):
            if self.time_unit and (read := python_text(parse(text, self))) != text.strip():
                self.note(text.strip(), read)
            return True
        if len(name) > 1:
            return False
        if not self.time_unit and self.postpones_units:  # it is warned of only if nothing else uses it
            return False
        misplaced = power not in (None, unit.power) and text.strip()[-2:-1].isdigit() and name != self.time_unit[:1]
        if not self.time_unit or name.isupper() or misplaced:
            self.lookalikes[self.symbol(name)] = "a unit"
            return True
        return False

    def _fraction_or_rate(self, text: str, top: sympy.Expr, unit: Unit, power: int | None) -> tuple[sympy.Expr, Unit]:
        """1/8 h is an eighth of an hour where a time is due, and once in 8 hours where a rate is."""
        readings = {1: f"({top}/{unit.multiple}) {unit.name}", -1: f"{top} per {unit.multiple} {unit.name}"}
        if power is None:
            raise InputError(f"{quoted(text.strip())} is ambiguous. Write {readings[1]} or {readings[-1]}.")
        if power == 1:
            return top / unit.multiple, Unit(unit.name, unit.name, 1)
        self.note(text.strip(), f"{top}/({unit.multiple} {unit.name})")
        return top, unit

    def formula(self, given: object, *, of_time: bool = False) -> sympy.Expr:
        """As `read`, with no unit."""
        if isinstance(given, str):
            expr = parse(given, self, of_time=of_time)
            self._find_lookalikes(given, expr)
            return expr
        if isinstance(given, sympy.Expr):
            return self._read_sympy(given)
        if isinstance(given, numbers.Real | Decimal) and not isinstance(given, bool):
            return guarded.exact(given)
        raise InputError(f'{quoted(given)} is not a number or a formula. Write one such as 1e-3 or "2*lambda".')

    def _find_lookalikes(self, text: str, expr: sympy.Expr) -> None:
        called = dict(_BEFORE_BRACKET.findall(text))
        for symbol in expr.free_symbols - {T, S}:
            name, stem = symbol.name, split_name(symbol.name).stem
            is_word = len(stem) > 1 and (stem not in GREEK or name == "gamma")  # λ(1 − c) is a product
            if _FUNCTION_LIKE.fullmatch(name) or (name in called and (is_word or called[name])):
                self.lookalikes[symbol] = "a function"
            elif self._is_like_a_unit(name, text):
                self.lookalikes[symbol] = "a unit"

    def _is_like_a_unit(self, name: str, text: str) -> bool:
        if len(name) == 1:
            return name == self.time_unit and re.search(rf"[\w)][ /]+{re.escape(name)}\b", text) is not None
        return is_unit_name(name) or (re.fullmatch(r"h\d\d", name) is not None and text[0].isdigit())  # 1h30

    def _read_sympy(self, expr: sympy.Expr) -> sympy.Expr:
        for symbol in sorted(expr.free_symbols, key=sympy.default_sort_key):
            name = split_name(symbol.name)
            if name not in _FIXED and (other := self._callers.setdefault(name, symbol)) != symbol:
                raise InputError(
                    f"{sympy.srepr(other)} and {sympy.srepr(symbol)} are different symbols with one name. "
                    "Use the same symbol in both places, or rename one."
                )
        for node in sympy.preorder_traversal(guarded.bounded(expr)):
            plain = node.is_Add or node.is_Mul or node.is_Pow or node.is_Number or node in (sympy.E, sympy.pi)
            if not (plain or isinstance(node, sympy.Symbol | LongPower) or node.func in FUNCTIONS):
                cure = "Use real constants, symbols, arithmetic and elementary functions."
                raise InputError(f"{quoted(node)} cannot be part of a formula. {cure}")
        floats = {number: guarded.exact(number) for number in expr.atoms(sympy.Float)}
        return expr.xreplace(floats | {symbol: self.adopt(symbol) for symbol in expr.free_symbols})


def _cure(digits: str, unit: Unit, power: int) -> str:
    cures = {1: 'Give a time, such as "8 h".', -1: 'Give a rate, such as "2e-6/h" or "1/(8 h)".', 0: "Remove the unit."}
    product = f" If {unit.name} is a parameter, write {digits.strip()}*{unit.name}." if len(unit.text) == 1 else ""
    return cures[power] + product
