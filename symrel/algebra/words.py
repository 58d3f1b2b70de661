"""What a word stands for where new names are allowed: a function, a constant, a parameter, or a product with t."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from symrel.algebra.names import GREEK, GREEK_NAMES, split_name
from symrel.algebra.numerals import RAISED, Note
from symrel.errors import InputError

FUNCTIONS = frozenset({"exp", "log", "ln", "log10", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "erf", "erfc"})
_SYNONYMS = {"arctan": "atan", "arctg": "atan", "racine": "sqrt", "wurzel": "sqrt"}
# Without this list, `floor(x)` would be read in silence as a parameter times x.
_UNSUPPORTED = re.compile(
    r"(?i)abs|min|max|floor|ceil|ceiling|round|sum|pow|sign|lg|cot|a(rc?|rg)?(sin|cos|tan)h?|log_?([0-9]+|[a-z])"
)
_UNSUPPORTED_UNLESS_KNOWN = re.compile(
    r"Phi|Φ|(?i:power|puissance|potenz|cbrt|root|square|sqr|expm1|log1p|exp2|exp10|sec|csc|coth|cotan|sech|[sc]h|tg|int|mod"
    r"|trunc|sgn|fact|factorial|binom|binomial|comb|combin|rational|float|heaviside|unitstep|step|gammaln|lgamma"
    r"|loggamma|erfinv|normcdf|normsdist|maximum|minimum)"
)
_ORDINARY_WORDS = re.compile(r"(?i)cs?t|const|constant|start|offset|shift|cost|count|weight|limit|test|unit|fit|mtt")
_CALL = re.compile(r"(?:\s|\\[,;! ]|\\left|\\[bB]igg?l?|\{(?=\s*(?:\\left)?\())*[(\[]")
_GAMMA_ARGUMENT = re.compile(r"\s*[(\[]\s*(?:1\.?\s*\+\s*[0-9]\.?\s*/|[0-9]\.?\s*/\s*\w+\s*\+\s*1|[0-9.,/]+\s*[)\]])")
_GREEK_LETTERS = "".join(GREEK_NAMES)


def function_named(word: str) -> str | None:
    """The function that Exp, LN, Sqrt or arctan spells."""
    name = _SYNONYMS.get(word.lower(), word.lower())
    return name if name in FUNCTIONS or name == "sqrt" else None


def refuse_spreadsheet_log(word: str) -> None:
    if word == "LOG":
        raise InputError("LOG is to base 10 in a spreadsheet, and natural elsewhere. Write ln or log10.")


@dataclass(frozen=True)
class WordReader:
    """Reads the words of one text, each as pairs of a kind of token and its text."""

    text: str
    is_known: Callable[[str], bool]
    note: Note
    of_time: bool

    def read(self, word: str, start: int, end: int) -> list[tuple[str, str]]:
        called = _CALL.match(self.text, end) is not None
        if (plain := word.replace("_", "")) in FUNCTIONS:
            return [("FUNCTION", plain)]
        if called and word in ("Gamma", "Γ"):
            return [("FUNCTION", "Gamma")]
        if called and not function_named(word) and _UNSUPPORTED.fullmatch(word):
            raise _unsupported(word)
        if self.is_known(word):
            return [("NAME", word)]
        found = self._call(word, end) if called else self._without_brackets(word, start, end)
        return found or self._product(word, end) or [("NAME", word)]

    def _followed_by(self, pattern: str, end: int) -> bool:
        return re.compile(pattern).match(self.text, end) is not None

    def _stands_alone(self, letter: str) -> bool:
        return re.search(rf"(?<![A-Za-z_\\]){letter}(?![A-Za-z_0-9])", self.text) is not None

    def _call(self, word: str, end: int) -> list[tuple[str, str]] | None:
        refuse_spreadsheet_log(word)
        if name := function_named(word):
            return [_function(name)]
        if word == "GAMMA" or (word == "gamma" and _GAMMA_ARGUMENT.match(self.text, end)):
            return [("FUNCTION", "Gamma")]
        if word == "gamma":
            self.note("gamma(…)", "gamma*(…)")
        glued = re.fullmatch(r"(.+?)(exp|ln|sqrt|sinh?|cosh?)", word)  # a t exp(…), typed without spaces
        if glued and (factors := self._factors(glued[1], letters=2)):
            self.note(word, "*".join([*factors, glued[2]]))
            return [*(("NAME", x) for x in factors), _function(glued[2])]
        if _UNSUPPORTED_UNLESS_KNOWN.fullmatch(word) or self._followed_by(r"\[[0-9]+,[0-9]+\]", end):
            raise _unsupported(word)
        if self._followed_by(r"\(t\)", end):
            raise InputError(f"{word}(t) may be a function or a product. Write its formula, or {word}*t.")
        return self._constant(word, end)

    def _without_brackets(self, word: str, start: int, end: int) -> list[tuple[str, str]] | None:
        if bare := re.fullmatch(r"(?i:(ln|log|sqrt))([0-9]+|t)", word):
            refuse_spreadsheet_log(bare[1])
            return [_function(bare[1].lower()), ("NAME" if bare[2] == "t" else "NUMBER", bare[2])]
        if (name := function_named(word)) and self._followed_by(r"\s*[\w{\\]", end):
            refuse_spreadsheet_log(word)
            return [_function(name)]
        raised = word in ("Gamma", "Γ") and self._followed_by(r"(?:\^\{?[0-9]\}?|[²³])\s*(?:\\left)?\(", end)
        if raised or re.match(r"(?i)log_(?:[0-9]|e$)|(?:exp|sin|cos)t$", word):
            raise InputError(f"{word} looks like a function. Write it as ln(x)/ln(2), sin(t) or Gamma(x)^2.")
        if word == "E" and self._followed_by(r"\s*(?:\^|\*\*)", end):
            if re.search(r"(?<![\w\\.])E(?!\w|\s*(?:\^|\*\*))", self.text):
                raise InputError("E may be a parameter or Euler's number. Write exp(…), or give E a value.")
            if self._followed_by(r"\s*(?:\^|\*\*)\s*[0-9]", end):
                self.note("E", "exp(1)")
            return [("NAME", "e")]
        if self._is_times_sign(word, start, end):
            raise InputError(f"{word[0]} may be a parameter or a sign of multiplication. Write * in either case.")
        return self._constant(word, end)

    def _constant(self, word: str, end: int) -> list[tuple[str, str]] | None:
        if word not in ("Pi", "PI") or self.text[:end].endswith("\\Pi"):
            return None
        self.note(word, "π")
        return [("NAME", "pi")]

    def _is_times_sign(self, word: str, start: int, end: int) -> bool:
        """The x of 2x3 and of 2 x lambda."""
        before = self.text[:start]
        if re.fullmatch("[xX][0-9]+", word):
            return before.rstrip()[-1:].isdigit()
        spaced = re.search(r"[\w)]\s$", before[-2:]) and self._followed_by(r"\s[\w(]", end)
        return (
            word in ("x", "X") and bool(spaced) and not re.search(rf"(?<![\w\s]){word}\b|\b{word}(?![\w\s])", self.text)
        )

    def _product(self, word: str, end: int) -> list[tuple[str, str]] | None:
        factors = self._with_time(word, end) if self.of_time else None
        if factors is None and re.fullmatch(r"([A-Za-z]+)_[0-9]+(?:\1_[0-9]+)+", word):
            factors = re.findall("[A-Za-z]+_[0-9]+", word)
        if factors is None:
            return None
        self.note(word, "*".join(factors))
        return [("NAME", factor) for factor in factors]

    def _with_time(self, word: str, end: int) -> list[str] | None:
        """The factors of kt, lambdat, λ_1t or ae^(…). None for a name, such as eta, lambda_t or offset."""
        if word in GREEK or split_name(word).accent or _ORDINARY_WORDS.fullmatch(word):
            return None
        if word.endswith("e") and self._followed_by(r"(?:\^|\*\*)\s*[-({]", end):
            factors = self._factors(word[:-1], letters=2) if word not in ("age", "one") else None
            return [*factors, "e"] if factors else None
        if re.fullmatch("[A-Za-z]t[0-9]", word):
            raise InputError(f"{word} is ambiguous. Write {word[0]}*t_{word[2]}, a power with ^, or give it a value.")
        if not word.endswith("t") or word == "t" or word.endswith("_t"):
            return None
        front = word[:-1]
        if self.is_known(front) or re.fullmatch(r"[^_]+_(?:[0-9]+|[A-Z])", front):
            return [front, "t"]
        if factors := self._factors(front, letters=1):
            return [*factors, "t"]
        if re.fullmatch("[A-Za-z][b-df-hj-np-tv-z]", front):
            raise InputError(f"{word} may be one name or a product. Write {'*'.join(word)}, or give {word} a value.")
        if "_" not in word and (not self._stands_alone("t") or self._followed_by(RAISED, end)):
            self.note(word, f"{word} ≠ {front}*t")
        return None

    def _factors(self, word: str, *, letters: int) -> list[str] | None:
        """`word` as a run of names that are Greek or met elsewhere, and at most so many other single letters."""
        if len(word) > 30:
            return None
        if not word:
            return []
        for size in range(len(word), 0, -1):
            first = word[:size]
            is_letter = size == 1 and first.isalpha()
            met = first in GREEK or self.is_known(first) or (is_letter and self._stands_alone(first))
            # A new letter may open a word, as in klambda, or stand with another, as in at. "input" is not i·n·p·u·t.
            if met or (is_letter and letters):
                rest = self._factors(word[size:], letters=letters if met else letters - 1)
                if rest is not None and (met or len(word) <= 2 or any(x in GREEK for x in rest)):
                    return [first, *rest]
                if met and size > 1:
                    return None
        return None


def split_at_greek(letters: str) -> list[str]:
    """A Greek letter stands alone, so that `2cλt` is a product."""
    return re.findall(f"[{_GREEK_LETTERS}](?:bar|hat|tilde|prime)?|[^{_GREEK_LETTERS}]+", letters)


def _function(name: str) -> tuple[str, str]:
    return ("ROOT", "2") if name == "sqrt" else ("FUNCTION", name)


def _unsupported(word: str) -> InputError:
    known = ", ".join(sorted({*FUNCTIONS, "sqrt", "Gamma"}))
    return InputError(
        f"{word}() is not a function that symrel reads. It knows {known}. For a product, write {word}*(…)."
    )
