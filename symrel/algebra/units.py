"""Units of time and of rate, as data sheets write them, and their conversion.

>>> read_unit("per million hours").scale("h"), read_unit("mois").scale("years"), read_unit("FIT").power
(1/1000000, 1/12, -1)
"""

import re
import unicodedata
from dataclasses import dataclass

import sympy

from symrel.errors import InputError, quoted

# A year has 365 days, as is usual in reliability, and a month is a twelfth of that.
SECONDS = {
    spelling: sympy.Rational(seconds)
    for spellings, seconds in (
        ("ms millisecond milliseconds milliseconde millisecondes", "1/1000"),
        ("s sec secs second seconds seconde secondes", 1),
        ("min mins mn minute minutes", 60),
        ("h hr hrs hour hours heure heures", 3600),
        ("d day days j jour jours", 86_400),
        ("wk wks week weeks sem semaine semaines", 604_800),
        ("mo month months mois", 2_628_000),
        ("y yr yrs year years an ans année années annee annees annum", 31_536_000),
    )
    for spelling in spellings.split()
}
# Failures in so many hours.
NAMED_RATES = {"fit": 10**9, "fits": 10**9, "fpmh": 10**6}
_PREFIXED_HOURS = {"kh": 10**3, "Mh": 10**6}

_MULTIPLES = {"thousand": 10**3, "mille": 10**3, "million": 10**6, "billion": 10**9, "milliard": 10**9}
_EVENTS = (
    r"(?:failures?|faults?|repairs?|events?|times|pannes?|d[ée]faillances?|r[ée]parations?|fois"
    r"|f(?=\s*/)|1(?=\s*/\s*[a-z]))"
)
_UNIT = re.compile(
    rf"""(?P<per>(?:{_EVENTS}\s*)?(?:/|per\s|par\s))?\s*(?P<bracket>\()?\s*
    (?:(?P<words>{"|".join(_MULTIPLES)})s?\s+(?:d['’]|de\s+|of\s+)?
      |(?:10\s*(?:\^|\*\*)\s*\{{?|1e\+?)(?P<decades>\d\d?)\}}?\s*
      |(?P<round>[1-9]\d{{0,9}}|1(?:[ ,]000){{1,3}})\s*)?
    (?P<name>[^\W\d_]+)\.?(?(bracket)\s*\))
    (?P<inverse>\s*(?:\^|\*\*)\s*(?:-1|\(-1\)|\{{-1\}})|-1)?""",
    re.VERBOSE | re.IGNORECASE,
)
# One number in any notation, or a product or quotient of numbers: no name, and no sum.
_PLAIN_NUMBER = re.compile(
    r"""[-+−]?(?:[\d\s.,*/×·⋅{}()⁰¹²³⁴-⁹⁻⁺¼-¾]|\\(?:times|cdot|[dt]?frac|[,;! ])|[xX](?=\s*10)
    |(?:(?<=[\d.])[eE]|\^|(?<=\*\*))\s*[({]?[-+−–]?(?=\d))+(?<=[\d.})⁰¹²³⁴-⁹¼-¾])(?:\s*%)?""",
    re.VERBOSE,
)
_LESS_ONE = r"\d+[a-z]-1"  # 2d-1 is a difference
_LONGEST_MEASURE = 80


@dataclass(frozen=True)
class Unit:
    """`multiple` times the unit of time `name`, to the `power` 1 for a time or −1 for a rate."""

    text: str  # as it was typed
    name: str
    power: int
    multiple: int = 1

    def scale(self, time_unit: str) -> sympy.Rational:
        """One of this unit, in a model that counts time in `time_unit`."""
        if not time_unit:
            cure = 'Add one such as time_unit = "h" at the top of the model, or remove the unit.'
            raise InputError(f"{quoted(self.text)} is a unit, and the model has no time_unit to convert it to. {cure}")
        ratio = conversion(self.name, time_unit)
        if ratio is None:
            cure = "Use the model's unit, or change time_unit."
            raise InputError(f"{quoted(self.text)} cannot be converted to {quoted(time_unit)}. {cure}")
        return (ratio * self.multiple) ** self.power

    @property
    def printed(self) -> tuple[str, int]:
        """A name and its exponent: /h is printed as h⁻¹, while FIT and "per year" stay as they are."""
        if self.multiple == 1 and not re.search(r"(?i)\bp[ae]r\b", self.text):
            return self.name, self.power
        return self.text, 1


