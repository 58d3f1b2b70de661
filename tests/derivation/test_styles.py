"""Handouts and reports, the author's descriptions, and Word files."""

import re
import shutil
from importlib.metadata import version

import pytest
from support import ROOT, cli, needs_tex, typeset

import symrel
from symrel.models.model import ModelKind
from symrel.render.words import LANGUAGES, catalogue

EXAMPLES = ROOT / "derivations"
HOSTILE = r"\input{x} 50% & $y$ <b>_z_</b> [[kept]]"


def pumps(**words):
    transitions = ["2 -> 1 : 2*lambda", "1 -> 2 : mu", "1 -> 0 : lambda"]
    return symrel.MarkovChain(transitions, down=["0"], values={"lambda": 1e-3, "mu": 0.125}, time_unit="h", **words)


def hall(**words):
    components = {"A": {"q": 0.1}, "B": {"q": 0.2}, "C": {"q": 0.01}}
    return symrel.System("series(C, parallel(A, B))", components=components, **words)


def rows_of(source):
    return [line.removesuffix(r" \\").split(" & ") for line in source.splitlines() if " & " in line]


def test_a_handout_has_the_steps_and_one_sentence_on_the_checks():
    full, handout = (pumps().derivation("mttf", style=style).latex() for style in ("full", "handout"))
    assert "mpmath" in full and "mpmath" not in handout and "Cross-checks" not in handout
    assert handout.count("verified") == 1
    assert re.findall(r"\\begin\{align\*\}.*?\\end", handout, re.DOTALL) == re.findall(
        r"\\begin\{align\*\}.*?\\end", full, re.DOTALL
    )
    assert r"\boxed" in handout


@pytest.mark.parametrize("lang", LANGUAGES)
def test_a_handout_names_no_command(lang):
    ladder = symrel.MarkovChain([f"{k} -> {k + step} : 1" for k in range(1, 45) for step in (1, -1)])
    assert "symrel solve" in ladder.derivation("steady-state", lang=lang).latex()
    assert "symrel" not in ladder.derivation("steady-state", lang=lang, style="handout").latex()


def test_a_report_ranks_the_components_of_a_system():
    # Q = 0.01 + 0.99 × 0.02, and the criticality of A is 0.99 × 0.02/Q.
    report = hall(describe={"C": "breaker"}).derivation("unreliability", style="report").latex()
    ranking = rows_of(report[report.index("Main contributors") : report.index("Cross-checks")])
    assert ranking[1:] == [["A", "", r"$0.664\,43$"], ["B", "", r"$0.664\,43$"], ["C", "breaker", r"$0.328\,86$"]]
    assert "$0.0298$" in report and f"symrel {version('symrel')}" in report
    assert "The units fail independently." in report


def test_a_report_ranks_components_that_depend_on_each_other():
    # In cold standby MTTF = 3000 + 1000, and each term goes as the inverse of its own failure rate.
    system = symrel.System("standby(A, B)", components={"A": {"mttf": 1000}, "B": {"mttf": 3000}})
    report = system.derivation("mttf", style="report").latex()
    ranking = rows_of(report[report.index("Main contributors") : report.index("Cross-checks")])
    assert [(name, float(size.strip("$"))) for name, size in ranking[1:]] == [("B", -0.75), ("A", -0.25)]


def test_a_report_ranks_the_parameters_of_a_chain():
    # MTTF = (3λ + μ)/(2λ²) has the elasticities μ/(3λ + μ) = 125/128 and 3/128 − 2.
    report = pumps().derivation("mttf", style="report").latex()
    ranking = rows_of(report[report.index("Main contributors") : report.index("Cross-checks")])
    assert ranking[1:] == [[r"$\lambda$", "$-1.98$"], [r"$\mu$", "$0.977$"]]


@pytest.mark.parametrize(
    "arguments",
    [
        "markov/pumps.toml steady-state generator classes",
        "systems/one-crew.toml mttf",
        "fault-trees/cooling.xml",
        "lifetimes/weibull.toml mttf",
        "consecutive/pipeline.toml reliability --set n=8",
    ],
)
def test_a_report_of_any_kind_of_model_has_no_algebra(arguments):
    name, *rest = arguments.split()
    report = cli("derive", EXAMPLES / name, *rest, "--style", "report").out
    headings = re.findall(r"\\subsection\*\{(.*)\}", report)
    assert headings[:3] == ["Model and inputs", "Assumptions", "Results"] and headings[-1] == "Cross-checks"
    assert not re.search(r"\\\[|\\begin\{(align|equation)", report)


