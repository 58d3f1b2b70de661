import copy
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy
from chains import PUMPS, pumps

import symrel

TREE = """<opsa-mef><define-fault-tree name="plant">
<define-gate name="top"><or><basic-event name="A"/><basic-event name="B"/></or></define-gate>
<define-basic-event name="A"><float value="0.1"/></define-basic-event>
<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="event.xml"/>
</define-fault-tree></opsa-mef>"""
EVENT = '<define-basic-event name="B"><float value="0.2"/></define-basic-event>'
BRIDGE = [["A", "D"], ["B", "E"], ["A", "C", "E"], ["B", "C", "D"]]


class Unit(symrel.MarkovChain):
    def __init__(self, rate):
        super().__init__([("up", "down", rate)], down=["down"])
        self.rate = rate


@pytest.mark.parametrize(
    ("make", "quantity", "expected"),
    [
        (pumps, "mttf", 64000),
        (lambda: pumps().with_values(mu=0).keeping("lambda"), "mttf", 1500),
        (lambda: symrel.MarkovChain(np.array([[-2, 2], [0, 0]]), down=iter([2])), "mttf", 0.5),
        (lambda: symrel.System(paths=BRIDGE, components={x: {"failure": 1} for x in "ABCDE"}), "mttf", 49 / 60),
        (lambda: symrel.Lifetime("weibull(shape=2, scale=1)"), "mttf", math.sqrt(math.pi) / 2),
        (lambda: symrel.Consecutive(2, 3, (0.5 for _ in range(3))), "reliability", 5 / 8),
        (lambda: symrel.Grid((2, 2), (2, 2), 0.5), "reliability", 15 / 16),
    ],
)
def test_models_and_results_are_copied_after_use(make, quantity, expected):
    model = make()
    result = model.solve(quantity)
    formula, checks = result.expr, result.cross_check()
    for copied in (copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(copy.deepcopy(x)))):
        assert type(copied(model)) is type(model)
        values = [float(x.value(check=False)) for x in (copied(model).solve(quantity), copied(result))]
        assert values[0] == values[1] == pytest.approx(expected, rel=1e-15)
        assert (copied(result).expr, copied(formula), copied(checks)) == (formula, formula, checks)


def test_a_copy_ignores_later_changes_to_the_arguments():
    rate = sympy.Symbol("a", positive=True)
    transitions, values = [["up", "down", rate]], {rate: 4}
    model = symrel.MarkovChain(transitions, down=["down"], values=values)
    transitions[0][2], values[rate] = 2 * rate, 5
    result = copy.deepcopy(model).mttf()
    assert (result.expr, float(result)) == (1 / rate, 0.25)


def test_a_subclass_keeps_its_attributes():
    unit = copy.deepcopy(Unit(4))
    assert (type(unit), unit.rate, float(unit.mttf())) == (Unit, 4, 0.25)


def test_a_long_line_of_models_is_copied():
    model = pumps()
    for rate in range(400):
        model = model.with_values(mu=rate)
    assert float(copy.deepcopy(model).mdt()) == 1 / 399


def test_a_fresh_process_needs_no_files(model_file):
    paths = model_file(PUMPS), model_file(TREE, "plant.xml"), model_file(EVENT, "event.xml")
    model, tree = map(symrel.load, paths[:2])
    assert tree.cuts() == [("A",), ("B",)]
    things = [
        tree,
        model.mttf().derivative("mu"),
        model.table("mttf", vary={"mu": iter([0, 1])}, lang="fr"),
        model.mttf().derivation(),
        model.check("mttf", "1/lambda"),
        model.check_sheet(model_file("MTTF = 64000", "sheet.txt")),
    ]
    shown = "".join(f"{thing}\n" for thing in things)
    paths[0].write_text("changed")
    paths[1].unlink()
    paths[2].unlink()
    script = """import pickle, sys
things = pickle.load(sys.stdin.buffer)
print(*things, float(things[0].unavailability().value(t=1)), sep="\\n")"""
    done = subprocess.run([sys.executable, "-Xutf8", "-c", script], input=pickle.dumps(things), capture_output=True)
    assert done.stdout.decode().splitlines() == f"{shown}0.28".splitlines(), done.stderr.decode()
