"""Results as LaTeX macros, so that a report stays in step with its model."""

import re
from collections.abc import Iterator, Mapping, Sequence

import sympy

from symrel.algebra.names import S, T, split_name
from symrel.core.answers import Answer
from symrel.core.model import SolvableModel
from symrel.messages import say
from symrel.render.entries import as_grid
from symrel.render.latex import snippets
from symrel.render.latex.prefixes import capitalised
from symrel.render.latex.prose import TexWords
from symrel.render.words import Words

# Characters that no package makes active, so that a key means the same in the preamble and in the text.
_KEY = re.compile(r"[A-Za-z0-9_.,()+/-]+( [A-Za-z0-9_.,()+/-]+)*")
_OTHER_QUANTITIES = ("derivative", "elasticity", "series")


def macro_file(
    model: SolvableModel, answers: Sequence[Answer], digits: int, language: str, prefix: str, forms: Sequence[str] = ()
) -> str:
    """A derivative, a series or a transform is not the quantity itself, so its macros say what it is."""
    kinds = [kind for form in forms for kind in _OTHER_QUANTITIES if form.strip().lower().startswith(kind)]
    words, plain = TexWords(model.time_unit, language), Words(model.time_unit, language)
    lines = [f"% {plain(model.title)}"] if model.title else []
    lines += [f"% {plain(say('macros.about'))}", r"%   \usepackage[T1]{fontenc}\usepackage{amsmath}"]
    if values := model.parameters.resolved:
        given = [(x, relation) for x in values for relation in model.value_list({x: values[x]}, digits).items]
        written = [words.maths(relation.sides[1]) for _, relation in given]
        lines += ["", f"% {plain(say('macros.parameters'))}"]
        lines += _keyed(f"{prefix}Parameter", dict(zip(_keys([_spelt(x) for x, _ in given]), written, strict=True)))
    if times := [answer.at for answer in answers if answer.at is not None and answer.problem.variable == T]:
        time = words.maths(model.measures(T, times[0], digits)[0])
        lines += ["", f"% {plain(say('macros.time'))}", _macro(f"{prefix}Time", time)]
    for answer in answers:
        transform = ["laplace"] if answer.problem.variable == S else []
        spelt = answer.problem.quantity.name.replace(".", " point ")  # b1.5 is not b15
        name = prefix + capitalised(" ".join([spelt, *transform, *kinds]))
        lines += ["", *snippets.comments(answer, words), *_answer_macros(answer, name, words, digits)]
    return "\n".join(lines) + "\n"


def _spelt(symbol: sympy.Symbol) -> str:
    """λ₁ as lambda1"""
    name = split_name(symbol.name)
    return symbol.name if symbol.name.isascii() else name.stem + name.accent + name.subscript


def _answer_macros(answer: Answer, name: str, words: TexWords, digits: int) -> Iterator[str]:
    problem = answer.problem
    if columns := snippets.matrix_columns(problem):
        yield rf"\ifnum\value{{MaxMatrixCols}}<{columns} \setcounter{{MaxMatrixCols}}{{{columns}}}\fi"
    if answer.sets:
        yield _macro(f"{name}Count", words.maths(sympy.Integer(answer.sets.count)))
        if answer.sets.members is not None:
            yield _macro(f"{name}Sets", snippets.sets_tex(answer.sets.members, words))

    def macros(suffix: str, entries: list[str]) -> list[str]:
        if problem.shape in ("scalar", "matrix"):
            return [_macro(name + suffix, entries[0])]
        keys = _keys(problem.keys or [str(k + 1) for k in range(len(entries))])
        return _keyed(name + suffix, dict(zip(keys, entries, strict=True)))

    for suffix, formula in (("Formula", answer.formula), ("FormulaAtValues", answer.special)):
        if formula and problem.shape == "matrix":
            yield from macros(suffix, [words.maths(as_grid(problem, formula.inlined))])
        elif formula:
            yield from macros(suffix, [snippets.fitted(entry, formula.naming, words) for entry in formula.entries])
    if answer.approximation:
        yield _macro(f"{name}Approximation", words.maths(answer.approximation.expr))
    if answer.numbers and problem.shape == "matrix":
        yield from macros("Value", [snippets.matrix_value(answer, words, digits)])
    elif answer.numbers:
        yield from macros("Value", [words.maths(measure) for measure in answer.measures(digits)])


def _keys(names: Sequence[str]) -> list[str]:
    """A name that TeX could misread gives way to its position, such as *2."""
    return [name if _KEY.fullmatch(name) else f"*{k + 1}" for k, name in enumerate(names)]


def _macro(name: str, maths: str) -> str:
    return rf"\newcommand{{\{name}}}{{\ensuremath{{{maths}}}}}"


def _keyed(name: str, entries: Mapping[str, str]) -> list[str]:
    """A macro that takes a key. An unknown key stops TeX, where \\csname alone would print nothing."""
    entry = rf"{name}@#1\endcsname"
    error = rf"\PackageError{{symrel}}{{{name} has no entry #1}}{{}}"
    return [
        rf"\newcommand{{\{name}}}[1]{{\ifcsname {entry}\csname {entry}\else{error}\fi}}",
        *(
            rf"\expandafter\def\csname {name}@{key}\endcsname{{\ensuremath{{{maths}}}}}"
            for key, maths in entries.items()
        ),
    ]
