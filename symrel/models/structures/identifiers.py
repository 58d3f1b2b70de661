"""Symbols for names that a formula cannot hold as they are, such as pump-1 or plant.valve."""

import keyword
import re
import unicodedata
from collections.abc import Iterable
from itertools import chain, count

import sympy

from symrel.algebra.balls import FUNCTIONS
from symrel.algebra.names import split_name

_RESERVED = ("t", "s", "e", "pi", "oo", "inf", "nan", "sqrt", "Sum", "binomial", "Mod", "Piecewise", "floor")
# The formula reader takes these as parameters, although Python or sympy has another use for them.
_ORDINARY = ("lambda", "gamma")


class Identifiers:
    """Gives each name a symbol of its own: itself if possible, or else with _ for other signs and a suffix.

    >>> list(Identifiers().of_all(["pump-1", "pump_1", "t", "2b"]).values())
    [pump_1_2, pump_1, t_2, x2b]
    """

    def __init__(self) -> None:
        reserved = {*_RESERVED, *FUNCTIONS.values(), *keyword.kwlist}.difference(_ORDINARY)
        self._taken = set(map(split_name, reserved))

    def of_all(self, names: Iterable[str]) -> dict[str, sympy.Symbol]:
        names = list(names)
        found = {name: self.new(name) for name in sorted(names, key=lambda name: _spelt(name) != name)}
        return {name: found[name] for name in names}

    def new(self, name: str) -> sympy.Symbol:
        stem = _spelt(name)
        spellings = chain([stem], (f"{stem}_{number}" for number in count(2)))
        chosen = next(spelling for spelling in spellings if split_name(spelling) not in self._taken)
        self._taken.add(split_name(chosen))
        return sympy.Symbol(chosen)


def _spelt(name: str) -> str:
    text = "".join(c if f"x{c}".isidentifier() else "_" for c in unicodedata.normalize("NFKC", name))
    text = re.sub("_+", "_", text).strip("_")
    return text if text[:1].isalpha() else f"x{text}"
