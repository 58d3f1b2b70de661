"""Build a chain from what a user wrote, and refuse what is not one."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import sympy

from symrel.algebra.parser import Vocabulary
from symrel.algebra.printing import python_text
from symrel.algebra.tokens import refuse_eaten_backslash
from symrel.errors import InputError, OutOfReachError, located, quoted, suggestion
from symrel.markov.chain import Chain, is_zero
from symrel.results.parameters import Condition, constant

MOST_STATES = 5000
_LONGEST_NAME = 200
_ARROW = re.compile(r"--?>|[→⟶⇒➔➝]|[–—−]>|=>|\\(?:to|rightarrow)\b")
_TWO_WAY = re.compile(r"<-+>|[↔⇄⇌]")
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
    builder = _Builder(vocabulary, states)
    if matrix is None:
        builder.add_transitions(transitions)
    else:
        convention = builder.add_matrix(matrix, convention)
    start, failed = builder.initial(initial), builder.failed(up, down)
    rows = [builder.rates.get(i, {}) for i in builder.index.values()]
    rates = tuple({j: rate for j, rate in sorted(row.items()) if not is_zero(rate)} for row in rows)
    return Chain(tuple(builder.index), rates, start, failed, convention or "rows"), builder.conditions


def _listed(given: Any, example: str) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"this must be a list, such as [{example}].")
    return list(given)


def _state_name(given: Any) -> str:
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
    if _TWO_WAY.search(ends):
        raise InputError("a transition goes one way. Write one for each direction, with ->.")
    names = _ARROW.split(ends)
    if not colon or len(names) != 2:
        raise InputError(f"a transition is two states, an arrow, a colon and a rate. Write it as {_EXAMPLE}.")
    return names[0], names[1], rate.strip()


class _Builder:
    def __init__(self, vocabulary: Vocabulary, states: Any) -> None:
        self._vocabulary = vocabulary
        self._read: dict[str, sympy.Expr] = {}
        self.index: dict[str, int] = {}
        self.rates: dict[int, dict[int, sympy.Expr]] = {}
        self.conditions: list[Condition] = []
        self._declared = states is not None
        with located("states"):
            for name in map(_state_name, _listed(states, '"up", "down"') if self._declared else ()):
                if name in self.index:
                    raise InputError(f"{quoted(name)} is listed twice. Give each state its own name.")
                self._add_state(name)

    def _add_state(self, name: str) -> int:
        if name not in self.index and len(self.index) == MOST_STATES:
            raise OutOfReachError(f"The chain has over {MOST_STATES} states. Lump states that behave alike.")
        return self.index.setdefault(name, len(self.index))

    def _state(self, given: Any) -> int:
        name = _state_name(given)
        if name not in self.index:
            raise InputError(f"there is no state {quoted(name)}. {suggestion(name, self.index)}")
        return self.index[name]

    def _expr(self, given: Any, what: str) -> sympy.Expr:
        if not isinstance(given, str):
            return constant(self._vocabulary.read(given), what)
        if given not in self._read:
            self._read[given] = constant(self._vocabulary.read(given), what)
            is_zero(self._read[given])  # refuses a hidden division by zero, while its place is known
        return self._read[given]

    def _add_rate(self, place: str, i: int, j: int, rate: sympy.Expr) -> None:
        self.conditions.append(Condition(place, rate, "rate"))
        row = self.rates.setdefault(i, {})
        row[j] = row[j] + rate if j in row else rate

    def add_transitions(self, transitions: Any) -> None:
        with located("transitions"):
            listed = _listed(transitions, _EXAMPLE)
            if not listed and not self.index:
                raise InputError(f"the list is empty. Add one such as {_EXAMPLE}.")
        for number, transition in enumerate(listed, 1):
            place = f"transition {number} {quoted(transition)}"
            with located(place):
                source, target, rate = _transition_parts(transition)
                i, j = (self._state(x) if self._declared else self._add_state(_state_name(x)) for x in (source, target))
                if i == j:
                    raise InputError(
                        "it leads back to its own state, which means nothing in continuous time. Remove it."
                    )
                self._add_rate(place, i, j, self._expr(rate, "rate"))

    def add_matrix(self, matrix: Any, convention: Any) -> Literal["rows", "columns"]:
        with located("matrix"):
            example = '["*", "lambda"], ["mu", "*"]'
            rows = [_listed(row, example) for row in _listed(getattr(matrix, "tolist", lambda: matrix)(), example)]
            self._require_square(rows)
        entries: dict[tuple[int, int], sympy.Expr] = {}
        for i, row in enumerate(rows):
            for j, given in enumerate(row):
                with located(_cell(i, j)):
                    if isinstance(given, str) and given.strip() in ("*", "∗"):
                        if i != j:
                            raise InputError('"*" stands for minus the rest, on the diagonal only. Write the rate.')
                    elif not (type(given) is int and given == 0 and i != j):
                        entries[i, j] = self._expr(given, "rate")
        with located("matrix"):
            convention = _convention(entries, len(rows), convention)
        for (i, j), rate in entries.items():
            if i != j:
                self._add_rate(_cell(i, j), *((i, j) if convention == "rows" else (j, i)), rate)
        return convention

    def _require_square(self, rows: list[list[Any]]) -> None:
        if not rows:
            raise InputError("it is empty. Give a row for each state.")
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows):
                raise InputError(
                    f"row {number} has {len(row)} entries, and there are {len(rows)} rows. Make it square."
                )
        if self._declared and len(self.index) != len(rows):
            raise InputError(f"it has {len(rows)} rows, and states lists {len(self.index)} names. Make them agree.")
        for number in range(len(self.index), len(rows)):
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
            start = {self._state(name): self._expr(share, "probability") for name, share in given.items()}
            if not is_zero(sympy.Add(*start.values()) - 1):
                total = quoted(python_text(sympy.Add(*start.values())))
                raise InputError(f'the probabilities sum to {total}. Make them sum to 1; a third is "1/3".')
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
                    names = [given] if isinstance(given, str | int) else _listed(given, '"0"')
                    named[key] = frozenset(map(self._state, names))
        others = frozenset(self.index.values()) - named["up"] if "up" in named else None
        if others is not None and named.get("down", others) != others:
            raise InputError("up and down: they overlap, or leave a state out. Give only one of them.")
        failed = named.get("down", others)
        if failed is not None and len(failed) == len(self.index):
            raise InputError(f"{next(iter(named))}: no state is left in which the system works. Keep at least one up.")
        return failed


def _cell(i: int, j: int) -> str:
    return f"matrix, row {i + 1}, column {j + 1}"


def _convention(entries: Mapping[tuple[int, int], sympy.Expr], size: int, stated: Any) -> Literal["rows", "columns"]:
    """The stated convention if its sums are zero, or else the only one whose sums are."""
    faults = {}
    for axis, name in enumerate(("row", "column")):
        lines: list[list[sympy.Expr]] = [[] for _ in range(size)]
        for position, entry in entries.items():
            lines[position[axis]].append(entry)
        totals = ((k, sympy.Add(*line)) for k, line in enumerate(lines) if (k, k) in entries)
        faults[name + "s"] = next(
            (f"{name} {k + 1} sums to {quoted(python_text(total))}" for k, total in totals if not is_zero(total)), None
        )
    cure = 'Each sum must be zero: correct the diagonal, or write "*" on it.'
    if stated:
        if faults[stated]:
            raise InputError(f'with convention = "{stated}", {faults[stated]}. {cure}')
        return stated
    if faults["rows"] and faults["columns"]:
        raise InputError(f"{faults['rows']}, and {faults['columns']}. {cure}")
    symmetric = all(is_zero(entry - entries.get((j, i), 0)) for (i, j), entry in entries.items())
    if not (faults["rows"] or faults["columns"] or symmetric):
        raise InputError(
            "its sums do not tell which way it is read. "
            """Add convention = "rows" (P' = P A) or convention = "columns" (P' = Q P)."""
        )
    return "columns" if faults["rows"] else "rows"
