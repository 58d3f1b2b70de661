"""Parts to show, to explain and to draw, and parts that build on each other."""

import json
import math
import re
import stat

import pytest
import sympy
from exams.authoring import MTTF, RATES, question, write
from exams.online.importers import read_canvas, read_moodle

LAMBDA, MU, S, T = sympy.symbols("lam mu s t")
LINKED = (
    'duration = 90\ninstructions = "No notes."\n'
    + question(
        "markov",
        '{ ask = "diagram" }',
        '{ ask = "equations" }',
        '{ ask = "reliability", laplace = true, points = 2 }',
        '{ ask = "mttf", kind = "show", target = "3/(2*lambda) + mu/(2*lambda^2)" }',
        '{ ask = "mttf", kind = "number", points = 2 }',
        '{ ask = "reliability", set = { mu = 0 } }',
        '{ ask = "mttf", kind = "number", set = { mu = "2*mu" } }',
        '{ ask = "reliability", at = 100, text = "Give R (h) in Moodle." }',
        more='text = "Two pumps share one crew."\nvary.lambda = [0.01]',
    )
    + '[[question]]\nparts = [{ kind = "text", text = "Why test?", answer = "To find hidden failures." }]\n'
)


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    return write(tmp_path_factory.mktemp("linked"), LINKED)


def equals(key, expected):
    return sympy.simplify(sympy.sympify(key["formula"].replace("lambda", "lam")) - expected) == 0


def solution_of(exam, letter):
    return exam.text("solution-1.tex").split(rf"\textbf{{({letter})}}")[1].split(r"\keeptogether")[0]


def steps(key):
    return [credit["step"] for credit in key["scheme"]]


def test_the_keys(linked):
    _, _, transform, shown, number, unrepaired, faster, _, words = linked.keys
    assert equals(transform, (S + 3 * LAMBDA + MU) / (S**2 + (3 * LAMBDA + MU) * S + 2 * LAMBDA**2))
    assert shown["target"] == "3/(2*lambda) + mu/(2*lambda**2)"
    assert equals(unrepaired, 2 * sympy.exp(-LAMBDA * T) - sympy.exp(-2 * LAMBDA * T))
    assert (unrepaired["values"]["mu"], unrepaired["set"], number["values"]["mu"]) == ("0", {"mu": "0"}, "0.125")
    assert (float(number["value"]), float(faster["value"])) == (775, 1400)
    assert (words["ask"], words["answer"]) == (None, "To find hidden failures.")
    assert json.loads(linked.text("exam.json"))["questions"][1]["model"] is None


def test_the_paper_keeps_its_answers_to_itself(linked):
    paper, solution = linked.text("exam-1.tex"), linked.text("solution-1.tex")
    assert "Duration: 90 minutes" in paper and "No notes." in paper and r"take $\mu = 0$" in paper
    assert r"\frac{3}{2\lambda} + \frac{\mu}{2\lambda^2}" in paper
    assert "tikzpicture" not in paper and "hidden failures" not in paper
    assert solution.count(r"\begin{tikzpicture}") == 1 and "hidden failures" in solution


def test_a_solution_goes_on_from_the_earlier_parts(linked):
    shown, applied = solution_of(linked, "d"), solution_of(linked, "e")
    assert "Part (c) gave" in shown and r"R^*(0) = \frac{3\lambda + \mu}{2\lambda^2}" in shown
    assert re.findall(r"\\boxed.*", shown) == [r"\boxed{\mathrm{MTTF} = \frac{3}{2\lambda} + \frac{\mu}{2\lambda^2}}"]
    assert "Over one denominator" in shown
    assert "Part (d) gave" in applied and r"\frac{3}{2 \cdot 0.01}" in applied


def test_what_was_given_earns_no_point(linked, tmp_path):
    assert "The state equations" not in steps(linked.keys[2])
    assert [(x["kind"], x["points"]) for x in linked.keys[4]["scheme"]] == [("whole", "2")]
    stated = question("lifetime", '{ ask = "hazard" }', more=r"text = '$R(t) = e^{-(\lambda t)^\alpha}$'")
    given, found = write(tmp_path, stated + question("lifetime", '{ ask = "hazard" }')).keys
    assert "Finding R(t)" in steps(found) and "Finding R(t)" not in steps(given)


def test_without_its_diagram_a_question_keeps_it_in_the_solution(tmp_path):
    exam = write(tmp_path, question("markov", MTTF, more="diagram = false"))
    assert "tikzpicture" in exam.text("solution-1.tex") and "tikzpicture" not in exam.text("exam-1.tex")


def test_an_age_and_a_window_vary(tmp_path):
    text = question("lifetime", '{ ask = "reliability", at = 100, given = [200, 400] }')
    text += question(
        "consecutive", '{ ask = "lower-bound", kind = "number", window = { from = 3, to = 4 } }', more="vary.n = [9]"
    )
    keys = write(tmp_path, text, variants=2).keys
    assert {x["given"] for x in keys[::2]} == {"200", "400"} and {x["window"] for x in keys[1::2]} == {3, 4}
    for key in keys[::2]:
        age = int(key["given"]) / 1000
        assert float(key["value"]) == pytest.approx(math.exp(age**2 - (age + 0.1) ** 2), rel=1e-12)


