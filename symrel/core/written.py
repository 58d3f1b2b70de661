"""What a model's input said beyond its numbers: the units, and the texts that could have been read otherwise."""

import sys
import traceback
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import sympy

from symrel.algebra.units import Measured
from symrel.algebra.vocabulary import Vocabulary
from symrel.errors import quoted
from symrel.messages import Message, say


class ReadingWarning(UserWarning):
    """The input may not say what its writer meant."""


@dataclass(frozen=True)
class Written:
    units: Mapping[sympy.Symbol, Measured] = field(default_factory=dict)  # of values, and of the time asked for
    inline: tuple[Measured, ...] = ()  # numbers with units that no symbol stands for
    readings: tuple[tuple[str, str], ...] = ()  # a text, and how it was read
    dimensions: tuple[tuple[sympy.Expr, int | None], ...] = ()  # a formula, and the power of time that it must be
    lookalikes: Mapping[sympy.Symbol, str] = field(default_factory=dict)  # a parameter, and what it looks like

    def extended(self, vocabulary: Vocabulary, values: Iterable[sympy.Symbol] = ()) -> "Written":
        """With all that `vocabulary` has read, which gave new values to the symbols `values`."""
        replaced = set(values)
        return replace(
            self,
            units={x: unit for x, unit in self.units.items() if x not in replaced} | vocabulary.units,
            inline=tuple(dict.fromkeys([*self.inline, *vocabulary.measured])),
            readings=tuple(dict.fromkeys([*self.readings, *vocabulary.readings])),
            dimensions=(*self.dimensions, *vocabulary.dimensions),
            lookalikes={**self.lookalikes, **vocabulary.lookalikes},
        )

    def measured(self, symbol: sympy.Symbol, value: sympy.Expr | None) -> Measured | None:
        """That value of `symbol` in the unit that it was given in, if it was."""
        found = self.units.get(symbol)
        return found if found and found.value == value else None

    @property
    def notes(self) -> list[Message]:
        return [say("note.read-as", typed=typed, read=read) for typed, read in self.readings]


def warn(sentences: Iterable[str]) -> None:
    """Each warning points at the caller's own line, however deep in symrel the text was read."""
    for sentence in sentences:
        modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
        level = next((k for k, name in enumerate(modules, 1) if name.partition(".")[0] != "symrel"), 1)
        warnings.warn(sentence, ReadingWarning, stacklevel=level)


def warn_of_readings(readings: Iterable[tuple[str, str]]) -> None:
    warn(f"{quoted(typed)} was read as {read}." for typed, read in dict.fromkeys(readings))
