import json
import math
import shutil

import pytest
from exams.online.marks import as_csv, marked
from support import cli

EQUATIONS = "P2' = -2λ P2 + μ P1; P1' = 2λ P2 - (λ+μ) P1 + μ P0; dP0/dt = λ P1 - μ P0"
ROWS = [["student", "variant", "1a", "1b", "2a"], ["Zoé", "1", "(3*lambda+mu)/(2*lambda^2)", "7292.0", "0.285"]]
FRENCH = [["Étudiant", "Sujet", "1a", "1b", "2a"], [*ROWS[1][:3], "7 292,0", "0,285"]]


@pytest.mark.parametrize(
    ("part", "answer", "points", "reason"),
    [
        ("1a", r"\frac{3}{2\lambda}+\frac{\mu}{2\lambda^2}", "3", "identical"),
        ("1a", "mu/(2 lambda^2)", "0", "approximation"),
        ("1a", "3/(2λ)", "0", "wrong"),
        ("1a", "", "0", "No answer"),
        ("1a", "7292", "", "a formula in the parameters was asked for"),
        ("1a", "(3*lambda + 0.011584)/(2*lambda^2)", "", "at this paper's values only"),
        ("1a", "(3*lambda + 0.011585)/(2*lambda^2)", "0", "wrong"),
        ("1a", "(3*lambda+mu", "", "unread"),
        ("1a", "3/lamda", "", "Did you mean"),
        ("1a", "#NAME?", "", "spreadsheet"),
        ("1b", "7.29E+03", "1.5", "right"),
        ("1b", "MTTF = 7,292.0 h", "1.5", "right"),
        ("1b", "7,292", "1.5", "right"),
        ("1b", "7294 h", "1.5", "within"),
        ("1b", "7294 /h", "0", "wrong"),
        ("1b", "7294 min", "0", "wrong"),
        ("1b", "7299", "0", "wrong"),
        ("1b", "01/08/2026", "", "date"),
        ("1b", "(3λ+μ)/(2λ²)", "", "a number was asked for"),
        ("1c", "7292 h", "1", "right"),
        ("1c", "E", "", "from A to D"),
        ("1c", "A or B", "", "from A to D"),
        ("1c", "2", "", "from A to D"),
        ("1d", EQUATIONS, "2", "right"),
        ("1d", EQUATIONS.replace("-2λ", "-λ"), "0", "wrong"),
        ("1d", EQUATIONS.rpartition(";")[0], "", "every state"),
        ("1d", "P2' = P2'; P1' = P1'; P0' = P0'", "", "every state"),
        ("1d", "P2' = -2λ P2 + μ P1; P1' = 2λ P2 - (λ+μ) P1; P0' = λ P1", "", "absorbing"),
        ("2a", "28,5 %", "2", "right"),
        ("2a", "28.53%", "2", "within"),
        ("2a", "B_B = 0.95*0.3", "2", "right"),
        ("2a", "B_A = 0.94", "0", "wrong"),
        ("2b", "1-(1-p2)(1-p3); p1(1-p3); p1(1-p2)", "1", "right"),
        ("2b", "B: p1(1-p3)", "", "undecided"),
    ],
)
def test_one_answer(papers, tmp_path, part, answer, points, reason):
    (row,), printed = marked(papers, tmp_path, as_csv([["student", "variant", part], ["S1", 1, answer]]))
    assert (row[f"{part} points"], row["total"]) == (points, points), row
    assert reason in row[f"{part} reason"]
    assert row["to review"] == ("" if points else part)
    assert (f"line 2 (S1): {part}" in printed) == (not points)


def test_each_student_is_held_to_their_own_variant(papers, tmp_path):
    keys = [entry for entry in json.loads((papers / "key.json").read_text()) if entry["question"] == 3]
    rate = float(keys[0]["values"]["lambda"])
    answer = f"{(0.25 + rate * math.exp(-4 * (rate + 0.25))) / (rate + 0.25):.4f}"
    rows, _ = marked(papers, tmp_path, f"student,variant,3\nS1,1,{answer}\nS2,2,{answer}\n")
    assert [row["total"] for row in rows] == ["1", "0"]


@pytest.mark.parametrize(
    "sheet",
    [
        as_csv(ROWS).encode("utf-8-sig"),
        as_csv(ROWS, "\t").encode("utf-16"),
        as_csv(ROWS).replace("\n", ""),
        as_csv(FRENCH, ";").encode("cp1252"),
        as_csv(FRENCH),
        "sep=;\n" + as_csv(FRENCH, ";"),
        as_csv([["Student answers, by variant", "", "", "", ""], [], FRENCH[0], [""] * 5, FRENCH[1], [" "]], ";"),
        as_csv([["", *row, ""] for row in ROWS]),
        as_csv([ROWS[0], [*ROWS[1], ""], ROWS[0]]),
        as_csv([*ROWS, ["Total", "1", "", "7292.0", "0.285"]]),
        f"```csv\n{as_csv(ROWS)}```\n",
        as_csv([[*ROWS[0], ""], [*ROWS[1][:4], "０．２８５", "a remark under no heading"]]),
        as_csv([row[::-1] for row in ROWS]),
        as_csv([[" Name ", "VARIANT", "Q1.1", "1 (b)\n[1.5 points]", "question 2, part 1"], ROWS[1]]),
        as_csv(
            [["student_id", "variant", "q1p1", "1,2", "2(a)"], ["Zoé", "1.0", "=" + ROWS[1][2], "'7292", '="0.285"']]
        ),
    ],
)
def test_sheets_as_spreadsheets_save_them(papers, tmp_path, sheet):
    (row,), _ = marked(papers, tmp_path, sheet)
    assert (row["student"], row["total"].replace(",", "."), row["out of"]) == ("Zoé", "6.5", row["total"])


