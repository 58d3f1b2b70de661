"""Seeded properties: what symrel prints is read back as right, no mutation of it is, and nothing crashes the reader."""

import json
import random
import re

import pytest
import sympy
from support import close, formula

from symrel import InputError, OutOfReachError
from symrel.checking.answers import judge_answer
from symrel.checking.sheets.report import judge_sheet
from symrel.core.answers import Request, answer
from symrel.core.problem import Question
from symrel.files.models import read_model
from symrel.render.json_output import json_document
from symrel.render.latex.prose import TexWords
from symrel.render.latex.snippets import equations, formula_tex
from symrel.render.terminal import formula_lines
from symrel.render.words import Words

SCALARS = [
    ("pumps", "mttf", False),
    ("pumps", "steady-availability", False),
    ("pumps", "reliability", True),
    ("pumps", "reliability", False),
    ("unit", "availability", False),
    ("stages", "reliability", True),
    ("stages", "hazard", False),
    ("vote", "density", False),
    ("weibull", "variance", False),
    ("shared", "reliability", False),
    ("line", "unreliability", False),
]


def printed(subject, problem):
    """The result in Python syntax, in LaTeX and as the terminal shows it."""
    found = answer(problem, subject.parameters, Request())
    entry = json_document([found], 15)[problem.quantity.name]
    if found.sets:
        return [json.dumps(entry["sets"])]
    if found.formula is None:
        return []
    texts = [entry["formula"] if problem.shape == "scalar" else json.dumps(entry["formula"])]
    texts += dict.fromkeys([formula_tex(problem, found.formula), equations(problem, found.formula, TexWords())])
    return texts + ["\n".join(formula_lines(found, found.formula, Words()))] * (problem.shape != "matrix")


def read_back(subject, names):
    count = 0
    for name in names:
        try:
            texts = printed(subject, problem := subject.problem(name, Question()))
        except (InputError, OutOfReachError):
            continue
        for text in texts:
            assert judge_answer(subject, problem, text).kind == "right", (name, text)
        count += len(texts)
    return count


@pytest.mark.parametrize("model", ["pumps", "cycle", "cubic", "weibull", "vote", "shared", "line"])
def test_every_printed_formula_is_right(models, model):
    subject = read_model(models[model])
    assert read_back(subject, subject.quantities) >= 12


@pytest.mark.parametrize("seed", range(4))
def test_the_formulas_of_random_chains_are_right(model_file, seed):
    generator = random.Random(seed)
    rates = ["lambda", "2*lambda", "mu", "c*nu_1", "1/tau", "0.3"]
    arrows = [(0, 1), (1, 2), *generator.sample([(1, 0), (2, 0), (2, 1), (0, 2)], 2)]
    transitions = [f"{a} -> {b} : {generator.choice(rates)}" for a, b in arrows]
    subject = read_model(model_file(f'[markov]\ntransitions = {json.dumps(transitions)}\ndown = ["2"]'))
    assert read_back(subject, ["reliability", "availability", "mttf", "steady-state", "eigenvalues"]) >= 15


def solved(models, model, name, laplace):
    subject = read_model(models[model])
    problem = subject.problem(name, Question(laplace))
    return subject, problem, printed(subject, problem)[0]


@pytest.mark.parametrize(("model", "name", "laplace"), SCALARS)
def test_other_forms_are_right(models, model, name, laplace):
    subject, problem, text = solved(models, model, name, laplace)
    expr = formula(text)
    forms = [sympy.expand(expr), sympy.factor(expr), sympy.together(expr)]
    forms += [sympy.apart(expr, x) for x in sorted(expr.free_symbols, key=str) if expr.is_rational_function()]
    for form in forms:
        for written in (str(form), sympy.latex(form)):
            assert judge_answer(subject, problem, written).kind == "right", written


