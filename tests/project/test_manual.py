"""The manual's examples work, and the public surface is the one that was promised."""

import doctest
import re
import shlex

import pytest
from support import ROOT, cli

import symrel
from symrel.quantities.catalogue import ALL
from symrel.render.words import catalogue

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if ">>>" in text(page)], ids=lambda page: page.name)
def test_python_examples(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = doctest.DocTestParser().get_doctest(text(page).replace("```", "\n"), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


def test_the_terminal_sessions(monkeypatch):
    monkeypatch.chdir(ROOT)
    sessions = re.findall(r"```console\n\$ symrel (.*)\n([^`]*)```", text(PAGES[0]) + text(ROOT / "docs" / "markov.md"))
    assert sessions
    for command, output in sessions:
        assert cli(*shlex.split(command)).out == output


def test_the_tutorial(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    page = text(ROOT / "docs" / "tutorial.md")
    for name, content in re.findall(r"as `(.*)`:\n\n```toml\n([^`]*)```", page):
        (tmp_path / name).write_text(content, encoding="utf-8")
    for command, output in re.findall(r"\$ symrel (.*)\n([^`$]*)", page):
        assert cli(*shlex.split(command)).out == output
    assert all((tmp_path / "papers" / name).exists() for name in ("exam-1.tex", "solution-1.tex", "key.csv"))


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", text(page))]
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_every_quantity_is_documented_and_has_a_title():
    manual = "".join(map(text, PAGES))
    assert [
        name
        for name in (quantity.name for quantity in ALL)
        if f"`{name}`" not in manual or f"quantity.{name}" not in catalogue("en")
    ] == []


def test_every_export_exists_and_is_in_the_reference():
    reference = text(ROOT / "docs" / "reference.md")
    assert [name for name in symrel.__all__ if f"`{name}" not in reference or not getattr(symrel, name)] == []
