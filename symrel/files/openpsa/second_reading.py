"""A second reading of a file's gates and expressions, straight from its elements.

A value and its cross-checks all start from what the reader built, so only this can show a fault in the reader.
"""

import random
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.names import T, Values
from symrel.errors import CrossCheckError, OutOfReachError, quoted
from symrel.files.openpsa.definitions import Definition, FileDefinitions
from symrel.files.openpsa.elements import Element
from symrel.models.structures.logic import Gate, Logic, bottom_up, events_of, simulate_all
from symrel.probabilities import Chances

_STATES = 256
_MOST_OF_A_FORM = 10  # distinct formulas that are read again, among those written with the same elements
_TIMES = (sympy.Rational(37, 70), sympy.Rational(51239, 70))
_DIGITS = 120
_LARGEST = 1e30  # beyond this, a step could lose too many of the digits

# Whether a connective is true, from the number of its inputs that are and the number of them all.
_CONNECTIVES: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
    "and": lambda true, count: true == count,
    "nand": lambda true, count: true < count,
    "or": lambda true, _: true > 0,
    "null": lambda true, _: true > 0,
    "nor": lambda true, _: true == 0,
    "not": lambda true, _: true == 0,
    "xor": lambda true, _: true % 2 == 1,
    "iff": lambda true, count: (count - true) % 2 == 0,
}


def _mismatch(definition: Definition) -> CrossCheckError:
    return CrossCheckError(
        f"{definition.element.place}: two readings of {quoted(definition.name)} differ. "
        "This is a fault in symrel: please report it."
    )


