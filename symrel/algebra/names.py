"""Names of symbols: which spellings are one symbol, and how a name splits for printing."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import sympy

T = sympy.Symbol("t")
S = sympy.Symbol("s")

Values: TypeAlias = Mapping[sympy.Symbol, sympy.Expr]

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK = dict(zip(f"{_LOWER} omega {_UPPER}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
GREEK_NAMES = {letter: name for name, letter in GREEK.items()}
ACCENTS = ("bar", "hat", "tilde", "prime")


@dataclass(frozen=True)
class Name:
    """A name in parts. Two spellings are one symbol when their parts are equal."""

    stem: str
    accent: str = ""
    subscript: str = ""


@lru_cache(maxsize=4096)
def split_name(spelling: str) -> Name:
    """
    >>> split_name("λ₁") == split_name("lambda_1") == split_name("lambda1") == Name("lambda", "", "1")
    True
    """
    text = re.sub(r"[\\{}]", "", unicodedata.normalize("NFKC", spelling))
    stem, _, subscript = text.partition("_")
    if not stem or text.endswith("_"):
        return Name(text)
    if not subscript and (numbered := re.fullmatch(r"(.*\D)(\d+)", stem)):
        stem, subscript = numbered.groups()
    accent = ""
    for candidate in ACCENTS:
        bare = stem.removesuffix(candidate)
        if bare != stem and (len(bare) == 1 or bare in GREEK):
            stem, accent = bare, candidate
    return Name(GREEK_NAMES.get(stem, stem), accent, GREEK_NAMES.get(subscript, subscript))


def reading_order(symbol: sympy.Symbol) -> tuple[int, int, str, str, int, str]:
    """The order of a textbook: s first, Latin before Greek, λ before μ, t last."""
    name = split_name(symbol.name)
    rank = {S: 0, T: 3}.get(symbol, 2 if name.stem in GREEK else 1)
    letter = list(GREEK).index(name.stem) if name.stem in GREEK else 0
    return rank, letter, name.stem, name.accent, len(name.subscript), name.subscript
