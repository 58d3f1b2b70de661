"""The exports of small exams that are made by hand, so that each awkward case is sure to be there."""

import io
import zipfile
from dataclasses import replace
from decimal import Decimal
from xml.etree import ElementTree

import pytest
import sympy
from exams.online.importers import read_canvas, read_moodle, shown

from symrel.derivation.figures import Node, StateDiagram
from symrel.derivation.steps import Display
from symrel.exams.draft import ChoiceOption, Draft, DraftPart, Maths, Prose, Record
from symrel.exams.finishing import finished
from symrel.exams.online import export_notes, moodle_xml, qti_zip
from symrel.exams.online.markup import cdata
from symrel.exams.paper import Exam, Variant
from symrel.messages import equal, say
from symrel.render.words import Words

LAMBDA, X = sympy.symbols("lambda x")
AWKWARD = r"<script>a & b</script> ]]> {1:NUMERICAL:=3} {#1} ~ $$x$$ \(y\) @@PLUGINFILE@@/z &lt; 5% }" + "\\"
DIAGRAM = StateDiagram([Node("up", False, True), Node("<down>", True, False)], [(0, 1, LAMBDA)])


def text(words):
    return say("mark.unread", reason=words)


def number(value="0.872171", tolerance="0.0005", points="2", traps=(), kind="number"):
    prompt, key = Prose(["Give the number."]), [Display([equal(X, sympy.Rational(value))])]
    record = Record("mttf", kind, Decimal(points), value=value, tolerance=Decimal(tolerance))
    return DraftPart(record, prompt, key, key, traps=traps)


def choice(points="1", feedback="No."):
    options = [ChoiceOption(sympy.Rational(k, 7), str(k), k == 3, None, text(feedback)) for k in range(1, 5)]
    return replace(number(points=points, kind="choice"), options=options)


def formula():
    key = [Display([equal(X, 1 / LAMBDA)])]
    return replace(number(points="3", kind="formula"), key=key, working=[Display([equal(X, LAMBDA**2)], tag="x"), *key])


def exam(*parts, words="A unit fails.", language="en", variants=1):
    statement = [Prose([words, Maths(r"a<b \{1:MC:c\}")]), DIAGRAM]
    item = finished(Draft(1, words, "h", {}, statement, parts), language)
    return Exam(Prose([words]), language, 1, [Variant(k + 1, [item]) for k in range(variants)])


def only(groups):
    ((question,),) = groups.values()
    return question


def test_a_lone_number_is_a_numerical_question_that_names_the_traps():
    trap = ChoiceOption("0.128", "0.128", False, "complement", text("The complement."))
    question = only(read_moodle(moodle_xml(exam(number(traps=[trap])))))
    assert question.kind == "numerical"
    assert question.fields[0].bounds == (Decimal("0.871671"), Decimal("0.872671"))
    assert question.fields[0].options[1] == ("0.128", False, "The complement.")


def test_a_lone_choice_keeps_the_order_of_the_paper():
    for question in only(read_moodle(moodle_xml(exam(choice())))), only(read_canvas(qti_zip(exam(choice())))):
        assert question.kind in ("multichoice", "multiple_choice_question")
        assert [right for _, right, _ in question.fields[0].options] == [False, False, True, False]
        assert r"\(\frac{3}{7}\)" in question.fields[0].options[2][0]


def test_a_category_holds_only_variants_of_the_same_parts():
    categories = read_moodle(moodle_xml(exam(formula(), number(), choice(), variants=10, words="A/B")))
    assert {path: {x.kind for x in questions} for path, questions in categories.items()} == {
        "$course$/top/A∕B/Question 1 (a), 3 points": {"essay"},
        "$course$/top/A∕B/Question 1 (b, c), 3 points": {"cloze"},
    }
    essays, clozes = categories.values()
    assert [x.name for x in clozes][::9] == ["Question 1 (b, c), variant 01", "Question 1 (b, c), variant 10"]
    assert [(x.kind, x.points) for x in clozes[0].fields] == [("number", 2), ("choice", 1)]
    assert r"\frac{3}{7}" in clozes[0].fields[1].options[2][0]
    assert len(essays) == 10


