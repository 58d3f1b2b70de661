"""A bad exam file gets a message with the place, the cause and the cure, and nothing is written."""

import pytest
from exams.authoring import MTTF, RATES, question, write
from support import cli


def pumps(more="", part=MTTF):
    return question("markov", part, more=more)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "it has no list of questions"),
        ("[markov]", "That belongs in a model"),
        ('lang = "de"\n' + pumps(), "Use one of: en, fr"),
        ('[[question]]\nmodel = "none.toml"', "none.toml: it cannot be read"),
        (pumps("varry = {}"), 'question 1: unknown key "varry". Did you mean "vary"?'),
        (pumps("vary.lamda = [1]"), 'vary: the model has no parameter "lamda". Did you mean "lambda"?'),
        (pumps("vary.lambda = []"), "vary: lambda: the list is empty"),
        (pumps("vary.lambda = { from = 0.1, to = 1 }"), "Add step"),
        (pumps("vary.lambda = { from = 2, to = 1, step = 1 }"), "the range is empty"),
        (pumps("vary.lambda = [-1, -2]"), "is negative"),
        (pumps("vary.t = [1, 2]"), "at = [100, 500]"),
        (pumps(f'{RATES}\nrequire = ["mu > 0", "lambda > mu"]'), 'in 27, the condition "lambda > mu" fails'),
        (pumps('require = ["mu"]'), "it is not a comparison"),
        (pumps('require = ["mu > 0 and mu < 1"]'), "List them apart"),
        (pumps('require = ["nu > 1"]'), "nu is not a parameter"),
        (pumps("nice = true", '{ ask = "reliability", at = 500 }'), "the roots are not rational, as nice = true"),
        (pumps(part='{ ask = "reliability", at = 0.001 }'), "the answer rounds to 1 in part (a)"),
        (pumps(part='{ ask = "mtft" }'), 'part (a): ask: "mtft" is not a quantity. Did you mean "mttf"?'),
        (pumps(part='{ ask = "cuts" }'), "not a quantity of this model"),
        (pumps(part='{ ask = "mttf", kind = "numeric" }'), 'Did you mean "number"?'),
        (pumps(part='{ ask = "mttf", points = -1 }'), "points: give a number above 0"),
        (pumps(part='{ ask = "mtbf", given = 3 }'), "part (a): given: it applies to reliability"),
        (pumps(part='{ ask = "mttf", given = "1/lambda" }'), "given: the age must be a decimal or a fraction"),
        (pumps(part='{ ask = "mttf", window = 3 }'), "window: it applies to lower-bound and upper-bound"),
        (question("consecutive", '{ ask = "lower-bound", window = 2.5 }'), "Give a whole number"),
        (question("system", '{ ask = "lower-bound", window = 3 }'), ": window: it applies to consecutive systems"),
        (pumps(part='{ ask = "mttf", at = 3 }'), "Remove at"),
        (pumps(part='{ ask = "reliability", kind = "choice" }'), "such as at = 500"),
        (pumps(part='{ ask = "reliability", at = "500 FIT" }'), "a time is due"),
        (pumps(part='{ ask = "steady-state", kind = "number" }'), 'Pick one, as in of = "2"'),
        (question("system", '{ ask = "cuts" }', more="diagram = false"), "Describe it in text"),
        (question("lifetime", '{ ask = "reliability", kind = "error" }'), "too few lines"),
        (pumps("text = '{lamda}'"), 'text: "lamda" in braces is not a parameter'),
        (pumps(r'text = "$\beta$"'), "single quotes"),
        (pumps(r"text = '$\input{x}$'"), r"\input is not among the commands allowed"),
        (pumps(r"text = '$^^5cinput$'"), "^ lacks what should follow it"),
        (pumps(r"text = '$\frac{1}$'"), r"\frac lacks what should follow it"),
        (pumps("text = '$x^a^b$'"), "a second ^"),
        (pumps("text = '$a}$'"), "do not pair up"),
        (pumps(r"text = '$\left x \right)$'"), r"no bracket follows \left"),
        (pumps(r"text = '$\text{a_b}$'"), "outside the $ signs"),
        (pumps("text = '$5%$'"), "% needs a backslash"),
    ],
    ids=lambda value: "file" if "\n" in value else value[:30],
)
def test_a_bad_file(tmp_path, text, said):
    exam = write(tmp_path, text)
    assert (exam.outcome.status, exam.folder.exists()) == (2, False)
    assert "exam.toml: " in exam.outcome.err and said in exam.outcome.err


def test_a_bad_count(tmp_path):
    assert "Ask for 1 to 2000" in write(tmp_path, pumps(), variants=0).outcome.err


def test_a_model_that_a_paper_cannot_state_needs_the_authors_text(tmp_path, model_file):
    names = [f"C{k}" for k in range(45)]
    components = "".join(f"{name} = {{ p = 0.99{k:02} }}\n" for k, name in enumerate(names))
    model = model_file(f'[system]\nstructure = "series({", ".join(names)})"\n[components]\n{components}')
    outcome = write(tmp_path, question(model, '{ ask = "cuts" }')).outcome
    assert outcome.status == 2 and "Describe it yourself in text" in outcome.err


def test_a_tree_that_includes_another_file_is_stored_whole(tmp_path):
    gate = '<define-gate name="top"><or><basic-event name="A"/><basic-event name="B"/></or></define-gate>'
    events = "".join(f'<define-basic-event name="{x}"><float value="0.1"/></define-basic-event>' for x in "AB")
    (tmp_path / "data.xml").write_text(f"<model-data>{events}</model-data>")
    (tmp_path / "tree.xml").write_text(
        '<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude">'
        f'<define-fault-tree name="t">{gate}</define-fault-tree><xi:include href="data.xml"/></opsa-mef>'
    )
    (tmp_path / "exam.toml").write_text(
        '[[question]]\nmodel = "tree.xml"\nparts = [{ ask = "unavailability", kind = "number", points = 2 }]\n'
    )
    assert cli("exam", tmp_path / "exam.toml", "-o", tmp_path / "out").status == 0
    (tmp_path / "data.xml").unlink()
    (tmp_path / "answers.csv").write_text("student,variant,1a\nS1,1,0.19\n")
    assert cli("mark", tmp_path / "out", tmp_path / "answers.csv").status == 0
    assert "S1,1,2" in (tmp_path / "answers-marked.csv").read_text(encoding="utf-8-sig")