def confirm_gates(top: Gate, definitions: FileDefinitions, members: Mapping[Definition, Logic]) -> None:
    """On a sample of states, each gate must do with its inputs what its element says."""
    generator = random.Random(0)
    columns = simulate_all(top, {name: _sampled(generator) for name in events_of(top)}, _STATES)
    gates = {node.name: node for node in columns if isinstance(node, Gate) and node.name}

    def built(definition: Definition) -> np.ndarray:
        node = members.get(definition) or gates.get(definition.name, definition.name)
        data = columns.get(node, 0).to_bytes(_STATES // 8, "little")
        return np.unpackbits(np.frombuffer(data, np.uint8)).astype(bool)

    def read(element: Element, scope: tuple[str, ...]) -> np.ndarray:
        if element.tag == "constant":
            return np.full(_STATES, element.attributes["value"].lower() in ("true", "1"))
        if not element.content:
            found = definitions.referred(element, scope)
            if found.kind != "house-event":
                return built(found)
            return read(found.element.only, scope) if found.element.content else np.full(_STATES, False)
        inputs = [read(x, scope) for x in element.content]
        if element.tag == "imply":
            return inputs[0] <= inputs[1]
        true: np.ndarray = np.sum(inputs, axis=0)
        if element.tag in _CONNECTIVES:
            return _CONNECTIVES[element.tag](true, len(inputs))
        most = int(element.attributes["max"]) if element.tag == "cardinality" else len(inputs)
        return np.isin(true, range(int(element.attributes["min"]), min(most, len(inputs)) + 1))

    for definition in definitions.of_kind("gate"):
        if definition.name in gates and (read(definition.element.only, definition.scope) != built(definition)).any():
            raise _mismatch(definition)


def _sampled(generator: random.Random) -> int:
    """An event's states. Wide gates need some in which few events have occurred, and some in which most have."""
    quarter = _STATES // 4
    a, b, c = (generator.getrandbits(quarter) for _ in range(3))
    return sum(part << quarter * k for k, part in enumerate((a, b, a & b & c, a | b | c)))


def confirm_probabilities(
    chances: Mapping[str, Chances],
    weibulls: Mapping[Chances, tuple[sympy.Expr, sympy.Expr]],
    values: Values,
    definitions: FileDefinitions,
) -> None:
    """At the file's own values and at two times, each event's formula must give what its element says."""
    events = {chances[x.name]: x for x in definitions.of_kind("basic-event") if x.name in chances and x.element.content}
    forms: Counter[tuple[str, ...]] = Counter()
    for chance, event in events.items():
        form = tuple(x.tag for x in event.element.descendants())
        forms[form] += 1
        if event.group or forms[form] > _MOST_OF_A_FORM:
            continue
        formulas = [chance.fails]
        if chance in weibulls:  # the lifetime of the tree is worked out from these two
            shape, rate = weibulls[chance]
            formulas.append(1 - sympy.exp(-sympy.Pow(rate * T, shape, evaluate=False), evaluate=False))
        for time in _TIMES:
            if any(_differs(x, {**values, T: time}, event, definitions) for x in formulas):
                raise _mismatch(event)


def _differs(formula: sympy.Expr, point: Values, event: Definition, definitions: FileDefinitions) -> bool:
    """False where either has no value: the file's own values may be placeholders."""
    try:
        with mpmath.workdps(_DIGITS), ctx.workdps(_DIGITS):
            read = arb(mpmath.nstr(_evaluated(event, definitions, mpmath.mpf(point[T].p) / point[T].q), 30))
            return bool(abs(acb(enclose(formula, point)) - read) > abs(read) * 1e-20 + 1e-45)
    except (ArithmeticError, ValueError, KeyError, OutOfReachError):
        return False


def _evaluated(event: Definition, definitions: FileDefinitions, time: Any) -> Any:
    known: dict[Definition, Any] = {}

    def value(element: Element, scope: tuple[str, ...]) -> Any:
        if element.tag in ("float", "int"):
            return mpmath.mpf(element.attributes["value"])
        if element.tag in ("bool", "constant"):
            return mpmath.mpf(element.truth())
        if element.tag in ("system-mission-time", "mission-time"):
            return time
        if element.tag == "parameter":
            return known[definitions.referred(element, scope)]
        if element.tag == "histogram":
            first, *bins = element.content
            return _histogram_mean(value(first, scope), [[value(x, scope) for x in one.content] for one in bins])
        found = _OPERATIONS[element.tag](*(value(x, scope) for x in element.content))
        if found.imag or not abs(found) < _LARGEST:
            raise ArithmeticError
        return found

    for definition in bottom_up(event, lambda x: definitions.used_by(x, ("parameter",))):
        known[definition] = value(definition.element.only, definition.scope)
    return known[event]


def _histogram_mean(lowest: Any, bins: Sequence[Sequence[Any]]) -> Any:
    edges, weights = [lowest, *(upper for upper, _ in bins)], [weight for _, weight in bins]
    return (mpmath.fdot(edges[:-1], weights) + mpmath.fdot(edges[1:], weights)) / mpmath.fsum(weights) / 2


def _exponential(rate: Any, time: Any) -> Any:
    return -mpmath.expm1(-rate * time)


def _repaired(on_demand: Any, failure: Any, repair: Any, time: Any) -> Any:
    limit = failure / (failure + repair)
    return on_demand + (limit - on_demand) * _exponential(failure + repair, time)


def _tested(rate: Any, interval: Any, first: Any, time: Any) -> Any:
    tests_made = mpmath.ceil((time - first) / interval - 1e-60)  # a test that is due now has not been made
    return _exponential(rate, time - first - (tests_made - 1) * interval if tests_made > 0 else time)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "exponential": _exponential,
    "Weibull": lambda scale, shape, start, time: _exponential(1, (max(time - start, 0) / scale) ** shape),
    "GLM": _repaired,
    "periodic-test": _tested,
    "neg": mpmath.fneg,
    "add": lambda *terms: mpmath.fsum(terms),
    "sub": lambda first, *rest: first - mpmath.fsum(rest),
    "mul": lambda *factors: mpmath.fprod(factors),
    "div": lambda first, *rest: first / mpmath.fprod(rest),
    "pow": mpmath.power,
    "mean": lambda *parts: mpmath.fsum(parts) / len(parts),
    "min": lambda *parts: min(parts),
    "max": lambda *parts: max(parts),
    "abs": mpmath.fabs,
    "pi": lambda: +mpmath.pi,
    **{x: getattr(mpmath, x) for x in ("sqrt", "log10", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "uniform-deviate": lambda low, high: low + (high - low) / 2,
    "normal-deviate": lambda mean, _: mean,
    "lognormal-deviate": lambda *given: given[0] if len(given) == 3 else mpmath.exp(given[0] + given[1] ** 2 / 2),
    "gamma-deviate": mpmath.fmul,
    "beta-deviate": lambda a, b: a / (a + b),
}
