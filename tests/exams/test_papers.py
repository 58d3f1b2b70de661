"""What a student reads."""

import re
import subprocess
from decimal import Decimal

import sympy
from exams.authoring import MTTF, letter, question, write
from exams.online.importers import read_canvas, read_moodle, shown
from support import needs_tex, typeset

from symrel.messages import Message
from symrel.render.latex.document import preamble
from symrel.render.latex.prose import TexWords
from symrel.render.words import LANGUAGES, catalogue

HOSTILE = r"\input{x} & 100% #1 a_b ~ <b>bold</b> ]]> from $5 to $6 \end{document}"


def test_a_statement_gives_only_the_values_that_are_needed(tmp_path):
    exam = write(tmp_path, question("unit", '{ ask = "availability" }', '{ ask = "maintainability", at = 5 }'))
    (data,) = re.findall("For numerical answers.*", exam.text("exam-1.tex"))
    assert r"\mu =" in data and r"\lambda" not in data
    assert "tikzpicture" in exam.text("exam-1.tex")


def test_without_its_diagram_a_chain_is_a_table(tmp_path):
    paper = write(tmp_path, question("markov", MTTF, more="diagram = false")).text("exam-1.tex")
    assert "tikzpicture" not in paper and r"2 & 1 & $2\lambda$" in paper


def test_a_value_is_given_again_unless_the_author_named_it(tmp_path):
    text = r"text = 'Failures come at {lambda}, and $\mu = {mu}$.'"
    paper = write(tmp_path, question("markov", MTTF, more=text)).text("exam-1.tex")
    assert r"Failures come at $0.001\,\mathrm{h}^{-1}$, and $\mu = {0.125\,\mathrm{h}^{-1}}$." in paper
    assert re.findall("For numerical answers, take (.*)", paper) == [r"$\lambda = 0.001\,\mathrm{h}^{-1}$."]


def test_a_solution_puts_in_its_own_numbers(example):
    for key in (key for key in example.keys if (key["question"], key["part"]) == (1, 3)):
        failure, solution = key["values"]["lambda"], example.text(f"solution-{key['variant']}.tex")
        repair = {"0.125": "0.125", "1/12": r"\frac{1}{12}", "1/24": r"\frac{1}{24}"}[key["values"]["mu"]]
        assert rf"\frac{{3 \cdot {failure} + {repair}}}{{2 \cdot {failure}^2}}" in solution
        assert f"The answer is {letter(key)}." in solution
        assert solution.count("The working states then obey") == 1


def test_each_marking_scheme_adds_up_to_its_part(example):
    tables = re.findall(r"Marking scheme & Points.*?\\bottomrule", example.text("solution-1.tex"), re.DOTALL)
    points = [list(map(Decimal, re.findall(r"& \$([\d.]+)\$ \\\\", table))) for table in tables]
    assert list(map(sum, points)) == [3, 2, 3] and min(map(len, points)) >= 3


def test_exactly_the_named_line_is_wrong(tmp_path):
    more = "vary.lambda = { from = 2e-3, to = 9e-3, step = 1e-3 }"
    exam = write(tmp_path, question("markov", '{ ask = "mttf", kind = "error" }', MTTF, more=more), variants=6)
    by_hand = [
        r"P_2'(t) = -2\lambda\,P_2(t) + \mu\,P_1(t)$",
        r"P_1'(t) = 2\lambda\,P_2(t) - (\lambda + \mu)\,P_1(t)$",
        r"$2\lambda T_2 - \mu T_1 = 1$",
        r"$-2\lambda T_2 + (\lambda + \mu)T_1 = 0$",
        r"T_2 = \frac{\lambda + \mu}{2\lambda^2}$",
        r"T_1 = \frac{1}{\lambda}$",
        r"= \frac{3\lambda + \mu}{2\lambda^2}$",
    ]
    for key in exam.keys[::2]:
        lines = re.findall(r"\\choice .*", exam.text(f"exam-{key['variant']}.tex"))
        assert [true not in line for true, line in zip(by_hand, lines, strict=True)] == [
            x["right"] for x in key["choices"]
        ]
    assert len(set(map(letter, exam.keys[::2]))) > 1


@needs_tex
def test_every_kind_of_model_is_typeset_in_french(every_kind, tmp_path):
    assert every_kind.text("exam-1.tex").startswith(r"\documentclass[11pt]{exam}")
    paper, solution = (typeset(every_kind.text(f"{name}-2.tex"), tmp_path) for name in ("exam", "solution"))
    assert "Sujet 2" in paper and "Total" in paper and "11,5" in paper and "Barème" not in paper
    assert "Corrigé du sujet 2" in solution and "Application numérique" in solution
    assert not re.findall(r"\d\.\d|\b(?:the|is)\b", paper + solution)


@needs_tex
def test_pdfs_are_written_and_each_joined_paper_starts_a_sheet(tmp_path):
    exam = write(tmp_path, question("unit", MTTF, more="vary.lambda = [0.01, 0.02]"), "--pdf", variants=2)
    assert {name for name, data in exam.files.items() if data.startswith(b"%PDF")} == {
        "exams.pdf",
        *(f"{stem}-{n}.pdf" for stem in ("exam", "solution") for n in (1, 2)),
    }
    pages = subprocess.check_output(["pdftotext", exam.folder / "exams.pdf", "-"], encoding="utf-8").split("\f")
    assert [re.findall(r"Variant (\d)\s+Name", page) for page in pages[:-1]] == [["1"], [], ["2"]]


@needs_tex
def test_the_authors_text_stays_text(tmp_path):
    part = f"{{ ask = 'mttf', kind = 'number', text = '{HOSTILE}' }}"
    more = rf"text = '{HOSTILE} $\left(λ₁ ≤ \frac{{x^2}}{{2}}\right)$'"
    exam = write(tmp_path, f"title = '{HOSTILE}'\n" + question("markov", part, more=more))
    assert typeset(exam.text("exam-1.tex"), tmp_path).replace(" ", "").count(HOSTILE.replace(" ", "")) == 3
    for read, name in ((read_moodle, "moodle.xml"), (read_canvas, "qti.zip")):
        ((item,),) = read(exam.files[name]).values()
        assert shown(item.text).count(HOSTILE) == 2


@needs_tex
def test_tex_takes_the_sentence_of_every_mistake(tmp_path):
    """They were first written for a terminal."""
    sentences = []
    for language in LANGUAGES:
        for name in (name for name in catalogue(language) if name.startswith(("mistake.", "the."))):
            key = f"exam.{name}" if f"exam.{name}" in catalogue(language) else name
            gaps = {gap: [sympy.Symbol("x")] for gap in re.findall(r"<(\w+)>", str(catalogue(language)[key]))}
            sentences.append(TexWords(language=language)(Message(key, gaps)))
    body = "\n\n".join(sentences)
    assert "repair ignored" in typeset(rf"{preamble()}\begin{{document}}{body}\end{{document}}", tmp_path)