def test_every_kind_of_model_states_what_it_assumes():
    assert all(f"premise.{kind.name.lower()}" in catalogue("en") for kind in ModelKind)


def test_a_report_without_values_gives_the_formula():
    report = symrel.Lifetime(hazard="lambda").derivation("mttf", style="report").latex()
    assert r"\mathrm{MTTF} = \frac{1}{\lambda}" in report


def test_inputs_appear_as_given():
    components = {"A": {"mttf": 4380, "mttr": "2 days"}, "B": {"failure": "250 FIT", "mttr": 8}}
    source = symrel.System("series(A, B)", components=components, time_unit="h").derivation("mttf").latex()
    assert ["A", "–", r"$4380\,\mathrm{h}$", r"$2\,\mathrm{days}$"] in rows_of(source)
    assert ["B", r"$250\,\mathrm{FIT}$", "–", r"$8\,\mathrm{h}$"] in rows_of(source)


def test_a_common_cause_leaves_the_inputs_as_given():
    system = symrel.System("parallel(A)", components={"A": {"count": 2, "mttf": 4380, "beta": 0.1}}, time_unit="h")
    assert ["A", "2", r"$4380\,\mathrm{h}$", "$0.1$"] in rows_of(system.derivation("mttf", style="report").latex())


def test_an_age_appears_as_given():
    life = symrel.Lifetime("weibull(shape=2, scale=20000)", time_unit="h")
    assert r"$1\,\mathrm{year}$" in life.derivation("reliability", at=100, given="1 year", style="report").latex()


def test_a_column_has_one_notation():
    system = symrel.System("series(A, B)", components={"A": {"q": 0.5}, "B": {"q": 2e-5}})
    rows = rows_of(system.derivation("reliability").latex())
    assert ["A", r"$5\times10^{-1}$"] in rows and ["B", r"$2\times10^{-5}$"] in rows


def test_captions_say_what_is_drawn():
    source = pumps().derivation("reliability").latex()
    assert "State diagram." in source and "Reliability: $R(t)$ against time." in source
    assert "Reliability block diagram." in hall().derivation("reliability").latex()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ({"describe": {"lamda": "x"}}, "no state, component or parameter.*lambda"),
        ({"describe": {"3": "x"}}, "no state, component or parameter"),
        ({"describe": {"mu": 3}}, "must be text"),
        ({"describe": "mu"}, "must be a table"),
        ({"description": ["a"]}, "description: it must be text"),
    ],
)
def test_bad_descriptions_are_refused(words, message):
    with pytest.raises(symrel.InputError, match=message):
        pumps(**words)


@needs_tex
@pytest.mark.parametrize("style", ["full", "report"])
def test_descriptions_stay_text(style, tmp_path):
    model = pumps(description=f"First.\n\n{HOSTILE}", describe={2: HOSTILE, "λ": HOSTILE})
    derivation = model.derivation("mttf", style=style)
    assert typeset(derivation.latex(), tmp_path).count(r"\input{x} 50% & $y$") >= 3
    page = derivation.save(tmp_path / "page.html")[0].read_text(encoding="utf-8")
    assert "<b>" not in page and page.count("[[kept]]") >= 3


def test_an_unknown_style_is_refused():
    outcome = cli("derive", EXAMPLES / "markov/pumps.toml", "--style", "reprot")
    assert outcome.status == 2 and "report" in outcome.err


def test_a_fragment_may_go_without_its_title():
    derivation = hall(title="Hall").derivation("reliability")
    assert "Hall" in derivation.latex(fragment=True) and "Hall" not in derivation.latex(fragment=True, title=False)
    with pytest.raises(symrel.InputError, match="only a fragment"):
        derivation.latex(title=False)


def test_a_table_can_be_a_fragment(tmp_path):
    command = ["table", EXAMPLES / "markov/pumps.toml", "mttf", "--vary", "mu=0.5,1", "--fragment"]
    printed = cli(*command).out
    assert printed.startswith(r"\begin{tabular}") and r"$501\,500$" in printed
    cli(*command, "-o", tmp_path / "t.tex")
    assert (tmp_path / "t.tex").read_text(encoding="utf-8") == printed
    assert cli(*command, "-o", tmp_path / "t.csv").status == 2


def test_word_needs_pandoc(monkeypatch, tmp_path):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    outcome = cli("derive", EXAMPLES / "markov/pumps.toml", "-o", tmp_path / "page.docx")
    assert outcome.status == 3 and "needs pandoc" in outcome.err and not list(tmp_path.iterdir())
