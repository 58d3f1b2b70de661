"""What a system's derivation draws and says. Each equation in it is verified as it is written."""

import itertools

import pytest
from support import ROOT, cli, needs_tex, typeset

from symrel import CrossCheckError, System
from symrel.algebra.shapes import raised
from symrel.derivation.figures import Lettering, Stroke
from symrel.models.systems.blocks import Group, Link, Network
from symrel.models.systems.derivation import reduction
from symrel.models.systems.derivation.block_diagram import block_diagram
from symrel.models.systems.derivation.network_diagram import network_diagram

EXAMPLES = ROOT / "derivations" / "systems"


def derived(model, *arguments):
    outcome = cli("derive", model, *arguments)
    assert outcome.status == 0, outcome.err
    return outcome.out


@needs_tex
@pytest.mark.parametrize(
    ("model", "quantities", "phrases"),
    [
        ("bridge", ["reliability"], ["we condition on C", "If C works", "If C is down"]),
        ("two-of-three", [], ["2/3", "needs 2 of the 3 copies of M", "term by term"]),
        ("one-crew", ["mttf"], ["U2 in repair, U1 waiting for a crew", "One crew"]),
        ("plant", ["mttf", "availability", "mdt"], ["Block II is Tank1 and Tank2 in parallel", "(1,1)", "critical"]),
    ],
)
def test_the_examples_show_what_a_teacher_would(model, quantities, phrases, tmp_path):
    words = typeset(derived(EXAMPLES / f"{model}.toml", *quantities), tmp_path)
    assert [phrase for phrase in phrases if phrase not in words] == []


@needs_tex
def test_awkward_names_stay_text(tmp_path):
    (tmp_path / "model.toml").write_text(
        """[system]
        network = ['$in - x_1 : 50% pump', 'x_1 - out : \\input{x}', '$in - out : n°2']
        source = '$in'
        [components]
        '50% pump' = { failure = 1, repair = 2 }
        '\\input{x}' = { failure = 2, repair = 2 }
        'n°2' = { failure = 3, repair = 2 }
        """,
        encoding="utf-8",
    )
    words = typeset(derived(tmp_path / "model.toml", "steady-availability", "mttf"), tmp_path)
    assert "50% pump" in words and "input{x}" in words


def test_each_result_is_derived_once_when_methods_mix(tmp_path):
    (tmp_path / "model.toml").write_text(
        '[system]\nstructure = "series(parallel(A, B), C)"\n[components]\n'
        "A = { failure = 1 }\nB = { failure = 1, repair = 2 }\nC = { failure = 1, repair = 3 }\n"
    )
    names = ["availability", "mean-availability", "steady-availability", "mut", "reliability"]
    source = derived(tmp_path / "model.toml", *names, "--at", "1")
    assert [source.count(rf"\label{{eq:{name}}}") for name in names] == [1] * len(names)


def test_a_wrong_step_of_the_reduction_is_caught(monkeypatch):
    monkeypatch.setattr(reduction, "raised", lambda base, exponent: raised(base, exponent + 1))
    with pytest.raises(CrossCheckError):
        System("kofn(2, A, B, C)").derivation("reliability").latex()


def overlapping_boxes(picture):
    corners = [(mark.points[0], mark.points[2]) for mark in picture.marks if isinstance(mark, Stroke) and mark.closed]
    return [
        (a, b)
        for a, b in itertools.combinations(corners, 2)
        if all(a[0][axis] < b[1][axis] and b[0][axis] < a[1][axis] for axis in (0, 1))
    ]


def texts(picture):
    return [mark.content for mark in picture.marks if isinstance(mark, Lettering) and isinstance(mark.content, str)]


def test_a_block_diagram_keeps_its_boxes_apart_and_elides_copies():
    spare = Group("standby", ("G", Group("series", ("Long switch", "H"))))
    layout = Group("series", (Group("parallel", ("A", spare)), Group("kofn", ("M",), 20)))
    picture = block_diagram(layout, {"M": [f"M{k}" for k in range(1, 31)]})
    assert texts(picture) == ["A", "G", "Long switch", "H", "M1", "M2", "M30", "20/30"]
    assert not overlapping_boxes(picture)
    assert block_diagram(Group("series", tuple(f"U{k}" for k in range(100))), {}) is None


def test_a_network_with_twin_and_long_links_keeps_its_boxes_apart():
    ends = ["ia", "ia", "ib", "ic", "ac", "ab", "bc", "ao", "bo", "cd", "do", "io"]
    picture = network_diagram(Network(tuple(Link(a, b, False, f"L{k}") for k, (a, b) in enumerate(ends)), "i", "o"))
    assert len(texts(picture)) == len(ends) + 6 and not overlapping_boxes(picture)
