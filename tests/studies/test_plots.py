"""Plots: what is drawn is read back from the axes, and compared with closed forms."""

import doctest
import re
import shlex
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ROOT, cli, needs_tex, typeset

import symrel

PUMPS = ROOT / "derivations/markov/pumps.toml"
MANUAL = ROOT / "docs/plots-and-tables.md"
TREE = """<opsa-mef><define-fault-tree name="T"><define-gate name="Top"><or><basic-event name="A"/>
<and><basic-event name="B"/><basic-event name="C"/></and></or></define-gate>
<define-basic-event name="A"><float value="0.01"/></define-basic-event>
<define-basic-event name="B"><float value="0.2"/></define-basic-event>
<define-basic-event name="C"><float value="0.5"/></define-basic-event></define-fault-tree></opsa-mef>"""
GRID = '[grid]\nsize = [2, 3]\nblock = [2, 2]\np = "p"\n'
AWKWARD = r"$\nonsense{$ 5% \input{x} \ "


def axes():
    return Figure().add_subplot()


def unit(failure, repair, **keys):
    return symrel.MarkovChain([("up", "down", failure), ("down", "up", repair)], down=["down"], **keys)


@pytest.mark.parametrize("rate", [1e-9, 1, 1e6])
def test_the_range_follows_the_time_scale(rate):
    ax = axes()
    assert unit(rate, 1, time_unit="h").plot("reliability", ax=ax) is ax
    times, heights = ax.lines[0].get_data()
    assert np.allclose(heights, np.exp(-rate * np.array(times)), rtol=1e-12)
    assert times[0] == 0
    assert 3 <= rate * times[-1] <= 8
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time $t$ (h)", "Reliability $R(t)$")


def test_against_a_parameter_for_several_values_of_another():
    ax = symrel.load(PUMPS).mttf().plot(vary={"mu": [0.1, 1], "lambda": "1e-5..1e-2"}, lang="fr", ax=axes())
    for mu, line in zip((0.1, 1), ax.lines, strict=True):
        rates = np.array(line.get_xdata())
        assert np.allclose(line.get_ydata(), (3 * rates + mu) / (2 * rates**2), rtol=1e-12)
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_xlabel()) == ("log", "log", r"$\lambda$ (h⁻¹)")
    assert ax.get_legend().get_texts()[0].get_text() == r"$\mu$ = 0,1 h⁻¹"


def test_nearly_one_is_drawn_as_its_complement():
    ax = unit("1e-20", 1).plot("availability", ax=axes())
    times, heights = map(np.array, ax.lines[0].get_data())
    assert ax.get_ylabel() == "$1 - A(t)$"
    assert np.allclose(heights, -1e-20 * np.expm1(-times), rtol=1e-12, atol=0)


def test_points_off_a_log_scale_are_counted():
    with pytest.warns(UserWarning, match="2 points are off the scale"):
        unit(1, 1).plot("reliability", vary={"t": [1, 2, 1000, 2000]}, log=True, ax=axes())


def test_importance_as_sorted_bars(model_file):
    ax = symrel.load(model_file(TREE, "tree.xml")).plot("birnbaum", ax=axes())
    assert [name.get_text() for name in ax.get_yticklabels()] == ["A", "B", "C"]
    assert np.allclose([bar.get_width() for bar in ax.patches], [0.9, 0.99 * 0.5, 0.99 * 0.2])


def test_a_grid_and_its_bounds_against_p(model_file):
    exact, low, high = symrel.load(model_file(GRID)).plot(ax=axes()).lines
    q = 1 - np.array(exact.get_xdata())
    assert np.allclose(exact.get_ydata(), 1 - 2 * q**4 + q**6)
    assert np.allclose([low.get_ydata(), high.get_ydata()], [(1 - q**4) ** 2, 1 - q**4])


