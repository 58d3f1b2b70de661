"""What Jupyter shows."""

import re

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

import symrel


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / "pumps.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells if cell.cell_type == "code" for output in cell.outputs]
    assert {output.output_type for output in outputs} == {"execute_result"}
    model, mttf, reliability, value, derivation, system, french = (output.data for output in outputs)
    assert model["text/html"].count("<ellipse") == 3
    assert mttf["text/latex"] == r"$\displaystyle \mathrm{MTTF} = \frac{3\lambda + \mu}{2\lambda^2}$"
    assert r"\text{where }" in reliability["text/latex"]
    assert value["text/plain"].startswith("0.87217")
    assert "<mfrac>" in derivation["text/html"] and "<svg" in system["text/html"]
    assert "Fiabilité" in french["text/html"]


@pytest.mark.parametrize(
    "path",
    ["systems/bridge.toml", "fault-trees/cooling.xml", "consecutive/plate.toml", "consecutive/pipeline.toml"],
)
def test_a_model_shows_its_diagram(path):
    assert "<svg" in symrel.load(ROOT / "derivations" / path)._repr_html_()


@pytest.mark.parametrize("law", [{"life": "weibull(shape=alpha, rate=lambda)"}, {"hazard": "lambda*t"}])
def test_a_lifetime_shows_its_law(law):
    assert "<mi>λ</mi>" in symrel.Lifetime(**law)._repr_html_()


def test_text_stays_text(hostile):
    chain, _, _ = hostile
    for page in (chain._repr_html_(), chain.derivation("mttf")._repr_html_()):
        assert "mathjax_ignore" in page and not re.findall(r"<(?:script|img|b|i|u)\b", page)
    maths = chain.steady_state()._repr_latex_()
    assert maths.count("$") == 2 and maths.count("{") == maths.count("}") and not set("<%") & set(maths)
