"""The rules of docs/architecture.md that the import layers do not hold."""

import ast
import graphlib
from collections import Counter
from functools import cache

import pytest
from support import ROOT

from symrel.quantities import catalogue


@cache
def modules():
    """The syntax tree of each module, by its dotted name."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "symrel").rglob("*.py")}
    return {name.removesuffix(".__init__"): ast.parse(path.read_bytes()) for name, path in paths.items()}


def nodes(kind):
    return [(name, node) for name, tree in modules().items() for node in ast.walk(tree) if isinstance(node, kind)]


def descendants(*roots):
    """The names of these classes and of all that derive from them."""
    found, classes = set(roots), [node for _, node in nodes(ast.ClassDef)]
    while new := {x.name for x in classes if found & set(map(ast.unparse, x.bases))} - found:
        found |= new
    return found


def test_no_import_circle_even_for_annotations_or_inside_functions():
    imported = {name: set() for name in modules()}
    for name, node in nodes(ast.ImportFrom):
        for alias in node.names:
            submodule = f"{node.module}.{alias.name}"
            imported[name].add(submodule if submodule in modules() else node.module)
    for name, node in nodes(ast.Import):
        imported[name].update(alias.name for alias in node.names)
    try:
        graphlib.TopologicalSorter(imported).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" <- ".join(error.args[1]))


def test_no_public_class_name_is_defined_twice():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef) if not node.name.startswith("_"))
    assert [name for name, count in counts.items() if count > 1] == []


def test_only_the_models_know_one_kind_of_model_from_another():
    kinds = descendants("ReliabilityModel") - {"ReliabilityModel"}
    assert {"ChainModel", "SystemModel", "FaultTree"} <= kinds
    tests = [(name, call) for name, call in nodes(ast.Call) if ast.unparse(call.func) == "isinstance"]
    found = [
        f"{name}:{call.lineno}"
        for name, call in tests
        if not name.startswith("symrel.models.") and kinds & {getattr(x, "id", None) for x in ast.walk(call.args[1])}
    ]
    assert found == []


def test_a_quantity_is_never_equal_to_its_name():
    assert [quantity for quantity in catalogue.ALL if quantity == quantity.name] == []


def test_nothing_decides_by_the_key_of_a_message():
    def reads_key(node):
        return isinstance(node, ast.Attribute) and node.attr == "key"

    def holds_text(node):
        return any(isinstance(x, ast.Constant) and isinstance(x.value, str) for x in ast.walk(node))

    compared = [
        (name, x) for name, x in nodes(ast.Compare) if reads_key(x.left) and any(map(holds_text, x.comparators))
    ]
    sliced = [(name, x) for name, x in nodes(ast.Attribute) if reads_key(x.value) and x.attr.endswith("with")]
    assert [f"{name}:{node.lineno}" for name, node in (*compared, *sliced)] == []
