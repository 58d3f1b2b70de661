"""Snippets, fragments and macros, in somebody else's document."""

import re
import subprocess
import sys

import pytest
from chains import PUMPS
from support import ROOT, cli, needs_tex, typeset

from symrel.render.latex.prefixes import macro_prefix

PLANT = ROOT / "derivations" / "markov" / "plant.toml"
ODD = r"""
title = 'R&D } \input{nowhere} %'
time_unit = '\h}'
[markov]
transitions = ['a}\x & %# -> état_1 : λ₁', 'état_1 -> b 2 : mu']
down = ['b 2']
[values]
"λ₁" = 1
mu = 4
"""


def host(preamble, body):
    return f"\\documentclass{{article}}\n{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


def packages_named_in(path):
    return "\n".join(re.findall(r"^%\s+(\\use.*)", path.read_text(encoding="utf-8"), re.MULTILINE))


def run(*arguments):
    outcome = cli(*arguments)
    assert outcome.status == 0, outcome.err
    return outcome.out


@needs_tex
def test_a_host_inputs_two_fragments_and_a_macro_file(model_file, tmp_path):
    pumps = model_file(PUMPS)
    run("derive", pumps, "mttf", "reliability", "--fragment", "-o", tmp_path / "first.tex")
    (tmp_path / "second.tex").write_text(run("derive", pumps, "mttf", "--set", "mu=1", "--fragment"), encoding="utf-8")
    run("solve", pumps, "mttf", "reliability", "steady-state", "--at", 8760, "--digits", 5, "-o", tmp_path / "res.tex")
    preamble = [r"\usepackage{lmodern}", packages_named_in(tmp_path / "first.tex"), r"\input{res}"]
    body = r"""
    \newcommand{\fitwidth}{mine}\input{first}\input{second}
    See \eqref{first:eq:mttf}: \resMttfValue; \resParameter{mu}; \resTime; $\resReliabilityValue$;
    \resSteadyStateValue{2}; \fitwidth. \[ R(t) = \resReliabilityFormula \]"""
    words = typeset(host("\n".join(preamble), body), tmp_path)
    # The MTTF is (3λ + μ)/(2λ²), and the chain is in state 2 for μ²/(μ² + 2λμ + 2λ²) of the time.
    assert "See (3): 64 000 h; 0.125 h−1 ; 8760 h; 0.872 17; 0.984 13; mine." in words
    assert "5.0150 × 105 h" in words


@needs_tex
def test_fragments_of_every_kind_fit_a_standard_page_in_french_babel(derivations, tmp_path):
    for name, derivation in derivations.items():
        derivation.save(tmp_path / f"{name}.tex", fragment=True)
    babel = r"\IfFileExists{french.ldf}{\usepackage[french]{babel}}{}"
    preamble = rf"\usepackage{{lmodern}}{packages_named_in(tmp_path / 'grid.tex')}{babel}"
    words = typeset(host(preamble, "".join(rf"\input{{{name}}}" for name in derivations)), tmp_path)
    assert words.count("Cross-checks") + words.count("Vérifications") == len(derivations)


@needs_tex
def test_snippets_can_be_pasted(model_file, tmp_path):
    printed = run("solve", PLANT, "mttf", "reliability", "generator", "--at", 1, "--latex")
    printed += run("solve", model_file(ODD), "probabilities", "classes", "mttf", "--at", 1, "--latex", "--lang", "fr")
    snippets = re.findall(r"^(?:[^%\n]*\\begin\{(?s:.*?)\\end\{.*|[^%\n].*)", printed, re.MULTILINE)
    displays = "\n".join(f"\\[{snippet}\\]" for snippet in snippets if "pmatrix" not in snippet)
    words = typeset(host(r"\usepackage[T1]{fontenc}\usepackage{lmodern,amsmath}", displays), tmp_path)
    assert "where" in words and r"MTTF = 1,25 \h}" in words


@needs_tex
def test_macros_keep_names_as_text_and_refuse_an_unknown_key(model_file, tmp_path):
    run("solve", model_file(ODD), "steady-state", "mttf", "classes", "--lang", "fr", "-o", tmp_path / "end 2.tex")
    preamble = rf"\usepackage{{lmodern}}{packages_named_in(tmp_path / 'end 2.tex')}\input{{end 2}}"
    body = r"\EndTwoSteadyStateValue{*1}, \EndTwoSteadyStateValue{b 2}, \EndTwoMttfValue, \EndTwoClassesSets."
    words = typeset(host(preamble, body + r" \EndTwoParameter{lambda1}"), tmp_path)
    assert words.startswith(r"0, 1, 1,25 \h}, {a}\x & %#}, {état_1}, {b 2}. 1 \h}")
    with pytest.raises(AssertionError, match="has no entry nu"):
        typeset(host(preamble, r"\EndTwoParameter{nu}"), tmp_path)


