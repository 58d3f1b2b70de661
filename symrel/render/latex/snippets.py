"""Single results as LaTeX, to paste into maths mode."""

from collections.abc import Iterator, Sequence

import sympy

from symrel.algebra.naming import Formula, Naming
from symrel.core.answers import Answer
from symrel.core.problem import Problem
from symrel.messages import Relation, equal, say
from symrel.render.entries import as_grid, entry_symbols
from symrel.render.latex.lines import broken
from symrel.render.latex.prose import TexWords
from symrel.render.widths import tex_width
from symrel.render.words import Words, rounded

# A formula for somebody else's page is broken for LaTeX's standard classes, with room for an equation's number.
_ROOM = 320.0
_MOST_PLAIN_COLUMNS = 10


def _where(words: TexWords) -> str:
    return rf"\text{{{words(say('where'))} }}"


def _definitions(entries: Sequence[sympy.Expr], naming: Naming, words: TexWords) -> str:
    definitions = r", \quad ".join(words.maths(Relation(pair)) for pair in naming.definitions(entries))
    return definitions and rf", \quad {_where(words)} {definitions}"


def self_contained(entry: sympy.Expr, naming: Naming, words: TexWords | None = None) -> str:
    """One entry on one line, with the definitions of the names in it."""
    words = words or TexWords()
    return words.maths(entry) + _definitions((entry,), naming, words)


def _rows(left: str, right: sympy.Expr, words: TexWords) -> list[str]:
    """`left` ends with its sign and holds the point of alignment."""
    first, *rest = broken(right, max(_ROOM - tex_width(left), _ROOM / 2), words.printer)
    return [f"{left}{first}", *(rf"&\quad {line}" for line in rest)]


def _stacked(groups: Sequence[list[str]], placement: str = "") -> str:
    rows = ", \\\\\n".join(" \\\\\n".join(group) for group in groups)
    return f"\\begin{{aligned}}{placement}\n{rows}\n\\end{{aligned}}"


def fitted(entry: sympy.Expr, naming: Naming, words: TexWords) -> str:
    """One entry with its definitions, on several lines if it is long. Its first line continues the caller's."""
    line = self_contained(entry, naming, words)
    if tex_width(line) <= _ROOM - 50:
        return line
    groups = [_rows("&", entry, words)]
    for k, (name, meaning) in enumerate(naming.definitions((entry,))):
        opening = "" if k else _where(words)
        groups.append(_rows(f"&{opening}{words.maths(name)} = ", meaning, words))
    return _stacked(groups, "[t]")


def equations(problem: Problem, formula: Formula, words: TexWords) -> str:
    """Each entry after its symbol, then the definitions. A matrix is bare."""
    if problem.shape == "matrix":
        return words.maths(as_grid(problem, formula.inlined))
    if problem.shape == "scalar":
        line = f"{words.maths(problem.symbol)} = {self_contained(formula.entries[0], formula.naming, words)}"
        if tex_width(line) <= _ROOM:
            return line
    pairs = zip(entry_symbols(problem, len(formula.entries)), formula.entries, strict=True)
    groups = [_rows(f"{words.maths(symbol)} &= ", entry, words) for symbol, entry in pairs]
    for k, (name, meaning) in enumerate(formula.definitions):
        opening = "" if k else _where(words)
        groups.append(_rows(f"{opening}{words.maths(name)} &= ", meaning, words))
    return _stacked(groups)


def formula_tex(problem: Problem, formula: Formula, words: TexWords | None = None) -> str:
    """A scalar or a matrix bare; the entries of a vector with their symbols, one under another."""
    words = words or TexWords()
    if problem.shape == "scalar":
        return self_contained(formula.entries[0], formula.naming, words)
    return equations(problem, formula, words)


def matrix_value(answer: Answer, words: TexWords, digits: int) -> str:
    grid = as_grid(answer.problem, [rounded(measure) for measure in answer.measures(digits)])
    return words.maths(grid) + words.printer.unit(words.time_unit, answer.problem.time_power)


def matrix_columns(problem: Problem) -> int | None:
    """The width of a matrix that is wider than amsmath allows by default."""
    wide = problem.shape == "matrix" and len(problem.keys) > _MOST_PLAIN_COLUMNS
    return len(problem.keys) if wide else None


def sets_tex(members: Sequence[Sequence[str]], words: TexWords) -> str:
    """In a paragraph, the line may break between two sets."""
    sets = (r"\{" + ", ".join(rf"\text{{{words(name)}}}" for name in names) + r"\}" for names in members)
    return r",\allowbreak\ ".join(sets) or r"\emptyset"


def comments(answer: Answer, words: TexWords) -> list[str]:
    """The name of the quantity, and the notes that a reader of its formula must know."""
    plain = Words(words.time_unit, words.language)
    return [f"% {plain(message)}" for message in (answer.problem.quantity.title, *answer.notes)]


def answer_lines(answer: Answer, words: TexWords, digits: int) -> Iterator[str]:
    """Each formula and each value apart from the others, with the quantity's name and the notes as comments."""
    problem, plain = answer.problem, Words(words.time_unit, words.language)
    yield from comments(answer, words)
    if columns := matrix_columns(problem):
        yield rf"% \setcounter{{MaxMatrixCols}}{{{columns}}}"
    if answer.sets:
        yield str(answer.sets.count) if answer.sets.members is None else sets_tex(answer.sets.members, words)
    if answer.formula:
        yield equations(problem, answer.formula, words)
    if answer.usable_approximation:
        leading = words.maths(Relation((problem.symbol, answer.usable_approximation.expr), ("≈",)))
        yield rf"{leading} \quad ({words.maths(answer.limit)})"
    if answer.special:
        yield f"% {plain(say('special'))}"
        yield equations(problem, answer.special, words)
    measures = answer.measures(digits)
    if measures and problem.shape == "matrix":
        yield matrix_value(answer, words, digits)
    elif measures:
        for symbol, measure in zip(entry_symbols(problem, len(measures)), measures, strict=True):
            yield words.maths(equal(answer.evaluated(symbol, words.time_unit), measure))
