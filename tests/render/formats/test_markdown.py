"""Markdown: read as GitHub reads it, which is CommonMark first and maths second, and by pandoc."""

import json
import re
import zipfile
from xml.etree.ElementTree import parse

import pytest
from markdown_it import MarkdownIt

import symrel

FORMULA = re.compile(r"\$\$.*?\$\$|(?:^|(?<=[\s(]))\$[^\s$][^$]*\$(?!\w)", re.DOTALL)


def saved(derivation, folder, name="page.md"):
    page, *figures = derivation.save(folder / name)
    return page, page.read_text(encoding="utf-8"), figures


def inline_tokens(source):
    blocks = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(source)
    assert {block.type.split("_")[0] for block in blocks} <= {
        *("heading", "paragraph", "inline", "table", "thead", "tbody", "tr", "th", "td")
    }
    return [block.children for block in blocks if block.type == "inline"]


def text_of(tokens):
    return "".join("\n" if token.type == "softbreak" else token.content for token in tokens if token.type != "image")


def test_markdown_leaves_every_formula_as_it_is(derivation, tmp_path):
    _, source, _ = saved(derivation, tmp_path)
    runs = inline_tokens(source)
    assert {token.type for tokens in runs for token in tokens} <= {"text", "softbreak", "image"}
    read = [formula for tokens in runs for formula in FORMULA.findall(text_of(tokens))]
    # GitHub restores a double backslash at the end of a line.
    assert [formula.replace("\\\n", "\\\\\n") for formula in read] == FORMULA.findall(source) != []
    assert "$" not in FORMULA.sub("", source)
    assert "operatorname" not in source


def test_pandoc_converts_every_formula_and_finds_every_figure(derivation, tmp_path, pandoc):
    page, source, figures = saved(derivation, tmp_path)
    html = pandoc(page, "--mathml")
    assert html.count("<math") == len(FORMULA.findall(source))
    assert re.findall(r'<img\s+src="(.*?)"', html) == [figure.name for figure in figures] != []
    assert all(parse(figure).getroot().tag.endswith("svg") for figure in figures)


def test_figures_reach_a_word_document(derivations, tmp_path, pandoc, svg_converter):
    page, source, figures = saved(derivations["chain"], tmp_path, "mon (1er) résumé.md")
    assert [tmp_path / link for link in re.findall(r"\]\((\S*)\)", source)] == figures
    pandoc(page, "-o", "page.docx")
    with zipfile.ZipFile(tmp_path / "page.docx") as word:
        assert sum(name.endswith(".png") for name in word.namelist()) == len(figures) > 1
        assert b"<m:f>" in word.read("word/document.xml")


def test_text_stays_text(hostile, tmp_path, pandoc):
    chain, title, name = hostile
    page, source, figures = saved(chain.derivation("probabilities", "mttf"), tmp_path)
    runs = inline_tokens(source)
    others = {(x.type, x.content) for tokens in runs for x in tokens if x.type not in ("text", "softbreak", "image")}
    assert others == {("html_inline", "<span>"), ("html_inline", "</span>")}
    texts = [re.sub("</?span>", "", text_of(tokens)) for tokens in runs]
    assert texts[0] == title and name in texts
    tree = pandoc(page, "-t", "json")
    assert not {"Link", "RawInline", "RawBlock", "Emph", "Strong", "Code", "Cite"} & set(
        re.findall(r'"t":"(\w+)"', tree)
    )
    assert tree.count('"Image"') == len(figures)
    assert '"Math"' not in json.dumps(json.loads(tree)["blocks"][0])
    assert "<math" in pandoc(page, "--mathml")
    assert not [x for figure in figures for x in parse(figure).iter() if x.tag.endswith(("}i", "}u", "}b"))]


def test_an_underscore_in_a_subscript(tmp_path, pandoc):
    system = symrel.System(structure="series(pump_a_1, pump_b)")
    page, source, _ = saved(system.derivation("birnbaum"), tmp_path)
    assert {token.type for tokens in inline_tokens(source) for token in tokens} <= {"text", "softbreak", "image"}
    assert "<munder>" in pandoc(page, "--mathml")


def test_nothing_is_written_if_a_figure_cannot_be(derivations, tmp_path):
    (tmp_path / "page-figure-1.svg").mkdir()
    with pytest.raises(symrel.InputError, match=r"page-figure-1\.svg: it is a folder"):
        derivations["chain"].save(tmp_path / "page.md")
    assert [path.name for path in tmp_path.iterdir()] == ["page-figure-1.svg"]


def test_a_word_file_has_native_equations_and_its_figures(derivations, tmp_path, pandoc, svg_converter):
    _, source, figures = saved(derivations["chain"], tmp_path)
    (written,) = derivations["chain"].save(tmp_path / "page.docx")
    with zipfile.ZipFile(written) as word:
        assert sum(name.endswith(".png") for name in word.namelist()) == len(figures)
        assert word.read("word/document.xml").count(b"<m:oMath>") == len(FORMULA.findall(source))
