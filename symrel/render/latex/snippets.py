"""Single results as LaTeX, to paste into maths mode."""

from collections.abc import Iterator

import sympy

from symrel.algebra.naming import Formula, Naming
from symrel.algebra.tex_maths import tex
from symrel.render.entries import as_grid, entry_symbols
from symrel.render.latex.prose import TexWords
from symrel.render.words import Words, rounded
from symrel.results.answers import Answer
from symrel.results.messages import Series, equal, say
from symrel.results.problem import Problem


def _where(entries: tuple[sympy.Expr, ...], naming: Naming) -> str:
    definitions = r", \quad ".join(f"{tex(name)} = {tex(meaning)}" for name, meaning in naming.definitions(entries))
    return definitions and rf", \quad \text{{where }} {definitions}"


def self_contained(entry: sympy.Expr, naming: Naming) -> str:
    """One entry, with the definitions of the names in it."""
    return tex(entry) + _where((entry,), naming)


def formula_tex(problem: Problem, formula: Formula) -> str:
    """A scalar or a matrix bare; the entries of a vector with their symbols, one under another."""
    if problem.shape == "matrix":
        return tex(as_grid(problem, formula.inlined))
    if problem.shape == "scalar":
        return self_contained(formula.entries[0], formula.naming)
    pairs = zip(entry_symbols(problem, len(formula.entries)), formula.entries, strict=True)
    rows = " \\\\\n".join(f"{tex(symbol)} &= {tex(entry)}" for symbol, entry in pairs)
    return f"\\begin{{aligned}}\n{rows}\n\\end{{aligned}}{_where(formula.entries, formula.naming)}"


def answer_lines(answer: Answer, time_unit: str, digits: int) -> Iterator[str]:
    """Each formula and each value on a line of its own, with the quantity's name and the notes as comments."""
    problem, words = answer.problem, TexWords(time_unit)
    yield from (f"% {Words()(message)}" for message in (say(f"quantity.{problem.quantity.name}"), *answer.notes))
    if answer.sets and answer.sets.members is None:
        yield str(answer.sets.count)
    elif answer.sets and answer.sets.members:
        yield ", ".join(rf"\{{\text{{{words(Series(tuple(members)))}}}\}}" for members in answer.sets.members)
    for formula in filter(None, (answer.formula, answer.special)):
        yield (f"{tex(problem.symbol)} = " if problem.shape == "scalar" else "") + formula_tex(problem, formula)
    measures = answer.measures(digits)
    if measures and problem.shape == "matrix":
        yield tex(as_grid(problem, [rounded(measure) for measure in measures]))
    elif measures:
        for symbol, measure in zip(entry_symbols(problem, len(measures)), measures, strict=True):
            yield words.maths(equal(answer.evaluated(symbol, time_unit), measure))