def test_the_marks_come_back_with_the_same_separator_and_decimal_sign(papers, tmp_path):
    marked(papers, tmp_path, as_csv(FRENCH, ";"))
    assert "\nZoé;1;6,5;6,5;;" in (tmp_path / "answers-marked.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("answer", ["7,292", "7.292"])
def test_a_number_that_is_right_only_in_its_less_likely_reading_is_flagged(papers, tmp_path, answer):
    (row,), _ = marked(papers, tmp_path, f"student;variant;1b;2a\nS1;1;{answer};0,285\n")
    assert (row["to review"], row["total"]) == ("1b", "2")


def test_rows_that_cannot_be_marked_are_flagged_and_the_others_are_marked(papers, tmp_path):
    sheet = "student,variant,2a,1b\nS1,3,0.285,1\nS2,,0.285,1\nS3,1,0,285,7292\nS4,1,0,285,\nS5,1,0.285,\nS5,1,,7292\n"
    rows, printed = marked(papers, tmp_path, sheet)
    assert [row["total"] for row in rows] == ["", "", "", "", "2", "1.5"]
    assert "8 answers are left" in printed and "line 2 (S1): The variant" in printed
    assert "line 4 (S3): The row has more cells" in printed and "marked apart: S5" in printed
    assert "for want of a column: 1a, 1c, 1d, 2b and 3a" in printed


def test_a_decimal_comma_without_quotes_is_not_taken_for_two_answers(papers, tmp_path):
    (row,), _ = marked(papers, tmp_path, "student,variant,2a,1b\nS1,1,0,285,\n")
    assert (row["total"], row["to review"]) == ("", "1b 2a")


def test_columns_without_names_are_taken_in_order_and_others_are_carried(papers, tmp_path):
    (row,), printed = marked(papers, tmp_path, "student,variant,a,b,c,d,e,f,g\nS1,1,,7292,,,,,\n")
    assert row["total"] == "1.5" and "in order" in printed
    (row,), printed = marked(papers, tmp_path, "group,student,variant,1b\nG2,S1,1,7292\n")
    assert (row["group"], row["total"]) == ("G2", "1.5") and "group" in printed


def test_names_and_answers_stay_text(papers, tmp_path):
    texts = ["=1+1", "+mu", "-mu", "@SUM(A1)", "007", "1/8"]
    rows, _ = marked(papers, tmp_path, as_csv([["student", "variant", "=x", "1b"], *([x, 1, x, x] for x in texts)]))
    assert [(row["student"], row["'=x"], row["1b answer"]) for row in rows] == [(f"'{x}",) * 3 for x in texts]
    assert not [cell for row in rows for cell in row.values() if cell.startswith(tuple("=+-@"))]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("", "Start the sheet with student,variant,1a,1b"),
        ("S1,1,7292\n", "no row is a header"),
        ("student,variant,1a\n\n", "no row below its header"),
        ("student,variant,x\nS1,1,2\n", "no column names a part"),
        ("student,variant,1a,1e\nS1,1,2,3\n", '"1e" names no one part'),
        ("student,variant,1\nS1,1,2\n", '"1" names no one part'),
        ("student,variant,1a,1.1\nS1,1,2,3\n", "two columns name the part 1a"),
        ('title\nstudent,variant,1b\nS1,1,"7292\nS2,1,7292\n', "line 3: a quotation mark"),
    ],
)
def test_a_bad_sheet_is_refused(papers, tmp_path, sheet, message):
    (tmp_path / "answers.csv").write_text(sheet)
    outcome = cli("mark", papers, tmp_path / "answers.csv")
    assert outcome.status == 2 and message in outcome.err
    assert not (tmp_path / "answers-marked.csv").exists()


def test_the_answers_are_never_replaced(papers, tmp_path):
    answers = tmp_path / "answers.csv"
    answers.write_text("student,variant,1b\nS1,1,7292\n")
    assert cli("mark", papers, answers, "-o", answers).status == 2
    assert answers.read_text() == "student,variant,1b\nS1,1,7292\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("exam.json", None, "holds no exam.json"),
        ("exam.json", "[]", "damaged"),
        ("key.json", None, "key.json cannot be read"),
        ("models/question-1.toml", "# edited", "has changed since"),
    ],
)
def test_a_bad_folder_is_refused(papers, tmp_path, name, text, message):
    path = shutil.copytree(papers, tmp_path / "papers") / name
    path.unlink() if text is None else path.write_text(text)
    outcome = cli("mark", tmp_path / "papers", tmp_path / "answers.csv")
    assert outcome.status == 2 and message in outcome.err
