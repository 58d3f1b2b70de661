"""Documents compile, stay on the page, and print users' text as it is."""

import itertools

import numpy as np
import pytest
import sympy
from chains import one_crew, pumps, two_classes
from support import needs_tex, typeset

from symrel import MarkovChain
from symrel.algebra.tex_text import escape
from symrel.derivation.figures import FormulaBox, Oval, StateDiagram
from symrel.models.markov.recipes import RECIPES
from symrel.render.diagram import as_picture


@needs_tex
@pytest.mark.parametrize("method", ["laplace", "ode", "spectral"])
def test_every_quantity_by_every_method(method, tmp_path):
    quantities = [*map(str, RECIPES), "eigenvalues", "absorbing-eigenvalues", "classes"]
    words = typeset(pumps(time_unit="h").derivation(*quantities, method=method, at=8760).latex(), tmp_path)
    assert "0.872 17" in words
    assert "Cross-checks" in words


@needs_tex
@pytest.mark.parametrize(
    "model",
    [
        one_crew(7),
        one_crew(30, values={"lambda": 1, "mu": 3}),
        two_classes(3, lambda1=1e-3, lambda2=2e-3, mu1=1, mu2=10),
        MarkovChain([(i, j, f"rate_from_{i}_to_{j}") for i, j in itertools.permutations(range(3), 2)], down=[2]),
        MarkovChain([("a", "b", "+".join(f"x{k}" for k in range(40))), ("b", "a", "1234567890" * 12)], down=["b"]),
    ],
)
def test_long_formulas_and_wide_matrices_stay_on_the_page(model, tmp_path):
    assert "Mean time to failure" in typeset(model.derivation().latex(), tmp_path)


@needs_tex
def test_titles_and_names_stay_text(tmp_path):
    title = r"R&D: 100% of $5 {\input{nowhere}} #1 a_b ^~ [x] -- " + "long" * 40
    model = MarkovChain(
        [("é & co", r"\end{x} 50%", "λ"), (r"\end{x} 50%", "é & co", "μ")],
        down=[r"\end{x} 50%"],
        title=title,
        time_unit="%$",
    )
    words = typeset(model.with_values({"λ": 1, "μ": 2}).derivation().latex(), tmp_path)
    assert r"R&D: 100% of $5 {\input{nowhere}} #1 a_b" in words
    assert r"\end{x} 50%" in words


@needs_tex
def test_any_character_compiles(tmp_path):
    characters = [*range(0x530), *range(0x1E00, 0x2300), *range(0x4E00, 0x4E10), 0xFB01, 0x1F600]
    body = " ".join(escape(chr(code)) for code in characters)
    source = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern}\begin{document}\raggedright "
    assert "U+4E00" in typeset(source + body + r"\end{document}", tmp_path)


def test_a_letter_without_a_font_is_not_dropped_in_silence():
    with pytest.warns(UserWarning, match="no font"):
        assert "U+6CF5" in pumps(title="泵").derivation("mttf").latex()


def cube():
    corners = list(itertools.product("01", repeat=3))
    moves = [
        ("".join(a), "".join(b), f"{'lambda' if a < b else 'mu'}{k}")
        for a, b in itertools.permutations(corners, 2)
        for k in range(3)
        if a[:k] + a[k + 1 :] == b[:k] + b[k + 1 :]
    ]
    return MarkovChain(moves, down=["111"])


@pytest.mark.parametrize("model", [pumps(), one_crew(11), two_classes(1), two_classes(2), two_classes(3), cube()])
def test_labels_touch_no_label_and_no_state(model):
    steps = model.derivation("classes")._document.steps
    diagram = next(step for step in steps if isinstance(step, StateDiagram))
    marks = as_picture(diagram).marks
    boxes, states = ([mark for mark in marks if isinstance(mark, kind)] for kind in (FormulaBox, Oval))
    assert [box.formula for box in boxes] == [rate for _, _, rate in diagram.edges]
    assert [state.name for state in states] == [node.name for node in diagram.nodes]
    for a, b in itertools.combinations(boxes, 2):
        assert (np.abs(a.centre - b.centre) >= a.half + b.half).any()
    for box, state in itertools.product(boxes, states):
        assert np.hypot(*((box.centre - state.centre) / state.radii)) > 1


def test_the_convention_of_the_matrix_is_kept():
    a, b = sympy.symbols("a b")
    source = MarkovChain(sympy.Matrix([[-a, b], [a, -b]]), down=[2]).derivation("mttf").latex()
    assert "\\mathbf{Q} = \\begin{pmatrix}\n-a & b" in source
