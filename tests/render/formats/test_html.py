"""HTML: one file, typeset by the browser alone."""

import math
import re
from xml.etree.ElementTree import fromstring

import pytest
from chains import pumps

from symrel.render.html.mathml import mathml

SVG = "{http://www.w3.org/2000/svg}"
# The gap between each numerator and its denominator, which is negative unless the fraction is typeset.
FRACTIONS = """[...document.querySelectorAll('mfrac')].map(
    x => x.children[1].getBoundingClientRect().top - x.children[0].getBoundingClientRect().bottom)"""
# The height of each exponent's middle above that of its base.
POWERS = """[...document.querySelectorAll('msup')].map(
    x => [...x.children].map(y => y.getBoundingClientRect())).map(([a, b]) => a.top + a.bottom - b.top - b.bottom)"""
CLIPPED = """[...document.querySelectorAll('svg text')].filter(x => {
    const a = x.getBoundingClientRect(), b = x.closest('svg').getBoundingClientRect();
    return a.left < b.left || a.right > b.right }).map(x => x.textContent)"""


def test_the_browser_typesets_the_maths_and_asks_for_nothing_else(derivation, browser, tmp_path):
    page = tmp_path / "page.html"
    assert derivation.save(page) == [page]
    assert browser.open(page) == [page.as_uri()]
    raised = browser.value(FRACTIONS) + browser.value(POWERS)
    assert raised and min(raised) > 0
    assert not re.findall(r"[\\$&]", browser.value("document.body.textContent"))
    assert browser.value("document.querySelectorAll('svg path, svg ellipse').length") > 3
    assert browser.value(CLIPPED) == []
    assert browser.value("document.documentElement.scrollWidth <= innerWidth")


def test_a_request_would_be_seen(browser, tmp_path):
    page = tmp_path / "page.html"
    page.write_text('<meta http-equiv="Content-Security-Policy" content="default-src \'none\'"><img src="x.png">')
    assert browser.open(page) == [page.as_uri(), (tmp_path / "x.png").as_uri()]


def test_text_stays_text(hostile, browser, tmp_path):
    chain, title, name = hostile
    page = tmp_path / "page.html"
    chain.derivation("probabilities", "mttf").save(page)
    assert browser.open(page) == [page.as_uri()]
    assert browser.value("[document.title, document.querySelector('h1').textContent]") == [title, title]
    assert browser.value("document.querySelectorAll('script, img, a, b, i, u').length") == 0
    assert name in browser.value("document.body.textContent")
    assert "<u>$}\\x|" in browser.value("[...document.querySelectorAll('mtext')].map(x => x.textContent)")


def test_letters_that_tex_has_no_font_for_are_kept(tmp_path, recwarn):
    pumps(title="泵").derivation("mttf").save(tmp_path / "page.html")
    assert "<h1>泵</h1>" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert not recwarn.list


def test_equations_have_the_numbers_that_tex_gives_them(derivations):
    source, page = derivations["chain"].latex(), derivations["chain"]._repr_html_()
    labels = re.findall(r"\\label\{(.*?)\}", source)
    assert re.findall(r'class="number">\((\d+)\)', page) == [str(k + 1) for k in range(len(labels))]
    cited = [str(labels.index(label) + 1) for label in re.findall(r"\\eqref\{(.*?)\}", source)]
    assert cited and re.findall(r"equation\s\((\d+)\)", page) == cited


def test_states_are_where_tikz_puts_them(derivations):
    tikz = re.findall(r"\(([-\d.]+),([-\d.]+)\) ellipse", derivations["chain"].latex())
    drawing = fromstring(re.search("<svg.*?</svg>", derivations["chain"]._repr_html_(), re.DOTALL)[0])
    svg = [(float(state.get("cx")), -float(state.get("cy"))) for state in drawing.iter(f"{SVG}ellipse")]
    tikz = [tuple(map(float, centre)) for centre in tikz]
    scale = math.dist(*svg[:2]) / math.dist(*tikz[:2])
    assert len(svg) == 3
    assert [x / scale for centre in svg for x in centre] == pytest.approx([x for c in tikz for x in c], abs=0.02)
    assert ["".join(text.itertext()) for text in drawing.iter(f"{SVG}text")] == ["2", "1", "0", "2λ", "μ", "λ", "μ"]


@pytest.mark.parametrize(
    ("maths", "expected"),
    [
        (r"0{,}872\,17", "<mn>0,872\u202f17</mn>"),
        (r"5\,\mathrm{h}", '<mi mathvariant="normal">h</mi>'),
        (r"p^2 q_12", "<msub><mi>q</mi><mn>1</mn></msub><mn>2</mn>"),
        (r"p^2\,100", '<mn>2</mn></msup><mspace width="0.167em"></mspace><mn>100</mn>'),
        (r"\ln t", '>ln</mi><mspace width="0.167em"></mspace><mi>t</mi>'),
        (r"\sum_{k=0}^n k", "<munderover>"),
        (r"a < b", "<mo>&lt;</mo>"),
    ],
)
def test_mathml(maths, expected):
    assert expected in mathml(maths)


def test_french(derivations, tmp_path):
    derivations["lifetime"].save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    text = re.sub("<[^>]*>", "", page.partition("<body>")[2])
    assert '<html lang="fr">' in page and "Fiabilité" in text and "\u00a0:" in text
    assert "0,001" in text and not re.findall(r"\d\.\d", text)
