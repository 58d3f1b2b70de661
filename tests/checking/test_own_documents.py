"""What symrel writes passes as a worksheet, and a slip that is planted in it is found at its line."""

import json
import random
import re

import pytest
from support import cli

import symrel

SIGN = re.compile(r"(?<=[\w})]) ([-+]) (?=[\w\\])")
DOCUMENTS = [("unit", "en"), ("stages", "fr"), ("weibull", "fr"), ("vote", "en"), ("spare", "en"), ("line", "en")]
SOLUTIONS = [("pumps", "mttf", "fr"), ("pumps", "steady-availability", "en"), ("vote", "reliability", "en")]


def assert_passes_and_shows_a_slip(model, text, path):
    path.write_text(text, encoding="utf-8")
    verdicts = model.check_sheet(path).lines
    assert [(x.line, x.verdict, x.reason) for x in verdicts if x.verdict != "right"] == []
    lines = text.split("\n")
    # A sign after the last = of a line that was checked. In the bound of a sum, one may only add zeros.
    places = [
        (x.line, sign.start(1))
        for x in verdicts
        if x.checked and "=" in lines[x.line - 1] and not re.search(r"\$|\\sum", lines[x.line - 1])
        for sign in SIGN.finditer(lines[x.line - 1], lines[x.line - 1].rindex("="))
    ]
    number, place = random.Random(1).choice(places)
    line = lines[number - 1]
    lines[number - 1] = line[:place] + {"+": "-", "-": "+"}[line[place]] + line[place + 1 :]
    path.write_text("\n".join(lines), encoding="utf-8")
    assert model.check_sheet(path).first_wrong == number


@pytest.mark.parametrize(("name", "lang"), DOCUMENTS)
def test_a_derivation(models, tmp_path, name, lang):
    model = symrel.load(models[name])
    assert_passes_and_shows_a_slip(model, model.derivation(lang=lang).latex(), tmp_path / "derivation.tex")


@pytest.mark.parametrize(("name", "quantity", "lang"), SOLUTIONS)
def test_an_exam_solution(models, tmp_path, name, quantity, lang):
    question = f'[[question]]\nmodel = {json.dumps(str(models[name]))}\nparts = [{{ ask = "{quantity}" }}]'
    (tmp_path / "exam.toml").write_text(f'lang = "{lang}"\n{question}', encoding="utf-8")
    assert cli("exam", tmp_path / "exam.toml", "--variants", 1, "-o", tmp_path / "papers").status == 0
    solution = next((tmp_path / "papers").glob("*solution*1.tex")).read_text(encoding="utf-8")
    assert_passes_and_shows_a_slip(symrel.load(models[name]), solution, tmp_path / "solution.tex")