@dataclass(frozen=True)
class Measured:
    """A number with its unit, and its `value` in the model's unit."""

    number: sympy.Expr
    unit: Unit
    value: sympy.Expr


def seconds_in(name: str) -> sympy.Rational | None:
    """The length of a unit of time, or None if `name` is not one."""
    return SECONDS.get(unicodedata.normalize("NFKC", name).lower().removesuffix(".").removesuffix("(s)"))


def conversion(name: str, time_unit: str) -> sympy.Rational | None:
    """How many `time_unit` make one `name`. A unit such as cycles converts only to itself."""
    length, own = seconds_in(name), seconds_in(time_unit)
    if length and own:
        return length / own
    if not length and not own and name.lower().removesuffix("s") == time_unit.lower().removesuffix("s"):
        return sympy.S.One
    return None


def read_unit(text: str, time_unit: str = "") -> Unit | None:
    """The unit that the whole of `text` spells, or None. The model's own `time_unit` is a unit whatever its name."""
    text = " ".join(text.split())
    raised = re.sub("[⁰¹²³⁴-⁹]+", r"^\g<0>", text.replace("⁻¹", "^-1"))
    plain = re.sub("[−–]", "-", unicodedata.normalize("NFKC", raised))
    if hours := NAMED_RATES.get(plain.lower()):
        return Unit(text, "h", -1, hours)
    if plain in _PREFIXED_HOURS:
        return Unit(text, "h", 1, _PREFIXED_HOURS[plain])
    plain = re.sub(r"\b[kM]h$", lambda x: f"{_PREFIXED_HOURS[x[0]]} h", plain)
    match = _UNIT.fullmatch(plain.replace("(s)", ""))
    if match is None or (match["per"] and match["inverse"]):
        return None
    name = match["name"]
    if seconds_in(name) is None and conversion(name, time_unit) is None:
        return None
    if match["words"]:
        multiple = _MULTIPLES[match["words"].lower()]
    elif not match["per"] and (match["decades"] or match["round"]):
        return None
    elif match["decades"]:
        multiple = 10 ** int(match["decades"])
    else:
        multiple = int(re.sub("[ ,]", "", match["round"] or "1"))
    return Unit(text, name, -1 if match["per"] or match["inverse"] else 1, multiple)


def is_unit_name(name: str) -> bool:
    return seconds_in(name) is not None or name.lower() in NAMED_RATES or name in _PREFIXED_HOURS


def split_unit(text: str, time_unit: str = "") -> tuple[str, Unit] | None:
    """The plain number and the unit that `text` consists of, or None.

    >>> number, unit = split_unit("1,5.10^-6 /h")
    >>> number, unit.power, split_unit("2*h"), split_unit("1 + 2 h")
    ('1,5.10^-6', -1, None, None)
    """
    if len(text) > _LONGEST_MEASURE:
        return None
    text = re.sub(r"\\(?:text|mathrm)\s*\{([^{}]*)\}", r" \1", text).replace("~", " ").strip()
    text = re.sub(r"\\[,; ](?=\s*[^\d\s])", " ", text)
    text = re.sub(r"\s[(\[]((?:1?/)?[^\W\d_]+(?:\^?-1|⁻¹)?)[)\]]$", r" \1", text.replace("(s)", ""))
    words = re.findall(r"[^\W\d_⁰¹²³⁴-⁹]+", text)
    if not words or not (is_unit_name(words[-1]) or conversion(words[-1], time_unit)) or re.fullmatch(_LESS_ONE, text):
        return None
    for end in range(1, len(text)):
        if text[end].isdigit():  # the 1 of 21/h does not start the unit 1/h
            continue
        if _PLAIN_NUMBER.fullmatch(text[:end]) and (unit := read_unit(text[end:], time_unit)):
            return text[:end], unit
    return None