@needs_tex
def test_an_ampersand_in_a_subscript(model_file, tmp_path):
    names = ", ".join(f'"R&D {k}"' for k in range(5))
    model = model_file(f"[system]\npaths = [[{names}]]\n")
    assert "R&D" in typeset(run("derive", model, "criticality"), tmp_path)


@pytest.mark.parametrize("digits", [1, 3, 6])
def test_a_probability_near_one_is_not_shown_as_one(digits, model_file, tmp_path):
    model = model_file('[system]\nstructure = "A"\n[components]\nA = { p = 0.9999992 }\n')
    run("solve", model, "reliability", "--digits", digits, "-o", tmp_path / "r.tex")
    assert r"\newcommand{\rReliabilityValue}{\ensuremath{0.999\,999\,2}}" in (tmp_path / "r.tex").read_text()
    assert run("solve", model, "reliability", "--digits", digits, "--latex").endswith("R = 0.999\\,999\\,2\n")


def test_prefixes(derivations, model_file, tmp_path):
    assert [macro_prefix(None, stem) for stem in ("résultats_v2", "泵", "endurance")] == [
        "resultatsVTwo",
        "results",
        "Endurance",
    ]
    labels = re.findall(r"\\(?:label|eqref)\{(.*?)\}", derivations["chain"].latex(fragment=True, prefix="a-1"))
    assert labels and all(label.startswith("a-1:eq:") for label in labels)
    run("solve", model_file(PUMPS), "mttf", "--prefix", "old", "-o", tmp_path / "results.tex")
    assert r"\newcommand{\oldMttfFormula}{\ensuremath{\frac{3\lambda + \mu}{2\lambda^2}}}" in (
        tmp_path / "results.tex"
    ).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve -o x.md", "End the name in .tex"),
        ("solve -o missing/x.tex", "folder does not exist"),
        ("solve -o x.tex --json", "exclude"),
        ("solve --prefix a", "Add -o"),
        ("solve -o x.tex --prefix a}1", "cannot start the name of a macro"),
        ("solve --lang de", "lang"),
        ("derive -o x.odt", ".md or .docx"),
        ("derive -o missing/x.html", "folder does not exist"),
        ("derive --fragment -o x.pdf", "End the name in .tex"),
        ("derive --prefix a", "fragment"),
        ("derive --fragment --prefix a}", "cannot start a label"),
        ("derive --lang de", "lang"),
    ],
)
def test_bad_options_are_refused_before_solving(arguments, message, model_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, *options = arguments.split()
    outcome = cli(command, model_file(PUMPS), "no-such-quantity", *options)
    assert outcome.status == 2 and message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["model.toml"]


@pytest.mark.parametrize(
    ("arguments", "macro"),
    [
        ("mttf --form factored", "rMttfFormula"),
        ("mttf --form elasticity=mu", "rMttfElasticityFormula"),
        ("reliability --laplace", "rReliabilityLaplaceFormula"),
    ],
)
def test_a_macro_is_named_for_what_it_holds(arguments, macro, model_file, tmp_path):
    run("solve", model_file(PUMPS), *arguments.split(), "-o", tmp_path / "r.tex")
    assert re.findall(r"\\(\w+Formula)", (tmp_path / "r.tex").read_text(encoding="utf-8")) == [macro]


def test_a_verdict_in_french(model_file):
    english, french = (cli("check", model_file(PUMPS), "mttf", "1/lambda", "--lang", lang) for lang in ("en", "fr"))
    assert english.status == french.status == 1
    assert "Wrong." in english.out and "Faux." in french.out


def test_solve_loads_no_other_format(model_file):
    script = "import sys; from symrel.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", script, "solve", model_file(PUMPS), "mttf"], encoding="utf-8"
    )
    assert "symrel.cli.solving" in loaded
    assert not re.findall(r"latex2mathml|symrel\.render\.(?:html|svg|markdown|latex)", loaded)


def test_the_terminal_session_of_the_manual(monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / "reports.md").read_text(encoding="utf-8")
    [(command, printed)] = re.findall(r"```console\n\$ symrel (.*)\n([^`]*)```", page)
    assert run(*command.split()) == printed


def test_each_percentile_has_macros_of_its_own(model_file, tmp_path):
    run("solve", model_file(PUMPS), "b1", "b10", "b0.1", "b1.5", "b15", "--numeric", "-o", tmp_path / "res.tex")
    names = re.findall(r"\\newcommand\{\\resB(\w+)Value\}", (tmp_path / "res.tex").read_text(encoding="utf-8"))
    assert names == ["One", "OneZero", "ZeroPointOne", "OnePointFive", "OneFive"]
