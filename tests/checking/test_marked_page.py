"""The marked page of a worksheet, in each format."""

import json
from xml.etree import ElementTree

import pytest
from support import cli, needs_tex, typeset

import symrel

PAGE = r"""Let <b>x</b> & \input{y} be words
Balance: 2λ π2 = μ π1
gain = 3
λ π1 = 2μ π0
MTTF = (3λ + μ
"""


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "sheet.txt").write_text(PAGE.split("\n", 1)[1] + "so <b> & 5% are words", encoding="utf-8")
    return tmp_path / "sheet.txt"


def test_the_terminal_marks_each_line_and_corrects_the_first_slip(models, sheet):
    rows = cli("check", models["pumps"], "--sheet", sheet).out.split("\n")
    assert [row[2] for row in rows if row[:1].isdigit()][:4] == ["✓", "·", "✗", "?"]
    slip = next(k for k, row in enumerate(rows) if row.startswith("3"))
    picked = "".join(c for c, mark in zip(rows[slip], rows[slip + 1], strict=False) if mark == "^")
    assert picked in ("2μπ₀", "λπ₁")
    assert any(row.strip() in ("Corrected: λπ₁ = μπ₀", "Corrected: 2λπ₁ = 2μπ₀") for row in rows)


def test_a_definition_is_not_checked(models, sheet):
    lines = json.loads(cli("check", models["pumps"], "--sheet", sheet, "--json").out)["lines"]
    assert [(line["verdict"], line["checked"]) for line in lines[:2]] == [("right", True), ("right", False)]
    assert str(symrel.load(models["pumps"]).check_sheet(sheet).lines[1]).startswith("not checked")


def test_french_gives_the_reason_for_an_unread_line(models, sheet):
    assert "n’est jamais fermée" in cli("check", models["pumps"], "--sheet", sheet, "--lang", "fr").out


def test_html_keeps_text_as_text(models, tmp_path):
    (tmp_path / "sheet.txt").write_text(PAGE, encoding="utf-8")
    outcome = cli("check", models["pumps"], "--sheet", tmp_path / "sheet.txt", "-o", tmp_path / "page.html")
    assert outcome.status == 1
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    main = ElementTree.fromstring(page[page.index("<main") : page.index("</body>")])
    assert [row.get("class") for row in main.iter("tr")][1:] == ["right", "unchecked", "wrong", "unread"]
    assert not list(main.iter("b"))
    assert len([x for x in main.iter("mrow") if x.get("class") == "boxed"]) == 1


@needs_tex
def test_latex_keeps_text_as_text(models, tmp_path):
    (tmp_path / "sheet.txt").write_text(PAGE, encoding="utf-8")
    symrel.load(models["pumps"]).check_sheet(tmp_path / "sheet.txt", lang="fr").save(tmp_path / "page.tex")
    words = typeset((tmp_path / "page.tex").read_text(encoding="utf-8"), tmp_path)
    assert "Correction" in words
    assert "\\input" in words


def test_a_page_needs_a_worksheet_and_a_known_format(models, sheet, tmp_path):
    assert "--sheet" in cli("check", models["pumps"], "mttf", "1", "-o", tmp_path / "page.html").err
    assert cli("check", models["pumps"], "--sheet", sheet, "-o", tmp_path / "page.odt").status == 2
    assert not list(tmp_path.glob("page.*"))