def mutated(text, generator):
    tokens = re.findall(r"\*\*|[A-Za-z_]\w*\(?|\d+|.", text)
    names = [token for token in tokens if re.fullmatch(r"[A-Za-z_]\w*", token)]
    k = generator.choice([k for k, token in enumerate(tokens) if token in ("+", "-", *names) or token.isdigit()])
    if tokens[k] in "+-":
        tokens[k] = "+-"[tokens[k] == "+"]
    else:
        tiny = f"({tokens[k]} + 1/10**{generator.choice([3, 30, 90])})"
        tokens[k] = generator.choice([tiny, f"({tokens[k]} + 1)", f"({tokens[k]}*1)", generator.choice(names)])
    return "".join(tokens)


@pytest.mark.parametrize(("model", "name", "laplace"), SCALARS)
def test_a_mutation_is_right_only_if_it_keeps_the_value(models, model, name, laplace):
    subject, problem, text = solved(models, model, name, laplace)
    generator, true, changed = random.Random(text), formula(text), 0
    for other in (mutated(text, generator) for _ in range(10)):
        expr = formula(other)
        symbols = sorted(true.free_symbols | expr.free_symbols, key=str)
        point = {x: sympy.Float(sympy.Rational(generator.randint(100, 900), 1009), 130) for x in symbols}
        same = not expr.has(sympy.zoo, sympy.nan) and close(expr.xreplace(point), true.xreplace(point), 1e-105)
        assert (judge_answer(subject, problem, other).kind == "right") == same, other
        changed += not same
    assert changed >= 3


_PIECES = r"""
    λ μ lambda \mu t s e i 0 1 2 3.5 1e-3 1,5 10 999 + - * / ^ ² ( ) ( ) { } [ ] , ; = ≈ ' % _ . ! ± ∞ & $ h \\ \,
    sqrt √ exp ln cos tanh Gamma( \frac \sqrt \bar \mathrm \text where K D(r) Σ[D(r)=0] RootSum( Root( Lambda(r, Sum(
    max( \sum_{j=0}^{2} j \binom \int_0^\infty dt d/dt \lim_{t\to\infty} \dot R(t) R*(s) P1 P2(t) P1'(t)
    MTTF A(∞) r₁,₂
"""
PIECES = _PIECES.split()


def fuzzed(generator):
    """Noise, or a sound formula with a little noise in it."""

    def sound(depth):
        if not depth:
            return generator.choice(["λ", "μ", "t", "0", "1", "2", "0.125", "999", "1e-30"])
        form = generator.choice(["{}+{}", "{}-{}", "{}*{}", "({})/({})", "({})^({})", "exp({})", "sqrt({})", "ln({})"])
        return form.format(sound(depth - 1), sound(generator.randrange(depth)))

    if generator.random() < 0.4:
        return generator.choice(["", " "]).join(generator.choices(PIECES, k=generator.randint(1, 7)))
    text = sound(generator.randint(1, 3))
    place = generator.randint(0, len(text))
    return text[:place] + generator.choice([generator.choice(PIECES), ""]) + text[place:]


def test_fuzzed_answers_get_a_verdict_or_a_caret(models):
    generator, words, kinds = random.Random(1), Words(), set()
    subject = read_model(models["pumps"])
    problems = [
        subject.problem(x, Question()) for x in ("mttf", "reliability", "eigenvalues", "steady-state", "classes")
    ]
    for text in (fuzzed(generator) for _ in range(400)):
        try:
            judgement = judge_answer(subject, generator.choice(problems), text)
        except InputError as error:
            assert str(error).endswith("^"), text
            kinds.add("refused")
        else:
            assert all(map(words, (*judgement.reasons, *judgement.read))), text
            kinds.add(judgement.kind)
    assert kinds >= {"refused", "wrong"}


def test_fuzzed_sheets_get_a_verdict_on_each_line(models):
    generator, words = random.Random(2), Words()
    subject = read_model(models["unit"])
    starts = ["R(t)", "MTTF", "x", "y(t)", "P_up'(t)", "A*(s)", "", "x + A(t)"]
    for _ in range(25):
        lines = [f"{generator.choice(starts)} = {fuzzed(generator)}" for _ in range(5)]
        report = judge_sheet(subject, "\n".join(lines), tex=False)
        assert [statement.line for statement, _ in report.lines] == [1, 2, 3, 4, 5], lines
        assert all(words(x) for _, judgement in report.lines for x in (*judgement.reasons, *judgement.read)), lines