@pytest.mark.parametrize(
    ("model", "part", "said"),
    [
        ("markov", 'ask = "mttf", target = "3/(2*lambda)"', 'target: "3/(2*lambda)" is false'),
        ("lifetime", 'ask = "reliability", target = "exp(-(t/1000)^2)"', "is false"),
        ("markov", 'ask = "reliability", at = 500, target = 0.95', "is false at"),
        ("markov", 'ask = "steady-state", target = "pi_0 = 1/2"', "only some of the entries"),
        ("markov", 'ask = "mttf", kind = "number", target = "1"', 'it applies to kind = "show"'),
        ("markov", 'ask = "mttf", laplace = true', "not a function of time"),
        ("markov", 'ask = "mttf", set = { nu = 0 }', 'set: the model has no parameter "nu"'),
        ("markov", 'ask = "mttf", set = { mu = -1 }', "is negative"),
        ("markov", 'kind = "text", text = "Why?"', "a model answer"),
        ("lifetime", 'ask = "diagram"', "this model has no figure"),
    ],
)
def test_a_bad_part(tmp_path, model, part, said):
    exam = write(tmp_path, question(model, f"{{ {part} }}"))
    assert (exam.outcome.status, exam.folder.exists()) == (2, False) and said in exam.outcome.err


def test_a_target_is_verified_at_every_draw(tmp_path):
    part = '{ ask = "pkn", target = "1 + 2p + 3p^2 - p^4" }'
    assert write(tmp_path, question("consecutive", part)).outcome.status == 0
    outcome = write(tmp_path, question("consecutive", part, more="vary.n = [6, 7]"), variants=2).outcome
    assert outcome.status == 2 and "false at k = 2, n = 7" in outcome.err


def test_only_the_false_equations_of_a_text_are_warned_of(tmp_path):
    parts = [
        '{ ask = "mttf", text = "Show that MTTF = 3/(2*lambda)." }',
        r"{ ask = 'mttf', text = 'Show that $\mathrm{MTTF} = \frac{3\lambda + \mu}{2\lambda^2}$.' }",
        '{ ask = "mttf", set = { mu = 0 }, text = "Show that MTTF = 3/(2*lambda)." }',
        '{ text = "What if mu = 0?", answer = "Then MTTF = 3/(2*lambda)." }',
    ]
    outcome = write(tmp_path, question("markov", *parts, more=r"text = '$\lambda = {lambda}$, $R(0) = 0$'")).outcome
    assert re.findall(r"question (\S+), “(.*)” is false", outcome.err) == [
        ("1", "R(0) = 0"),
        ("1(a)", "Show that MTTF = 3/(2*lambda)"),
    ]


def test_no_option_is_the_answer_to_another_part(tmp_path):
    choice, other = '{ ask = "mttf", kind = "choice" }', '{ ask = "mttf", kind = "number", set = { mu = 0 } }'
    (alone,) = write(tmp_path, question("markov", choice)).keys
    beside, unrepaired = write(tmp_path, question("markov", choice, other), name="beside").keys
    assert float(unrepaired["value"]) == 1500 in [float(x["value"]) for x in alone["choices"]]
    assert 1500 not in [float(x["value"]) for x in beside["choices"]]


def test_a_formula_that_is_given_away_is_warned_of(tmp_path):
    text = question("markov", '{ ask = "mttf", kind = "error" }', '{ ask = "steady-availability" }', more=RATES)
    outcome = write(tmp_path, text + question("markov", '{ ask = "mttf" }')).outcome
    assert "Part 1(a) prints a formula that gives away part 2(a)." in outcome.err


def test_the_key_has_the_descriptions_that_a_paper_shows(tmp_path, model_file):
    model = model_file(
        '[system]\nstructure = "series(A, B)"\n[components]\nA.p = 0.9\nB.p = 0.8\n[describe]\nA = "Valve"\n'
    )
    (key,) = write(tmp_path, question(model, '{ ask = "cuts" }')).keys
    assert key["labels"] == {"Valve": "A"}


def test_the_quizzes(linked):
    source, moodle = linked.text("moodle.xml"), read_moodle(linked.files["moodle.xml"])
    assert source.count('type="essay"') == 6 and len(moodle) == 7
    assert "Question 1 (c), 2 points" in source and "Question 1 (e, g, h), 4 points" in source
    assert "set its maximum mark" in linked.outcome.err and "a comma is marked wrong" in source
    assert "(h)" not in source and '<span class="nolink">(<span>h</span>)</span>' in source
    gaps = re.findall(r":NUMERICAL:.*", source)
    assert "factor n forgotten in nλ" in "".join(gaps) and not re.search(r"\\[(\[a-z]|\$", "".join(gaps))
    lengths = [len(item.feedback) for items in read_canvas(linked.files["qti.zip"]).values() for item in items]
    assert len(lengths) == 9 and 0 < min(lengths) <= max(lengths) <= 5120 < len(next(iter(moodle.values()))[0].feedback)


def test_files_are_not_moved_out_of_a_private_folder(tmp_path, monkeypatch):
    """On Windows they would keep its permissions."""
    modes, move = set(), type(tmp_path).replace

    def recording(source, target):
        modes.add(stat.S_IMODE(source.parent.stat().st_mode))
        return move(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", recording)
    exam = write(tmp_path, question("unit", MTTF))
    assert modes == {stat.S_IMODE(exam.folder.stat().st_mode)}
