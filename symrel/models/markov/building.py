"""Build a chain from what a user wrote, and refuse what is not one."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any, Literal

import numpy as np
import sympy

from symrel.algebra import guarded
from symrel.algebra.printing import python_text
from symrel.algebra.tokens import refuse_eaten_backslash
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.parameters import POWERS, Condition, constant
from symrel.errors import InputError, OutOfReachError, located, quoted, suggestion
from symrel.models.markov.chain import Chain, is_zero, multiple
from symrel.models.markov.matrices import convention_of, is_nested_matrix, rounding_of
from symrel.runtime.progress import tracked

MOST_STATES = 200_000
_LONGEST_NAME = 200
_MOST_ALWAYS_PARSED = 100
_LARGEST_DENOMINATOR = 1000
_PLAIN_NUMBERS = (int, float, np.int64, np.float64)
_MULTIPLE = re.compile(r"(?P<number>(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:e-?[0-9]{1,2})?)(?: ?\* ?(?P<name>[^\W\d]\w*))?")
ARROW = re.compile(r"--?>|[→⟶⇒➔➝]|[–—−]>|=>|\\(?:to|rightarrow)\b")
TWO_WAY = re.compile(r"<-+>|[↔⇄⇌]")
_EXAMPLE = '"up -> down : lambda"'


def build_chain(
    vocabulary: Vocabulary,
    *,
    transitions: Any = None,
    matrix: Any = None,
    states: Any = None,
    convention: Any = None,
    initial: Any = None,
    up: Any = None,
    down: Any = None,
) -> tuple[Chain, list[Condition]]:
    """The chain, and the conditions that any values must meet."""
    if (transitions is None) == (matrix is None):
        raise InputError(f"give either transitions or a matrix, such as transitions = [{_EXAMPLE}].")
    if convention not in (None, "rows", "columns"):
        cure = suggestion(str(convention), ("rows", "columns"))
        raise InputError(f"convention: {quoted(convention)} is not known. {cure}")
    if is_nested_matrix(transitions):
        transitions, matrix = None, transitions
    builder = _Builder(vocabulary, states)
    if matrix is None:
        builder.add_transitions(transitions)
    elif hasattr(matrix, "tocoo"):
        convention = builder.add_sparse_matrix(matrix, convention)
    else:
        convention = builder.add_matrix(matrix, convention)
    start, failed = builder.initial(initial), builder.failed(up, down)
    rows = [builder.rates.get(i, {}) for i in builder.index.values()]
    zeros = set(filter(is_zero, {rate for row in rows for rate in row.values()}))
    rates = tuple({j: row[j] for j in sorted(row) if not zeros or row[j] not in zeros} for row in rows)
    chain = Chain(tuple(builder.index), rates, start, failed, convention or "rows")
    return chain.read_from(builder.transitions), builder.conditions


def _listed(given: Any, example: str) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"this must be a list, such as [{example}].")
    return list(given)


def state_name(given: Any) -> str:
    if isinstance(given, tuple):
        given = f"({','.join(map(str, given))})"
    if isinstance(given, bool) or not isinstance(given, str | int | np.integer | sympy.Integer | sympy.Symbol):
        raise InputError(f"{quoted(given)} is not the name of a state. Write the name in quotes.")
    name = " ".join(unicodedata.normalize("NFC", str(given)).split())
    if not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(f"the name of a state is empty, or over {_LONGEST_NAME} characters long. Rename it.")
    return name


def _transition_parts(given: Any) -> tuple[Any, Any, Any]:
    if not isinstance(given, str):
        if not isinstance(given, Sequence) or len(given) != 3:
            raise InputError(f"this is not a transition. Write one as {_EXAMPLE}.")
        return given[0], given[1], given[2]
    refuse_eaten_backslash(given)
    ends, colon, rate = given.rpartition(":")
    if TWO_WAY.search(ends):
        raise InputError("a transition goes one way. Write one for each direction, with ->.")
    names = ARROW.split(ends)
    if not colon or len(names) != 2:
        raise InputError(f"a transition is two states, an arrow, a colon and a rate. Write it as {_EXAMPLE}.")
    return names[0], names[1], rate.strip()


class _Builder:
    """The states, rates and conditions of a chain, as they are read."""

    def __init__(self, vocabulary: Vocabulary, states: Any) -> None:
        self._vocabulary = vocabulary
        self._read: dict[str, sympy.Expr] = {}
        self._second_readings: dict[sympy.Expr, sympy.Expr] = {}
        self._names: dict[Any, str] = {}
        self._conditioned: set[sympy.Expr] = set()
        self.index: dict[str, int] = {}
        self.rates: dict[int, dict[int, sympy.Expr]] = {}
        self.transitions: list[list[tuple[int, sympy.Expr]]] = []  # as they were read, out of each state
        self.conditions: list[Condition] = []
        self._declared = states is not None
        with located("states"):
            for name in map(state_name, _listed(states, '"up", "down"') if self._declared else ()):
                if name in self.index:
                    raise InputError(f"{quoted(name)} is listed twice. Give each state its own name.")
                self._add_state(name)

    def _add_state(self, name: str) -> int:
        if name not in self.index and len(self.index) == MOST_STATES:
            raise OutOfReachError(f"The chain has over {MOST_STATES} states. Lump states that behave alike.")
        if name not in self.index:
            self.transitions.append([])
        return self.index.setdefault(name, len(self.index))

    def _name(self, given: Any) -> str:
        """A large chain names each state many times."""
        if type(given) not in (str, tuple):
            return state_name(given)
        key = given if type(given) is str else repr(given)
        if (type(given), key) not in self._names:
            self._names[type(given), key] = state_name(given)
        return self._names[type(given), key]

    def _state(self, given: Any) -> int:
        name = self._name(given)
        if name not in self.index:
            raise InputError(f"there is no state {quoted(name)}. {suggestion(name, self.index)}")
        return self.index[name]

    def _expr(self, given: Any, what: str) -> sympy.Expr:
        if not isinstance(given, str) or what != "rate":
            return constant(self._vocabulary.read(given, power=POWERS[what]), what)
        if given not in self._read:
            # The parser is too slow for the many thousand multiples of a few names that a large chain has.
            if len(self._read) > _MOST_ALWAYS_PARSED and (parts := _MULTIPLE.fullmatch(given)):
                name = self._expr(parts["name"], what) if parts["name"] else sympy.S.One
                self._read[given] = multiple(guarded.exact(parts["number"]), name)
            else:
                self._read[given] = constant(self._vocabulary.read(given, power=POWERS[what]), what)
                is_zero(self._read[given])  # refuses a hidden division by zero, while its place is known
                self._reread(given, self._read[given])
        return self._read[given]

    def _reread(self, text: str, rate: sympy.Expr) -> None:
        """Read the number of a rate such as 2*lambda without the parser, for the float route."""
        symbol = rate.as_coeff_Mul()[1]
        if (parts := _MULTIPLE.fullmatch(text)) and parts["name"] and symbol.is_Symbol:
            self._second_readings[rate] = sympy.Rational(parts["number"]) * symbol

    def _add_rate(self, place: Callable[[], str], i: int, j: int, rate: sympy.Expr) -> None:
        number, rest = rate.as_coeff_Mul()
        # Positive multiples of one expression are negative together.
        if (key := rest if number.p > 0 else rate) not in self._conditioned:
            self._conditioned.add(key)
            self.conditions.append(Condition(place(), rate, "rate"))
        self.transitions[i].append((j, self._second_readings.get(rate, rate)))
        row = self.rates.setdefault(i, {})
        row[j] = row[j] + rate if j in row else rate

    def add_transitions(self, transitions: Any) -> None:
        with located("transitions"):
            listed = _listed(transitions, _EXAMPLE)
            if not listed and not self.index:
                raise InputError(f"the list is empty. Add one such as {_EXAMPLE}.")
        for number, transition in enumerate(tracked("Reading", listed), 1):
            place = partial(_transition_place, number, transition)
            try:
                self._add_transition(place, *_transition_parts(transition))
            except (InputError, OutOfReachError):
                with located(place()):
                    raise

    def _add_transition(self, place: Callable[[], str], source: Any, target: Any, rate: Any) -> None:
        i, j = (self._state(x) if self._declared else self._add_state(self._name(x)) for x in (source, target))
        if i == j:
            raise InputError("it leads back to its own state, which means nothing in continuous time. Remove it.")
        self._add_rate(place, i, j, self._expr(rate, "rate"))

    def add_sparse_matrix(self, matrix: Any, convention: Any) -> Literal["rows", "columns"]:
        from symrel.models.markov.sparse.matrices import read_sparse

        with located("matrix"):
            self._name_rows(*matrix.shape)
            entries, found = read_sparse(matrix, convention)
        exact = cache(guarded.exact)
        for i, j, rate in entries:
            self._add_rate(partial(_cell, i, j), *((i, j) if found == "rows" else (j, i)), exact(rate))
        return found

    def add_matrix(self, matrix: Any, convention: Any) -> Literal["rows", "columns"]:
        with located("matrix"):
            example = '["*", "lambda"], ["mu", "*"]'
            if isinstance(matrix, sympy.MatrixBase):
                matrix = matrix.tolist()
            elif hasattr(matrix, "__array__"):  # its own numbers know their digits: tolist() would widen a float32
                matrix = np.atleast_1d(np.asarray(matrix))
            rows = [_listed(row, example) for row in _listed(matrix, example)]
            self._require_square(rows)
        entries: dict[tuple[int, int], sympy.Expr] = {}
        for i, row in enumerate(rows):
            for j, given in enumerate(row):
                with located(_cell(i, j)):
                    if isinstance(given, str) and given.strip() in ("*", "∗"):
                        if i != j:
                            raise InputError('"*" stands for minus the rest, on the diagonal only. Write the rate.')
                    elif not (type(given) in _PLAIN_NUMBERS and given == 0 and i != j):
                        entries[i, j] = self._expr(given, "rate")
        with located("matrix"):
            found = convention_of(entries, len(rows), convention, rounding_of(x for row in rows for x in row))
        for (i, j), rate in entries.items():
            if i != j:
                self._add_rate(partial(_cell, i, j), *((i, j) if found == "rows" else (j, i)), rate)
        return found

    def _require_square(self, rows: list[list[Any]]) -> None:
        if not rows:
            raise InputError("it is empty. Give a row for each state.")
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows):
                raise InputError(
                    f"row {number} has {len(row)} entries, and there are {len(rows)} rows. Make it square."
                )
        self._name_rows(len(rows), len(rows))

    def _name_rows(self, height: int, width: int = 1) -> None:
        if not 0 < height == width:
            raise InputError(f"it has {height} rows and {width} columns. Give a row and a column for each state.")
        if self._declared and len(self.index) != height:
            raise InputError(f"it has {height} rows, and states lists {len(self.index)} names. Make them agree.")
        for number in range(len(self.index), height):
            self._add_state(str(number + 1))

    def initial(self, given: Any) -> dict[int, sympy.Expr]:
        with located("initial"):
            if isinstance(given, list | np.ndarray | sympy.MatrixBase):
                if len(given) != len(self.index):
                    cure = 'Give one for each state, or name the state: initial = "…".'
                    raise InputError(f"there are {len(given)} probabilities for {len(self.index)} states. {cure}")
                given = dict(zip(self.index, given, strict=True))
            if not isinstance(given, Mapping):
                return {0 if given is None else self._state(given): sympy.S.One}
            start: dict[int, sympy.Expr] = {}
            for name, share in given.items():
                if (state := self._state(name)) in start:
                    raise InputError(f"the state {quoted(self._name(name))} is named twice. Give it one probability.")
                start[state] = self._expr(share, "probability")
            start = _summing_to_one(start, rounding_of(given.values()))
        names = list(self.index)
        self.conditions += [
            Condition(f"initial {quoted(names[i])}", share, "probability") for i, share in start.items()
        ]
        return {i: share for i, share in sorted(start.items()) if not is_zero(share)}

    def failed(self, up: Any, down: Any) -> frozenset[int] | None:
        named = {}
        for key, given in (("up", up), ("down", down)):
            if given is not None:
                with located(key):
                    names = [given] if isinstance(given, str | int | np.integer) else _listed(given, '"0"')
                    named[key] = frozenset(map(self._state, names))
        others = frozenset(self.index.values()) - named["up"] if "up" in named else None
        if others is not None and named.get("down", others) != others:
            raise InputError("up and down: they overlap, or leave a state out. Give only one of them.")
        failed = named.get("down", others)
        if failed is not None and len(failed) == len(self.index):
            raise InputError(f"{next(iter(named))}: no state is left in which the system works. Keep at least one up.")
        return failed


def _summing_to_one(shares: dict[int, sympy.Expr], rounding: float) -> dict[int, sympy.Expr]:
    """Floats such as 1/3 and 2/3 miss 1 by their rounding, and stand for the fractions that do not."""
    total = sympy.Add(*shares.values())
    if is_zero(total - 1):
        return shares
    if not all(share.is_Rational for share in shares.values()) or abs(total - 1) > rounding:
        raise InputError(
            f'the probabilities sum to {quoted(python_text(total))}. Make them sum to 1; a third is "1/3".'
        )
    simple = {i: share.limit_denominator(_LARGEST_DENOMINATOR) for i, share in shares.items()}
    if sum(simple.values()) == 1 and all(abs(simple[i] - x) <= rounding * x for i, x in shares.items()):
        return simple
    return {i: share / total for i, share in shares.items()}


def _transition_place(number: int, transition: Any) -> str:
    return f"transition {number} {quoted(transition)}"


def _cell(i: int, j: int) -> str:
    return f"matrix, row {i + 1}, column {j + 1}"
