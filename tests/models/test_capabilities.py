"""What each kind of model says that it can do."""

import pytest
import sympy

from symrel.errors import InputError
from symrel.files.models import read_model
from symrel.models.model import DesignMistake, Windows
from symrel.models.systems.routing import DerivationPart, Task, outline
from symrel.quantities import catalogue
from symrel.quantities.availability import MDT, MEAN_AVAILABILITY, STEADY_AVAILABILITY
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import CUTS, LOWER_BOUND, PKN
from tests.support import close, solve_json

PAIR = '[system]\nstructure = "parallel(A, B)"\n[components]\nA = {{ {} }}\nB = {{ {} }}'
RATE, REPAIRED = "failure = 2", "failure = 2, repair = 5"
# Each of these fails at the constant rate 4.
TIMED = {
    "chain.toml": '[markov]\ntransitions = ["up -> down : 4"]\ndown = ["down"]',
    "system.toml": PAIR.format(RATE, RATE).replace("parallel", "series"),
    "repaired.toml": PAIR.format(REPAIRED, REPAIRED).replace("parallel", "series"),
    "lifetime.toml": '[lifetime]\nhazard = "4"',
    "line.toml": '[consecutive]\nk = 1\nn = 2\np = "exp(-2*t)"',
    "tree.xml": """<opsa-mef><define-fault-tree name="tree">
        <define-gate name="top"><or><basic-event name="a"/></or></define-gate>
        <define-basic-event name="a"><exponential><float value="4"/><system-mission-time/></exponential>
        </define-basic-event></define-fault-tree></opsa-mef>""",
}


@pytest.mark.parametrize("name", TIMED)
def test_every_kind_answers_a_quantity_that_no_list_holds(model_file, name):
    path = model_file(TIMED[name], name)
    assert catalogue.find("b10") not in read_model(path).quantities
    assert close(solve_json(path, "b10")["b10"]["value"], sympy.log(sympy.Rational(10, 9)) / 4)


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        (PAIR.format("p = 0.9", "p = 0.8"), "b10", "fixed probabilities"),
        (PAIR.format(RATE, RATE), "mdt", "no component is repaired"),
        ("[consecutive]\nk = 2\nn = 5\np = 0.9", "b10", "p does not depend on time"),
    ],
)
def test_a_refusal_gives_its_reason(model_file, text, name, reason):
    model = read_model(model_file(text))
    assert not model.offers(catalogue.find(name))
    with pytest.raises(InputError, match=f"^{name}: .*{reason}"):
        model.quantity_named(name)


def test_a_lifetime_has_no_further_capability(model_file):
    model = read_model(model_file(TIMED["lifetime.toml"]))
    assert (model.chain_solver(), model.windows(LOWER_BOUND), model.recurrence_length) == (None, None, None)
    assert not any([model.state_legend(), model.steps_towards(MTTF), model.periodic_tests])
    assert not [found for mistake in DesignMistake for found in model.misread(mistake)]


def test_a_system_gives_its_chain_only_within_the_limit(model_file):
    model = read_model(model_file(PAIR.format(REPAIRED, REPAIRED)))
    assert model.chain_solver(2) is None
    assert len(model.chain_solver(3).chain.states) == 3  # none, one or both of two like units are down


def test_a_line_gives_its_windows_and_its_steps(model_file):
    model = read_model(model_file("[consecutive]\nk = 3\nn = 7\np = 0.9"))
    assert model.windows(LOWER_BOUND) == Windows(of_paths=False, in_grid=False, overlapping=True, shared=2)
    assert model.steps_towards(RELIABILITY) == (PKN, UNRELIABILITY)
    assert model.recurrence_length == 7


@pytest.mark.parametrize(
    ("second", "parts"),
    [
        (
            REPAIRED,
            {DerivationPart.CHAIN: [MTTF], DerivationPart.AVAILABILITY: [MDT, STEADY_AVAILABILITY, MEAN_AVAILABILITY]},
        ),
        # The MDT needs the chain here, and its steps start from the steady availability.
        (
            RATE,
            {DerivationPart.CHAIN: [MDT, STEADY_AVAILABILITY, MTTF], DerivationPart.AVAILABILITY: [MEAN_AVAILABILITY]},
        ),
    ],
)
def test_the_plan_shows_a_result_beside_those_that_it_starts_from(model_file, second, parts):
    model = read_model(model_file(PAIR.format(REPAIRED, second)))
    asked = (MDT, STEADY_AVAILABILITY, MEAN_AVAILABILITY, MTTF, CUTS)
    plan = outline([Task(model, model.analysis, quantity) for quantity in asked])
    shown = [(part, [task.quantity for task in tasks]) for part, tasks in plan.items()]
    assert shown == [(DerivationPart.LOGIC, [CUTS]), *parts.items()]
