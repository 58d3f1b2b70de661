"""Drawings and derivations. Every equation of a derivation is verified as it is written."""

import itertools

import pytest
from models.structures.brute_force import random_logic
from models.structures.trees import TIME, events, gate, group, model, node, parameter
from support import ROOT, cli, needs_tex, typeset

from symrel.derivation.figures import Disc, Lettering, Stroke
from symrel.models.structures.drawing import fault_tree_picture, fault_tree_pictures
from symrel.models.structures.logic import all_of, any_of, events_of, gates_of
from symrel.models.structures.problems import STRUCTURE_QUANTITIES

COOLING = ROOT / "derivations" / "fault-trees" / "cooling.xml"


def words(pictures):
    return [mark.content for picture in pictures for mark in picture.marks if isinstance(mark, Lettering)]


def test_every_event_is_drawn_once_for_each_gate_that_takes_it_and_no_boxes_overlap():
    for seed in range(40):
        top, _ = random_logic(seed, coherent=seed % 2)
        pictures = fault_tree_pictures(top)
        taken = [x for gate in gates_of(top) for x in gate.inputs if isinstance(x, str)]
        assert sorted(x for x in words(pictures) if isinstance(x, str)) == sorted(taken)
        for picture in pictures:
            boxes = [x.points for x in picture.marks if isinstance(x, Stroke) and x.closed and len(x.points) == 4]
            for (a, _, b, _), (c, _, d, _) in itertools.combinations(boxes, 2):
                assert b[0] < c[0] or d[0] < a[0] or a[1] < d[1] or c[1] < b[1]


def test_a_wide_tree_goes_on_in_further_pictures():
    top = any_of(all_of([f"Pump{k}", f"Valve{k}", f"Motor{k}"], f"Line{k}") for k in range(6))
    pictures = fault_tree_pictures(top)
    assert len(pictures) > 1
    assert fault_tree_picture(top) is None
    assert set(events_of(top)) <= {x for x in words(pictures) if isinstance(x, str)}
    assert sum(isinstance(mark, Disc) for picture in pictures for mark in picture.marks) == 18


def as_xml(logic):
    if isinstance(logic, str):
        return logic
    if not logic.inputs:
        return node("constant", value=str(logic.kind == "and").lower())
    inputs = [as_xml(x) for x in logic.inputs]
    if logic.kind == "atleast":
        return node("atleast", *(node("or", x) for x in inputs), min=logic.least)
    return node(logic.kind, *inputs)


@pytest.mark.parametrize("seed", range(12))
def test_random_trees_derive(model_file, seed):
    top, names = random_logic(seed, coherent=seed % 3 > 0)
    laws = [0.1, node("exponential", parameter("lambda"), TIME), parameter("q")][: 1 + seed % 4]
    chances = events(**dict(zip(names, itertools.cycle(laws))))
    text = model(node("define-gate", as_xml(top), name="Top"), chances, parameter("lambda", 1e-4), parameter("q", 0.3))
    quantities = STRUCTURE_QUANTITIES if seed % 3 else ("cuts", "structure", "polynomial", "birnbaum")
    outcome = cli("derive", model_file(text, "tree.xml"), "unavailability", "availability", *quantities)
    assert outcome.status == 0, outcome.err
    assert "verified numerically" in outcome.out


@needs_tex
def test_every_section_is_typeset(tmp_path):
    outcome = cli("derive", COOLING, "unreliability", *STRUCTURE_QUANTITIES, "--at", 1000)
    text = typeset(outcome.out, tmp_path)
    for expected in ("{Grid, Diesel}", "Boolean algebra", "The common header leaks", "Leak matters most"):
        assert expected in text


@needs_tex
def test_awkward_names_are_typeset(model_file, tmp_path):
    names = ["50%_open", "a-b.c", "#1{x}", "a_name_that_goes_on_and_on_and_never_seems_to_stop_at_all"]
    chances = events(**dict.fromkeys(names, node("periodic-test", 1e-4, 720, 100, TIME)))
    pumps = group("MGL", "ABC", 0.01, {2: 0.1, 3: 0.2})
    text = model(gate("Top$", "or", node("and", *names), node("atleast", *"ABC", min=2)), chances, beside=pumps)
    outcome = cli("derive", model_file(text, "tree.xml"), "unavailability", "cuts", "criticality")
    assert "#1{x}" in typeset(outcome.out, tmp_path)