def test_a_formula_is_an_essay_with_its_solution_and_the_author_is_told():
    paper = exam(formula())
    for question in only(read_moodle(moodle_xml(paper))), only(read_canvas(qti_zip(paper))):
        assert question.fields[0].kind == "essay"
        assert r"\frac{1}{\lambda}" not in question.text
        assert r"\frac{1}{\lambda}" in question.feedback and r"\lambda^2" in question.feedback
    (note,) = map(Words(), export_notes(paper))
    assert "part 1(a)" in note and "essay" in note
    assert export_notes(exam(number(), choice())) == []


def test_half_points_become_whole_weights():
    paper = exam(number(points="1.5"), choice(points="1"))
    assert [x.points for x in only(read_moodle(moodle_xml(paper))).fields] == [3, 2]
    assert "Question 1, 2.5 points" in moodle_xml(paper).decode()


@pytest.mark.parametrize(
    ("value", "tolerance", "factor", "low", "high"),
    [
        ("1.2345e-7", "5e-10", "10^{7}", "1.2295", "1.2395"),
        ("0.00234", "5e-6", "1000", "2.335", "2.345"),
        ("0.999987", "5e-6", "100", "99.9982", "99.9992"),
        ("-2.5e-30", "5e-33", "10^{30}", "-2.505", "-2.495"),
    ],
)
def test_canvas_is_asked_for_a_scaled_value_and_moodle_is_not(value, tolerance, factor, low, high):
    paper = exam(number(value, tolerance))
    question = only(read_canvas(qti_zip(paper)))
    assert rf"multiplied by \({factor}\)" in question.text
    assert question.fields[0].bounds == (Decimal(low), Decimal(high))
    assert "power of ten" in Words()(*export_notes(paper))
    assert sum(only(read_moodle(moodle_xml(paper))).fields[0].bounds) == 2 * Decimal(value)


def test_the_diagram_is_embedded():
    paper = exam(number())
    for question in only(read_moodle(moodle_xml(paper))), only(read_canvas(qti_zip(paper))):
        (image,) = question.images.values()
        assert {"up", "<down>", "λ"} <= set(ElementTree.fromstring(image).itertext())


def test_the_authors_text_stays_text():
    paper = exam(number(), choice(feedback=AWKWARD), words=AWKWARD + "\x0b")
    cloze = only(read_moodle(moodle_xml(paper)))
    _, (canvas,) = read_canvas(qti_zip(paper)).values()
    assert len(cloze.fields) == 2
    for question in cloze, canvas:
        assert shown(question.text).startswith(f"{AWKWARD}\n{AWKWARD}" + r"\(a<b \{1:MC:c\}\)")
        assert {shown(feedback) for *_, feedback in question.fields[-1].options} == {AWKWARD}


def test_cdata_survives_its_own_ending():
    assert ElementTree.fromstring(f"<a>{cdata('x]]>y')}</a>").text == "x]]>y"


def test_french_prose_keeps_decimal_points_in_the_keys():
    question = only(read_moodle(moodle_xml(exam(number(), choice(), language="fr"))))
    assert "Saisissez" in question.text and "{2:NUMERICAL:=0.872171:0.0005}" in question.text
    assert "0{,}872" in question.feedback


def test_the_same_exam_gives_the_same_bytes_and_another_gets_another_identifier():
    first, again, other = (exam(formula(), number(value)) for value in ("0.5", "0.5", "0.6"))
    assert (moodle_xml(first), qti_zip(first)) == (moodle_xml(again), qti_zip(again))
    archives = [zipfile.ZipFile(io.BytesIO(qti_zip(paper))) for paper in (first, other)]
    assert {entry.date_time for entry in archives[0].infolist()} == {(1980, 1, 1, 0, 0, 0)}
    assert archives[0].namelist()[1] != archives[1].namelist()[1]
