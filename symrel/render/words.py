"""Put messages into words, in plain text. Other formats override how each kind of gap is written."""

import re
import tomllib
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import sympy

from symrel.algebra.digits import Number, UnresolvedError
from symrel.algebra.printing import Printer, UnicodePrinter, whole
from symrel.algebra.shapes import DecimalLiteral, Minus, add, figure, mul, neg
from symrel.errors import InputError, quoted, suggestion
from symrel.messages import Measure, Message, Reference, Relation, Series

LANGUAGES = ("en", "fr")
_MOST_NINES = 9


def require_language(language: str) -> str:
    if language not in LANGUAGES:
        raise InputError(f"lang: {quoted(language)} is not known. {suggestion(str(language), LANGUAGES)}")
    return language


@cache
def catalogue(language: str) -> dict[str, str | list[str]]:
    files = sorted((Path(__file__).parent / "languages" / language).glob("*.toml"))
    return {key: text for file in files for key, text in tomllib.loads(file.read_text(encoding="utf-8")).items()}


def rounded(measure: Measure) -> sympy.Expr:
    """The number as it is shown. A probability near 1 keeps digits of its complement, and is never rounded to 1."""
    number, digits = measure.number, measure.digits
    if not isinstance(number, Number):
        return figure(number) if isinstance(number, Decimal) else number
    real, imaginary = number.rounded(digits)
    if real.is_infinite():
        return sympy.oo
    if measure.probability and real > Decimal("0.99"):
        try:
            rest = number.complement().rounded(digits)[0]
        except UnresolvedError:
            return figure(real)
        nines = -rest.adjusted() - 1
        if rest and nines > _MOST_NINES and nines + 3 > digits:
            return add(sympy.S.One, neg(figure(rest)))
        real = number.rounded(max(digits, nines + 3))[0]
    return add(figure(real), mul(figure(imaginary), sympy.I)) if imaginary else figure(real)


def as_decimal(shown: sympy.Expr) -> Decimal | None:
    """The number that `rounded` gave, if that is one plain decimal."""
    if isinstance(shown, Minus) and isinstance(shown.args[0], DecimalLiteral):
        return Decimal(f"-{shown.args[0].name}")
    return Decimal(shown.name) if isinstance(shown, DecimalLiteral) else None


class Words:
    """A writer of messages and their gaps in one language, as plain text."""

    def __init__(self, time_unit: str = "", language: str = "en") -> None:
        self.time_unit, self.language = time_unit, require_language(language)
        self._catalogue = catalogue(language)
        self.point = str(self._catalogue["decimal-sign"])
        self.printer: Printer = UnicodePrinter(self.point)
        self.flat: Printer = self.printer  # writes a/b on one line

    def decimal(self, number: Decimal) -> str:
        """A number without an exponent or groups of digits, such as a tick's."""
        return format(number, "f").replace(".", self.printer.point)

    def __call__(self, item: Any) -> str:
        if isinstance(item, Message):
            return self._message(item)
        if isinstance(item, str):
            return self.text(item)
        if isinstance(item, Series):
            return self._listed([self(part) for part in item.items])
        if isinstance(item, list):
            *front, last = [self(part) for part in item] or [""]
            return f"{self._listed(front)}{self._catalogue['and']}{last}" if front else last
        if isinstance(item, Reference):
            return self.reference(item.tag)
        return whole(item) if isinstance(item, int) else self.inline(self.maths(item))

    def _listed(self, parts: list[str]) -> str:
        """Numbers with decimal commas are set apart by semicolons."""
        ambiguous = self.point == "," and any(
            re.search(rf"\d{re.escape(self.printer.point)}\d", part) for part in parts
        )
        return (self.template("\u00a0; ") if ambiguous else ", ").join(parts)

    def _message(self, message: Message) -> str:
        template = self._catalogue[message.key]
        if isinstance(template, list):
            counts = [len(gap) for gap in message.gaps.values() if isinstance(gap, list)]
            singular, plural = template
            template = singular if message.gaps.get("count", *counts[:1]) == 1 else plural
        template = re.sub(r"\[\[(.*?)\]\]", r"\1" if message.names_commands else "", template)
        parts = re.split(r"<(\w+)>", template)
        return "".join(self(message.gaps[part]) if k % 2 else self.template(part) for k, part in enumerate(parts))

    def maths(self, item: Relation | Measure | sympy.Expr) -> str:
        if isinstance(item, Relation):
            rest = (f" {self.sign(item.sign(k))} {self.maths(side)}" for k, side in enumerate(item.sides[1:]))
            return self.maths(item.sides[0]) + "".join(rest)
        if not isinstance(item, Measure):
            return self.printer(item)
        number = rounded(item)
        name, power = item.unit.printed if item.unit else (self.time_unit, item.time_power)
        unit = "" if number == sympy.oo else self.printer.unit(name, power)
        if item.scientific and (decimal := as_decimal(number)):
            is_given = isinstance(item.number, Decimal)  # its trailing zeros are not digits of precision
            return self.scientific(decimal.normalize() if is_given else decimal) + unit
        return (self.printer.within(number, 1) if unit and number.args[1:] else self.printer(number)) + unit

    def scientific(self, number: Decimal) -> str:
        return format(number, "e").replace(".", self.point)

    def template(self, words: str) -> str:
        return words

    def text(self, text: str) -> str:
        return "".join(c for c in text if c.isprintable() or c in "\u200c\u200d")

    def inline(self, maths: str) -> str:
        return self.text(maths)

    def sign(self, sign: str) -> str:
        return sign

    def reference(self, tag: str) -> str:
        return tag