def test_the_state_diagram_of_a_system():
    ax = symrel.load(ROOT / "derivations/systems/plant.toml").plot("states", ax=axes())
    texts = [text.get_text() for text in ax.texts]
    assert len(texts) == 9 + 24
    assert {"(1,2)", r"$2\lambda_1$"} <= set(texts)


@pytest.mark.parametrize("what", ["probabilities", "steady-state", "diagram"])
def test_names_are_never_read_as_maths(what):
    names = [AWKWARD.strip(), "_$x$"]
    chain = symrel.MarkovChain([(*names, "a"), (*names[::-1], 1)], title=AWKWARD, time_unit="$\\", values={"a": 2})
    ax = chain.plot(what, ax=axes())
    ax.figure.draw_without_rendering()  # mathtext would refuse \nonsense
    texts = [*ax.texts, *ax.get_yticklabels(), *(ax.get_legend().get_texts() if ax.get_legend() else ())]
    assert any(r"_\$x\$" in text.get_text() for text in texts)


@needs_tex
def test_pgfplots_compiles(model_file, tmp_path):
    model = model_file(f"title = '{AWKWARD}'\n" + GRID)
    assert cli("plot", model, "--lang", "fr", "-o", tmp_path / "plot.tex").status == 0
    source = (tmp_path / "plot.tex").read_text()
    assert "(0.5,0.890625)" in source
    words = typeset(source, tmp_path)
    assert all(part in words for part in (r"\input{x}", "Probabilité", "0,8"))


def test_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    for command in re.findall(r"^symrel (.*)", MANUAL.read_text(encoding="utf-8"), re.MULTILINE):
        assert cli(*shlex.split(command.replace("-o ", f"-o {tmp_path}/"))).status == 0, command
    starts = {"reliability.png": b"\x89PNG", "repair.svg": b"<?xml", "states.pdf": b"%PDF", "pumps.csv": b"t,rel"}
    assert all((tmp_path / name).read_bytes().startswith(start) for name, start in starts.items())
    assert doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8").failed == 0


def test_matplotlib_is_imported_only_when_needed(tmp_path):
    script = f"""
import sys
from symrel.cli.main import run
run(["plot", {str(PUMPS)!r}, "-o", "a.tex"])
assert "matplotlib" not in sys.modules
run(["plot", {str(PUMPS)!r}, "diagram", "-o", "a.svg"])
assert "matplotlib" in sys.modules and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)


def test_warnings_of_the_model_go_to_stderr(model_file, tmp_path):
    deviate = '<uniform-deviate><float value="0"/><float value="0.02"/></uniform-deviate>'
    extra = '<define-event-tree name="E"/></opsa-mef>'
    tree = model_file(TREE.replace('<float value="0.01"/>', deviate).replace("</opsa-mef>", extra), "tree.xml")
    assert "symrel: warning:" in cli("plot", tree, "-o", tmp_path / "a.tex").err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("mttf -o a.png", "nothing to draw it against"),
        ("reliability hazard -o a.png", "units differ"),
        ("reliability --vary mu=1..20:1 -o a.png", "20 lines"),
        ("diagram mttf -o a.png", "drawn alone"),
        ("reliability --at 0 -o a.png", "above zero"),
        ("-o a.gif", "not a known format"),
    ],
)
def test_bad_input(arguments, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("plot", PUMPS, *arguments.split())
    assert outcome.status == 2
    assert said in outcome.err


def test_a_vectorised_curve_is_right_to_the_end_of_the_floats():
    times = np.array([*np.linspace(0, 2400, 49), 1e9])
    found = symrel.MarkovChain(["0 -> 1 : 0.3", "1 -> 2 : 0.7"], down=["2"]).reliability().function()(times)
    with mpmath.workdps(40):
        wanted = [(7 * mpmath.exp(-3 * t / 10) - 3 * mpmath.exp(-7 * t / 10)) / 4 for t in map(mpmath.mpf, times)]
    assert np.allclose(found, np.array(wanted, float), rtol=5e-15, atol=1e-323)
