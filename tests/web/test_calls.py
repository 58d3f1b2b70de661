"""The one JSON call, with no server."""

import base64
import io
import json
import re
import zipfile

import pytest
from chains import PUMPS
from support import ROOT

from symrel.exams.starters import new
from symrel.render.words import catalogue
from symrel.web.calls import respond
from symrel.web.offering import offered_models
from symrel.web.site import Site

STATIC = ROOT / "symrel" / "web" / "static"
SYSTEM = """[system]
structure = "series(A, B)"
# B = { failure = 1 }
[components]
A = { failure = "a" }
B = { failure = "b" }
[values]
a = 1
b = 3
"""
CHAIN = '[markov]\ntransitions = [\n  "1 -> 0 : x",\n  "0 -> 1 : y",\n]\ndown = ["0"]'
TREE = """<?xml version="1.0" encoding="ISO-8859-1"?>
<opsa-mef name="Été"><define-fault-tree name="T">
<define-gate name="G"><or><basic-event name="A"/><basic-event name="B"/></or></define-gate>
</define-fault-tree></opsa-mef>"""


def call(name, site=None, **fields):
    return json.loads(respond(json.dumps({"call": name, **fields}), site or Site()))


def plain(html):
    return re.sub(r"<[^>]*>|\s", "", html)


@pytest.mark.parametrize(
    ("model", "right", "wrong", "line"),
    [
        (SYSTEM, "a = 1", "a = one", 8),
        (SYSTEM, "b = 3", 'b = "3 +"', 9),
        (SYSTEM, "b = 3", "c = 3", 9),
        (SYSTEM, 'failure = "b"', 'failur = "b"', 6),
        (SYSTEM, "series", "seris", 2),
        (CHAIN, ": y", ": y +* 2", 4),
        (CHAIN, '["0"]', '["7"]', 6),
        (TREE, "</or>", "</and>", 3),
    ],
)
def test_an_error_is_placed_at_its_line(model, right, wrong, line):
    assert call("describe", model=model.replace(right, wrong))["error"]["line"] == line


def test_every_starter_opens_as_text():
    replies = {name: call("describe", model=text) for name, text in call("start")["starters"].items()}
    assert {"markov", "open-psa", "power-supply"} <= replies.keys()
    assert [name for name, reply in replies.items() if not reply.get("diagram")] == []


def test_fields_override_the_values_and_survive_a_bad_one():
    assert "MTTF=0.125" in plain(
        call("result", model=SYSTEM, quantities="mttf", values={"b": "7", "gone": "1"})["html"]
    )
    reply = call("describe", model=SYSTEM, values={"b": "-1"})
    assert "negative" in reply["error"]["message"]
    assert [field["name"] for field in reply["fields"]] == ["a", "b"]


def test_a_request_cannot_name_a_file(model_file, monkeypatch):
    sheet, tree = model_file("name,p\nA,0.9\n", "parts.csv"), model_file(TREE.encode("latin-1"), "tree.xml")
    monkeypatch.chdir(sheet.parent)
    models = [f"[system]\nstructure = 'A'\ncomponents = '{name}'" for name in (sheet, sheet.name)]
    for include in (f'<include file="{tree.name}"/>', f'<xi:include href="{tree}"/>'):
        models.append(f'<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude">{include}</opsa-mef>')
    for model in models:
        assert "given as text cannot" in call("describe", model=model)["error"]["message"]
    assert call("download", model=PUMPS, format="/../x.tex")["error"]["kind"] == "input"


def test_the_files_of_an_offered_model_are_put_inside_it(model_file):
    model_file("name,p,description\nA,0.9,a pump\nB,0.8,a valve\n", "parts.csv")
    model_file(TREE.encode("latin-1"), "tree.xml")
    system = model_file("[system]\nstructure = 'series(A, B)'\ncomponents = 'parts.csv'")
    outer = model_file('<opsa-mef><include file="tree.xml"/></opsa-mef>', "outer.xml")
    texts = offered_models([system, outer, outer.with_name("tree.xml")])
    assert "0.72" in plain(call("result", model=texts["model.toml"], quantities="reliability")["html"])
    assert "{A}{B}" in plain(call("result", model=texts["outer.xml"], quantities="cuts")["html"])
    assert [call("describe", model=text)["title"] for text in (texts["tree.xml"], TREE)] == ["Été", "Été"]


@pytest.mark.parametrize(
    "source", ["", "[]", '{"call": 1}', '{"call": "x"}', '{"path": "a"}', '{"values": {"a": 1}}', '{"text": "\\ud800"}']
)
def test_a_malformed_request_is_bad_input(source):
    assert json.loads(respond(source, Site()))["error"]["kind"] == "input"


def test_markdown_comes_with_its_figures():
    reply = call("download", model=PUMPS, quantities="mttf", format=".md", style="handout")
    with zipfile.ZipFile(io.BytesIO(base64.b64decode(reply["base64"]))) as archive:
        page, figure = archive.namelist()
        assert figure in archive.read(page).decode()


def test_one_answer_is_judged_at_the_time_of_the_field():
    fields = {"model": SYSTEM, "quantities": "reliability", "text": "0.1353"}  # e^(−4t) at t = 1/2
    assert [call("check", **fields, at=at)["verdict"] for at in ("0.5", "1")] == ["right", "wrong"]


def test_an_infinite_time_is_the_long_run():
    fields = {"model": CHAIN, "quantities": "availability", "at": "inf", "values": {"x": "1", "y": "3"}}
    assert call("check", **fields, text="3/4")["verdict"] == "right"
    assert [name for name in ("result", "derivation") if "0.75" not in call(name, **fields)["html"]] == []


def test_practice_keeps_the_key_until_the_solution_is_asked_for(tmp_path):
    new("markov", tmp_path)
    (exam := tmp_path / "exam.toml").write_text(
        '[[question]]\nmodel = "markov.toml"\nparts = [{ ask = "mttf", kind = "number", points = 1 }, '
        '{ ask = "steady-unavailability", kind = "choice", points = 1 }]'
    )
    site, asked = Site(exam=exam), {"seed": "5", "question": "1"}
    marks = [call("mark", site, **asked, part="2", text=letter) for letter in "ABCD"]
    assert sorted(mark["verdict"] for mark in marks) == ["right", "wrong", "wrong", "wrong"]
    wrong = [mark["html"] for mark in marks if mark["verdict"] == "wrong"]
    assert len({re.sub(">[A-D]<", "", html) for html in wrong}) == 1
    assert len({letter for html in wrong for letter in re.findall(r"\b[A-D]\b", html)}) == 3
    before = [call("start", site)["exam"], call("question", site, **asked)]
    before += [call("mark", site, **asked, part="1", text=text) for text in ("1500", "64100", "mu/(2 lambda^2)", "x(")]
    assert "error" not in json.dumps(before)
    assert "64000" not in plain(json.dumps(before, ensure_ascii=False))  # (3λ + μ)/(2λ²)
    assert call("mark", site, **asked, part="1", text="64000")["verdict"] == "right"
    assert "64000" in plain(call("solution", site, **asked)["html"])


def test_every_word_of_the_page_is_in_the_catalogue():
    source = "".join(path.read_text(encoding="utf-8") for path in STATIC.iterdir())
    keys = re.findall(r'(?:data-word=|data-label=|\bword\()"([\w.-]+)"', source)
    start = call("start")
    keys += [f"{kind}.{name}" for kind in ("style", "method") for name in start[f"{kind}s"]]
    assert len(keys) > 30
    assert [key for key in keys if f"web.{key}" not in catalogue("fr")] == []
