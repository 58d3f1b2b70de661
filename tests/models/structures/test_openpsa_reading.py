"""Open-PSA files that include others, leave things out, or can be read in two ways."""

import itertools
import math

import pytest
from models.structures.trees import events, gate, model, node, parameter
from support import cli, close, same_formula, solve_json

import symrel
from symrel.files.openpsa.includes import standalone_source

ABC = events(A=0.1, B=0.2, C=0.3)
TOP = gate("Top", "and", "A", "B")


@pytest.fixture
def solved(model_file):
    def solve(*definitions, beside=""):
        return solve_json(model_file(model(*definitions, beside=beside), "t.xml"), "unavailability")["unavailability"]

    return solve


def test_undeclared_basic_events_get_symbols_and_a_warning(solved):
    found = solved(gate("Top", "or", node("basic-event", name="Pump2"), "X", "A"), events(A=0.5, Pump1=0.1))
    assert same_formula(found["formula"], "1 - (1 - q_Pump2)*(1 - q_X)/2")
    assert "Not defined in the file: Pump2, X" in found["note"]


@pytest.mark.parametrize("reference", [node("gate", name="G"), node("house-event", name="H"), "a", "Inner"])
def test_other_missing_names_and_likely_slips_are_refused(solved, reference):
    private = node("define-component", events(Inner=0.1), name="part", role="private")
    with pytest.raises(AssertionError, match="is not defined"):
        solved(gate("Top", "or", reference, "B"), ABC, private)


def test_spaces_around_attribute_values(solved):
    found = solved(
        gate(" Top ", "atleast", node("event", name=" A", type=" basic-event "), "B ", min=" 2 "),
        node("define-basic-event", parameter(" q "), name="A ", role=" public "),
        parameter("q ", '<float value=" 0.1 "/>', unit=" float "),
        events(B=0.2),
    )
    assert (found["value"], found.get("note")) == ("0.02", None)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_iff_is_a_chain(solved, size):
    chances = dict(list({"A": 0.1, "B": 0.2, "C": 0.3, "D": 0.45}.items())[:size])
    expected = 0
    for state in itertools.product((False, True), repeat=size):
        *_, holds = itertools.accumulate(state, lambda a, b: a == b)
        expected += holds * math.prod(q if x else 1 - q for x, q in zip(state, chances.values(), strict=True))
    found = solved(gate("Top", "iff", *chances), events(**chances))
    assert close(found["value"], expected)
    assert ("read as a chain" in found.get("note", "")) == (size > 2)


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        (events(A=node("histogram", 0, node("bin", 0.2, 3), node("bin", 0.4, 1))), "bound and a weight"),
        (events(A=node("lognormal-deviate", -3, 1)), "error factor"),
        (events(A='<float value="0.1" unit="fit"/>'), "given in fit"),
        (node("define-house-event", name="A", value="true"), "ignored: value (A)"),
        (node("define-basic-event", name="A", probability="0.1"), "ignored: probability (A)"),
    ],
)
def test_doubtful_readings_are_named(solved, definition, words):
    assert words in solved(TOP, definition, events(B=0.2))["note"]


def test_a_private_name_of_an_outer_container_that_hides_a_public_one(solved):
    private, public = node("define-basic-event", 0.5, name="A", role="private"), node("model-data", ABC)
    found = solved(private, node("define-component", TOP, name="part"), beside=public)
    assert found["value"] == "0.1"
    assert "private Tree.A" in found["note"]
    assert "note" not in solved(private, TOP, beside=public)


def include(href, **attributes):
    return node("xi:include", href=href, **attributes, **{"xmlns:xi": "http://www.w3.org/2001/XInclude"})


@pytest.fixture
def plant(tmp_path):
    """Write a model in a folder of its own, with data inside that folder and outside it."""
    folder = tmp_path / "plant"
    (folder / "data").mkdir(parents=True)
    files = {
        "../outside.xml": node("model-data", ABC),
        "data/all events.xml": node("opsa-mef", "<label>Data</label>", include("a.xml"), include("../b.xml")),
        "data/a.xml": node("model-data", node("define-basic-event", "<label>R &amp; D</label>", 0.1, name="A")),
        "b.xml": events(B=0.2),
        "bad.xml": node("model-data", "<label/>\n", events(A=1.5, B=0.2)),
        "cut.xml": "<model-data>",
        "loop.xml": include("loop.xml"),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    (folder / "link.xml").symlink_to(tmp_path / "outside.xml")
    (folder / "up").symlink_to(tmp_path)
    (folder / "circle").symlink_to(folder / "circle")

    def write(beside):
        (folder / "tree.xml").write_text(model(TOP, beside=beside))
        return folder / "tree.xml"

    return write


@pytest.mark.parametrize(
    "element",
    [
        include("data/all%20events.xml"),
        include("./data/all events.xml", xpointer="xpointer(/opsa-mef/*)"),
        node("include", file="data\\all events.xml"),
    ],
)
def test_includes_inside_the_folder(plant, model_file, element):
    path = plant(element)
    for copy in (path, model_file(standalone_source(path), "copy.xml")):
        assert solve_json(copy, "unavailability")["unavailability"]["value"] == "0.02"
        assert symrel.load(copy).title == "Tree"


def test_a_model_without_includes_is_copied_as_it_is(plant):
    path = plant(node("model-data", ABC))
    assert standalone_source(path) == path.read_bytes()


@pytest.mark.parametrize(
    ("element", "words"),
    [
        (include("../outside.xml"), "own folder"),
        (include("%2e%2e/outside.xml"), "own folder"),
        (include("link.xml"), "own folder"),
        (include("up/outside.xml"), "own folder"),
        (include("circle/../link.xml"), "own folder"),
        (include("FOLDER/outside.xml"), "own folder"),
        (include("file://FOLDER/plant/b.xml"), "own folder"),
        (include("b%00.xml"), "own folder"),
        (include("data"), "no file"),
        (include("tree.xml"), "includes itself"),
        (include("loop.xml"), "includes itself"),
        (include("b.xml", parse="text"), "whole XML file"),
        (include("b.xml", xpointer="element(/1/2)"), "whole XML file"),
        (include("b.xml", **{"xml:base": "data/"}), "xml:base"),
        (include("b.xml") * 1001, "over 1000 files"),
        (include("bad.xml"), "bad.xml, line 2"),
        (include("cut.xml"), "cut.xml"),
    ],
    ids=lambda x: x[:40],
)
def test_includes_that_are_refused(plant, tmp_path, element, words):
    outcome = cli("solve", plant(element.replace("FOLDER", str(tmp_path))), "unavailability")
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
