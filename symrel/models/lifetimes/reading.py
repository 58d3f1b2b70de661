"""The reader of a named law.

>>> from symrel.algebra.printing import python_text
>>> law = read_law("weibull(shape=alpha, rate=lambda)", Vocabulary(), "life")
>>> python_text(law.reliability), python_text(law.unreliability)
('exp(-(lambda*t)**alpha)', '1 - exp(-(lambda*t)**alpha)')
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal

import sympy

from symrel.algebra.names import GREEK_NAMES
from symrel.algebra.spelling import correction
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.parameters import Condition, constant
from symrel.errors import InputError, located, quoted
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import ONE, Gamma, Lognormal, TruncatedNormal, Weibull
from symrel.models.lifetimes.ranges import Located, Uniform

# For each law, its parameters: each is a choice of one key among several.
_KEYS = {
    "exponential": (("rate", "scale", "mean"),),
    "weibull": (("shape",), ("rate", "scale")),
    "gamma": (("shape",), ("rate", "scale")),
    "lognormal": (("mu", "median"), ("sigma",)),
    "normal": (("mu",), ("sigma",)),
    "uniform": (("from",), ("to",)),
}
# The parameters that are not times, with their power of time. Those of ln T have no unit.
_POWERS = {"rate": -1, "shape": 0}
_POWERS_OF_A_LOGNORMAL = {"mu": 0, "sigma": 0}
# The parameters that need not be positive.
_KINDS: Mapping[str, Literal["real", "time", "rate"]] = {"mu": "real", "location": "time", "from": "time"}
_EXAMPLES = {
    "exponential": "exponential(rate=lambda)",
    "weibull": "weibull(shape=alpha, rate=lambda) or weibull(shape=beta, scale=eta)",
    "gamma": "gamma(shape=k, rate=lambda) or gamma(shape=k, scale=theta)",
    "lognormal": "lognormal(mu=mu, sigma=sigma)",
    "normal": "normal(mu=mu, sigma=sigma)",
    "uniform": "uniform(from=a, to=b)",
}


def read_law(text: object, vocabulary: Vocabulary, place: str) -> Law:
    """A law from text such as "weibull(shape=alpha, rate=lambda)". Errors and conditions are located at `place`."""
    with located(place):
        match = re.fullmatch(r"\s*([\w-]+)\s*\((.*)\)\s*", text, re.DOTALL) if isinstance(text, str) else None
        if not match:
            raise InputError(f'{quoted(text)} is not a law. Write one such as "weibull(shape=alpha, rate=lambda)".')
        family = re.sub("[-_]", "", match[1].lower())
        if family not in _KEYS:
            raise InputError(f"the law {quoted(match[1])} is not known. {correction(family, _KEYS)}")
        given, powers = {}, _POWERS_OF_A_LOGNORMAL if family == "lognormal" else _POWERS
        for key, value in _arguments(family, match[2]).items():
            with located(key):
                given[key] = constant(vocabulary.read(value, power=powers.get(key, 1)), "parameter of a law")
        return _law(family, given, place)


def _arguments(family: str, text: str) -> dict[str, str]:
    cure = f"Write {_EXAMPLES[family]}."
    if family == "exponential" and "=" not in text and text.strip():
        return {"rate": text}
    arguments: dict[str, str] = {}
    # Only a comma before "key =" separates, so that a decimal comma stays in its number.
    for part in re.split(r"[,;](?=\s*\w+\s*=)", text):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        key = GREEK_NAMES.get(key, key.lower())
        if not equals:
            raise InputError(f"each parameter of a law needs its name, since books order them differently. {cure}")
        if key != "location" and not any(key in choice for choice in _KEYS[family]):
            raise InputError(f"{family} has no parameter {quoted(key)}. {cure}")
        if key in arguments:
            raise InputError(f"{key} is given twice. Keep one.")
        arguments[key] = value
    for choice in _KEYS[family]:
        present = [key for key in choice if key in arguments]
        if len(present) > 1:
            raise InputError(f"{' and '.join(present)} say the same thing. Keep one.")
        if not present:
            raise InputError(f"{family} needs its {' or '.join(choice)}. {cure}")
    return arguments


def _law(family: str, given: Mapping[str, sympy.Expr], place: str) -> Law:
    kinds = dict(_KINDS)
    if family == "exponential":
        kinds["rate"] = "rate"  # it may be 0
    demands = [Condition(key, value, kinds.get(key, "positive")) for key, value in given.items()]
    if family == "uniform":
        demands.append(Condition("to − from", given["to"] - given["from"], "positive"))
    for condition in demands:
        condition.enforce({})
    conditions = tuple(replace(condition, place=f"{place}: {condition.place}") for condition in demands)
    law, location = _BUILDERS[family](given), given.get("location", sympy.S.Zero)
    if isinstance(law, Uniform):
        law = Uniform(law.start + location, law.end + location)
    elif location != 0:
        law = Located(law, location)
    return replace(law, conditions=conditions)


def _scaled(kind: type[Weibull | Gamma], given: Mapping[str, sympy.Expr]) -> Law:
    shape, scale = given.get("shape", ONE), given.get("scale", given.get("mean"))
    rate = given["rate"] if scale is None else 1 / scale
    return (Weibull if shape == 1 else kind)(shape, rate, scale=scale)


def _lognormal(given: Mapping[str, sympy.Expr]) -> Law:
    mu = given["mu"] if "mu" in given else sympy.log(given["median"])
    return Lognormal(mu, given["sigma"], median=given.get("median"))


_BUILDERS: Mapping[str, Callable[[Mapping[str, sympy.Expr]], Law]] = {
    "exponential": lambda given: _scaled(Weibull, given),
    "weibull": lambda given: _scaled(Weibull, given),
    "gamma": lambda given: _scaled(Gamma, given),
    "lognormal": _lognormal,
    "normal": lambda given: TruncatedNormal(given["mu"], given["sigma"]),
    "uniform": lambda given: Uniform(given["from"], given["to"]),
}
