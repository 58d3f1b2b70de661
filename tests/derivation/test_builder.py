"""The roles of a derivation's steps, what it leaves alone, and what it counts as verified."""

from copy import copy

import pytest
from support import ROOT

from symrel.algebra.naming import Naming
from symrel.core.answers import Request, answer
from symrel.core.problem import Question
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role
from symrel.derivation.steps import Display, Heading, Paragraph, Sentence
from symrel.errors import CrossCheckError
from symrel.files.models import read_model
from symrel.models.consecutive import routes
from symrel.models.consecutive.derivation.context import RunContext
from symrel.quantities.availability import UNAVAILABILITY
from symrel.quantities.lifetime import RELIABILITY

MODELS = ROOT / "symrel" / "exams" / "starters" / "examples"


def builder_for(name, quantity=RELIABILITY, question=None):
    model = read_model(next(MODELS.glob(f"{name}.*")))
    found = answer(model.problem(quantity, question or Question()), model.parameters, Request())
    return DerivationBuilder(model, {quantity: found}, 5, Naming.beside(model.parameters.known))


def derive(builder):
    builder.model.derive(builder, [x.problem for x in builder.answers.values()], "laplace")
    return builder


@pytest.mark.parametrize("name", ["markov", "lifetime", "system", "standby", "consecutive", "grid", "open-psa"])
def test_a_derivation_opens_with_what_is_given_and_has_one_result(name):
    quantity = UNAVAILABILITY if name == "open-psa" else RELIABILITY
    steps = derive(builder_for(name, quantity)).steps
    assert isinstance(steps[0], Heading) and steps[0].role is steps[1].sentences[0].role is Role.GIVEN
    assert all(isinstance(x, Sentence) for step in steps if isinstance(step, Paragraph) for x in step.sentences)
    results = [step for step in steps if isinstance(step, Display) and step.role is Role.RESULT]
    assert [step.quantity for step in results] == [quantity]


def test_a_derivation_leaves_the_answer_as_it_was():
    model = read_model(MODELS / "lifetime.toml")
    builder = builder_for("lifetime", question=Question(given=model.parameters.number(100, "given")))
    notes = copy(builder.answers[RELIABILITY].notes)
    assert notes
    assert derive(builder).answers[RELIABILITY].notes == notes


def test_an_equality_against_the_main_solver_is_tested_but_not_counted(monkeypatch):
    assert derive(builder_for("grid")).verified > 0
    uncounted, faulty = builder_for("grid"), builder_for("grid")
    monkeypatch.setattr(routes, "PRECISE", {})
    assert derive(uncounted).verified == 0
    solve = RunContext._solve
    monkeypatch.setattr(RunContext, "_solve", lambda *given: (solve(*given)[0].swapped, False))
    with pytest.raises(CrossCheckError):
        derive(faulty)
